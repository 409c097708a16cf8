"""Synthesis of a matrix with no known structure."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator, random_unitary
from qiskit.synthesis import qs_decomposition

from qudit_perfect.encoding import embed_matrix, restrict_matrix, width
from qudit_perfect.errors import ExecutionError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.linalg import nearest_unitary
from qudit_perfect.synthesis.elementary import lower

#: Generic synthesis takes about 4ⁿ/2 two-qubit gates on n qubits.
MAX_GENERIC_QUBITS = 8

_ACCURACY = 2e-11
_ATTEMPTS = 6


def generic_unitary(matrix: ComplexArray, dims: Dims) -> QuantumCircuit:
    """Any unitary on the code space, by the quantum Shannon decomposition.

    Qiskit rounds two-qubit blocks that are nearly special, at a cost of up to 1e-5. So the result
    is simulated, and one that is off is made again: first with another action on the unused
    codewords, and then as the product of two generic unitaries.
    """
    if width(*dims) > MAX_GENERIC_QUBITS:
        raise TooLargeError(
            f"a matrix with no structure on dims {dims} takes {width(*dims)} qubits and about "
            f"{4 ** width(*dims) // 2:,} two-qubit gates; the limit is {MAX_GENERIC_QUBITS} qubits"
        )
    matrix = nearest_unitary(matrix)
    embedded = embed_matrix(matrix, dims)
    if dims == (3,):
        embedded[3, 3] = _spare_phase(matrix)
    for attempt in range(_ATTEMPTS):
        try:
            circuit = _decompose(_factors(embedded, dims, attempt))
        except BaseException as error:
            # Qiskit 2.3 panics on some permutations, and a panic has no class that can be imported.
            if isinstance(error, QiskitError) or type(error).__name__ == "PanicException":
                continue
            raise
        if _error(circuit, matrix, dims) < _ACCURACY:
            return circuit
    raise ExecutionError(f"Qiskit could not decompose this matrix to within {_ACCURACY:g}")


def _spare_phase(qutrit_gate: ComplexArray) -> complex:
    """The phase on the fourth codeword with which two CX gates suffice.

    That is so when tr(U·YY·Uᵀ·YY) is real for U in SU(4) (Shende, Markov and Bullock, 2004).
    """
    gate, root = qutrit_gate, np.sqrt(np.linalg.det(qutrit_gate))
    permanent = gate[1, 1] * gate[2, 2] + gate[1, 2] * gate[2, 1]
    return complex(np.exp(-2j * np.angle(gate[0, 0] / root - np.conj(permanent / root))))


def _factors(embedded: ComplexArray, dims: Dims, attempt: int) -> list[ComplexArray]:
    """Matrices that, applied in turn, act as ``embedded`` does on the code space."""
    if attempt == 0:
        return [embedded]
    size = len(embedded)
    if attempt < _ATTEMPTS // 2:
        unused = np.diag(embed_matrix(np.zeros((np.prod(dims),) * 2, complex), dims)).real
        return [embedded * np.exp(1j * unused * np.random.default_rng(attempt).normal(size=size))]
    scramble = random_unitary(size, seed=attempt).data
    return [scramble, embedded @ scramble.conj().T]


def _decompose(factors: list[ComplexArray]) -> QuantumCircuit:
    circuit = QuantumCircuit(width(len(factors[0])))
    for factor in factors:
        circuit.compose(lower(qs_decomposition(factor)), inplace=True)
    return circuit


def _error(circuit: QuantumCircuit, matrix: ComplexArray, dims: Dims) -> float:
    return float(np.abs(restrict_matrix(Operator(circuit).data, dims)[0] - matrix).max())

"""Short circuits that turn a qudit's basis into its levels.

Only the basis matters, not the order or the phases of its vectors, and that freedom is what lets
most bases fall apart into gates on single qubits and qutrits.
"""

import math
from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import width
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.permutation import ChineseRemainderGate
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.elementary import lower, two_qubit_count

_ZERO = 1e-10

#: A circuit on one qudit, and its matrix on the code space.
Change = tuple[QuantumCircuit, ComplexArray]


def basis_change(basis: ComplexArray) -> tuple[QuantumCircuit, IntArray]:
    """Gates after which level j stands for row ``rows[j]`` of ``basis``, whose rows are bras."""
    circuit, matrix = min(_candidates(basis), key=lambda change: two_qubit_count(change[0]))
    return lower(circuit), np.abs(matrix @ basis.conj().T).argmax(axis=1)


def _candidates(basis: ComplexArray) -> Iterator[Change]:
    yield _factorised(basis)
    dim = len(basis)
    even = dim & -dim
    if 1 < even < dim:
        split = ChineseRemainderGate(dim // even, even)
        circuit, matrix = _factorised(basis @ split.logical_matrix().T)
        yield circuit.compose(split, front=True), matrix @ split.logical_matrix()


def _factorised(basis: ComplexArray) -> Change:
    """One gate for the lowest qubit and one for the rest, for as long as the basis is a product."""
    dim = len(basis)
    circuit = QuantumCircuit(width(dim))
    if np.count_nonzero(np.abs(basis) > _ZERO) == dim:
        return circuit, np.eye(dim, dtype=np.complex128)
    if dim == 2:  # with these phases a Pauli basis takes a Clifford gate, which Aer follows quickly
        basis = basis * np.exp(-1j * np.angle(basis[:, :1]))
    if (factors := _split(basis)) is None:
        return circuit.compose(MatrixGate(basis, dim)), basis
    (rest, high), (qubit, low) = map(_factorised, factors)
    circuit.compose(qubit, [0], inplace=True)
    return circuit.compose(rest, range(1, width(dim))), kron(high, low)


def _split(basis: ComplexArray) -> tuple[ComplexArray, ComplexArray] | None:
    """Bases A on level // 2 and B on level % 2, where ``basis`` has the vectors of A ⊗ B."""
    dim = len(basis)
    if dim % 2 or dim == 2:
        return None
    low = np.linalg.svd(basis[0].reshape(-1, 2))[2]
    beside = basis.reshape(dim, -1, 2) @ low[0].conj()
    high = beside[np.linalg.norm(beside, axis=1) > math.sqrt(0.5)]
    if len(high) != dim // 2:
        return None
    overlaps = np.abs(kron(high, low) @ basis.conj().T)
    is_same = np.minimum(overlaps, np.abs(overlaps - 1)).max() < _ZERO
    return (high, low) if is_same else None

"""Exact states and unitaries from Aer, which is given the circuit's elementary gates."""

from itertools import groupby

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit_aer import AerSimulator

from qudit_perfect.encoding import restrict_matrix, restrict_state
from qudit_perfect.errors import ExecutionError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.synthesis.elementary import lower

# Aer's array, and the part of it that is copied out into textbook order.
_COPIES = 2


def require_aer_memory(num_qubits: int, method: str = "statevector") -> None:
    """Refuse a simulation that would not fit."""
    entries = (4 if method == "unitary" else 2) ** num_qubits
    require_memory(_COPIES * COMPLEX_BYTES * entries, f"the {method} of {num_qubits} qubits on Aer")


def lower_for_aer(circuit: QuantumCircuit) -> QuantumCircuit:
    """The elementary gates, but with swaps and explicit matrices left for Aer to apply."""
    unrolled = lower(circuit, keep=["unitary", *get_standard_gate_name_mapping()])
    lowered = unrolled.copy_empty_like()
    # Qiskit 2.3 panics if it must translate gates in a circuit that also holds a matrix.
    for is_matrix, stretch in groupby(unrolled.data, lambda step: step.name == "unitary"):
        part = QuantumCircuit.from_instructions(
            stretch, qubits=unrolled.qubits, clbits=unrolled.clbits
        )
        lowered.compose(part if is_matrix else lower(part, keep=["swap"]), inplace=True, copy=False)
    return lowered


def aer_state(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    """The state on the code space, and the weight outside it."""
    return restrict_state(_run(circuit, "statevector"), dims)


def aer_unitary(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    """The matrix on the code space, and the most weight that any basis state leaks."""
    return restrict_matrix(_run(circuit, "unitary"), dims)


def run_on_aer(circuit: QuantumCircuit, shots: int, **options: object) -> dict:
    """The data of one run of a circuit in Aer's own gates."""
    result = AerSimulator(**options).run(circuit, shots=shots).result()
    if not result.success:
        raise ExecutionError(f"Aer could not run the circuit: {result.status}")
    return dict(result.data(0))


def _run(circuit: QuantumCircuit, method: str) -> ComplexArray:
    require_aer_memory(circuit.num_qubits, method)
    lowered = lower_for_aer(circuit)
    getattr(lowered, f"save_{method}")()
    return np.asarray(run_on_aer(lowered, 1, method=method)[method])

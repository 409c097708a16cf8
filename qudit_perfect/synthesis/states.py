"""The states that longer preparations start from."""

from qiskit import QuantumCircuit
from qiskit.circuit.library.data_preparation import UniformSuperpositionGate

from qudit_perfect.encoding import width
from qudit_perfect.synthesis.elementary import lower


def uniform_superposition(dim: int) -> QuantumCircuit:
    """Σ |j> / √d on one qudit."""
    circuit = QuantumCircuit(width(dim))
    circuit.append(UniformSuperpositionGate(dim, width(dim)), circuit.qubits)
    return lower(circuit)


def copied_superposition(dim: int, phases: QuantumCircuit | None = None) -> QuantumCircuit:
    """Σ |k, l, k, l> / d on four qudits, with a diagonal gate on (k, l) if one is given.

    The copies start in |0>, so each qubit is copied with a single CX.
    """
    size = width(dim)
    circuit = QuantumCircuit(4 * size)
    for start in (0, size):
        circuit.compose(uniform_superposition(dim), range(start, start + size), inplace=True)
    circuit.cx(range(2 * size), range(2 * size, 4 * size))
    if phases is not None:
        circuit.compose(phases, range(2 * size, 4 * size), inplace=True)
    return lower(circuit)

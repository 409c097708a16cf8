"""Lists of named gates, from which the larger gates are put together."""

from collections.abc import Iterable

from qiskit import QuantumCircuit

from qudit_perfect.gates.base import QuditGate
from qudit_perfect.synthesis.records import new_circuit

#: A gate and the qubits that it acts on.
PlacedGate = tuple[QuditGate, list[int]]


def inverted(sequence: list[PlacedGate]) -> list[PlacedGate]:
    """The sequence undone."""
    return [(gate.inverse(), qubits) for gate, qubits in reversed(sequence)]


def conjugated(outer: list[PlacedGate], inner: list[PlacedGate]) -> list[PlacedGate]:
    """The outer sequence, the inner one, and the outer one undone."""
    return [*outer, *inner, *inverted(outer)]


def assemble(sequence: list[PlacedGate], num_qubits: int) -> QuantumCircuit:
    """The sequence as a circuit."""
    circuit = QuantumCircuit(num_qubits)
    for gate, qubits in sequence:
        circuit.append(gate, qubits)
    return circuit


def on_qudits(gates: QuantumCircuit, dims: Iterable[int]) -> QuantumCircuit:
    """The gates in a new circuit that records the dimensions of its qudits."""
    circuit = new_circuit(dims)
    circuit.compose(gates, inplace=True)
    return circuit

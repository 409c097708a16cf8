"""Lists of named gates, from which the larger gates are put together."""

from qiskit import QuantumCircuit

from qudit_perfect.gates.base import QuditGate

#: A gate and the qubits that it acts on.
Step = tuple[QuditGate, list[int]]


def inverted(steps: list[Step]) -> list[Step]:
    """The steps undone."""
    return [(gate.inverse(), qubits) for gate, qubits in reversed(steps)]


def conjugated(outer: list[Step], inner: list[Step]) -> list[Step]:
    """The outer steps, the inner ones, and the outer ones undone."""
    return [*outer, *inner, *inverted(outer)]


def assemble(steps: list[Step], num_qubits: int) -> QuantumCircuit:
    """The steps as a circuit."""
    circuit = QuantumCircuit(num_qubits)
    for gate, qubits in steps:
        circuit.append(gate, qubits)
    return circuit

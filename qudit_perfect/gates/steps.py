"""Lists of named gates, from which the larger gates are put together."""

from qiskit import QuantumCircuit

from qudit_perfect.gates.base import QuditGate

#: A gate and the qubits that it acts on.
Step = tuple[QuditGate, list[int]]


def conjugated(outer: list[Step], inner: list[Step]) -> list[Step]:
    """The outer steps, the inner ones, and the outer ones undone."""
    return [*outer, *inner, *((gate.inverse(), qubits) for gate, qubits in reversed(outer))]


def placed(steps: list[Step], qubits: list[int]) -> list[Step]:
    """The steps with qubit i moved to ``qubits[i]``."""
    return [(gate, [qubits[index] for index in indices]) for gate, indices in steps]


def assemble(steps: list[Step], num_qubits: int) -> QuantumCircuit:
    """The steps as a circuit."""
    circuit = QuantumCircuit(num_qubits)
    for gate, qubits in steps:
        circuit.append(gate, qubits)
    return circuit

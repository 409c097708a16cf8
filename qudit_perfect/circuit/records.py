"""What a circuit records of its qudits, and keeping that right when the circuit changes."""

from qiskit import QuantumCircuit

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import qubit_indices
from qudit_perfect.tensors.gates import AMEStateGate


def dims_of_gates(circuit: QuantumCircuit) -> Dims | None:
    """The dimensions on which the circuit's qudit gates agree, if they cover all its qubits."""
    found: set[tuple[tuple[int, ...], int]] = set()
    for step in circuit.data:
        if step.is_standard_gate():
            continue
        if isinstance(gate := step.operation, QuditGate | AMEStateGate):
            dims = gate.dims if isinstance(gate, QuditGate) else (gate.tensor.order,) * 4
            qubits = qubit_indices(circuit, step.qubits)
            for dim, group in zip(dims, qubit_groups(dims), strict=True):
                found.add((tuple(qubits[k] for k in group), dim))
    covered = [qubit for qubits, _ in sorted(found) for qubit in qubits]
    if not found or covered != list(range(circuit.num_qubits)):
        return None
    return tuple(dim for _, dim in sorted(found))

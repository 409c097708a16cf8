"""Writing qudit gates as matrices, so that Aer applies each in one step."""

from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from qudit_perfect.encoding import embed_matrix, padded_dims
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.simulation.qudit.runs import Layout, Run, collect_runs
from qudit_perfect.simulation.qudit.steps import (
    Step,
    as_circuit,
    flatten,
    has_qudit_gates,
    with_spare_qubits,
)
from qudit_perfect.support.arrays import Dims

#: A wider matrix costs Aer more than the gates that it stands for.
_MAX_QUBITS = 8
#: A user's own matrix is far dearer to synthesise, so it stays whole for longer.
_MAX_OWN_QUBITS = 12


def with_whole_gates(circuit: QuantumCircuit, dims: Dims, *, from_zero: bool) -> QuantumCircuit:
    """A circuit that acts the same on the code space, or on |0…0> if ``from_zero``.

    A qudit gate becomes its matrix unless one of its qudits may have leaked by then. A circuit of
    plain qubit gates stays as it is.
    """
    steps = list(flatten(circuit))
    if has_qudit_gates(steps):
        layout = Layout(with_spare_qubits(circuit, dims))
        steps = list(_as_matrices(collect_runs(steps, layout.dims, from_zero=from_zero), layout))
    return as_circuit(steps, circuit.num_qubits)


def _as_matrices(steps: list[Step], layout: Layout) -> Iterator[Step]:
    can_leak = np.not_equal(layout.dims, padded_dims(layout.dims))
    may_have_leaked: set[int] = set()
    for step in steps:
        (gate, qubits), qudits = step, layout.qudits(step)
        valid = layout.is_whole(step) and may_have_leaked.isdisjoint(qudits)
        if not valid:
            may_have_leaked.update(qudit for qudit in qudits if can_leak[qudit])
        widest = _MAX_OWN_QUBITS if isinstance(gate, MatrixGate) else _MAX_QUBITS
        if isinstance(gate, Run) and not (valid and has_qudit_gates(gate.steps)):
            yield from flatten(as_circuit(gate.steps, len(qubits)), qubits)
        elif valid and len(qubits) <= widest:
            matrix = embed_matrix(gate.logical_matrix(), gate.dims)
            yield Step(UnitaryGate(matrix, check_input=False), qubits)
        else:
            yield step

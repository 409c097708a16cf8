"""Writing qudit gates as matrices, so that Aer applies each in one step."""

from collections.abc import Iterator

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from qudit_perfect.encoding import embed_matrix, padded_dims
from qudit_perfect.gates.base import QuditGate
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
from qudit_perfect.synthesis.elementary import two_qubit_count

#: A wider matrix costs Aer more than the gates that it stands for.
_MAX_QUBITS = 8
#: A user's own matrix is far dearer to synthesise, so it stays whole for longer.
_MAX_OWN_QUBITS = 12
#: Aer applies a narrower matrix about as fast as a few elementary gates.
_MIN_WEIGHED_QUBITS = 6
#: Fewer multiplications than this take less time than synthesising a gate to count its parts.
_MIN_WEIGHED_WORK = 2**26


def with_whole_gates(circuit: QuantumCircuit, dims: Dims, *, from_zero: bool) -> QuantumCircuit:
    """A circuit that acts the same on the code space, or on |0…0> if ``from_zero``.

    A qudit gate becomes its matrix unless one of its qudits may have leaked by then, or its
    elementary gates are faster. A circuit of plain qubit gates stays as it is.
    """
    steps = list(flatten(circuit))
    if has_qudit_gates(steps):
        layout = Layout(with_spare_qubits(circuit, dims))
        amplitudes = (2 if from_zero else 4) ** circuit.num_qubits
        runs = collect_runs(steps, layout.dims, from_zero=from_zero)
        steps = list(as_matrices(runs, layout, amplitudes, set()))
    return as_circuit(steps, circuit.num_qubits)


def as_matrices(
    steps: list[Step], layout: Layout, amplitudes: int, may_have_leaked: set[int]
) -> Iterator[Step]:
    """The steps for Aer. The qudits that they may leak are added to ``may_have_leaked``."""
    can_leak = np.not_equal(layout.dims, padded_dims(layout.dims))
    counts: dict[str, int] = {}
    for step in steps:
        (gate, qubits), qudits = step, layout.qudits(step)
        valid = layout.is_whole(step) and may_have_leaked.isdisjoint(qudits)
        if not valid:
            may_have_leaked.update(qudit for qudit in qudits if can_leak[qudit])
        if isinstance(gate, Run) and not (valid and has_qudit_gates(gate.steps)):
            yield from flatten(as_circuit(gate.steps, len(qubits)), qubits)
        elif valid and _is_faster_whole(gate, amplitudes, counts):
            matrix = embed_matrix(gate.logical_matrix(), gate.dims)
            yield Step(UnitaryGate(matrix, check_input=False), qubits)
        else:
            yield step


def _is_faster_whole(gate: QuditGate, amplitudes: int, counts: dict[str, int]) -> bool:
    """Whether a gate's matrix beats its elementary gates. ``counts`` remembers their number."""
    qubits, rows = gate.num_qubits, 2**gate.num_qubits
    if isinstance(gate, MatrixGate):
        return qubits <= _MAX_OWN_QUBITS
    if qubits > _MAX_QUBITS:
        return False
    if qubits < _MIN_WEIGHED_QUBITS or rows * amplitudes < _MIN_WEIGHED_WORK:
        return True
    if isinstance(gate, Run):  # it may hold a user's matrix
        return True
    if gate.identity not in counts:
        counts[gate.identity] = two_qubit_count(gate.definition)
    # A two-qubit gate and those around it cost Aer about as much as two rows of a matrix.
    return rows <= 2 * counts[gate.identity]

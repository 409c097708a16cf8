"""Gates on qubits as gates on whole qudits, for a machine that has no unused codewords."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import DIMS_KEY, width
from qudit_perfect.errors import LeakageError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.weyl import ShiftGate
from qudit_perfect.simulation.exact import logical_unitary, statevector
from qudit_perfect.simulation.qudit.runs import Layout, Run, collect_runs
from qudit_perfect.simulation.qudit.steps import Step, as_circuit, flatten
from qudit_perfect.support.validation import nearest_isometry

#: A gate of ours and its qudits. A global phase is a number on no qudits.
Whole = tuple[QuditGate | complex, tuple[int, ...]]

# The largest matrix that gates on qubits are multiplied into: that of four quhexes.
_MAX_SIZE = 6**4


def whole_gates(steps: list[Step], layout: Layout, at_zero: set[int]) -> list[Whole]:
    """The same action on the code space. A gate that keeps the code space also keeps its name.

    Args:
        at_zero: The qudits that are known to be in |0>. Gates that would leak on other inputs are
            accepted on these, and replaced by gates that agree with them there.
    """
    steps = list(_with_levels_prepared(_opened(steps, layout), layout, at_zero))
    done: list[Whole] = []
    for index, step in enumerate(steps):
        if (gate := _as_one([step], layout, step.gate.label or step.gate.name)) is not None:
            done.append(gate)
        elif (rest := _in_runs(steps[index:], layout)) is not None:
            return done + rest
        elif (preparation := _as_preparation(steps, layout, at_zero)) is not None:
            return [preparation]
        else:
            raise LeakageError(
                f"'{step.gate.label or step.gate.name}' on qubits {list(step.qubits)} leaves the "
                f"code space of dims {layout.dims}, and native qudits have no other levels. "
                "Convert a circuit before you transpile it, and take a perfect tensor in the "
                'form "figure"'
            )
    return done


def _opened(steps: Iterable[Step], layout: Layout) -> Iterator[Step]:
    """A gate that wraps a circuit on more than two qudits is replaced by that circuit."""
    for step in steps:
        is_wide = len(layout.qudits(step)) > 2 and not isinstance(step.gate, QuditGate)
        if is_wide:
            yield from flatten(as_circuit([step], 1 + max(step.qubits)))
        else:
            yield step


def _with_levels_prepared(
    steps: Iterable[Step], layout: Layout, at_zero: set[int]
) -> Iterator[Step]:
    """``prepare`` flips qubits, which can leak on any input but |0>. There it is a shift."""
    at_zero = set(at_zero)
    for (is_flip, qudits), group in groupby(
        steps, lambda s: (s.gate.name == "x", layout.qudits(s))
    ):
        series = list(group)
        if is_flip and qudits[0] in at_zero:
            dim, qubits = layout.dims[qudits[0]], layout.qubits(qudits)
            bits = [1 << qubits.index(step.qubits[0]) for step in series]
            level = int(np.bitwise_xor.reduce(bits))
            if level < dim and dim % (2 * max(bits)):
                series = [Step(ShiftGate(dim, level), qubits)]
        at_zero.difference_update(qudits)
        yield from series


def _as_one(steps: list[Step], layout: Layout, label: str) -> Whole | None:
    """The steps as one gate, unless that leaks or is too large."""
    if not (qudits := _qudits(steps, layout)):
        return complex(np.exp(1j * sum(float(step.gate.params[0]) for step in steps))), ()
    if len(steps) == 1 and layout.is_whole(steps[0]):
        gate = steps[0].gate
        return MatrixGate(gate.matrix, gate.dims) if isinstance(gate, Run) else gate, qudits
    if (circuit := _alone(steps, layout)) is None:
        return None
    try:
        matrix = nearest_isometry(logical_unitary(circuit, "qudit"))
    except LeakageError:
        return None
    return MatrixGate(matrix, circuit.metadata[DIMS_KEY], label), qudits


def _as_preparation(steps: list[Step], layout: Layout, at_zero: set[int]) -> Whole | None:
    """One gate that makes the same state from |0…0>, if that is the input and does not leak."""
    qudits = _qudits(steps, layout)
    if not at_zero.issuperset(qudits) or (circuit := _alone(steps, layout)) is None:
        return None
    try:
        state = statevector(circuit, "qudit")
    except LeakageError:
        return None
    basis, triangle = np.linalg.qr(state.reshape(-1, 1), mode="complete")
    return MatrixGate(basis * np.sign(triangle[0, 0]), state.shape, "Prep"), qudits


def _qudits(steps: list[Step], layout: Layout) -> tuple[int, ...]:
    return tuple(dict.fromkeys(qudit for step in steps for qudit in layout.qudits(step)))


def _alone(steps: list[Step], layout: Layout) -> QuantumCircuit | None:
    """The steps on just the qudits that they touch, unless their matrix would be too large."""
    qudits = _qudits(steps, layout)
    dims, qubits = [layout.dims[qudit] for qudit in qudits], layout.qubits(qudits)
    if math.prod(dims) > _MAX_SIZE:
        return None
    placed = [Step(gate, tuple(map(qubits.index, targets))) for gate, targets in steps]
    circuit = as_circuit(placed, len(qubits))
    circuit.metadata[DIMS_KEY] = dims
    return circuit


def _in_runs(steps: list[Step], layout: Layout) -> list[Whole] | None:
    """Each run of gates that leaves the code space and comes back, as one matrix."""
    flat = flatten(as_circuit(steps, width(*layout.dims)))
    runs = collect_runs(flat, layout.dims, from_zero=False)
    loose = [k for k, step in enumerate(runs) if step.qubits and not layout.is_whole(step)]
    parts = [[step] for step in runs]
    if loose:  # too wide for the simulator's runs, or a true leak
        parts[loose[0] : loose[-1] + 1] = [runs[loose[0] : loose[-1] + 1]]
    gates = [_as_one(part, layout, "U") for part in parts]
    return None if None in gates else [gate for gate in gates if gate is not None]

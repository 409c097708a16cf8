"""States, matrices and measurements from the qudit-space simulator."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.simulation.counts import Counts, Outcome
from qudit_perfect.simulation.qudit.machine import Machine
from qudit_perfect.simulation.qudit.runs import Layout, collect_runs
from qudit_perfect.simulation.qudit.state import Factor, connect
from qudit_perfect.simulation.qudit.steps import flatten, with_spare_qubits
from qudit_perfect.support.arrays import ComplexArray, Dims, RealArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory

#: Bytes for each amplitude: its own, and half as much again for the factors that it is joined
#: from or for its probability.
_BYTES_PER_AMPLITUDE = 3 * COMPLEX_BYTES // 2
#: The most levels that are drawn at a time.
_BATCH = 2**20


def qudit_state(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    """The state on the code space, and the weight outside it."""
    columns, leakage = _columns(circuit, dims, "statevector")
    return columns.reshape(dims), leakage


def qudit_unitary(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    """The matrix on the code space, and the most weight that any basis state leaks."""
    return _columns(circuit, dims, "unitary")


def run_from_zero(circuit: QuantumCircuit, dims: Dims) -> Machine:
    """The final state as a product. Only the qudits that gates connect need fit in memory."""
    layout = Layout(with_spare_qubits(circuit, dims))
    steps = list(flatten(circuit))
    parts = connect(map(layout.qudits, steps)).subsets()
    sizes = [math.prod(layout.dims[qudit] for qudit in part) for part in parts]
    task = f"the state of {max(map(len, parts), default=0)} connected qudits"
    require_memory(_BYTES_PER_AMPLITUDE * sum(sizes), task)
    machine = Machine(layout.dims)
    machine.run(collect_runs(steps, layout.dims, from_zero=True))
    machine.restore()
    return machine


def qudit_counts(
    circuit: QuantumCircuit, dims: Dims, qudits: Sequence[int], shots: int, seed: int | None
) -> Counts:
    """Measure some qudits. Each factor of the state is sampled on its own."""
    machine, generator = run_from_zero(circuit, dims), np.random.default_rng(seed)
    column_of = {machine.wires[qudit]: column for column, qudit in enumerate(qudits)}
    measured = [
        (factor, _cumulative(factor))
        for factor in machine.state.factors()
        if not column_of.keys().isdisjoint(factor.wires)
    ]
    outcomes: Counter[Outcome] = Counter()
    batch = max(1, _BATCH // len(qudits))
    for start in range(0, shots, batch):
        levels = np.empty((min(batch, shots - start), len(qudits)), dtype=np.int64)
        for factor, cumulative in measured:
            drawn = cumulative.searchsorted(generator.random(len(levels)), side="right")
            found = np.unravel_index(drawn, factor.array.shape)
            for wire, level in zip(factor.wires, found, strict=True):
                if wire in column_of:
                    levels[:, column_of[wire]] = level
        valid = (levels < [dims[qudit] for qudit in qudits]).all(axis=1)
        outcomes.update(map(tuple, levels[valid].tolist()))
    return Counts(outcomes, shots - outcomes.total())


def _cumulative(factor: Factor) -> RealArray:
    weights = np.abs(factor.array).ravel()
    np.cumsum(np.square(weights, out=weights), out=weights)
    weights /= weights[-1]
    return weights


def _columns(circuit: QuantumCircuit, dims: Dims, kind: str) -> tuple[ComplexArray, float]:
    """The image of |0…0> or of every basis state, and the most weight that one of them leaks."""
    every, size = with_spare_qubits(circuit, dims), math.prod(dims)
    inputs = range(len(dims) if kind == "unitary" else 0)
    needed = _BYTES_PER_AMPLITUDE * math.prod(every) * (size if inputs else 1)
    require_memory(needed, f"the {kind} of {len(dims)} qudits")
    machine = Machine(every, inputs)
    machine.run(collect_runs(flatten(circuit), every, from_zero=not inputs))
    array = machine.amplitudes()
    leaked = np.zeros(array.shape[-1])
    # A spare qubit must end in |0>, as if it were a qudit with one level.
    for axis, levels in enumerate([*dims, *[1] * (len(every) - len(dims))]):
        array, outside = np.split(array, [levels], axis=axis)
        leaked += (np.abs(outside) ** 2).sum(axis=tuple(range(len(every))))
    return np.ascontiguousarray(array).reshape(size, -1), float(leaked.max())

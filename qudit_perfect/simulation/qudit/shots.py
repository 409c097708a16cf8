"""Counts from the qudit-space simulator."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import nullcontext

import numpy as np

from qudit_perfect.circuit.program import Branch, Measure, Noise, Reset, Statement, walk
from qudit_perfect.simulation.counts import Counts, Outcome
from qudit_perfect.simulation.fields import Field
from qudit_perfect.simulation.qudit import tiles
from qudit_perfect.simulation.qudit.machine import Machine
from qudit_perfect.simulation.qudit.mixed_state import MAX_SUPEROPERATOR, MixedMachine
from qudit_perfect.simulation.qudit.runs import Collector, Layout
from qudit_perfect.simulation.qudit.stages import (
    BYTES_PER_AMPLITUDE,
    Stage,
    as_stages,
    every_stage,
    light_cone,
    peak_size,
    read_bits,
)
from qudit_perfect.simulation.qudit.threads import serial_blas
from qudit_perfect.simulation.qudit.trajectories import MAX_WAITING, Trajectory, explore
from qudit_perfect.support.arrays import Dims, IntArray
from qudit_perfect.support.memory import require_memory

#: The most shots that are drawn at a time.
_BATCH = 1024
#: The most entries of a density matrix that shots are drawn from: 32 MiB.
MAX_DENSITY = 2**21
#: One stage costs, whatever its size, as much time as this many amplitudes.
_OVERHEAD = 10_000


def qudit_counts(
    program: list[Statement],
    dims: Dims,
    qudits: Sequence[int],
    fields: Sequence[Field],
    shots: int,
    seed: int | None,
) -> Counts:
    """The final levels of some qudits, and the values of some fields of classical bits."""
    layout, generator = Layout(dims), np.random.default_rng(seed)
    clbits = (clbit for field in fields for clbit in field.clbits)
    program, deferred = _without_last_measurements(
        light_cone(program, layout, qudits, clbits), layout
    )
    stages = as_stages(program, Collector(dims, from_zero=True))
    reader = _Reader(layout, qudits, fields, deferred)
    limits = [dims[qudit] for qudit in qudits] + [field.dim for field in fields]
    rows: Counter[Outcome] = Counter()
    size, widest = peak_size(stages, layout)
    start = Trajectory(_machine(stages, layout, shots, size, widest), stages)
    # A small state is never shared among threads, and setting their number anew is slow.
    with serial_blas() if size <= tiles.TILE else nullcontext():
        for trajectory, count in explore(start, shots, generator):
            for levels in reader.draw(trajectory, count, generator):
                rows.update(map(tuple, levels[(levels < limits).all(axis=1)].tolist()))
    columns = [*qudits, *(field.name for field in fields)]
    return Counts.from_rows(rows, columns, shots - rows.total())


def _machine(stages: list[Stage], layout: Layout, shots: int, size: int, widest: int) -> Machine:
    """A density matrix where that is small and quicker than a state vector for each shot."""
    listed = list(every_stage(stages))
    noisy = [layout.qudits(stage) for stage in listed if isinstance(stage, Noise | Reset)]
    if noisy and all(
        math.prod(layout.dims[q] for q in each) <= MAX_SUPEROPERATOR for each in noisy
    ):
        entries, _ = peak_size(stages, layout, mixing=(Noise, Reset))
        measured = (layout.dims[layout.qudits(s)[0]] for s in listed if isinstance(s, Measure))
        paths = min(shots, math.prod(measured))
        if entries <= MAX_DENSITY and 4 * paths * (entries + _OVERHEAD) < shots * (
            size + _OVERHEAD
        ):
            return MixedMachine(layout.dims)
    is_random = any(isinstance(stage, Measure | Noise | Reset) for stage in listed)
    copies = 1 + MAX_WAITING * (is_random and shots > 1)
    require_memory(copies * BYTES_PER_AMPLITUDE * size, f"the state of {widest} connected qudits")
    return Machine(layout.dims)


def _without_last_measurements(
    program: list[Statement], layout: Layout
) -> tuple[list[Statement], dict[int, int]]:
    """The rest, and for each bit the qubit of a measurement that can wait until the end.

    One that comes before qudits are joined does not wait, since it makes the joint state smaller.
    """
    joins = False
    kept = []
    deferred: dict[int, int] = {}
    qubits: set[int] = set()
    clbits: set[int] = set()
    for statement in reversed(program):
        if (
            isinstance(statement, Measure)
            and not joins
            and qubits.isdisjoint(statement.qubits)
            and clbits.isdisjoint(statement.clbits)
        ):
            deferred.update(zip(statement.clbits, statement.qubits, strict=True))
            clbits.update(statement.clbits)
            continue
        kept.append(statement)
        for each in walk([statement]):
            if not isinstance(each, Branch):
                qubits.update(each.qubits)
                joins = joins or len(layout.qudits(each)) > 1
            clbits.update(each.clbits if isinstance(each, Branch | Measure) else ())
    return kept[::-1], deferred


class _Reader:
    """Measures a finished trajectory. Each factor of its state is sampled on its own."""

    def __init__(
        self,
        layout: Layout,
        qudits: Sequence[int],
        fields: Sequence[Field],
        deferred: dict[int, int],
    ) -> None:
        self._fields, self._count = fields, len(qudits)
        self._known = ~sum(1 << clbit for clbit in deferred)
        wire_of = {qubit: tuple(group) for group in layout.groups for qubit in group}
        wires = [
            *(tuple(layout.groups[q]) for q in qudits),
            *(wire_of[q] for q in deferred.values()),
        ]
        self._column_of = {wire: column for column, wire in enumerate(dict.fromkeys(wires))}
        # For each deferred bit: its field and its place there, and the same among the levels.
        self._sources = [
            (at, place, self._column_of[wire], wire.index(deferred[clbit]))
            for at, field in enumerate(fields)
            for place, clbit in enumerate(field.clbits)
            if clbit in deferred and (wire := wire_of[deferred[clbit]])
        ]

    def draw(
        self, trajectory: Trajectory, shots: int, generator: np.random.Generator
    ) -> Iterator[IntArray]:
        """Batches with a row for each shot: the levels, and then the fields."""
        trajectory.machine.restore()
        tables = trajectory.machine.state.distributions(self._column_of)
        for _, weights in tables:
            flat = weights.reshape(-1)
            flat.cumsum(out=flat)
        known = [read_bits(trajectory.bits & self._known, field.clbits) for field in self._fields]
        for start in range(0, shots, _BATCH):
            levels = np.empty((min(_BATCH, shots - start), len(self._column_of)), dtype=np.int64)
            for wires, cumulative in tables:
                flat = cumulative.reshape(-1)
                drawn = flat.searchsorted(generator.random(len(levels)) * flat[-1], side="right")
                for wire, level in zip(
                    wires, np.unravel_index(drawn, cumulative.shape), strict=True
                ):
                    if wire in self._column_of:
                        levels[:, self._column_of[wire]] = level
            values = np.full((len(levels), len(known)), known, dtype=np.int64)
            for at, place, column, bit in self._sources:
                values[:, at] |= (levels[:, column] >> bit & 1) << place
            yield np.concatenate([levels[:, : self._count], values], axis=1)

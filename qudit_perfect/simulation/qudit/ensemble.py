"""The exact density matrix of a program, summed over all that its measurements can give."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qudit_perfect.circuit.program import (
    Measure,
    Noise,
    Reset,
    Statement,
)
from qudit_perfect.errors import TooLargeError
from qudit_perfect.simulation.qudit.kraus import Channels
from qudit_perfect.simulation.qudit.mixed_state import MixedMachine
from qudit_perfect.simulation.qudit.runs import Collector, Layout
from qudit_perfect.simulation.qudit.stages import (
    BYTES_PER_AMPLITUDE,
    Choice,
    Gates,
    Stage,
    as_stages,
    every_stage,
    light_cone,
    peak_size,
    write_bits,
)
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory

#: The most combinations of outcomes that are followed at once.
MAX_MEMBERS = 10_000
#: A pure state with more amplitudes than this is not made a matrix unless noise demands it.
_MAX_MIXED = 2048
#: An outcome less likely than this is what rounding leaves of an impossible one.
_IMPOSSIBLE = 1e-15


@dataclass
class _Member:
    """A state, its probability, and the classical bits that go with it."""

    machine: MixedMachine
    weight: float
    bits: int


def qudit_density(
    program: list[Statement], dims: Dims, qudits: Sequence[int]
) -> tuple[ComplexArray, float]:
    """The density matrix of some qudits on their code space, and the weight outside it."""
    layout, size = Layout(dims), math.prod(dims[qudit] for qudit in qudits)
    require_memory(3 * COMPLEX_BYTES * size**2, f"the density matrix of {len(qudits)} qudits")
    stages = as_stages(light_cone(program, layout, qudits), Collector(dims, from_zero=True))
    entries, widest = peak_size(stages, layout, mixing=(Noise,))
    require_memory(
        2 * BYTES_PER_AMPLITUDE * entries, f"the exact state of {widest} connected qudits"
    )
    members = _Evolution(layout, stages).run(stages, [_Member(MixedMachine(dims), 1, 0)], 0)
    total, leaked = np.zeros((size, size), dtype=np.complex128), 0.0
    for member in members:
        member.machine.restore()
        state, wires = member.machine.state, [member.machine.wires[qudit] for qudit in qudits]
        matrix = state.reduced(wires)
        if len(matrix) > size:
            inside = np.zeros([state.size(wire) for wire in wires], dtype=bool)
            inside[tuple(slice(dims[qudit]) for qudit in qudits)] = True
            leaked += member.weight * matrix.diagonal().real[~inside.ravel()].sum()
            matrix = matrix[np.ix_(inside.ravel(), inside.ravel())]
        total += member.weight * matrix
    return total, leaked


class _Evolution:
    """Runs stages on a mixture. Members are merged once no condition can tell them apart."""

    def __init__(self, layout: Layout, stages: list[Stage]) -> None:
        self._channels = Channels()
        self._random_ahead = sum(not isinstance(s, Gates | Choice) for s in every_stage(stages))
        used = {
            qudit
            for stage in every_stage(stages)
            if not isinstance(stage, Choice)
            for step in (stage.steps if isinstance(stage, Gates) else [stage])
            for qudit in layout.qudits(step)
        }
        self._wires = [tuple(layout.groups[qudit]) for qudit in sorted(used)]
        self._can_merge = math.prod(layout.dims[qudit] for qudit in used) <= _MAX_MIXED

    def run(self, stages: list[Stage], members: list[_Member], needed: int) -> list[_Member]:
        """``needed`` marks the classical bits that a condition after these stages reads."""
        for stage, later in zip(stages, _needed_after(stages, needed)[1:], strict=True):
            if isinstance(stage, Choice):
                sides = [[m for m in members if stage.holds(m.bits) == side] for side in (1, 0)]
                members = self.run(stage.then, sides[0], later)
                members += self.run(stage.otherwise, sides[1], later)
            else:
                self._random_ahead -= not isinstance(stage, Gates)
                members = [new for member in members for new in self._step(stage, member, later)]
            if self._can_merge and self._random_ahead:
                members = self._merged(members, later)
            if len(members) > MAX_MEMBERS:
                raise TooLargeError(
                    f"the exact result needs more than {MAX_MEMBERS:,} combinations of outcomes at "
                    "once: use sample"
                )
        return members

    def _step(
        self, stage: Gates | Measure | Reset | Noise, member: _Member, needed: int
    ) -> Iterator[_Member]:
        machine, state = member.machine, member.machine.state
        if isinstance(stage, Gates):
            machine.run(stage.steps)
        elif isinstance(stage, Noise):
            state.apply_channel(*self._channels.place(machine, stage))
        else:
            wire, clbits = machine.axis(stage.qubits), getattr(stage, "clbits", ())
            if needed & _mask(clbits) or state.pure_size(wire) > _MAX_MIXED:
                chances = state.populations(wire)
                for level in np.flatnonzero(chances > _IMPOSSIBLE).tolist():
                    twin = machine.copy()
                    twin.state.collapse(wire, level, chances[level], level if clbits else 0)
                    bits = write_bits(member.bits, clbits, level)
                    yield _Member(twin, member.weight * chances[level], bits)
                return
            (state.dephase if clbits else state.reset)(wire)
        yield member

    def _merged(self, members: list[_Member], needed: int) -> list[_Member]:
        kept: dict[int, _Member] = {}
        for member in members:
            if (first := kept.setdefault(member.bits & needed, member)) is member:
                continue
            machines = first.machine, member.machine
            for machine in machines:
                machine.restore()
            for wire in self._wires:
                if first.machine.state.size(wire) != member.machine.state.size(wire):
                    for machine in machines:
                        machine.widen(wire)
            first.weight += member.weight
            first.machine.state.mix(member.machine.state, member.weight / first.weight, self._wires)
        return list(kept.values())


def _mask(clbits: Sequence[int]) -> int:
    return sum(1 << clbit for clbit in clbits)


def _needed_after(stages: list[Stage], needed: int) -> list[int]:
    """The classical bits that are still to be read: before the stages, and after each."""
    masks = [needed]
    for stage in reversed(stages):
        if isinstance(stage, Measure):
            needed &= ~_mask(stage.clbits)
        elif isinstance(stage, Choice):
            blocks = (_needed_after(block, needed)[0] for block in (stage.then, stage.otherwise))
            needed = _mask(stage.clbits) | next(blocks) | next(blocks)
        masks.append(needed)
    return masks[::-1]

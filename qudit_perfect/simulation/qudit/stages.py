"""A program as stretches of gates, between the statements that are not unitary."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction

from qudit_perfect.circuit.program import (
    Apply,
    Branch,
    Indices,
    Measure,
    Noise,
    Pause,
    Reset,
    Statement,
    qubits_of,
    read_program,
    walk,
)
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.errors import InputError
from qudit_perfect.simulation.qudit.runs import Collector, Layout
from qudit_perfect.simulation.qudit.steps import Step, opened
from qudit_perfect.support.arrays import Dims
from qudit_perfect.support.memory import COMPLEX_BYTES

#: Bytes for each amplitude: its own, and half as much again for the factors that it is joined
#: from or for its probability.
BYTES_PER_AMPLITUDE = 3 * COMPLEX_BYTES // 2


class Gates(NamedTuple):
    """Unitary steps."""

    steps: list[Step]


class Choice(NamedTuple):
    """A ``Branch``, in stages."""

    clbits: Indices
    value: int
    then: "list[Stage]"
    otherwise: "list[Stage]"

    def holds(self, bits: int) -> bool:
        """Whether the condition holds, for the classical bits as one binary number."""
        return read_bits(bits, self.clbits) == self.value


Stage: TypeAlias = Gates | Measure | Reset | Noise | Choice


def read_bits(bits: int, clbits: Indices) -> int:
    """The value of some classical bits, least significant first."""
    return sum((bits >> clbit & 1) << place for place, clbit in enumerate(clbits))


def write_bits(bits: int, clbits: Indices, value: int) -> int:
    """The classical bits, with a value written into some of them."""
    for place, clbit in enumerate(clbits):
        bits = bits & ~(1 << clbit) | (value >> place & 1) << clbit
    return bits


def require_bound(circuit: QuantumCircuit) -> None:
    """Refuse a circuit that has Parameters without values."""
    if circuit.parameters:
        names = ", ".join(parameter.name for parameter in circuit.parameters)
        raise InputError(f"the circuit has unbound parameters ({names}): assign them first")


def runnable_program(circuit: QuantumCircuit, dims: Dims) -> list[Statement]:
    """The statements of a circuit that is to be simulated."""
    require_bound(circuit)
    return read_program(circuit, qubit_groups(dims))


def light_cone(
    program: list[Statement], layout: Layout, qudits: Iterable[int], clbits: Iterable[int] = ()
) -> list[Statement]:
    """Only the statements that can have an effect on these qudits and bits at the end."""
    group_of = {qubit: group for group in layout.groups for qubit in group}
    qubits, needed, kept = set(layout.qubits(tuple(qudits))), set(clbits), []
    for statement in reversed(program):
        inner, touched = list(walk([statement])), qubits_of(statement)
        written = (bit for each in inner if isinstance(each, Measure) for bit in each.clbits)
        is_idle = qubits.isdisjoint(touched) and needed.isdisjoint(written)
        if not (is_idle or isinstance(statement, Pause)):
            kept.append(statement)
            qubits.update(each for qubit in touched for each in group_of[qubit])
            needed.update(bit for each in inner if isinstance(each, Branch) for bit in each.clbits)
    return kept[::-1]


def as_stages(program: Iterable[Statement], collector: Collector | None) -> list[Stage]:
    """The stages of a program that starts from |0…0>, with runs if there is a collector."""
    stages: list[Stage] = []
    active = (statement for statement in program if not isinstance(statement, Pause))
    for _, stretch in groupby(active, lambda statement: isinstance(statement, Apply)):
        listed = list(stretch)
        gates = [each for each in listed if isinstance(each, Apply)]
        steps = [
            step for gate, qubits in gates for step in opened(CircuitInstruction(gate), qubits)
        ]
        # Also with no steps, so that the collector no longer counts on |0…0>.
        if steps := collector.collect(steps) if collector else steps:
            stages.append(Gates(steps))
        for each in listed:
            if isinstance(each, Branch):
                blocks = (as_stages(block, collector) for block in (each.then, each.otherwise))
                stages.append(Choice(each.clbits, each.value, *blocks))
            elif isinstance(each, Measure | Reset | Noise):
                stages.append(each)
    return stages


def every_stage(stages: Iterable[Stage]) -> Iterator[Stage]:
    """The stages, and those inside each choice."""
    for stage in stages:
        yield stage
        if isinstance(stage, Choice):
            yield from every_stage(stage.then + stage.otherwise)


def peak_size(
    stages: list[Stage], layout: Layout, mixing: tuple[type, ...] = ()
) -> tuple[int, int]:
    """The most numbers that the state holds at once, and the most qudits that are connected.

    Args:
        mixing: The kinds of stage after which their qudits are kept as a density matrix.
    """
    part_of = {qudit: frozenset([qudit]) for qudit in range(len(layout.dims))}
    sizes: dict[frozenset[int], int] = {}
    mixed: set[int] = set()
    peak = widest = 0

    def replace(old: Iterable[frozenset[int]], *new: frozenset[int]) -> None:
        for part in old:
            sizes.pop(part, None)
        for part in new:
            part_of.update(dict.fromkeys(part, part))
            if not mixed.isdisjoint(part):
                mixed.update(part)
            sizes[part] = math.prod(layout.dims[q] for q in part) ** (1 + (part <= mixed))

    certain = set(map(id, stages))
    for stage in every_stage(stages):
        if isinstance(stage, Choice):
            continue
        for step in stage.steps if isinstance(stage, Gates) else [stage]:
            qudits = layout.qudits(step)
            parts = {part_of[qudit] for qudit in qudits}
            if isinstance(stage, mixing):
                mixed.update(qudits)
            if isinstance(stage, mixing) or not (len(parts) == 1 and parts <= sizes.keys()):
                replace(parts, joined := frozenset().union(*parts))
                widest = max(widest, len(joined))
        peak = max(peak, sum(sizes.values()))
        is_whole = isinstance(stage, Measure | Reset) and list(stage.qubits) in layout.groups
        if is_whole and id(stage) in certain:  # the qudit leaves its part
            mixed.discard(qudits[0])
            rest = part_of[qudits[0]] - set(qudits)
            replace([part_of[qudits[0]]], frozenset(qudits), *[rest] * bool(rest))
    return peak, widest

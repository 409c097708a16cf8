"""Cancelling and merging qudit gates before they are lowered to qubit gates."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from qiskit.circuit import Clbit, Operation, Qubit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.diagonal import ControlledClockGate
from qudit_perfect.gates.linear import SumGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.synthesis.elementary import two_qubit_count
from qudit_perfect.tensors.gates import PerfectGate

# Matrices are multiplied up to this size, and synthesised generically up to the smaller one.
_MAX_PRODUCT = 256
_MAX_GENERIC = 16


class _Entry(NamedTuple):
    operation: Operation
    qubits: tuple[Qubit, ...]
    clbits: tuple[Clbit, ...] = ()


class MergeQuditGates(TransformationPass):
    """Cancels neighbouring qudit gates, and merges them where that saves two-qubit gates.

    The result is the same on the code space, global phase included. ``transpile`` runs the pass
    when it is given ``init_method="qudit"``.

    Args:
        open_perfect: Open perfect gates of order 6 that follow each other on a quhex, so that the
            R† that ends one cancels the R that begins the next.

    >>> circuit = qp.QuditCircuit([5, 5]).x(0).cx(0, 1).cx(0, 1, power=-1).x(0, 4).to_qiskit()
    >>> len(qp.MergeQuditGates()(circuit))
    0
    """

    def __init__(self, open_perfect: bool = True) -> None:
        super().__init__()
        self.open_perfect = open_perfect
        self._costs: dict[str, int] = {}
        self._merged: dict[tuple[str, str], tuple[list[QuditGate], float] | None] = {}

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit with its qudit gates merged."""
        entries = [_Entry(node.op, node.qargs, node.cargs) for node in dag.topological_op_nodes()]
        entries, phase = self._merge(entries)
        if self.open_perfect and (chained := _chained_perfect_gates(entries)):
            opened, extra = self._merge(list(_opened(entries, chained)))
            if self._total(opened) < self._total(entries):
                entries, phase = opened, phase + extra
        result = dag.copy_empty_like()
        result.global_phase += phase
        for entry in entries:
            result.apply_operation_back(*entry, check=False)
        return result

    def _merge(self, entries: list[_Entry]) -> tuple[list[_Entry], float]:
        kept: dict[int, _Entry] = {}
        stacks: dict[Qubit, list[int]] = defaultdict(list)
        phase, pending, numbers = 0.0, entries[::-1], itertools.count()
        while pending:
            entry = pending.pop()
            tops = {stacks[qubit][-1] if stacks[qubit] else -1 for qubit in entry.qubits}
            earlier = kept.get(min(tops)) if len(tops) == 1 else None
            if (
                earlier
                and earlier.qubits == entry.qubits
                and (merged := self._combined(earlier, entry))
            ):
                del kept[min(tops)]
                for qubit in entry.qubits:
                    stacks[qubit].pop()
                pending += [_Entry(gate, entry.qubits) for gate in merged[0]]
                phase += merged[1]
                continue
            kept[number := next(numbers)] = entry
            for qubit in entry.qubits:
                stacks[qubit].append(number)
        return list(kept.values()), phase

    def _combined(self, earlier: _Entry, later: _Entry) -> tuple[list[QuditGate], float] | None:
        """No gate or one in place of two, and the phase left over. None if nothing is gained."""
        first, second = earlier.operation, later.operation
        if not (isinstance(first, QuditGate) and isinstance(second, QuditGate)):
            return None
        if first.is_parameterized() or second.is_parameterized():
            return ([], 0.0) if second == first.inverse() else None
        key = (first.identity, second.identity)
        if key not in self._merged:
            merged = _product(first, second) if first.dims == second.dims else None
            if (
                merged
                and merged[0]
                and self._cost(merged[0][0]) > self._cost(first) + self._cost(second)
            ):
                merged = None
            self._merged[key] = merged
        return self._merged[key]

    def _cost(self, gate: QuditGate) -> int:
        if gate.identity not in self._costs:
            self._costs[gate.identity] = two_qubit_count(gate.definition)
        return self._costs[gate.identity]

    def _total(self, entries: list[_Entry]) -> int:
        return sum(self._cost(e.operation) for e in entries if isinstance(e.operation, QuditGate))


def _product(first: QuditGate, second: QuditGate) -> tuple[list[QuditGate], float] | None:
    if second == first.inverse():
        return [], 0.0
    for family in (SumGate, ControlledClockGate):
        if isinstance(first, family) and isinstance(second, family):
            dim = first.dims[0]
            power = sum(
                -gate.exponent if gate.is_inverted else gate.exponent for gate in (first, second)
            )
            return [family(dim, power)] if power % dim else [], 0.0
    size = math.prod(first.dims)
    if size > _MAX_PRODUCT:
        return None
    matrix = second.logical_matrix() @ first.logical_matrix()
    if np.abs(matrix - matrix[0, 0] * np.eye(size)).max() < 1e-12:
        return [], float(np.angle(matrix[0, 0]))
    if size > _MAX_GENERIC and np.count_nonzero(np.abs(matrix) > 1e-13) > size:
        return None
    return [MatrixGate(matrix, first.dims)], 0.0


def _chained_perfect_gates(entries: list[_Entry]) -> set[int]:
    """The perfect gates that have another next to them on some qubit."""
    chained: set[int] = set()
    last: dict[Qubit, int | None] = {}
    for index, entry in enumerate(entries):
        is_perfect = isinstance(entry.operation, PerfectGate) and entry.operation.form == "compact"
        for qubit in entry.qubits:
            if is_perfect and (before := last.get(qubit)) is not None:
                chained.update((before, index))
            last[qubit] = index if is_perfect else None
    return chained


def _opened(entries: list[_Entry], chosen: set[int]) -> Iterator[_Entry]:
    for index, entry in enumerate(entries):
        if index in chosen and (stages := entry.operation.stages()):
            yield from (_Entry(gate, tuple(entry.qubits[q] for q in at)) for gate, at in stages)
        else:
            yield entry

"""The states that can reach a window of a circuit. A refit need be right on those alone."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.synthesis.fitting.candidate import Candidate
from qudit_perfect.synthesis.fitting.problem import Problem

#: The most qubits that are simulated to find what reaches a window.
MAX_QUBITS = 16

_NEGLIGIBLE = 1e-11


@dataclass(frozen=True)
class Inputs:
    """What a circuit may be given: each group of qubits holds its first ``levels`` numbers.

    A qubit in no group may be in any state.
    """

    groups: tuple[tuple[tuple[int, ...], int], ...] = ()

    @classmethod
    def zeros(cls, qubits: Iterable[int]) -> "Inputs":
        """These qubits start in |0>."""
        return cls(tuple(((qubit,), 1) for qubit in sorted(qubits)))

    @classmethod
    def code_space(cls, dims: Dims) -> "Inputs":
        """Every state of the qudits."""
        groups = zip(map(tuple, qubit_groups(dims)), dims, strict=True)
        return cls(tuple((qubits, dim) for qubits, dim in groups if dim < 2 ** len(qubits)))

    def widened(self, qubits: set[int]) -> list[int]:
        """The qubits, and all that share a group with one of them."""
        return sorted(qubits.union(*(group for group, _ in self.groups if qubits & set(group))))

    def probes(self, qubits: Sequence[int], count: int, rng: np.random.Generator) -> ComplexArray:
        """Random product inputs on whole groups, as columns; ``qubits[i]`` is bit i of the row."""
        bit = {qubit: index for index, qubit in enumerate(qubits)}
        groups = [group for group in self.groups if group[0][0] in bit]
        grouped = {qubit for group, _ in groups for qubit in group}
        rows, values = np.zeros(1, dtype=int), np.ones((1, count), dtype=np.complex128)
        for group, levels in groups + [((q,), 2) for q in qubits if q not in grouped]:
            if levels > 1:
                own = sum((np.arange(levels) >> i & 1) << bit[q] for i, q in enumerate(group))
                factor = rng.normal(size=(levels, count, 2)) @ [1, 1j]
                rows = np.add.outer(rows, own).ravel()
                values = (values[:, None] * factor / np.linalg.norm(factor, axis=0)).reshape(
                    -1, count
                )
        probes = np.zeros((2 ** len(qubits), count), dtype=np.complex128)
        probes[rows] = values
        return probes

    @cached_property
    def in_zero(self) -> frozenset[int]:
        """The qubits that start in |0>."""
        return frozenset(qubit for group, levels in self.groups if levels == 1 for qubit in group)


def window_problem(
    candidate: Candidate,
    piece: Candidate,
    qubits: list[int],
    ahead: list[int],
    inputs: Inputs,
    most: float = math.inf,
) -> tuple[Problem, int]:
    """To do as ``piece`` does on whatever the gates ``ahead`` can leave on its qubits.

    The work that this took comes with it, as amplitudes times gates. ``most`` limits one run.
    """
    cone, gates = set(qubits), []
    for j in reversed(ahead):
        if cone.intersection(candidate.layout[j]):
            cone.update(candidate.layout[j])
            gates.append(j)
    if (size := len(inputs.widened(cone))) > MAX_QUBITS or len(gates) << size > most:
        # Too wide to simulate: all that is known is which qubits are still in |0>.
        touched = {qubit for j in gates for qubit in candidate.layout[j]}
        inputs = Inputs.zeros(inputs.in_zero - touched)
        cone, gates = set(qubits), []
    order = qubits + [qubit for qubit in inputs.widened(cone) if qubit not in qubits]
    bit, size = {qubit: index for index, qubit in enumerate(order)}, 2 ** len(qubits)
    layout = [(bit[candidate.layout[j][0]], bit[candidate.layout[j][1]]) for j in reversed(gates)]

    # Random inputs are added until one more reaches nothing new.
    rng, basis = np.random.default_rng(0), np.zeros((size, 0), dtype=np.complex128)
    reached, work = basis, 0
    while True:
        probe = inputs.probes(order, 1, rng)
        _advance(probe, layout, candidate.inner[gates[::-1]])
        work += (len(gates) + 2 * size) * len(probe)
        reached = np.hstack(
            [reached, np.transpose(np.linalg.qr(probe.reshape(-1, size), mode="r"))]
        )
        vectors, weights, _ = np.linalg.svd(reached, full_matrices=False)
        known, basis = basis.shape[1], np.ascontiguousarray(vectors[:, weights > _NEGLIGIBLE])
        if basis.shape[1] in (known, size) or inputs.in_zero.issuperset(order):
            break

    outputs = basis.copy()
    _advance(outputs, piece.layout, piece.inner)
    textbook = np.arange(size).reshape((2,) * len(qubits)).T.ravel()
    fixed = ("none",) * len(qubits)
    return Problem((2,) * len(qubits), basis[textbook], outputs[textbook], fixed, fixed), work


def _advance(states: ComplexArray, layout: Sequence[Sequence[int]], inner: ComplexArray) -> None:
    from qudit_perfect.synthesis.fitting.edits import advance

    gates = np.ascontiguousarray(inner).reshape(-1, 2, 2)
    advance(states, np.array(layout, dtype=np.int64).reshape(-1, 2), gates)

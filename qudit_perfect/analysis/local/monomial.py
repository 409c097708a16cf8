"""Matching a tensor against one made from Latin squares, where random starts fail.

Such a tensor has d² entries of one modulus, and any two of an entry's four levels fix the others.
Local unitaries hide the entries but do not destroy them: they are the product states that overlap
the tensor most. So we find them again, and what is left is to relabel levels and to fix phases.
Nothing here is trusted: it only proposes a start, which the search polishes and verifies.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray

_PAIRS = tuple(itertools.combinations(range(4), 2))
_LARGE = 0.9
_WORST_PHASE = 0.5
_PRODUCT_STARTS = 32
_SWEEPS = 40
# Squares with many symmetries have many relabellings, and the phases may suit only one.
_MAX_RELABELLINGS = 2000
# Twice as many equations as unknown angles are as good as all d², and far quicker to reduce.
_EQUATIONS_PER_LEVEL = 8


def support(tensor: ComplexArray) -> IntArray | None:
    """The levels of the d² entries, if the tensor is close to one from Latin squares."""
    order = len(tensor)
    rows = np.argwhere(np.abs(tensor) > _LARGE)
    if len(rows) != order**2:
        return None
    is_latin = all(len(np.unique(rows[:, p] * order + rows[:, q])) == order**2 for p, q in _PAIRS)
    return rows if is_latin else None


class Unveiled:
    """A tensor in the bases in which it has d² entries. ``bases[party]`` has them as columns."""

    def __init__(self, bases: ComplexArray, sparse: ComplexArray, rows: IntArray) -> None:
        self._bases, self._rows, self._entries = bases, rows, sparse[tuple(rows.T)]
        self._colours = _colours(rows)
        self._inverse, self._multiples = _independent_equations(rows)

    @classmethod
    def find(
        cls, tensor: ComplexArray, rng: np.random.Generator, deadline: Deadline
    ) -> "Unveiled | None":
        """One attempt at those bases, for a tensor at the scale of a unitary."""
        order = len(tensor)
        if (rows := support(tensor)) is not None:
            return cls(np.stack([np.eye(order, dtype=np.complex128)] * 4), tensor, rows)
        for vector in _basis_vectors(tensor, rng, deadline):
            third, fourth = _last_bases(np.tensordot(vector.conj(), tensor, 1), rng)
            rest = np.tensordot(third[:, 0].conj(), tensor, (0, 2)).transpose(2, 0, 1)
            bases, sparse = np.stack([*_last_bases(rest, rng), third, fourth]), tensor
            for basis in bases:
                sparse = np.tensordot(sparse, basis.conj(), (0, 0))
            if (rows := support(sparse)) is not None:
                return cls(bases, sparse, rows)
        return None

    def resembles(self, other: ComplexArray) -> bool:
        """A quick test that ``other`` has d² entries in a pattern that could be this tensor's."""
        rows = support(other)
        ours = list(map(sorted, self._colours))
        return rows is not None and list(map(sorted, _colours(rows))) == ours

    def start_from(self, other: ComplexArray, deadline: Deadline) -> ComplexArray | None:
        """Four unitaries that take ``other``, which must resemble this tensor, close to it."""
        rows, parties = np.argwhere(np.abs(other) > _LARGE), np.arange(4)
        noise = np.abs(np.abs(self._entries) - 1).max()
        closest, start = _WORST_PHASE, None
        found = _relabellings(self._rows, self._colours, rows, deadline)
        for levels in itertools.islice(found, _MAX_RELABELLINGS):
            ratios = self._entries / other[tuple(levels[parties, self._rows].T)]
            angles = self._inverse @ (self._multiples @ np.angle(ratios))
            phases = np.exp(1j * angles).reshape(4, -1)
            if (error := np.abs(phases[parties, self._rows].prod(axis=1) - ratios).max()) < closest:
                closest, start = error, self._bases * phases[:, None] @ np.eye(len(other))[levels]
            if closest <= min(100 * noise + 1e-9, _WORST_PHASE / 2):
                break
        return start


def _basis_vectors(
    tensor: ComplexArray, rng: np.random.Generator, deadline: Deadline
) -> ComplexArray:
    """Party 0's part of product states whose overlap is 1, the most that a unitary allows."""
    order = len(tensor)
    matrix = tensor.reshape(order**2, -1)
    vectors = _gaussian(rng, 4, _PRODUCT_STARTS, order)
    for _ in range(_SWEEPS):
        deadline.check()
        for (p, q), (r, s), side in (((0, 1), (2, 3), matrix.T), ((2, 3), (0, 1), matrix)):
            pairs = (vectors[r][:, :, None] * vectors[s][:, None]).reshape(-1, order**2)
            images = (pairs.conj() @ side).reshape(-1, order, order)
            for party, partner, each in ((p, q, images), (q, p, images.mT)) * 2:
                vectors[party] = (each @ vectors[partner].conj()[:, :, None])[:, :, 0]
                overlaps = np.linalg.norm(vectors[party], axis=1)
                vectors[party] /= np.maximum(overlaps, 1e-300)[:, None]
    return vectors[0, overlaps > 0.97]


def _last_bases(three: ComplexArray, rng: np.random.Generator) -> tuple[ComplexArray, ComplexArray]:
    """The b and c of Σ a_j ⊗ b_j ⊗ c_j: singular vectors, once the first party is summed out."""
    mixtures = np.tensordot(_gaussian(rng, 16, len(three)), three, 1)
    left, values, right = np.linalg.svd(mixtures)
    clearest = np.argmax((-np.diff(values)).min(axis=1))  # close values would amplify rounding
    return left[clearest], right[clearest].T


def _gaussian(rng: np.random.Generator, *shape: int) -> ComplexArray:
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def _colours(rows: IntArray) -> list[list[int]]:
    """For each party and level, a number that no relabelling changes.

    A level pairs up the levels of two other parties, so two levels give a permutation. The colour
    sums up the cycles of those permutations.
    """
    order = int(rows.max()) + 1
    colours = []
    for party in range(4):
        cycles = []
        for p, q in (pair for pair in _PAIRS if party not in pair):
            table = np.empty((order, order), dtype=np.int64)
            table[rows[:, party], rows[:, p]] = rows[:, q]
            step = power = np.argsort(table)[:, table]
            for _ in range(order // 2):
                cycles.append((power == np.arange(order)).sum(axis=2))
                power = np.take_along_axis(step, power, axis=2)
        counts = np.stack(cycles, axis=2).tolist()
        colours.append([hash(tuple(sorted(map(tuple, level)))) for level in counts])
    return colours


def _relabellings(
    ours: IntArray, our_colours: list[list[int]], theirs: IntArray, deadline: Deadline
) -> Iterator[IntArray]:
    """Every table ``levels[party, level]`` that takes our rows to theirs."""
    their_colours, order = _colours(theirs), len(our_colours[0])
    our_row, their_row = (
        {(p, row[p], q, row[q]): row for row in rows.tolist() for p in range(4) for q in range(4)}
        for rows in (ours, theirs)
    )

    def close(known: list[dict[int, int]], *choice: int) -> list[dict[int, int]] | None:
        """All that follows from one more choice, or None if that is a contradiction."""
        known, waiting = [dict(each) for each in known], [choice]
        for p, level, image in waiting:
            if known[p].get(level) == image:
                continue
            is_taken = level in known[p] or image in known[p].values()
            if is_taken or our_colours[p][level] != their_colours[p][image]:
                return None
            known[p][level] = image
            for q in {0, 1, 2, 3} - {p}:
                for source, target in known[q].items():
                    rows = our_row[p, level, q, source], their_row[p, image, q, target]
                    waiting.extend(zip(range(4), *rows, strict=True))
        return known

    def extend(known: list[dict[int, int]]) -> Iterator[IntArray]:
        deadline.check()
        party = min(range(4), key=lambda each: len(known[each]))
        level = next((each for each in range(order) if each not in known[party]), None)
        if level is None:
            yield np.array([[each[level] for level in range(order)] for each in known])
            return
        for image in range(order):
            if (more := close(known, party, level, image)) is not None:
                yield from extend(more)

    yield from extend([{} for _ in range(4)])


def _independent_equations(rows: IntArray) -> tuple[RealArray, RealArray]:
    """A basis of the equations "an entry's four angles add up to its own", and how it is made.

    Angles count modulo 2π, so equations may only be combined in whole multiples. Lattice reduction
    keeps the multiples small, which matters because they also multiply the entries' rounding.

    Returns:
        The pseudo-inverse of the basis, and the multiples of each entry's equation.
    """
    import flint

    order = int(rows.max()) + 1
    chosen = np.random.default_rng(0).permutation(len(rows))[: _EQUATIONS_PER_LEVEL * order]
    equations = np.zeros((len(chosen), 4 * order), dtype=np.int64)
    np.put_along_axis(equations, rows[chosen] + np.arange(4) * order, 1, axis=1)
    lattice = np.hstack([1000 * equations, np.eye(len(chosen), dtype=np.int64)])
    reduced = np.array(flint.fmpz_mat(lattice.tolist()).lll().tolist(), dtype=float)
    basis = reduced[reduced[:, : 4 * order].any(axis=1), 4 * order :]
    multiples = np.zeros((len(basis), len(rows)))
    multiples[:, chosen] = basis
    return np.linalg.pinv(basis @ equations), multiples

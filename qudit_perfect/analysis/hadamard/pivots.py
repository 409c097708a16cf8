"""The search for the permutations of a Hadamard equivalence.

If A = D₁P₁BP₂D₂, then A dephased at one entry, its *pivot*, is a permutation of B dephased at
some entry. Invariants rule out most of B's entries, and the rest are searched.

Everything here allows each phase of A an error of ``slack`` radians. A product of four entries
is then off by at most 4·slack, and no test rejects a difference that small.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.analysis.hadamard.isomorphism import find_isomorphism
from qudit_perfect.analysis.hadamard.matrices import dephased
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray

Permutations = tuple[IntArray, IntArray]

_POWERS = (2, 3, 4, 5, 6, 8, 9, 12)
_MAX_PROFILE_SIZE = 144  # a line's profile has N³ entries


def find_permutations(
    a: ComplexArray, b: ComplexArray, slack: float, deadline: Deadline
) -> Permutations | str:
    """Rows and columns of ``b`` that may give ``a``, or the reason why none do within ``slack``.

    Both matrices have entries of modulus 1. A match still has to be verified.
    """
    size = len(a)
    moments_a, moments_b = (_haagerup_moments(each, deadline) for each in (a, b))
    for power, first, second in zip(_POWERS, moments_a, moments_b, strict=True):
        means = first.mean().real, second.mean().real
        if (gap := abs(means[0] - means[1])) > 4 * slack:
            values = " and ".join(f"{round(power * mean, 9) + 0:.6g}" for mean in means)
            return (
                f"the Haagerup invariants differ: the products H_ij H_kl conj(H_il H_kj), raised "
                f"to the power {power}, have means {values}, {power * gap:.1e} apart"
            )

    candidates = (np.abs(moments_b - moments_a[:, :1, :1]) <= 4 * slack).all(axis=0)
    row_fits, column_fits = _profile_test(a, b, slack), _profile_test(a.T, b.T, slack)
    source = dephased(a, 0, 0)
    dead_ends = _DeadEnds(b, slack, deadline)
    for row, column in np.argwhere(candidates).tolist():
        deadline.check()
        # Profiles cost more than a search that succeeds, so they wait for the first failure.
        if dead_ends.count and not (row_fits(row) and column_fits(column)):
            continue
        if dead_ends.mirrors(row, column):
            continue
        if found := _match(source, (0, 0), b, (row, column), slack, deadline):
            return found
        dead_ends.add(row, column)
    return (
        f"the search is exhausted: at none of its {size**2} entries does B dephase to a "
        "permutation of the dephased A"
    )


def fit_phases(a: ComplexArray, b: ComplexArray) -> tuple[ComplexArray, ComplexArray, float]:
    """The phases that bring ``left[:, None] * b * right`` nearest ``a``, and the largest error."""
    quotients = a * b.conj()
    right = quotients[0]
    for _ in range(3):  # averaging keeps the errors of one row from spreading to all
        left = np.exp(1j * np.angle(quotients @ right.conj()))
        right = np.exp(1j * np.angle(left.conj() @ quotients))
    return left, right, float(np.abs(a - left[:, None] * b * right).max())


class _DeadEnds:
    """The pivots of B that failed, and those that a symmetry of B maps them to."""

    def __init__(self, matrix: ComplexArray, slack: float, deadline: Deadline) -> None:
        self._matrix, self._slack, self._deadline = matrix, slack, deadline
        self._latest = (0, 0)
        self.count = 0
        self._symmetries: list[tuple[Permutations, float]] = []
        # Symmetries hold up to an error, which adds up along the way from a failed pivot.
        self._drift = np.full(matrix.shape, np.inf)

    def add(self, row: int, column: int) -> None:
        self._latest = row, column
        self.count += 1
        self._drift[row, column] = 0
        self._spread()

    def mirrors(self, row: int, column: int) -> bool:
        if self.count and not self._reached(row, column):
            matrix = self._matrix
            source = dephased(matrix, *self._latest)
            found = _match(source, self._latest, matrix, (row, column), self._slack, self._deadline)
            if found:
                error = fit_phases(matrix, matrix[np.ix_(*found)])[2]
                if error <= self._slack / 2:
                    self._symmetries.append((found, error))
                    self._spread()
        return self._reached(row, column)

    def _reached(self, row: int, column: int) -> bool:
        return bool(self._drift[row, column] <= self._slack / 2)

    def _spread(self) -> None:
        reached = 0
        while reached < (reached := int((self._drift <= self._slack / 2).sum())):
            for permutations, error in self._symmetries:
                image = np.ix_(*permutations)
                self._drift[image] = np.minimum(self._drift[image], self._drift + error)


def _match(
    source: ComplexArray,
    source_pivot: tuple[int, int],
    matrix: ComplexArray,
    pivot: tuple[int, int],
    slack: float,
    deadline: Deadline,
) -> Permutations | None:
    """Permutations that take ``matrix``, dephased at ``pivot``, to the dephased ``source``."""
    both = np.stack([source, dephased(matrix, *pivot)])
    # Sorting cannot increase the largest difference, so these must agree.
    for part in (both.real, both.imag):
        first, second = np.sort(part.reshape(2, -1))
        if np.abs(first - second).max() > 4 * slack:
            return None
    tables = _colours(np.angle(both), 4 * slack)
    for table, (row, column) in zip(tables, (source_pivot, pivot), strict=True):
        table[row, column] = -1
    lines = find_isomorphism(tables[0], tables[1], deadline)
    size = len(source)
    return None if lines is None else (lines[:size], lines[size:] - size)


def _colours(angles: RealArray, gap: float) -> IntArray:
    """Number the angles so that any two within ``gap`` on the circle get the same number.

    Rounding would part two close angles that lie on either side of a boundary.
    """
    order = np.argsort(angles, axis=None)
    ascending = angles.ravel()[order]
    steps = np.diff(ascending, prepend=ascending[-1] - 2 * np.pi) > gap
    colours = np.empty(angles.size, dtype=np.int64)
    colours[order] = np.cumsum(steps) % max(1, steps.sum())
    return colours.reshape(angles.shape)


def _haagerup_moments(matrix: ComplexArray, deadline: Deadline) -> ComplexArray:
    """For each power m and each pivot, the mean m-th power of the dephased matrix, over m."""
    moments = []
    for power in _POWERS:
        deadline.check()
        raised = matrix**power
        sums = raised * (raised @ raised.conj().T @ raised).conj()
        moments.append(sums / (power * matrix.size))
    return np.stack(moments)


def _profile_test(a: ComplexArray, b: ComplexArray, slack: float) -> Callable[[int], bool]:
    """A test of whether a row of ``b`` can be the first row of ``a``."""
    wanted = cache(lambda: _profile(a, 0))

    @cache
    def fits(row: int) -> bool:
        return len(a) > _MAX_PROFILE_SIZE or np.abs(_profile(b, row) - wanted()).max() <= 4 * slack

    return fits


def _profile(matrix: ComplexArray, row: int) -> RealArray:
    """The sorted values of |Σ_c H_jc H_kc conj(H_rc H_lc)| / N, for one row r."""
    first, second = np.triu_indices(len(matrix))
    sums = (matrix[first] * matrix[second]) @ (matrix * matrix[row]).conj().T
    return np.sort(np.abs(sums), axis=None) / len(matrix)

"""Exact tests on tables of exponents: the correlations of a function, and the rows of a matrix."""

import numpy as np

from qudit_perfect.analysis.perfection.cyclotomic import cost_of_sum, sums_vanish
from qudit_perfect.analysis.perfection.progress import Advance
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.theory.levels import all_levels, difference_table, pairing_table, sum_table
from qudit_perfect.theory.roots import ROUNDING, root_exponents

#: The exponent that stands for an entry 0.
ZERO = -1

_CHUNK = 2**16


def exponent_table(array: ComplexArray) -> tuple[IntArray, int] | None:
    """Exponents and a root, if the non-zero entries are roots of unity times one number."""
    moduli = np.abs(array)
    present = moduli > ROUNDING * moduli.max()
    entries = array[present]
    found = root_exponents(entries / entries[0], tol=ROUNDING) if len(entries) else None
    if found is None:
        return None
    table = np.full(array.shape, ZERO)
    table[present] = found[0]
    return table, found[1]


def failing_shift(
    table: IntArray, root: int, dims: Dims, advance: Advance, *, twisted: bool
) -> tuple[int, ...] | None:
    """The first a ≠ 0 at which the correlation of ω^table is not zero."""
    d, plus, negative = len(table), sum_table(dims), difference_table(dims)[0]
    pairing = pairing_table(dims, root) if twisted else np.zeros_like(table)
    batch = max(1, _CHUNK // cost_of_sum(d * d, root))
    for p in np.flatnonzero(np.arange(d) <= negative):  # −a gives the complex conjugate
        advance(d if p == negative[p] else 2 * d)
        # Arrays here are indexed [b₂, b₁], so that a shift by q moves whole rows.
        moved, fixed = table[plus[p]].T.copy(), (pairing[p] - table).T.copy()
        for start in range(int(p == 0), d, batch):
            qs = np.arange(start, min(d, start + batch))
            terms = moved[plus[qs]]
            terms += fixed
            terms -= pairing[qs, None, :]
            vanish = sums_vanish(terms.reshape(len(qs), -1), root)
            if not vanish.all():
                return tuple(all_levels(dims)[[p, qs[vanish.argmin()]]].ravel().tolist())
    return None


def row_fault(table: IntArray, root: int, advance: Advance) -> str | None:
    """Why the rows with these exponents are not orthogonal and of one norm, or None."""
    present = table != ZERO
    norms = present.sum(axis=1)
    if (norms != norms[0]).any():
        return f"rows 0 and {(norms != norms[0]).argmax()} differ in norm"
    batch = max(1, _CHUNK // cost_of_sum(int(norms[0]), root))
    for row in range(len(table)):
        advance(1)
        support = np.flatnonzero(present[row])
        for start in range(row + 1, len(table), batch):
            others = table[start : start + batch].take(support, axis=1)
            counted = None if len(support) == table.shape[1] else others != ZERO
            vanish = sums_vanish(others - table[row, support], root, counted)
            if not vanish.all():
                return f"rows {row} and {start + vanish.argmin()} are not orthogonal"
    return None

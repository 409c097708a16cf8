"""Exact verdicts on functions and matrices whose entries are roots of unity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.perfection.cyclotomic import cost_of_sum, sums_vanish
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.validation import as_square_matrix
from qudit_perfect.theory.levels import all_levels, difference_table, pairing_table, sum_table
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.roots import MAX_ROOT, ROUNDING, root_exponents

#: The most integer operations that one property may take: a function of order about 600.
MAX_WORK = 2**37

_CHUNK = 2**16
_ZERO = -1  # the exponent that stands for an entry 0


@dataclass(frozen=True)
class Proof:
    """What ``prove`` found: truthy for a doubly perfect function or a two-unitary matrix.

    For a function, the three kinds of unitarity are those of U_λ. For a matrix they hold up to one
    overall scale.

    Attributes:
        unitary: Whether U is unitary.
        dual_unitary: Whether U^R is unitary. None if the size is not a square.
        gamma_dual_unitary: Whether U^Γ is unitary. None if the size is not a square.
        hadamard: Whether a matrix is a complex Hadamard matrix. None for a function.
        root: The N for which the entries are N-th roots of unity, up to one overall factor.
        reason: The verdict in words, with the shift or the rows at which each failure shows.
        shift: The first shift (p..., q...) at which a correlation is not zero, or None.
    """

    unitary: bool
    dual_unitary: bool | None
    gamma_dual_unitary: bool | None
    hadamard: bool | None
    root: int
    reason: str
    shift: tuple[int, ...] | None = None

    @property
    def two_unitary(self) -> bool:
        """Whether all three kinds of unitarity hold."""
        return bool(self.unitary and self.dual_unitary and self.gamma_dual_unitary)

    def __bool__(self) -> bool:
        return self.two_unitary

    def __str__(self) -> str:
        return self.reason


def prove(subject: PhaseFunction | ArrayLike) -> Proof:
    """Decide in exact arithmetic whether a function is doubly perfect, or a matrix two-unitary.

    Every correlation, or inner product of two rows, is a sum of roots of unity, and integers decide
    whether it is zero. A function made by ``from_exponents`` brings its own integers. Other entries
    are first read as the roots of unity that they equal to within rounding, 1e-12.

    Args:
        subject: A function whose values are roots of unity times one phase, or a square matrix
            whose non-zero entries are roots of unity times one number.

    Raises:
        InputError: The entries are not of that kind.
        TooLargeError: The proof would take more than 2^37 operations.

    >>> bool(qp.prove(qp.artisanal("sparse")))
    True
    >>> qp.prove(qp.quadratic_function(np.eye(2), 6)).shift
    (3, 3)
    """
    if isinstance(subject, PhaseFunction):
        return _prove_function(subject)
    if isinstance(subject, str) or np.isscalar(subject):
        raise InputError(f"prove takes a PhaseFunction or a square matrix, not {subject!r}")
    return _prove_matrix(as_square_matrix(subject))


def _prove_function(function: PhaseFunction) -> Proof:
    dims, d, first = function.dims, function.order, function.values.flat[0]
    found = function.exponents()
    if found is None and abs(abs(first) - 1) <= ROUNDING:
        found = root_exponents(function.values / first, tol=ROUNDING)
    if found is None:
        raise _not_roots("function's values", "one phase", "is_doubly_perfect")
    table, root = found[0].reshape(d, d), found[1]
    common = math.lcm(root, *dims)
    if common > 2**58:
        raise TooLargeError(f"root {root} and dims {dims} must have a common multiple below 2^58")
    _require_work(d * d * cost_of_sum(d * d, common), f"a function of order {d}")

    plain = _failing_shift(table, root, dims, twisted=False)
    twisted = _failing_shift(table * (common // root), common, dims, twisted=True)
    failures = [
        f"the {name} correlation is not zero at the shift {shift}"
        for name, shift in (("plain", plain), ("twisted", twisted))
        if shift
    ]
    reason = (
        "not doubly perfect: " + ", and ".join(failures)
        if failures
        else f"doubly perfect: both correlations are exactly 0 at all {d * d - 1} non-zero shifts"
    )
    return Proof(True, not plain, not twisted, None, root, reason, plain or twisted)


def _failing_shift(
    table: IntArray, root: int, dims: Dims, *, twisted: bool
) -> tuple[int, ...] | None:
    """The first a ≠ 0 at which the correlation of ω^table is not zero."""
    d, plus, negative = len(table), sum_table(dims), difference_table(dims)[0]
    pairing = pairing_table(dims, root) if twisted else np.zeros_like(table)
    batch = max(1, _CHUNK // cost_of_sum(d * d, root))
    for p in np.flatnonzero(np.arange(d) <= negative):  # −a gives the complex conjugate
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


def _prove_matrix(matrix: ComplexArray) -> Proof:
    size, d = len(matrix), math.isqrt(len(matrix))
    moduli = np.abs(matrix)
    present = moduli > ROUNDING * moduli.max()
    entries = matrix[present]
    found = root_exponents(entries / entries[0], tol=ROUNDING) if len(entries) else None
    if found is None:
        raise _not_roots("matrix's non-zero entries", "one number", "is_two_unitary")
    table, root = np.full((size, size), _ZERO), found[1]
    table[present] = found[0]
    terms = math.ceil(len(entries) / size)
    _require_work(size * size * cost_of_sum(terms, root) // 2, f"this matrix of size {size}")

    forms: dict[str, IntArray] = {"U": table}
    if d > 1 and d * d == size:
        legs = table.reshape(d, d, d, d)
        forms |= {"U^R": legs.transpose(0, 2, 1, 3), "U^Γ": legs.transpose(0, 3, 2, 1)}
    faults = {name: _fault(form.reshape(size, size), root) for name, form in forms.items()}
    failures = [f"{fault} in {name}" for name, fault in faults.items() if fault]
    if len(forms) == 1:
        failures.append(f"the size {size} is not that of two qudits")
    reason = (
        "not two-unitary: " + "; ".join(failures)
        if failures
        else "two-unitary: the rows of U, of U^R and of U^Γ are exactly orthogonal, and of one norm"
    )
    dual, gamma_dual = (not faults[name] if name in faults else None for name in ("U^R", "U^Γ"))
    unitary = not faults["U"]
    return Proof(unitary, dual, gamma_dual, unitary and bool(present.all()), root, reason)


def _fault(table: IntArray, root: int) -> str | None:
    """Why the matrix with these exponents is no multiple of a unitary, or None if it is one."""
    present = table != _ZERO
    norms = present.sum(axis=1)
    if (norms != norms[0]).any():
        return f"rows 0 and {(norms != norms[0]).argmax()} differ in norm"
    batch = max(1, _CHUNK // cost_of_sum(int(norms[0]), root))
    for row in range(len(table)):
        support = np.flatnonzero(present[row])
        for start in range(row + 1, len(table), batch):
            others = table[start : start + batch].take(support, axis=1)
            counted = None if len(support) == len(table) else others != _ZERO
            vanish = sums_vanish(others - table[row, support], root, counted)
            if not vanish.all():
                return f"rows {row} and {start + vanish.argmin()} are not orthogonal"
    return None


def _not_roots(what: str, factor: str, check: str) -> InputError:
    return InputError(
        f"an exact proof needs roots of unity times {factor}, and the {what} are not such, for any "
        f"root up to {MAX_ROOT} and to within {ROUNDING:g}; {check} decides with a tolerance"
    )


def _require_work(work: int, what: str) -> None:
    if work > MAX_WORK:
        raise TooLargeError(
            f"an exact proof for {what} takes about {work:.1e} operations; the limit is "
            f"{MAX_WORK:.1e}. is_doubly_perfect and is_two_unitary decide with a tolerance"
        )

"""Equivalence of complex Hadamard matrices: A = D₁P₁BP₂D₂."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.comparison import (
    ROUNDED,
    SECONDS,
    Comparison,
    Deadline,
    as_pairs,
    decided,
    margin,
    near_miss,
    scale_ratio,
)
from qudit_perfect.analysis.hadamard.matrices import as_hadamard, entry_noise
from qudit_perfect.analysis.hadamard.pivots import Permutations, find_permutations, fit_phases
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.validation import TOLERANCE, as_positive, as_square_matrix

MAX_SIZE = 1024

_FINEST_SLACK = 1e-13


@dataclass(frozen=True, eq=False)
class HadamardEquivalence:
    """The maps in ``a = left[:, None] * b[rows][:, columns] * right``.

    Attributes:
        left: A phase for each row, times the ratio of the two overall scales.
        rows: For each row of a, the row of b that it comes from.
        columns: The same for the columns.
        right: A phase for each column.
        residual: The largest error of an entry, relative to the entries' modulus.
        transposed: Whether b is transposed first.
        conjugated: Whether b is conjugated first.
    """

    left: ComplexArray
    rows: IntArray
    columns: IntArray
    right: ComplexArray
    residual: float
    transposed: bool = False
    conjugated: bool = False

    def apply(self, b: ArrayLike) -> ComplexArray:
        """The image of b under these maps, which is a."""
        matrix = as_square_matrix(b, "b")
        if len(matrix) != len(self.rows):
            raise InputError(f"b has size {len(matrix)}, but the maps are for {len(self.rows)}")
        matrix = _variant(matrix, self.transposed, self.conjugated)
        return self.left[:, None] * matrix[self.rows][:, self.columns] * self.right

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, with each complex number as [real, imaginary]."""
        return {
            "left": as_pairs(self.left),
            "rows": self.rows.tolist(),
            "columns": self.columns.tolist(),
            "right": as_pairs(self.right),
            "residual": self.residual,
            "transposed": self.transposed,
            "conjugated": self.conjugated,
        }


def hadamard_equivalence(
    a: ArrayLike,
    b: ArrayLike,
    *,
    transpose: bool = False,
    conjugate: bool = False,
    tol: float = TOLERANCE,
    seconds: float = SECONDS,
) -> HadamardEquivalence | None:
    """The permutations and phases in A = D₁P₁BP₂D₂, or None if there are provably none.

    The arguments are those of ``compare_hadamard``, which also gives the reason.

    Raises:
        UndecidedError: The time ran out, or the best match is neither within ``tol`` nor far off.

    >>> f2, f3, f6 = (np.fft.fft(np.eye(n)) for n in (2, 3, 6))
    >>> e = qp.hadamard_equivalence(np.kron(f2, f3), f6)
    >>> np.allclose(np.kron(f2, f3), e.left[:, None] * f6[e.rows][:, e.columns] * e.right)
    True
    """
    return decided(
        compare_hadamard(a, b, transpose=transpose, conjugate=conjugate, tol=tol, seconds=seconds)
    )


def compare_hadamard(
    a: ArrayLike,
    b: ArrayLike,
    *,
    transpose: bool = False,
    conjugate: bool = False,
    tol: float = TOLERANCE,
    seconds: float = SECONDS,
) -> Comparison[HadamardEquivalence]:
    """Decide whether A = D₁P₁BP₂D₂, with permutations P and diagonal unitaries D.

    Args:
        a: A complex Hadamard matrix, at any overall scale.
        b: Another.
        transpose: Also try the transpose of b.
        conjugate: Also try its complex conjugate; with ``transpose``, its adjoint too.
        tol: The largest error of an entry that counts as a match, relative to its modulus.
        seconds: The time after which the verdict is undecided.

    >>> f2, f4 = np.fft.fft(np.eye(2)), np.fft.fft(np.eye(4))
    >>> qp.compare_hadamard(np.kron(f2, f2), f4).verdict
    'inequivalent'
    """
    tol, deadline = as_positive(tol, "tol"), Deadline(seconds)
    (first, first_scale), (second, second_scale) = _prepare(a, "A", tol), _prepare(b, "B", tol)
    if len(first) != len(second):
        return Comparison("inequivalent", f"the sizes differ: {len(first)} and {len(second)}")
    scale = scale_ratio(first_scale, second_scale)

    failures: dict[str, Comparison[HadamardEquivalence]] = {}
    for transposed, conjugated in itertools.product(
        range(1 + bool(transpose)), range(1 + bool(conjugate))
    ):
        name = ("B", "conj(B)", "Bᵀ", "B†")[2 * transposed + conjugated]
        result = _compare(first, _variant(second, transposed, conjugated), tol, deadline)
        if (found := result.certificate) is not None:
            found = replace(
                found,
                left=found.left * scale,
                transposed=bool(transposed),
                conjugated=bool(conjugated),
            )
            reason = f"A = D₁P₁ {name} P₂D₂, with residual {found.residual:.1e}"
            return Comparison("equivalent", reason, found)
        failures[name] = result
    return _summary(failures)


def _summary(
    failures: dict[str, Comparison[HadamardEquivalence]],
) -> Comparison[HadamardEquivalence]:
    """One verdict for all the variants of B: undecided if any is."""
    undecided = {name: each for name, each in failures.items() if each.verdict == "undecided"}
    names_by_reason: dict[str, list[str]] = {}
    for name, each in (undecided or failures).items():
        names_by_reason.setdefault(each.reason, []).append(name)
    reason = "; ".join(
        f"for {', '.join(names)}, {reason}" if len(failures) > 1 else reason
        for reason, names in names_by_reason.items()
    )
    return Comparison("undecided" if undecided else "inequivalent", reason)


def _prepare(value: ArrayLike, name: str, tol: float) -> tuple[ComplexArray, float]:
    """The matrix with entries of modulus 1, and the modulus that they had."""
    matrix = as_square_matrix(value, name)
    if len(matrix) > MAX_SIZE:
        raise TooLargeError(f"{name} has size {len(matrix)}, and the limit is {MAX_SIZE}")
    advice = "; other perfect tensors are compared under local equivalence (--under local)"
    hadamard = as_hadamard(matrix, name, max(tol, ROUNDED), advice)
    return hadamard, float(abs(matrix[0, 0])) / float(abs(hadamard[0, 0]))


def _variant(matrix: ComplexArray, transposed: int, conjugated: int) -> ComplexArray:
    matrix = matrix.T if transposed else matrix
    return matrix.conj() if conjugated else matrix


def _compare(
    a: ComplexArray, b: ComplexArray, tol: float, deadline: Deadline
) -> Comparison[HadamardEquivalence]:
    closest = math.inf
    try:
        for attempt, match in enumerate(_matches(a, b, tol, deadline)):
            if isinstance(match, str):
                if attempt == 1:  # the widest search found nothing
                    return Comparison("inequivalent", match)
                break
            rows, columns = match
            left, right, residual = fit_phases(a, b[rows][:, columns])
            if residual <= tol:
                found = HadamardEquivalence(left, rows, columns, right, residual)
                return Comparison("equivalent", "", found)
            closest = min(closest, residual)
    except UndecidedError as stop:
        return Comparison("undecided", str(stop))
    if closest > 10 * ROUNDED:
        reason = f"the entries, or the tolerance {tol:g}, are too coarse to tell the phases apart"
    else:
        reason = near_miss(closest, tol)
    return Comparison("undecided", reason)


def _matches(
    a: ComplexArray, b: ComplexArray, tol: float, deadline: Deadline
) -> Iterator[Permutations | str]:
    """The identity, then searches with less and less slack, which part phases that lie close."""
    yield np.arange(len(a)), np.arange(len(a))
    # Pruning by symmetries may use up half the slack. The other half is what a "no" rules out.
    slack = 2 * margin(tol, entry_noise(a) + entry_noise(b))
    a, b = a / np.abs(a), b / np.abs(b)
    while slack >= _FINEST_SLACK:
        yield find_permutations(a, b, slack, deadline)
        slack /= 3

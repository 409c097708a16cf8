"""The plain and twisted correlations, and the three conditions for being doubly perfect."""

import numpy as np

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import TOLERANCE, as_positive
from qudit_perfect.theory.levels import difference_table, sum_table
from qudit_perfect.theory.phase_function import (
    PhaseFunction,
    as_function,
    require_function_memory,
)


def correlation(function: PhaseFunction, other: PhaseFunction | None = None) -> ComplexArray:
    """(f ⋆ g)(a) = Σ conj f(b) g(a + b), indexed like the values. Without ``other``, g is f.

    >>> round(abs(qp.correlation(qp.artisanal())).sum().item(), 9)
    36.0
    """
    f, g = as_pair(function, other)
    return np.fft.ifftn(np.fft.fftn(f.values).conj() * np.fft.fftn(g.values))


def twisted_correlation(
    function: PhaseFunction, other: PhaseFunction | None = None
) -> ComplexArray:
    """Σ conj f(b) g(a + b) ω^[a, b] for every a, in O(d³) time and O(d²) memory."""
    f, g = as_pair(function, other)
    dims, d = f.dims, f.order
    p_axes = range(len(dims))
    plus, minus = sum_table(dims), difference_table(dims)
    every = np.arange(d)

    # Transform over p, and call the new index s − q. Then the correlation at (p, q) is the inverse
    # transform over s of sums[s + q, q] = Σ_b conj left[s, b] right[s + 2q, b + q].
    left, right = (
        np.fft.fftn(each.values, axes=p_axes).reshape(d, d)[minus, every] for each in (f, g)
    )
    # With s = r + 2u and b = c + u, the sums for one coset r + 2Z are one matrix product.
    twice = plus[every, every]
    doubles, halves = np.unique(twice, return_index=True)
    sums = np.empty((d, d), dtype=np.complex128)
    for coset in np.unique(plus[doubles].min(axis=0)):
        s = plus[coset, twice]
        block = left[s[halves, None], plus[halves]].conj() @ right[s[:, None], plus].T
        q = minus[:, halves].T
        sums[plus[s[halves, None], q], q] = block
    return np.fft.ifftn(sums.reshape(dims + dims), axes=p_axes)


def function_residuals(function: PhaseFunction) -> dict[str, float]:
    """How far λ is from each of the conditions that make U_λ two-unitary.

    ``unitary`` is the largest ||λ| − 1|. ``dual_unitary`` and ``gamma_dual_unitary`` are the
    largest plain and twisted correlation at a shift a ≠ 0, or the error of the mean of |λ|² if that
    is larger. Correlations count in units of d, which is their size for random phases.
    """
    d = as_function(function).order

    def residual(correlations: ComplexArray) -> float:
        sizes = np.abs(correlations).ravel()
        return float(np.maximum(sizes[1:].max() / d, abs(sizes[0] / d**2 - 1)))

    return {
        "unitary": float(np.abs(np.abs(function.values) - 1).max()),
        "dual_unitary": residual(correlation(function)),
        "gamma_dual_unitary": residual(twisted_correlation(function)),
    }


def is_doubly_perfect(function: PhaseFunction, *, tol: float = TOLERANCE) -> bool:
    """Whether |λ| = 1 and both auto-correlations vanish at every shift but 0.

    That is whether U_λ is two-unitary, found without building U_λ.

    >>> qp.is_doubly_perfect(qp.doubly_perfect(101))
    True
    """
    tol = as_positive(tol, "tol")
    return all(residual <= tol for residual in function_residuals(function).values())


def as_pair(function: object, other: object) -> tuple[PhaseFunction, PhaseFunction]:
    """Two functions on one phase space. If ``other`` is None, the first one twice."""
    f = as_function(function)
    g = f if other is None else as_function(other, "other")
    if f.dims != g.dims:
        raise InputError(f"the functions have dims {f.dims} and {g.dims}: they must be the same")
    require_function_memory(f.order)
    return f, g

"""Roots of unity."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.validation import TOLERANCE

#: How far rounding alone moves a computed number of modulus 1.
ROUNDING = 1e-12

#: The largest root of unity that is recognised in floating-point numbers.
MAX_ROOT = 10_000

_SMALL_ROOT = 64
_COINCIDENCE = 1e-4


def omega(root: int, exponents: ArrayLike = 1) -> ComplexArray:
    """ω^k with ω = exp(2πi/root). Exponents are reduced first, so large ones lose no accuracy."""
    return np.exp(2j * np.pi * np.mod(exponents, root) / root)


def tau_power(dim: int) -> int:
    """The k with τ = exp(iπk/d)."""
    return dim + 1 if dim % 2 else 1


def tau_order(dim: int) -> int:
    """The smallest power of τ that is 1."""
    return dim if dim % 2 else 2 * dim


def tau(dim: int, exponents: ArrayLike = 1) -> ComplexArray:
    """τ^k with the paper's τ = (−1)^d exp(iπ/d), a square root of ω."""
    return omega(2 * dim, np.mod(exponents, 2 * dim) * tau_power(dim))


def root_exponents(
    array: ArrayLike, *, tol: float = TOLERANCE, max_root: int = MAX_ROOT
) -> tuple[IntArray, int] | None:
    """The exponents and the smallest root with ``array`` = ω^exponents to within ``tol``, or None.

    Any phase is within about 1/N² of some N-th root of unity. So a large root counts only if it
    fits far better than that.
    """
    values = np.asarray(array, dtype=np.complex128)
    if not np.abs(np.abs(values) - 1).max() <= tol:
        return None
    turns = np.angle(values) / (2 * np.pi)

    def distance(fraction: np.ndarray | float, root: np.ndarray | int) -> np.ndarray:
        steps = np.multiply(fraction, root)
        return 2 * np.pi * np.abs(steps - np.round(steps)) / root

    candidates = np.arange(1, max_root + 1)
    while len(candidates):
        root = int(candidates[0])
        errors = distance(turns, root)
        if errors.max() <= tol:
            if root > _SMALL_ROOT and errors.max() * root**2 > _COINCIDENCE:
                return None
            return np.round(turns * root).astype(np.int64) % root, root
        candidates = candidates[distance(turns.flat[errors.argmax()], candidates) <= tol]
    return None

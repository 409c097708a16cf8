"""Roots of unity."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.support.arrays import ComplexArray


def omega(root: int, exponents: ArrayLike = 1) -> ComplexArray:
    """ω^k with ω = exp(2πi/root). Exponents are reduced first, so large ones lose no accuracy."""
    return np.exp(2j * np.pi * np.mod(exponents, root) / root)


def tau(dim: int, exponents: ArrayLike = 1) -> ComplexArray:
    """τ^k with the paper's τ = (−1)^d exp(iπ/d), a square root of ω."""
    return omega(2 * dim, np.mod(exponents, 2 * dim) * ((dim * dim + 1) % (2 * dim)))

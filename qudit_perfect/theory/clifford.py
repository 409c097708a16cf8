"""Matrices of the Clifford gates, in textbook order."""

import math

import numpy as np
from flint import fmpz_mat
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.validation import as_integer_array
from qudit_perfect.theory.levels import all_levels, character_table, flat_index, permutation_matrix
from qudit_perfect.theory.roots import omega, tau


def shift(dim: int, power: int = 1) -> ComplexArray:
    """X^power, with X|j> = |j + 1>."""
    return permutation_matrix((np.arange(dim) + power % dim) % dim)


def clock(dim: int, power: int = 1) -> ComplexArray:
    """Z^power, with Z|j> = ω^j |j>."""
    return np.diag(omega(dim, np.arange(dim) * (power % dim)))


def fourier(dims: Dims) -> ComplexArray:
    """F|j> = Σ ω^(jk) |k> / √d on each qudit."""
    return character_table(dims) / math.sqrt(math.prod(dims))


def as_invertible(value: ArrayLike, dim: int) -> IntArray:
    """A square integer matrix that is invertible modulo ``dim``, reduced."""
    matrix = as_integer_array(value, "matrix") % dim
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"matrix must be square, not of shape {matrix.shape}")
    determinant = int(fmpz_mat(matrix.tolist()).det()) % dim
    if math.gcd(determinant, dim) != 1:
        raise InputError(
            f"matrix is not invertible modulo {dim}: its determinant {determinant} must be "
            f"coprime to {dim}"
        )
    return matrix


def linear_map_table(matrix: IntArray, dim: int) -> IntArray:
    """The image of each basis state under |x> → |Gx mod d>."""
    dims = (dim,) * len(matrix)
    return flat_index(all_levels(dims) @ (matrix % dim).T, dims)


def quadratic_phases(form: IntArray, dim: int) -> ComplexArray:
    """The diagonal of |x> → τ^(x·Nx) |x>."""
    levels = all_levels((dim,) * len(form))
    return tau(dim, np.einsum("ai,ij,aj->a", levels, form % (2 * dim), levels))


def weyl_heisenberg(dims: Dims) -> ComplexArray:
    """W|q, p> = ω^(−pq) |Φ_pq>: F on the second system, which then controls an X on the first."""
    levels, size = all_levels(dims), math.prod(dims)
    total = flat_index(levels[:, None] + levels[None, :], dims)
    controlled_x = permutation_matrix((size * total + np.arange(size)).ravel())
    return controlled_x @ np.kron(np.eye(size), fourier(dims))


def chinese_remainder_table(first: int, second: int) -> IntArray:
    """The image of each level under |a> → |a mod d₁>|a mod d₂>."""
    levels = np.arange(first * second)
    return second * (levels % first) + levels % second

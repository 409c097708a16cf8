"""The group Z_d₁ × … × Z_dₙ that labels the levels of several qudits, in textbook order."""

import math

import numpy as np

from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.theory.roots import omega


def all_levels(dims: Dims) -> IntArray:
    """Row i holds the levels of basis state i."""
    return np.indices(dims).reshape(len(dims), -1).T


def flat_index(levels: IntArray, dims: Dims) -> IntArray:
    """The basis state for each tuple of levels on the last axis, reduced modulo ``dims``."""
    return np.asarray(np.ravel_multi_index(tuple(np.moveaxis(levels, -1, 0)), dims, mode="wrap"))


def difference_table(dims: Dims) -> IntArray:
    """Entry [a, b] is the basis state a − b."""
    table = np.zeros((1, 1), dtype=np.int64)
    for dim in dims:
        digits = np.subtract.outer(np.arange(dim), np.arange(dim)) % dim
        table = (dim * table[:, None, :, None] + digits[:, None, :]).reshape(len(table) * dim, -1)
    return table


def sum_table(dims: Dims) -> IntArray:
    """Entry [a, b] is the basis state a + b."""
    minus = difference_table(dims)
    return np.take(minus, minus[0], axis=1)


def pairing_table(dims: Dims, root: int) -> IntArray:
    """``character_table`` as exponents of ω_root, for a root that every dimension divides."""
    levels, period = all_levels(dims), math.lcm(*dims)
    return (levels * (period // np.array(dims))) @ levels.T % period * (root // period)


def character_table(dims: Dims) -> ComplexArray:
    """Entry [a, b] is Π ω_dᵢ^(aᵢbᵢ)."""
    root = math.lcm(*dims)
    return omega(root, pairing_table(dims, root))


def permutation_matrix(table: IntArray) -> ComplexArray:
    """The matrix of |j> → |table[j]>."""
    matrix = np.zeros((len(table), len(table)), dtype=np.complex128)
    matrix[table, np.arange(len(table))] = 1
    return matrix

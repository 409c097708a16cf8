"""Linear algebra that several layers need and NumPy lacks."""

import functools

import numpy as np

from qudit_perfect.support.arrays import ComplexArray


def kron(*matrices: np.ndarray) -> np.ndarray:
    """The tensor product, with the first matrix as the leftmost factor."""
    return functools.reduce(np.kron, matrices)


def nearest_unitary(matrices: ComplexArray) -> ComplexArray:
    """The polar factor of a matrix, or of each in a stack. A tall matrix gives an isometry."""
    left, _, right = np.linalg.svd(matrices, full_matrices=False)
    return left @ right

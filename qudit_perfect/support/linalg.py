"""Linear algebra that several layers need and NumPy lacks."""

import numpy as np

from qudit_perfect.support.arrays import ComplexArray


def nearest_unitary(matrices: ComplexArray) -> ComplexArray:
    """The polar factor of a matrix, or of each in a stack. A tall matrix gives an isometry."""
    left, _, right = np.linalg.svd(matrices, full_matrices=False)
    return left @ right

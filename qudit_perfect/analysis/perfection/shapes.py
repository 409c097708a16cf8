"""The forms in which a two-qudit matrix is given: as such, as a tensor or as a state."""

import math
import operator
from itertools import accumulate

from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_complex_array

Shape = tuple[int, ...]


def is_state_length(count: int) -> bool:
    """Whether four qudits of one dimension have this many amplitudes."""
    return count > 1 and math.isqrt(math.isqrt(count)) ** 4 == count


def squeezed(shape: Shape) -> Shape:
    """The shape without axes of length 1, which MATLAB gives to every vector."""
    return tuple(length for length in shape if length != 1)


def is_doubled(shape: Shape) -> bool:
    """Whether the shape is dims + dims, as that of a matrix, a tensor or a phase function is."""
    half = shape[: len(shape) // 2]
    return bool(half) and shape == half + half and min(half) > 1


def splits_evenly(dims: Shape) -> bool:
    """False where a matrix on these qudits would be taken for one on two other, equal qudits."""
    size = math.prod(dims)
    order = math.isqrt(size)
    return len(dims) == 1 or order**2 != size or order in accumulate(dims, operator.mul)


def fold(value: ArrayLike, name: str = "matrix") -> ComplexArray:
    """A square matrix as it is, and T[i, j, k, l] or Σ T[i, j, k, l] |ijkl> as <ij|U|kl>."""
    array = as_complex_array(value, name)
    shape = squeezed(array.shape)
    is_tensor = is_doubled(shape) and splits_evenly(shape[: len(shape) // 2])
    if not is_tensor and not (len(shape) == 1 and is_state_length(array.size)):
        raise InputError(
            f"{name} has shape {array.shape}, but must be square and at least 2×2, "
            "a tensor of shape (d, d, d, d), or a state of d⁴ amplitudes"
        )
    return array.reshape(math.isqrt(array.size), -1)

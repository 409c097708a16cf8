"""The directions in which a two-unitary can move and stay two-unitary, to first order."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.comparison import ROUNDED, nullity
from qudit_perfect.analysis.local.invariants import as_tensor
from qudit_perfect.analysis.local.obstructions import spectra_of, two_unitarity_error
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import TOLERANCE, as_integer, as_positive

#: The deformation dimension takes time d¹² and 24d⁸ bytes: 384 MiB here.
MAX_ORDER = 8

#: The orders of the parties that make U, U^R and U^Γ of a tensor.
READINGS = ((0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 2, 1))


def deformation_dimension(
    matrix: ArrayLike, *, tol: float = TOLERANCE, max_order: int = MAX_ORDER
) -> int:
    """In how many directions a two-unitary can be deformed, to first order.

    The 4d² − 3 directions of local unitaries are not counted. The result bounds the dimension of
    any family of inequivalent two-unitaries through the matrix, so 0 means that it is isolated.
    Local unitaries, the order of the parties and complex conjugation do not change it.

    Args:
        matrix: A two-unitary at any overall scale, or its four-index tensor or state vector.
        tol: How far from two-unitary it may be. Raise it for data printed to few decimals.
        max_order: The largest order d accepted. Time grows as d¹², and memory is 24d⁸ bytes.

    Raises:
        UndecidedError: The data are too coarse to tell small singular values from zero.

    >>> qp.deformation_dimension(qp.two_unitary(3))
    0
    """
    tensor, tol = as_tensor(matrix, "matrix"), min(as_positive(tol, "tol"), ROUNDED)
    order = len(tensor)
    if order > as_integer(max_order, "max_order", minimum=1):
        raise TooLargeError(
            f"the deformation dimension is computed up to order {max_order}, and the matrix has "
            f"order {order}; max_order raises the limit"
        )
    require_memory(24 * order**8, f"the deformation dimension at order {order}")
    if (residual := two_unitarity_error(tensor)) > tol:
        raise InputError(
            f"matrix is not two-unitary: its residual is {residual:.2g}, and at most {tol:g} is "
            "accepted"
        )
    errors = [values - 1 for side, values in spectra_of(tensor).items() if len(side) == 2]
    noise = 2 * float(np.abs(errors).max())
    solutions = nullity(first_order_gram(tensor), noise, "deformation dimension")
    # Any two parties are maximally mixed, so local generators are independent but for the phase.
    return solutions - (4 * order**2 - 3)


def first_order_gram(tensor: ComplexArray) -> RealArray:
    """LᵀL for the map L, of norm at most 1, from ``directions`` to the loss of two-unitarity."""
    size = len(tensor) ** 2
    gram, rows = np.zeros((size**2, size**2)), np.empty((size**2, size**2))
    for reading in READINGS[1:]:
        for start in range(0, size**2, size):
            moves = directions(tensor, np.eye(size, size**2, start))
            rows[start : start + size] = overlaps(moves, tensor, reading)
        gram += rows @ rows.T
    gram /= 2
    return gram


def directions(tensor: ComplexArray, coordinates: RealArray) -> ComplexArray:
    """The tensors iHU that keep U unitary, for rows of d⁴ real coordinates of a Hermitian H."""
    size = len(tensor) ** 2
    real = coordinates.reshape(-1, size, size)
    generators = ((1j - 1) * real + (1j + 1) * real.mT) / 2
    return (generators @ tensor.reshape(size, size)).reshape(-1, *tensor.shape)


def overlaps(stack: ComplexArray, tensor: ComplexArray, reading: tuple[int, ...]) -> RealArray:
    """The Hermitian part of XY†, in real coordinates, for each X of a stack and one tensor Y."""
    size = len(tensor) ** 2
    left = stack.transpose(0, *(party + 1 for party in reading)).reshape(-1, size, size)
    products = left @ tensor.transpose(reading).reshape(size, size).conj().T
    hermitian = (products + products.conj().mT) / 2
    return (hermitian.real + hermitian.imag).reshape(len(stack), -1)

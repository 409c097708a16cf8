"""Entanglement of states of several qudits."""

import itertools
import math
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.validation import as_complex_array, as_dims, as_qudits, tolerance_for

#: The seven cuts of four qudits, each by its smaller side.
CUTS = ((0,), (1,), (2,), (3,), (0, 1), (0, 2), (0, 3))


def schmidt_coefficients(tensor: ComplexArray, side: tuple[int, ...]) -> RealArray:
    """The singular values across the cut between these axes and the others, largest first."""
    rows = math.prod(tensor.shape[qudit] for qudit in side)
    return np.linalg.svdvals(np.moveaxis(tensor, side, range(len(side))).reshape(rows, -1))


def entropy(
    state: ArrayLike, qudits: Iterable[int] | int, *, dims: Iterable[int] | None = None
) -> float:
    """The von Neumann entropy, in bits, of some qudits of a state.

    Args:
        state: Amplitudes, with one axis for each qudit. With ``dims``, they may also be one flat
            vector, or the state may be a density matrix. Both are in textbook order.
        dims: The dimension of each qudit.

    >>> round(qp.entropy(np.eye(4) / 2, [0]), 9)
    2.0
    >>> noisy = qp.QuditCircuit([4, 3]).depolarize(0, 1)
    >>> round(qp.entropy(qp.density_matrix(noisy), [0, 1], dims=noisy.dims), 9)
    2.0
    """
    if dims is None:
        return pure_entropy(_as_state(state), qudits)
    shape = as_dims(dims)
    array, size = as_complex_array(state, "state", shape), math.prod(shape)
    if array.shape in (shape, (size,)):
        return pure_entropy(array.reshape(shape), qudits)
    if array.shape != (size, size):
        raise InputError(
            f"state has shape {array.shape}, but dims {shape} need amplitudes of shape {shape} or "
            f"({size},), or a {size}×{size} density matrix"
        )
    if not _is_density_matrix(array):
        raise InputError("state is no density matrix: that is Hermitian and positive, of trace 1")
    side = as_qudits(qudits, len(shape))
    order = [*side, *(qudit for qudit in range(len(shape)) if qudit not in side)]
    rows = math.prod(shape[qudit] for qudit in side)
    blocks = array.reshape(shape * 2).transpose(order + [len(shape) + qudit for qudit in order])
    reduced = blocks.reshape((rows, size // rows) * 2).trace(axis1=1, axis2=3)
    return _bits(np.linalg.eigvalsh(reduced))


def pure_entropy(tensor: ComplexArray, qudits: Iterable[int] | int) -> float:
    """``entropy`` for an array that is known to hold amplitudes."""
    weights = schmidt_coefficients(tensor, as_qudits(qudits, tensor.ndim)) ** 2
    if not weights.any():
        raise InputError("state is zero: it needs an amplitude that is not")
    return _bits(weights)


def cut_entropies(state: ArrayLike) -> dict[tuple[int, ...], float]:
    """The entropy in bits across every cut, keyed by its smaller side: seven for four qudits."""
    tensor = _as_state(state)
    count = tensor.ndim
    return {
        side: pure_entropy(tensor, side)
        for size in range(1, count // 2 + 1)
        for side in itertools.combinations(range(count), size)
        if 2 * size < count or side[0] == 0
    }


def _bits(weights: RealArray) -> float:
    weights = weights[weights > 0] / weights.sum()
    return max(0.0, float(-weights @ np.log2(weights)))


def _as_state(state: ArrayLike) -> ComplexArray:
    tensor = as_complex_array(state, "state")
    if tensor.ndim < 2:
        raise InputError(f"state has shape {tensor.shape}, but needs one axis for each qudit")
    if _is_density_matrix(tensor) and not _is_pure_product(tensor):
        warnings.warn(
            f"state is read as the amplitudes of two qudits of dimension {len(tensor)}, but it "
            "looks like a density matrix. Give entropy the dims of its qudits to say which it is",
            stacklevel=3,
        )
    return tensor


def _is_density_matrix(array: ComplexArray) -> bool:
    tolerance = tolerance_for(array)
    return bool(
        array.shape == (len(array),) * 2
        and abs(array.trace() - 1) <= tolerance
        and abs(array - array.conj().T).max() <= tolerance
        and np.linalg.eigvalsh(array)[0] >= -tolerance
    )


def _is_pure_product(matrix: ComplexArray) -> bool:
    """Whether every entropy is zero on either reading, as it is for the amplitudes of |0, 0>."""
    vector, size = matrix[matrix.diagonal().real.argmax()], len(matrix)
    splits = [vector.reshape(rows, -1) for rows in range(2, size) if size % rows == 0]
    return all(
        np.linalg.matrix_rank(each, tolerance_for(matrix)) == 1 for each in [matrix, *splits]
    )

"""Entanglement of pure states of several qudits."""

import itertools
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.validation import as_complex_array, as_qudits

#: The seven cuts of four qudits, each by its smaller side.
CUTS = ((0,), (1,), (2,), (3,), (0, 1), (0, 2), (0, 3))


def schmidt_coefficients(tensor: ComplexArray, side: tuple[int, ...]) -> RealArray:
    """The singular values across the cut between these axes and the others, largest first."""
    rows = math.prod(tensor.shape[qudit] for qudit in side)
    return np.linalg.svdvals(np.moveaxis(tensor, side, range(len(side))).reshape(rows, -1))


def entropy(state: ArrayLike, qudits: Iterable[int] | int) -> float:
    """The von Neumann entropy, in bits, of some qudits of a state with one axis for each qudit.

    >>> round(qp.entropy(np.eye(4) / 2, [0]), 9)
    2.0
    """
    tensor = _as_state(state)
    weights = schmidt_coefficients(tensor, as_qudits(qudits, tensor.ndim)) ** 2
    if not weights.any():
        raise InputError("state is zero: it needs an amplitude that is not")
    weights = weights[weights > 0] / weights.sum()
    return max(0.0, float(-weights @ np.log2(weights)))


def cut_entropies(state: ArrayLike) -> dict[tuple[int, ...], float]:
    """The entropy in bits across every cut, keyed by its smaller side: seven for four qudits."""
    tensor = _as_state(state)
    count = tensor.ndim
    return {
        side: entropy(tensor, side)
        for size in range(1, count // 2 + 1)
        for side in itertools.combinations(range(count), size)
        if 2 * size < count or side[0] == 0
    }


def _as_state(state: ArrayLike) -> ComplexArray:
    tensor = as_complex_array(state, "state")
    if tensor.ndim < 2:
        raise InputError(f"state has shape {tensor.shape}, but needs one axis for each qudit")
    return tensor

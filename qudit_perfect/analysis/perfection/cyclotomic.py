"""Whether sums of roots of unity vanish, decided with integers alone.

With ζ a primitive N-th root of unity, c(ζ) = 0 exactly when c(x)·Π(1 − x^(N/p)) = 0 modulo x^N − 1,
where p runs over the primes of N: the product vanishes at every N-th root but the primitive ones.
"""

import numpy as np
from numpy.typing import NDArray

from qudit_perfect.support.arrays import IntArray
from qudit_perfect.theory.fields import prime_powers


def cost_of_sum(terms: int, root: int) -> int:
    """About how many integers ``sums_vanish`` handles for one sum."""
    return min(terms + root, _cost_of_sorting(terms, root))


def sums_vanish(
    exponents: IntArray, root: int, present: NDArray[np.bool_] | None = None
) -> NDArray[np.bool_]:
    """For each row, whether Σ ω_root^exponents = 0. Only ``present`` terms count, if given."""
    rows, terms = exponents.shape
    steps = [root // prime for prime, _ in prime_powers(root)]
    if terms + root <= _cost_of_sorting(terms, root):
        bins = exponents - exponents // root * root  # several times faster than %
        bins += root * np.arange(rows)[:, None]
        counted = bins.ravel() if present is None else bins[present]
        coefficients = np.bincount(counted, minlength=rows * root).reshape(rows, root)
        for step in steps:
            coefficients = coefficients - np.roll(coefficients, step, axis=1)
        return np.asarray(~coefficients.any(axis=1))

    # Few terms of a large root: the positive and the negative monomials must be the same.
    positive, negative = [0], list[int]()
    for step in steps:
        positive, negative = (
            positive + [each + step for each in negative],
            negative + [each + step for each in positive],
        )
    sides = []
    for offsets in (positive, negative):
        monomials = (exponents[:, :, None] + offsets) % root
        if present is not None:
            monomials[~present] = -1
        sides.append(np.sort(monomials.reshape(rows, -1), axis=1))
    return np.asarray((sides[0] == sides[1]).all(axis=1))


def _cost_of_sorting(terms: int, root: int) -> int:
    return 2 * terms * 2 ** len(prime_powers(root))

"""Orthogonal Latin squares of every order but 2 and 6.

The constructions work on orthogonal arrays: a pair of squares is the d² rows (i, j, K_ij, L_ij),
and any two columns hold every pair of symbols once.
"""

import functools

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.memory import require_dense_order, require_memory
from qudit_perfect.support.validation import as_integer, as_integer_array
from qudit_perfect.theory.fields import multiples, prime_powers
from qudit_perfect.theory.levels import permutation_matrix, sum_table

# Base rows over Z_(d − 3), by the method of Bose, Shrikhande and Parker (1960). The three symbols
# from d − 3 up are fixed points.
_BASE_ROWS = {
    10: [(7, 0, 1, 4), (8, 0, 2, 1), (9, 0, 4, 2)],
    14: [(11, 0, 4, 1), (12, 0, 6, 2), (13, 0, 9, 8), (0, 1, 4, 6)],
}


def as_order(value: object) -> int:
    """An order for which two-unitaries exist."""
    if as_integer(value, "order") == 2:
        raise InputError(
            "order 2 has no two-unitary, and so no doubly perfect function or orthogonal Latin "
            "squares: four qubits cannot be maximally entangled across every cut (Higuchi and "
            "Sudbery, 2000). The order must be at least 3"
        )
    return as_integer(value, "order", minimum=3)


def orthogonal_latin_squares(order: int) -> tuple[IntArray, IntArray]:
    """Latin squares K and L in which each pair (K_ij, L_ij) occurs once.

    A prime power uses its field, K = i + j and L = i + αj, and other orders use products. Of the
    orders 2 mod 4, 10 and 14 come from differences, and the rest from Wilson's construction.

    >>> first, second = qp.orthogonal_latin_squares(10)
    >>> len(np.unique(10 * first + second))
    100
    """
    order = as_order(order)
    if order == 6:
        raise InputError(
            "there are no orthogonal Latin squares of order 6: Euler's 36 officers cannot be "
            "arranged (Tarry, 1900). two_unitary(6) is the entangled solution"
        )
    require_memory(128 * order**2, f"a pair of Latin squares of order {order}")
    i, j, *symbols = _orthogonal_array(order).T
    squares = np.empty((2, order, order), dtype=np.int64)
    squares[:, i, j] = symbols
    return squares[0], squares[1]


def latin_unitary(first: ArrayLike, second: ArrayLike) -> ComplexArray:
    """U = Σ |K_ij L_ij><ij|, which is two-unitary exactly when K and L are orthogonal and Latin.

    >>> qp.is_two_unitary(qp.latin_unitary(*qp.orthogonal_latin_squares(4)))
    True
    """
    squares = as_integer_array(first, "first"), as_integer_array(second, "second")
    d = len(np.atleast_1d(squares[0]))
    for name, square in zip(("first", "second"), squares, strict=True):
        if square.shape != (d, d) or square.min() < 0 or square.max() >= d:
            raise InputError(
                f"{name} must be a {d}×{d} table of the symbols 0 to {d - 1}, not one of shape "
                f"{square.shape} with symbols {square.min()} to {square.max()}"
            )
    require_dense_order(d)
    return permutation_matrix((d * squares[0] + squares[1]).ravel())


def _orthogonal_array(order: int) -> IntArray:
    if order in _BASE_ROWS:
        return _from_differences(order)
    if order % 4 == 2:
        return _wilson(order)
    factors = (_from_field(prime, degree, columns=4) for prime, degree in prime_powers(order))
    return functools.reduce(_product, factors, np.zeros((1, 4), dtype=np.int64))


def _from_field(prime: int, degree: int, columns: int) -> IntArray:
    """The rows (i, j, i + j, i + α₂j, …). The first one is zero."""
    plus = sum_table((prime,) * degree)
    i, j = np.indices(plus.shape).reshape(2, -1)
    return np.column_stack([i, j, *plus[i, multiples(prime, degree, columns - 2)[:, j]]])


def _product(first: IntArray, second: IntArray) -> IntArray:
    return ((second.max() + 1) * first[:, None] + second).reshape(-1, 4)


def _from_differences(order: int) -> IntArray:
    """Every rotation and translate of the base rows, and order 3 on the fixed points."""
    cycle = order - 3
    rotations = [np.roll(_BASE_ROWS[order], step, axis=1) for step in range(4)]
    base = np.vstack([[0, 0, 0, 0], *rotations])
    translates = [np.where(base < cycle, (base + step) % cycle, base) for step in range(cycle)]
    return np.vstack([*translates, cycle + _orthogonal_array(3)])


def _wilson(order: int) -> IntArray:
    """Order 3t + u from three squares of a prime-power order t, for 0 < u ≤ t (Wilson, 1974).

    Each symbol of order t becomes three. A row whose fifth symbol is below u becomes an array of
    order 4, with that symbol as the fourth; any other row becomes an array of order 3.
    """
    t = next(
        t
        for t in range((order - 1) // 3, (order - 1) // 4, -1)
        if t % 2 and len(prime_powers(t)) == 1  # an odd t makes u odd, so never 2 or 6
    )
    u = order - 3 * t
    large = _from_field(*prime_powers(t)[0], columns=5)
    kept = large[:, 4] < u
    rows, extra = large[kept, None, :4], large[kept, None, 4:]
    four = _orthogonal_array(4)[1:]  # the array of order u takes the place of the zero row
    return np.vstack(
        [
            _product(large[~kept, :4], _orthogonal_array(3)),
            np.where(four == 0, 3 * t + extra, 3 * rows + four - 1).reshape(-1, 4),
            3 * t + _orthogonal_array(u),
        ]
    )

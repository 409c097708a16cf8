"""A doubly perfect function or a two-unitary for a given order."""

import functools

import numpy as np

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import require_dense_order
from qudit_perfect.theory.artisanal import artisanal
from qudit_perfect.theory.latin import as_order, latin_unitary, orthogonal_latin_squares
from qudit_perfect.theory.levels import character_table
from qudit_perfect.theory.phase_function import PhaseFunction, require_function_memory
from qudit_perfect.theory.quadratic import quadratic_function, trace_form


def has_known_function(order: int) -> bool:
    """Whether ``doubly_perfect`` covers an order: all do but twice a number prime to 6."""
    return order % 4 != 2 or order % 3 == 0


def doubly_perfect(order: int) -> PhaseFunction:
    """A doubly perfect function, for every order but 2 and 10, 14, 22, 26, 34, ….

    It is a product of at most two: the sparse artisanal function or the ``trace_form`` on n ≥ 2
    qubits, and τ^(a·a) for the odd order that remains.

    >>> [qp.doubly_perfect(order).dims for order in (6, 9, 12, 18)]
    [(6,), (9,), (2, 2, 3), (6, 3)]
    """
    order = as_order(order)
    if not has_known_function(order):
        raise InputError(
            f"no doubly perfect function of order {order} is known: twice a number prime to 6 is "
            f"an open problem. two_unitary({order}) gives a two-unitary from Latin squares"
        )
    require_function_memory(order)
    twos = (order & -order).bit_length() - 1
    factors = []
    if twos:
        factors.append(artisanal() if twos == 1 else quadratic_function(trace_form(twos), 2))
    odd = order // factors[0].order if factors else order
    if odd > 1:
        factors.append(quadratic_function(np.eye(2), odd))
    return functools.reduce(PhaseFunction.tensor, factors)


def two_unitary(order: int) -> ComplexArray:
    """A d²×d² two-unitary, for every order d from 3 up to the limit on dense matrices.

    It is U_λ for λ = ``doubly_perfect(order)`` where that is known, and otherwise the permutation
    of ``orthogonal_latin_squares(order)``.

    >>> qp.is_two_unitary(qp.two_unitary(10))
    True
    """
    order = as_order(order)
    require_dense_order(order)
    if has_known_function(order):
        return doubly_perfect(order).unitary()
    return latin_unitary(*orthogonal_latin_squares(order))


def hadamard_two_unitary(order: int) -> ComplexArray:
    """A complex Hadamard matrix, with entries of modulus 1, that is d times a two-unitary.

    It is H of Theorem 2 where a doubly perfect function is known, and otherwise d·(F⊗F) times the
    permutation ``two_unitary(order)``.

    >>> matrix = qp.hadamard_two_unitary(10)
    >>> np.allclose(abs(matrix), 1), qp.is_two_unitary(matrix)
    (True, True)
    """
    order = as_order(order)
    require_dense_order(order)
    if has_known_function(order):
        return doubly_perfect(order).hadamard("H")
    first, second = (
        character_table((order,))[:, square.ravel()] for square in orthogonal_latin_squares(order)
    )
    return (first[:, None] * second).reshape(order**2, order**2)

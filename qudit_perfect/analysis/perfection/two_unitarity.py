"""The three unitarity conditions on a two-qudit matrix, and its entangling power."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_positive,
    as_square_matrix,
    unitarity_residual,
)


def as_four_legs(matrix: ArrayLike) -> ComplexArray:
    """A d²×d² matrix as the tensor T[i, j, k, l] = <ij|U|kl>."""
    square = as_square_matrix(matrix)
    d = math.isqrt(len(square))
    if d < 2 or d * d != len(square):
        raise InputError(
            f"matrix has size {len(square)}, but two qudits need a square: 4, 9, 16, …"
        )
    return square.reshape(d, d, d, d)


def realignment(matrix: ArrayLike) -> ComplexArray:
    """U^R, with <ij|U^R|kl> = <ik|U|jl>."""
    tensor = as_four_legs(matrix)
    return tensor.transpose(0, 2, 1, 3).reshape(len(tensor) ** 2, -1)


def partial_transpose(matrix: ArrayLike) -> ComplexArray:
    """U^Γ, with <ij|U^Γ|kl> = <il|U|kj>."""
    tensor = as_four_legs(matrix)
    return tensor.transpose(0, 3, 2, 1).reshape(len(tensor) ** 2, -1)


def unit_scale(matrix: ComplexArray) -> ComplexArray:
    """The matrix at the overall scale of a unitary. The zero matrix stays as it is."""
    _, exponent = math.frexp(max(np.abs(matrix.real).max(), np.abs(matrix.imag).max()))
    if abs(exponent) > 500:  # a modulus, or its reciprocal, could overflow
        matrix = matrix * 2.0 ** (-exponent // 2)
    largest = np.abs(matrix).max()
    if largest == 0:
        return matrix
    scaled = matrix / largest  # first, so that the norm cannot overflow
    scaled *= math.sqrt(len(matrix)) / np.linalg.norm(scaled)
    return scaled


def two_unitarity_residuals(matrix: ComplexArray) -> dict[str, float]:
    """How far U, U^R and U^Γ are from unitary."""
    return {
        "unitary": unitarity_residual(matrix),
        "dual_unitary": unitarity_residual(realignment(matrix)),
        "gamma_dual_unitary": unitarity_residual(partial_transpose(matrix)),
    }


def is_two_unitary(matrix: ArrayLike, *, tol: float = TOLERANCE) -> bool:
    """Whether U, U^R and U^Γ are all unitary, at whatever overall scale U is given.

    >>> qp.is_two_unitary(np.eye(9))
    False
    """
    residuals = two_unitarity_residuals(unit_scale(as_square_matrix(matrix)))
    return max(residuals.values()) <= as_positive(tol, "tol")


def entangling_power(matrix: ArrayLike) -> float:
    """The entangling power of a unitary: 0 for a product or the swap, 1 only if two-unitary."""
    unitary = unit_scale(as_square_matrix(matrix))
    size = len(unitary)
    entropies = [
        1 - np.linalg.norm(form @ form.conj().T) ** 2 / size**2
        for form in (realignment(unitary), partial_transpose(unitary))
    ]
    swap_entropy = 1 - 1 / size
    return float(np.clip((sum(entropies) - swap_entropy) / swap_entropy, 0, 1))


def flatness(matrix: ComplexArray) -> float:
    """How far the moduli of the entries are from all being equal, relative to their size."""
    return float(np.abs(np.abs(unit_scale(matrix)) * math.sqrt(len(matrix)) - 1).max())


def hadamard_residual(matrix: ComplexArray) -> float:
    """How far a matrix is from a multiple of a unitary whose entries all have one modulus."""
    return max(flatness(matrix), unitarity_residual(unit_scale(matrix)))

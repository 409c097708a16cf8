"""Complex Hadamard matrices: the dephased form, the defect and the Haagerup set."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.comparison import nullity
from qudit_perfect.analysis.perfection.two_unitarity import hadamard_residual, unit_scale
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_index,
    as_integer,
    as_positive,
    as_square_matrix,
    unitarity_residual,
)

#: The defect takes time N⁶ and 8N⁴ bytes, the Haagerup set 4N⁴ bytes: 128 MiB and half that here.
MAX_SIZE = 64


def as_hadamard(value: ArrayLike, name: str, tol: float, advice: str = "") -> ComplexArray:
    """A complex Hadamard matrix given at any scale, rescaled to entries of modulus 1."""
    matrix = as_square_matrix(value, name)
    residual = hadamard_residual(matrix)
    if not residual <= min(tol, 0.5):
        raise InputError(
            f"{name} is not a complex Hadamard matrix, which has orthogonal rows and entries of "
            f"one modulus: its residual is {residual:.2g}, and at most {min(tol, 0.5):g} is "
            f"accepted{advice}"
        )
    return unit_scale(matrix) * math.sqrt(len(matrix))


def entry_noise(hadamard: ComplexArray) -> float:
    """The error of the entries, as far as it shows in their moduli and in the rows' overlaps."""
    root = math.sqrt(len(hadamard))
    flatness = float(np.abs(np.abs(hadamard) - 1).max())
    return max(flatness, root * unitarity_residual(hadamard / root))


def dephased(phases: ComplexArray, row: int, column: int) -> ComplexArray:
    """The matrix H_ij H_rc / (H_ic H_rj), which has ones in row r and column c."""
    return phases * (phases[row, column] / phases[:, column, None]) / phases[row]


def dephase(
    matrix: ArrayLike, *, row: int = 0, column: int = 0, tol: float = TOLERANCE
) -> ComplexArray:
    """The equivalent Hadamard matrix D₁HD₂ that has ones in one row and one column.

    >>> qp.dephase([[1j, 1], [1, 1j]]).real.round(9).tolist()
    [[1.0, 1.0], [1.0, -1.0]]
    """
    hadamard = as_hadamard(matrix, "matrix", as_positive(tol, "tol"))
    size = len(hadamard)
    return dephased(hadamard, as_index(row, size, "row"), as_index(column, size, "column"))


def defect(matrix: ArrayLike, *, tol: float = TOLERANCE, max_size: int = MAX_SIZE) -> int:
    """The defect of an N×N Hadamard matrix: a bound on the dimension of any family through it.

    It is the dimension of the real solutions R of Σ_k H_ik conj(H_jk) (R_ik − R_jk) = 0, less
    the 2N − 1 that only rephase rows and columns. Equivalent matrices have the same defect.

    Args:
        matrix: A complex Hadamard matrix, at any overall scale.
        tol: How far from Hadamard it may be. Raise it for data printed to few decimals.
        max_size: The largest N accepted. Time grows as N⁶, and memory is 8N⁴ bytes.

    Raises:
        UndecidedError: The data are too coarse to tell small singular values from zero.

    >>> qp.defect(np.fft.fft(np.eye(6)))
    4
    """
    hadamard = _as_small_hadamard(matrix, tol, max_size, "the defect")
    solutions = nullity(_defect_gram(hadamard), entry_noise(hadamard), "defect")
    return solutions - (2 * len(hadamard) - 1)


def haagerup_set(
    matrix: ArrayLike, *, tol: float = TOLERANCE, max_size: int = MAX_SIZE
) -> ComplexArray:
    """The distinct values of H_ij H_kl conj(H_il) conj(H_kj), in order of phase from 1.

    Equivalent Hadamard matrices have the same set. Values that errors of ``tol`` in the entries
    could make equal count as one.

    >>> len(qp.haagerup_set(np.fft.fft(np.eye(6))))
    6
    """
    hadamard = _as_small_hadamard(matrix, tol, max_size, "the Haagerup set")
    gap = 8 * max(tol, 1e-14)
    # Exchanging the two rows or the two columns conjugates a value, so angles in [0, π] suffice.
    first, second = np.triu_indices(len(hadamard), 1)
    quotients = hadamard[first] * hadamard[second].conj()
    angles = np.abs(np.angle(quotients[:, first] * quotients[:, second].conj()))
    angles = np.sort(np.append(angles, 0))
    starts = np.flatnonzero(np.diff(angles, prepend=-np.inf) > gap)
    centres = np.add.reduceat(angles, starts) / np.diff(starts, append=len(angles))
    has_minus_one = len(centres) > 1 and np.pi - angles[-1] <= gap / 2
    upper = np.exp(1j * centres[1 : len(centres) - has_minus_one])
    return np.concatenate([[1 + 0j], upper, [-1] * int(has_minus_one), upper[::-1].conj()])


def _as_small_hadamard(matrix: ArrayLike, tol: float, max_size: int, task: str) -> ComplexArray:
    square = as_square_matrix(matrix)
    size = len(square)
    if size > as_integer(max_size, "max_size", minimum=1):
        raise TooLargeError(
            f"{task} is computed up to size {max_size}, and the matrix has size {size}; "
            "max_size raises the limit"
        )
    require_memory(10 * size**4, f"{task} at size {size}")
    return as_hadamard(square, "matrix", as_positive(tol, "tol"))


def _defect_gram(hadamard: ComplexArray) -> RealArray:
    """LᵀL for L(R) = (X − X†)/2 with X = (H∘R)H†/√N, whose singular values lie in [0, 1].

    H is not assumed to be unitary: its noise would then enter the squares in first order.
    """
    size = len(hadamard)
    overlaps = hadamard.conj().T @ hadamard
    gram = np.empty((size,) * 4)
    for index, row in enumerate(hadamard):
        quotients = row * hadamard.conj()
        gram[index] = -(quotients.T[:, :, None] * quotients.conj()).real
        gram[index, :, index] += (np.outer(row, row.conj()) * overlaps).real
    gram /= 2 * size
    return gram.reshape(size**2, size**2)

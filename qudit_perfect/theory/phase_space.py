"""Weyl operators on any tuple of dimensions. A point of phase space is a = (p..., q...)."""

import itertools
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.support.memory import COMPLEX_BYTES, require_dense_order, require_memory
from qudit_perfect.support.validation import as_dims, as_integer_array, as_square_matrix
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import (
    all_levels,
    character_table,
    difference_table,
    flat_index,
    permutation_matrix,
)
from qudit_perfect.theory.roots import omega, tau

DimsLike = int | Iterable[int]


def as_point(value: ArrayLike, dims: Dims, name: str = "point") -> IntArray:
    """A point (p..., q...), reduced modulo 2d only: a step of d can change the sign of w(a)."""
    point = as_integer_array(value, name)
    if point.shape != (2 * len(dims),):
        raise InputError(
            f"{name} must be {2 * len(dims)} integers (p..., q...) for dims {dims}, not {value!r}"
        )
    return np.fmod(point, 2 * np.array(dims + dims))


def as_operator(value: ArrayLike, dims: Dims, name: str) -> ComplexArray:
    """A square matrix on qudits of the given dimensions."""
    matrix, size = as_square_matrix(value, name, dims), math.prod(dims)
    if len(matrix) != size:
        raise InputError(f"{name} has size {len(matrix)}, but dims {dims} need size {size}")
    return matrix


def as_operator_dims(value: object) -> Dims:
    """Dimensions on which a few dense operators fit in memory."""
    dims = as_dims(value)
    require_memory(6 * COMPLEX_BYTES * math.prod(dims) ** 2, f"an operator on dims {dims}")
    return dims


def weyl_operator(dims: DimsLike, point: ArrayLike, *, powers: ArrayLike = 1) -> ComplexArray:
    """w(p, q) = τ^(−pq) Z^p X^q on each qudit, with τ = (−1)^d exp(iπ/d).

    Args:
        dims: One dimension or several.
        point: The integers (p..., q...).
        powers: One integer m, or one for each qudit. It gives w^(d, m), with τ^m in place of τ.

    >>> np.allclose(qp.weyl_operator(2, (1, 1)), [[0, -1j], [1j, 0]])
    True
    """
    dims = as_operator_dims(dims)
    ps, qs = as_point(point, dims).reshape(2, -1).tolist()
    ms = as_integer_array(powers, "powers")
    if ms.shape not in ((), (len(dims),)):
        raise InputError(f"powers must be one integer, or one for each of {dims}, not {powers!r}")
    factors: Iterable[np.ndarray] = (
        (tau(d, -m * p * q) * omega(d, m * p * np.arange(d)))[:, None] * clifford.shift(d, q)
        for d, p, q, m in zip(dims, ps, qs, (ms % (2 * np.array(dims))).tolist(), strict=True)
    )
    return kron(*factors)


def form_matrix(dims: Dims) -> IntArray:
    """The J of [a, b] = a·Jb. Qudit i counts lcm(dims)/dᵢ times."""
    weights = np.diag([math.lcm(*dims) // dim for dim in dims])
    return np.kron([[0, 1], [-1, 0]], weights)


def symplectic_form(dims: DimsLike, a: ArrayLike, b: ArrayLike) -> int:
    """[a, b] = p·q' − q·p' modulo d, so that w(a) w(b) = ω^[a, b] w(b) w(a).

    For mixed dimensions, d is their least common multiple and qudit i counts d/dᵢ times.

    >>> qp.symplectic_form(6, (1, 0), (0, 1)), qp.symplectic_form(6, (0, 1), (1, 0))
    (1, 5)
    """
    dims = as_dims(dims)
    root = math.lcm(*dims)
    return sum(area * (root // d) for d, area in _areas(dims, a, b)) % root


def composition_phase(dims: DimsLike, a: ArrayLike, b: ArrayLike) -> complex:
    """The phase τ^[a, b] in w(a) w(b) = τ^[a, b] w(a + b). Do not reduce a + b modulo an even d."""
    return math.prod(complex(tau(d, area % (2 * d))) for d, area in _areas(as_dims(dims), a, b))


def _areas(dims: Dims, a: ArrayLike, b: ArrayLike) -> list[tuple[int, int]]:
    """Each dimension with the symplectic form on that qudit."""
    left, right, n = as_point(a, dims, "a").tolist(), as_point(b, dims, "b").tolist(), len(dims)
    return [(d, left[i] * right[n + i] - left[n + i] * right[i]) for i, d in enumerate(dims)]


def weyl_heisenberg_basis(dims: DimsLike) -> ComplexArray:
    """The unitary whose column d·p + q is the maximally entangled state Φ_pq = vec(Z^p X^q)/√d."""
    dims = as_dims(dims)
    d = math.prod(dims)
    require_dense_order(d)
    i, p, q = np.ogrid[:d, :d, :d]
    basis = np.zeros((d, d, d, d), dtype=np.complex128)
    basis[i, difference_table(dims)[i, q], p, q] = character_table(dims)[i, p] / math.sqrt(d)
    return basis.reshape(d * d, d * d)


def characteristic_function(operator: ArrayLike, dims: DimsLike | None = None) -> ComplexArray:
    """c(a) = tr(w(a)† B)/√d, indexed ``[p..., q...]``. Without ``dims``, B acts on one qudit.

    >>> abs(qp.characteristic_function(qp.weyl_operator(4, (1, 3)))).round(9)[1].tolist()
    [0.0, 0.0, 0.0, 2.0]
    """
    dims = as_dims(len(as_square_matrix(operator, "operator")) if dims is None else dims)
    matrix, n = as_operator(operator, dims, "operator"), len(dims)
    diagonals = np.take_along_axis(matrix, difference_table(dims), axis=1)
    values = np.fft.fftn(diagonals.reshape(dims + dims), axes=range(n), norm="ortho")
    a = np.indices(dims + dims, sparse=True)
    for i, dim in enumerate(dims):
        values *= tau(dim, a[i] * a[n + i])
    return values


def chinese_remainder(dims: Iterable[int]) -> tuple[ComplexArray, tuple[int, ...]]:
    """The unitary R|a> = |a mod d₁>|a mod d₂>… for coprime dimensions, and the powers κ.

    Weyl operators factorise: R w(p, q) R† is ``weyl_operator(dims, (p, p, …, q, q, …), powers=κ)``.

    >>> qp.chinese_remainder((3, 2))[1]  # both are −1: the factors are complex conjugates
    (2, 3)
    """
    factors = as_operator_dims(dims)
    if any(math.gcd(*pair) > 1 for pair in itertools.combinations(factors, 2)):
        raise InputError(f"dims must be pairwise coprime, such as (3, 2), not {factors}")
    d = math.prod(factors)
    table = flat_index(np.repeat(all_levels((d,)), len(factors), axis=1), factors)
    powers = tuple(pow(d // each, -1, each if each % 2 else 2 * each) for each in factors)
    return permutation_matrix(table), powers

"""Linear maps of phase space, and the Clifford unitaries that realise them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_dimension,
    as_dims,
    as_integer_array,
    as_unitary,
)
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import permutation_matrix
from qudit_perfect.theory.phase_space import (
    DimsLike,
    as_operator_dims,
    characteristic_function,
    form_matrix,
    weyl_operator,
)
from qudit_perfect.theory.roots import tau_order


def as_form(value: ArrayLike, name: str, modulus: int) -> IntArray:
    """A square integer matrix that is symmetric modulo ``modulus``, reduced."""
    form = as_integer_array(value, name) % modulus
    if form.ndim != 2 or not np.array_equal(form, form.T):
        raise InputError(f"{name} must be a symmetric square matrix, not {value!r}")
    return form


def as_extended_symplectic(value: ArrayLike, dims: Dims) -> tuple[IntArray, int]:
    """A matrix S with [Sa, Sb] = ±[a, b], reduced, and that sign."""
    matrix, moduli = as_integer_array(value, "matrix"), np.array(dims + dims)
    if matrix.shape != (len(moduli), len(moduli)):
        raise InputError(
            f"matrix has shape {matrix.shape}, but dims {dims} need {len(moduli)}×{len(moduli)}"
        )
    matrix %= moduli[:, None]
    if (matrix * moduli % moduli[:, None]).any():
        raise InputError(
            f"matrix {matrix.tolist()} is no linear map on dims {dims}: column j, times the "
            "dimension of coordinate j, must be zero"
        )
    form = form_matrix(dims)
    for sign in (1, -1):
        if not ((matrix.T @ form @ matrix - sign * form) % math.lcm(*dims)).any():
            return matrix, sign
    raise InputError(
        f"matrix {matrix.tolist()} must keep the symplectic form on dims {dims} up to its sign; "
        "on one qudit, that is a determinant of ±1"
    )


@dataclass(frozen=True, eq=False, repr=False)
class QuditClifford:
    """A Clifford unitary U with its symplectic matrix S: U w(a) U† is a multiple of w(Sa).

    Make one with a class method, and compose them with ``@``.

    >>> qp.QuditClifford.fourier(5).symplectic.tolist()
    [[0, 1], [4, 0]]
    """

    dims: Dims
    unitary: ComplexArray
    symplectic: IntArray

    def __post_init__(self) -> None:
        moduli = np.array(self.dims + self.dims)
        object.__setattr__(self, "symplectic", self.symplectic % moduli[:, None])

    @classmethod
    def fourier(cls, dims: DimsLike) -> "QuditClifford":
        """The Fourier gate on each qudit, with S = J."""
        dims = as_operator_dims(dims)
        return cls(dims, clifford.fourier(dims), np.sign(form_matrix(dims)))

    @classmethod
    def linear_map(cls, matrix: ArrayLike, dim: int) -> "QuditClifford":
        """|x> → |Gx>, with S = G⁻ᵗ ⊕ G, on as many qudits as G has rows."""
        dim = as_dimension(dim, "dim")
        g = clifford.as_invertible(matrix, dim)
        dims = as_operator_dims((dim,) * len(g))
        table = clifford.linear_map_table(g, dim)
        units = dim ** np.arange(len(g))[::-1]
        inverse_transpose = np.transpose(np.unravel_index(np.argsort(table)[units], dims))
        symplectic = np.block([[inverse_transpose, 0 * g], [0 * g, g]])
        return cls(dims, permutation_matrix(table), symplectic)

    @classmethod
    def quadratic_phase(cls, form: ArrayLike, dim: int) -> "QuditClifford":
        """|x> → τ^(x·Nx) |x> for a symmetric matrix N, with S = [[1, N], [0, 1]]."""
        (dim,) = as_operator_dims([dim])
        n = as_form(form, "form", tau_order(dim))
        dims, one = as_operator_dims((dim,) * len(n)), np.eye(len(n), dtype=np.int64)
        symplectic = np.block([[one, n], [0 * n, one]])
        return cls(dims, np.diag(clifford.quadratic_phases(n, dim)), symplectic)

    @classmethod
    def weyl_heisenberg(cls, dims: DimsLike) -> "QuditClifford":
        """W|q, p> ∝ |Φ_pq> on ``dims + dims``: F on the second system, which then controls an X."""
        dims = as_dims(dims)
        blocks = [[1, 0, 0, 0], [-1, 0, 0, 1], [0, -1, 1, 0], [0, -1, 0, 0]]
        symplectic = np.kron(blocks, np.eye(len(dims), dtype=np.int64))
        return cls(as_operator_dims(dims + dims), clifford.weyl_heisenberg(dims), symplectic)

    @classmethod
    def from_unitary(cls, matrix: ArrayLike, dims: DimsLike) -> "QuditClifford":
        """Read S off a unitary. Raises ``InputError`` if the unitary is not Clifford."""
        dims = as_dims(dims)
        unitary = as_unitary(matrix, dims).copy()
        columns = []
        for unit in np.eye(2 * len(dims), dtype=np.int64):
            image = unitary @ weyl_operator(dims, unit) @ unitary.conj().T
            weights = np.abs(characteristic_function(image, dims)) / math.sqrt(len(unitary))
            if np.count_nonzero(weights > 10 * TOLERANCE) != 1:
                raise InputError(
                    f"matrix is not Clifford on dims {dims}: it takes w{tuple(unit.tolist())} to "
                    "a sum of several Weyl operators"
                )
            columns.append(np.unravel_index(weights.argmax(), weights.shape))
        return cls(dims, unitary, np.transpose(columns))

    @classmethod
    def from_symplectic(cls, matrix: ArrayLike, dims: DimsLike) -> "QuditClifford":
        """One of the unitaries with a given S. The others differ by a Weyl operator and a phase."""
        dims = as_operator_dims(dims)
        symplectic, sign = as_extended_symplectic(matrix, dims)
        if sign < 0:
            raise InputError(
                f"matrix {symplectic.tolist()} reverses the symplectic form, which no unitary "
                "does: it must keep it"
            )
        images = []
        for column, dim in zip(symplectic.T, dims + dims, strict=True):
            image = weyl_operator(dims, column)
            images.append(image / weyl_operator(dims, dim * column)[0, 0] ** (1 / dim))

        # U|0> is the state that the images of Z fix, and the images of X give the other columns.
        state = np.random.default_rng(0).normal(size=(math.prod(dims), 1)).astype(np.complex128)
        for image, dim in zip(images, dims, strict=False):
            state = _orbit(image, state, dim).sum(axis=1, keepdims=True)
            state /= np.linalg.norm(state)
        leading = state[np.abs(state) > TOLERANCE][0]
        unitary = state * abs(leading) / leading
        for image, dim in zip(images[::-1], dims[::-1], strict=False):
            unitary = _orbit(image, unitary, dim)
        return cls(dims, unitary, symplectic)

    def inverse(self) -> "QuditClifford":
        """U†, with S⁻¹."""
        return self.from_unitary(self.unitary.conj().T, self.dims)

    def __matmul__(self, other: "QuditClifford") -> "QuditClifford":
        if not isinstance(other, QuditClifford):
            return NotImplemented
        if other.dims != self.dims:
            raise InputError(f"dims {self.dims} and {other.dims} must be the same in a product")
        unitary, symplectic = self.unitary @ other.unitary, self.symplectic @ other.symplectic
        return QuditClifford(self.dims, unitary, symplectic)

    def __repr__(self) -> str:
        return f"<QuditClifford on dims {self.dims} with S = {self.symplectic.tolist()}>"


def _orbit(operator: ComplexArray, columns: ComplexArray, length: int) -> ComplexArray:
    """The columns and their images under the first powers of an operator, side by side."""
    blocks = [columns]
    while len(blocks) < length:
        blocks.append(operator @ blocks[-1])
    return np.hstack(blocks)

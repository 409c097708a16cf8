"""Unital *-subalgebras of a matrix algebra."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import as_complex_array, as_dims, as_qudits, as_unitary
from qudit_perfect.theory.phase_space import DimsLike, as_operator

#: A matrix of norm 1 that is closer than this to a subspace lies in it.
RANK_TOLERANCE = 1e-7


class Subalgebra:
    """The unital *-algebra that some N×N matrices generate.

    Args:
        generators: One square matrix, or several of one size.

    >>> z, x = qp.weyl_operator(3, (1, 0)), qp.weyl_operator(3, (0, 1))
    >>> qp.Subalgebra([np.kron(z, z), np.kron(x, x)])
    <Subalgebra of dimension 9 in the 9×9 matrices>
    """

    __slots__ = ("_basis",)

    def __init__(self, generators: ArrayLike) -> None:
        matrices = as_complex_array(generators, "generators")
        if matrices.ndim not in (2, 3) or matrices.shape[-1] != matrices.shape[-2]:
            raise InputError(
                f"generators must be square matrices of one size, not of shape {matrices.shape}"
            )
        matrices = matrices.reshape(-1, *matrices.shape[-2:])
        scales = np.abs(matrices).max(axis=(1, 2), keepdims=True)
        self._basis = _closure(matrices / np.where(scales > 0, scales, 1))

    @classmethod
    def _spanned_by(cls, basis: ComplexArray) -> "Subalgebra":
        algebra = cls.__new__(cls)
        algebra._basis = basis
        return algebra

    @classmethod
    def local(cls, dims: DimsLike, qudits: Iterable[int] | int) -> "Subalgebra":
        """All operators on some qudits. ``local((d, d), 0)`` is L and ``local((d, d), 1)`` is R."""
        dims = as_dims(dims)
        order, inside, outside = _split(dims, qudits)
        size = inside * outside
        _require_basis(inside**2, size)
        states = np.arange(size).reshape(dims).transpose(order).reshape(inside, outside)
        i, j, k = np.ogrid[:inside, :inside, :outside]
        basis = np.zeros((inside, inside, size, size), dtype=np.complex128)
        basis[i, j, states[i, k], states[j, k]] = outside**-0.5
        return cls._spanned_by(basis.reshape(-1, size, size))

    @property
    def basis(self) -> ComplexArray:
        """Matrices that span the algebra, orthonormal under tr(X†Y). The array is read-only."""
        view = self._basis.view()
        view.flags.writeable = False
        return view

    @property
    def dimension(self) -> int:
        """The dimension as a vector space: d² for a copy of the d×d matrices."""
        return len(self._basis)

    @property
    def size(self) -> int:
        """The size N of its matrices."""
        return self._basis.shape[1]

    def project(self, matrix: ArrayLike) -> ComplexArray:
        """The Hilbert-Schmidt projection of a matrix onto the algebra."""
        operator = as_operator(matrix, (self.size,), "matrix")
        weights = np.tensordot(self._basis, operator.conj(), 2).conj()
        return np.tensordot(weights, self._basis, 1)

    def conjugated(self, unitary: ArrayLike) -> "Subalgebra":
        """The image U A U†."""
        matrix = as_unitary(unitary, (self.size,), "unitary")
        _require_basis(self.dimension, self.size)
        return self._spanned_by(matrix @ self._basis @ matrix.conj().T)

    def commutant(self) -> "Subalgebra":
        """The algebra A' of all matrices that commute with A."""
        # X → Σ b X b† maps onto A', and two generic elements generate it.
        adjoints = self._basis.conj().transpose(0, 2, 1)
        pair = generic_matrices(self.size)
        return Subalgebra([(self._basis @ each @ adjoints).sum(axis=0) for each in pair])

    def support(self, dims: DimsLike, qudits: Iterable[int] | int) -> "Subalgebra":
        """The support algebra on some qudits: the smallest S with A inside S ⊗ (all on the rest).

        >>> cx = qp.QuditClifford.linear([[1, 0], [1, 1]], 3).unitary
        >>> qp.Subalgebra.local((3, 3), 0).conjugated(cx).support((3, 3), 1).dimension
        3
        """
        dims = as_dims(dims)
        as_operator(self._basis[0], dims, "the algebra")
        order, inside, outside = _split(dims, qudits)
        axes = [0, *(1 + axis for axis in order), *(1 + len(dims) + axis for axis in order)]
        legs = self._basis.reshape(-1, *dims, *dims).transpose(axes)
        slices = legs.reshape(-1, inside, outside, inside, outside).transpose(0, 2, 4, 1, 3)
        return self._spanned_by(_closure(slices.reshape(-1, inside, inside)))

    def __contains__(self, matrix: ArrayLike) -> bool:
        distance = np.linalg.norm(self.project(matrix) - np.asarray(matrix))
        return bool(distance <= RANK_TOLERANCE * np.linalg.norm(np.asarray(matrix)))

    def __le__(self, other: "Subalgebra") -> bool:
        if not isinstance(other, Subalgebra):
            return NotImplemented
        if self.size != other.size:
            return False
        return bool(np.abs(_outside(other._basis, self._basis)).max() <= RANK_TOLERANCE)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Subalgebra):
            return NotImplemented
        return self.dimension == other.dimension and self <= other

    def __hash__(self) -> int:
        return hash(self._basis.shape)

    def __repr__(self) -> str:
        return f"<Subalgebra of dimension {self.dimension} in the {self.size}×{self.size} matrices>"


def generic_matrices(size: int) -> ComplexArray:
    """Two matrices in general position, the same on every call."""
    return np.asarray(np.random.default_rng(0).normal(size=(2, size, size, 2)) @ [1, 1j])


def _split(dims: Dims, qudits: Iterable[int] | int) -> tuple[list[int], int, int]:
    """The qudits with the chosen ones first, and the sizes of the chosen part and of the rest."""
    chosen = as_qudits(qudits, len(dims))
    inside = math.prod(dims[qudit] for qudit in chosen)
    rest = [qudit for qudit in range(len(dims)) if qudit not in chosen]
    return [*chosen, *rest], inside, math.prod(dims) // inside


def _require_basis(dimension: int, size: int) -> None:
    task = f"an algebra of dimension {dimension} in the {size}×{size} matrices"
    require_memory(4 * COMPLEX_BYTES * dimension * size**2, task)


def _outside(basis: ComplexArray, matrices: ComplexArray) -> ComplexArray:
    """The matrices less their projections onto an orthonormal basis."""
    weights = np.tensordot(matrices.conj(), basis, ((1, 2), (1, 2))).conj()
    return matrices - np.tensordot(weights, basis, 1)


def _new_directions(basis: ComplexArray, matrices: ComplexArray) -> ComplexArray:
    """An orthonormal basis for what the matrices add to a span."""
    size = basis.shape[1]
    rest = _outside(basis, matrices)
    rest = rest[np.linalg.norm(rest, axis=(1, 2)) > RANK_TOLERANCE]
    rest = _outside(basis, rest)  # a second pass removes what rounding left of the span
    _, weights, rows = np.linalg.svd(rest.reshape(-1, size * size), full_matrices=False)
    return rows[weights > RANK_TOLERANCE].reshape(-1, size, size)


def _closure(generators: ComplexArray) -> ComplexArray:
    """An orthonormal basis for the words in some matrices and their adjoints."""
    size = generators.shape[1]
    basis = np.eye(size, dtype=np.complex128)[None] / math.sqrt(size)
    both = np.concatenate([generators, generators.conj().transpose(0, 2, 1)])
    letters = _new_directions(basis, both)
    basis, done = np.concatenate([basis, letters]), 1
    while done < len(basis) < size * size:
        words, done = basis[done:], len(basis)
        for letter in letters:
            _require_basis(len(basis) + len(words), size)
            basis = np.concatenate([basis, _new_directions(basis, letter @ words)])
    return basis

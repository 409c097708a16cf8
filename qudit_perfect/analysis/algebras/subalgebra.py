"""Unital *-subalgebras of a matrix algebra."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.algebras.blocks import RANK_TOLERANCE, find_blocks, gaussian
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import (
    as_complex_array,
    as_dims,
    as_qudits,
    as_square_matrix,
    as_unitary,
)
from qudit_perfect.theory.phase_space import DimsLike, as_operator, as_operator_dims


class Subalgebra:
    """The unital *-algebra that some N×N matrices generate.

    Args:
        generators: One square matrix, or several of one size.

    >>> z, x = qp.weyl_operator(3, (1, 0)), qp.weyl_operator(3, (0, 1))
    >>> qp.Subalgebra([np.kron(z, z), np.kron(x, x)])
    <Subalgebra of dimension 9 in the 9×9 matrices>
    """

    __slots__ = ("_blocks",)

    def __init__(self, generators: ArrayLike) -> None:
        matrices = as_complex_array(generators, "generators")
        if matrices.ndim not in (2, 3) or matrices.shape[-1] != matrices.shape[-2]:
            raise InputError(
                f"generators must be square matrices of one size, not of shape {matrices.shape}"
            )
        matrices = matrices.reshape(-1, *matrices.shape[-2:])
        scales = np.abs(matrices).max(axis=(1, 2), keepdims=True)
        self._blocks = find_blocks(matrices / np.where(scales > 0, scales, 1))

    @classmethod
    def _from_blocks(cls, blocks: Iterable[ComplexArray]) -> "Subalgebra":
        algebra = cls.__new__(cls)
        algebra._blocks = list(blocks)
        return algebra

    @classmethod
    def local(cls, dims: DimsLike, qudits: Iterable[int] | int) -> "Subalgebra":
        """All operators on some qudits. ``local((d, d), 0)`` is L and ``local((d, d), 1)`` is R."""
        dims = as_operator_dims(dims)
        states = _states(dims, qudits)
        return cls._from_blocks([np.eye(states.size, dtype=np.complex128)[:, states]])

    @property
    def blocks(self) -> list[ComplexArray]:
        """The algebra as a direct sum of blocks M_n ⊗ 1_m.

        Each is an array V of shape (N, n, m) with orthonormal columns ``V[:, i, a]``. Its matrix
        units are ``V[:, i] @ V[:, j].conj().T``.
        """
        return [block.copy() for block in self._blocks]

    @property
    def dimension(self) -> int:
        """The dimension as a vector space: d² for a copy of the d×d matrices."""
        return sum(block.shape[1] ** 2 for block in self._blocks)

    @property
    def size(self) -> int:
        """The size N of its matrices."""
        return len(self._blocks[0])

    def basis(self) -> ComplexArray:
        """Matrices that span the algebra, orthonormal under tr(X†Y)."""
        size = self.size
        require_memory(2 * COMPLEX_BYTES * self.dimension * size**2, f"a basis of {self}")
        units = []
        for block in self._blocks:
            spaces = block.swapaxes(0, 1)
            products = spaces[:, None] @ (spaces.conj().swapaxes(1, 2) / math.sqrt(block.shape[2]))
            units.append(products.reshape(-1, size, size))
        return np.concatenate(units)

    def project(self, matrix: ArrayLike) -> ComplexArray:
        """The Hilbert-Schmidt projection of a matrix onto the algebra."""
        operator = as_operator(as_square_matrix(matrix), (self.size,), "matrix")
        projection = np.zeros_like(operator)
        for block in self._blocks:
            (size, n, m), columns = block.shape, block.reshape(self.size, -1)
            inside = (columns.conj().T @ operator @ columns).reshape(n, m, n, m)
            mean = np.trace(inside, axis1=1, axis2=3) / m
            projection += (mean.T @ block).reshape(size, -1) @ columns.conj().T
        return projection

    def conjugated(self, unitary: ArrayLike) -> "Subalgebra":
        """The image U A U†."""
        matrix = as_unitary(as_square_matrix(unitary, "unitary"), (self.size,), "unitary")
        return self._from_blocks(np.tensordot(matrix, block, 1) for block in self._blocks)

    def commutant(self) -> "Subalgebra":
        """The algebra A' of all matrices that commute with A."""
        return self._from_blocks(block.swapaxes(1, 2) for block in self._blocks)

    def support(self, dims: DimsLike, qudits: Iterable[int] | int) -> "Subalgebra":
        """The support algebra on some qudits: the smallest S with A inside S ⊗ (all on the rest).

        >>> cx = qp.QuditClifford.linear_map([[1, 0], [1, 1]], 3).unitary
        >>> qp.Subalgebra.local((3, 3), 0).conjugated(cx).support((3, 3), 1).dimension
        3
        """
        dims = as_dims(dims)
        if math.prod(dims) != self.size:
            raise InputError(f"dims {dims} must multiply to the algebra's size {self.size}")
        states = _states(dims, qudits).T
        slices = self._generators()[:, states[:, None, :, None], states[None, :, None, :]]
        return self._from_blocks(find_blocks(slices.reshape(-1, *slices.shape[-2:])))

    def _generators(self) -> ComplexArray:
        """Two generic elements, which is enough to generate any such algebra."""
        pair = gaussian(np.random.default_rng(1), 2, self.size, self.size)
        return np.array([self.project(each) for each in pair])

    def __contains__(self, matrix: ArrayLike) -> bool:
        square = as_square_matrix(matrix)
        distance = np.linalg.norm(self.project(square) - square)
        return bool(distance <= RANK_TOLERANCE * np.linalg.norm(square))

    def __le__(self, other: "Subalgebra") -> bool:
        if not isinstance(other, Subalgebra):
            return NotImplemented
        return self.size == other.size and all(each in other for each in self._generators())

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Subalgebra):
            return NotImplemented
        return self.dimension == other.dimension and self <= other

    def __hash__(self) -> int:
        return hash((self.dimension, self.size))

    def __repr__(self) -> str:
        return f"<Subalgebra of dimension {self.dimension} in the {self.size}×{self.size} matrices>"


def _states(dims: Dims, qudits: Iterable[int] | int) -> IntArray:
    """Entry [i, a] is the basis state that is i on the chosen qudits and a on the others."""
    chosen = as_qudits(qudits, len(dims))
    states = np.moveaxis(np.arange(math.prod(dims)).reshape(dims), chosen, range(len(chosen)))
    return states.reshape(math.prod(dims[qudit] for qudit in chosen), -1)

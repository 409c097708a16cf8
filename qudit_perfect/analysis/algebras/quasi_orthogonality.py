"""Overlaps of subalgebras, and the correspondence of Theorem 3."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.algebras.subalgebra import Subalgebra
from qudit_perfect.analysis.perfection.two_unitarity import as_four_legs
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import TOLERANCE, as_positive, as_square_matrix


def algebra_overlap(first: Subalgebra, second: Subalgebra) -> float:
    """η(A, B) = √Tr(P_A P_B), for the Hilbert-Schmidt projections onto the two algebras.

    It is 1 for quasi-orthogonal algebras, and √dim A if A lies in B.

    >>> left, right = (qp.Subalgebra.local((3, 3), qudit) for qudit in (0, 1))
    >>> round(qp.algebra_overlap(left, right), 9), round(qp.algebra_overlap(left, left), 9)
    (1.0, 3.0)
    """
    return math.hypot(*(np.linalg.norm(each) for each, _ in _inner_products(first, second)))


def is_quasi_orthogonal(first: Subalgebra, second: Subalgebra, *, tol: float = TOLERANCE) -> bool:
    """Whether the trace-free parts of two algebras are orthogonal, which is η = 1."""
    # η − 1 is quadratic in the inner products, so they are the sharper test.
    tol = as_positive(tol, "tol")
    return all(
        np.abs(products - from_traces * np.eye(len(products))).max() <= tol
        for products, from_traces in _inner_products(first, second)
    )


def schatten_4_norm(matrix: ArrayLike) -> float:
    """The normalised norm (tr (AA†)² / N)^¼.

    For a unitary U, η(ULU†, R) is the square of that of U^Γ, and η(ULU†, L) of that of U^R.
    """
    square = as_square_matrix(matrix)
    return math.sqrt(np.linalg.norm(square @ square.conj().T) / math.sqrt(len(square)))


def algebra_from_unitary(unitary: ArrayLike) -> Subalgebra:
    """A = U L U†. It is quasi-orthogonal to both L and R exactly when U is two-unitary.

    >>> algebra = qp.algebra_from_unitary(qp.two_unitary(6))
    >>> [qp.is_quasi_orthogonal(algebra, qp.Subalgebra.local((6, 6), side)) for side in (0, 1)]
    [True, True]
    """
    d = len(as_four_legs(unitary))
    return Subalgebra.local((d, d), 0).conjugated(unitary)


def unitary_from_algebra(algebra: Subalgebra) -> ComplexArray:
    """A unitary U with U L U† = A, for a copy A of the d×d matrices inside the d²×d² ones.

    U is unique up to U(V ⊗ V'). It is two-unitary exactly when A is quasi-orthogonal to L and R.

    >>> z, x = qp.weyl_operator(5, (1, 0)), qp.weyl_operator(5, (0, 1))
    >>> qp.is_two_unitary(qp.unitary_from_algebra(qp.Subalgebra([np.kron(z, z), np.kron(x, x)])))
    True
    """
    blocks = _as_algebra(algebra, "algebra").blocks
    size, n, m = blocks[0].shape
    if len(blocks) > 1 or n != m:
        found = " ⊕ ".join(f"M_{block.shape[1]}" for block in blocks[:6]) + " ⊕ …" * (
            len(blocks) > 6
        )
        raise InputError(
            f"algebra is {found} in matrices of size {size}, and so not isomorphic to M_d in "
            "matrices of size d², as it must be"
        )
    return blocks[0].reshape(size, size)


def _as_algebra(value: object, name: str) -> Subalgebra:
    if not isinstance(value, Subalgebra):
        raise InputError(
            f"{name} must be a Subalgebra, not {type(value).__name__}: "
            "make one with Subalgebra(generators)"
        )
    return value


def _inner_products(first: Subalgebra, second: Subalgebra) -> Iterator[tuple[ComplexArray, float]]:
    """For each pair of blocks, tr(E_ij† F_kl) at [ik, jl] for their normalised matrix units.

    With it comes what the traces of the units contribute to each entry of the diagonal.
    """
    if _as_algebra(first, "first").size != _as_algebra(second, "second").size:
        raise InputError(
            f"the algebras hold matrices of sizes {first.size} and {second.size}: "
            "they must be the same"
        )
    for left, right in itertools.product(first.blocks, second.blocks):
        rows, weight = left.shape[1] * right.shape[1], math.sqrt(left.shape[2] * right.shape[2])
        require_memory(3 * COMPLEX_BYTES * rows**2, "the overlap of these algebras")
        overlaps = np.tensordot(left.conj(), right, (0, 0)).swapaxes(1, 2).reshape(rows, -1)
        yield overlaps @ overlaps.conj().T / weight, weight / first.size

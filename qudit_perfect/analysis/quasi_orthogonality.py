"""Overlaps of subalgebras, and the correspondence of Theorem 3."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.subalgebra import Subalgebra, generic_matrices
from qudit_perfect.analysis.two_unitarity import as_four_legs
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_positive,
    as_square_matrix,
    unitarity_residual,
)


def algebra_overlap(first: Subalgebra, second: Subalgebra) -> float:
    """η(A, B) = √Tr(P_A P_B), for the Hilbert-Schmidt projections onto the two algebras.

    It is 1 for quasi-orthogonal algebras, and √dim A if A lies in B.

    >>> left, right = (qp.Subalgebra.local((3, 3), qudit) for qudit in (0, 1))
    >>> round(qp.algebra_overlap(left, right), 9), round(qp.algebra_overlap(left, left), 9)
    (1.0, 3.0)
    """
    return float(np.linalg.norm(_inner_products(first, second)))


def is_quasi_orthogonal(first: Subalgebra, second: Subalgebra, tol: float = TOLERANCE) -> bool:
    """Whether the trace-free parts of two algebras are orthogonal, which is η = 1."""
    # η − 1 is quadratic in the inner products, so they are the sharper test.
    products = _inner_products(first, second)
    left, right = (np.trace(each.basis, axis1=1, axis2=2) for each in (first, second))
    products -= np.outer(left.conj(), right) / first.size
    return bool(np.abs(products).max() <= as_positive(tol, "tol"))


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
    size = _as_algebra(algebra, "algebra").size
    d = math.isqrt(size)
    if d < 2 or d * d != size or algebra.dimension != size:
        raise InputError(
            f"algebra has dimension {algebra.dimension} and matrices of size {size}: for a copy "
            "of the d×d matrices on two qudits, both must be d²"
        )
    # The eigenspaces of one generic element are U(|i> ⊗ C^d), and another aligns their bases.
    observable, link = map(algebra.project, generic_matrices(size))
    spaces = np.split(np.linalg.eigh(observable + observable.conj().T)[1], d, axis=1)
    blocks = [space @ (space.conj().T @ link @ spaces[0]) for space in spaces]
    norms = np.linalg.norm(blocks, axis=(1, 2)) / math.sqrt(d)
    if norms.min() > TOLERANCE:
        unitary = np.hstack([block / norm for block, norm in zip(blocks, norms, strict=True)])
        if unitarity_residual(unitary) <= TOLERANCE and algebra_from_unitary(unitary) == algebra:
            return unitary
    raise InputError(
        f"algebra has dimension {size}, but it is not isomorphic to the {d}×{d} matrices: "
        "its centre must hold only multiples of the identity"
    )


def _as_algebra(value: object, name: str) -> Subalgebra:
    if not isinstance(value, Subalgebra):
        raise InputError(
            f"{name} must be a Subalgebra, not {type(value).__name__}: "
            "make one with Subalgebra(generators)"
        )
    return value


def _inner_products(first: Subalgebra, second: Subalgebra) -> ComplexArray:
    if _as_algebra(first, "first").size != _as_algebra(second, "second").size:
        raise InputError(
            f"the algebras hold matrices of sizes {first.size} and {second.size}: "
            "they must be the same"
        )
    return np.tensordot(first.basis.conj(), second.basis, ((1, 2), (1, 2)))

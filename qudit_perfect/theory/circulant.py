"""The circulant structure of U_λ, G and H, and the eigenvectors of H (Theorem 2)."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_choice, as_dims
from qudit_perfect.theory import clifford
from qudit_perfect.theory.phase_function import PhaseFunction, as_function
from qudit_perfect.theory.phase_space import (
    DimsLike,
    as_point,
    weyl_heisenberg_basis,
    weyl_operator,
)


def circulant_shift(dims: DimsLike, point: ArrayLike, kind: str = "H") -> ComplexArray:
    """The two-qudit Weyl operator for b = (p, q) that commutes with U_λ, G or H, whatever λ is.

    Up to a phase it is Z^p X^q ⊗ Z^−p X^q for ``"U"``, Z^q X^p ⊗ Z^p X^q for ``"H"`` and
    Z^q X^p ⊗ Z^−p X^q for ``"G"``. Those of U and of H form the stabiliser group of the
    eigenvectors. Those of G take its column 0 to its column b, and those of H do so up to a phase.

    >>> shift, matrix = qp.circulant_shift(6, (1, 2), "G"), qp.artisanal().hadamard("G")
    >>> np.allclose(shift @ matrix[:, 0], matrix[:, 6 * 1 + 2])
    True
    """
    dims = as_dims(dims)
    p, q = as_point(point, dims).reshape(2, -1)
    points = {"U": (p, -p, q, q), "G": (q, -p, p, q), "H": (q, p, p, q)}
    return weyl_operator(dims + dims, np.concatenate(points[as_choice(kind, points, "kind")]))


def hadamard_eigensystem(function: PhaseFunction) -> tuple[ComplexArray, ComplexArray]:
    """The eigenvalues of ``function.hadamard("H")``, and its eigenvectors as columns.

    Column d·p + q is the cluster state (F⊗1)|Φ_pq>, with the eigenvalue d·(ℱλ)(p, −q).

    >>> values, vectors = qp.hadamard_eigensystem(qp.artisanal())
    >>> np.allclose(qp.artisanal().hadamard("H") @ vectors, vectors * values)
    True
    """
    dims, d = as_function(function).dims, function.order
    basis = weyl_heisenberg_basis(dims)
    vectors = (clifford.fourier(dims) @ basis.reshape(d, -1)).reshape(basis.shape)
    return d * function.fourier().flip().values.ravel(), vectors

"""The ansatz of Theorem 1, and its two hand-made doubly perfect functions of order 6."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.validation import as_choice
from qudit_perfect.theory.levels import all_levels
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.symplectic import as_form

VARIANTS = ("sparse", "symmetric")


def artisanal(variant: str = "sparse") -> PhaseFunction:
    """λ = ω₃^(k² + l² + Q), with Q = (l + m)² or, for ``"symmetric"``, Q = −(k + l + m)².

    Here (k, l) = (p, q) mod 3, (x, y) = (p, q) mod 2 and m = x − y. Q is zero where x = y = 1.

    >>> qp.is_two_unitary(qp.artisanal("sparse").unitary())
    True
    """
    return ansatz(*artisanal_forms(variant))


def artisanal_forms(variant: str = "sparse") -> tuple[IntArray, IntArray]:
    """The symmetric matrices of P(k, l) and Q(k, l, m) that ``ansatz`` makes ``artisanal`` from."""
    as_choice(variant, VARIANTS, "variant")
    sign, linear = (1, [0, 1, 1]) if variant == "sparse" else (-1, [1, 1, 1])
    return np.eye(2, dtype=np.int64), sign * np.outer(linear, linear) % 3


def ansatz(p_form: ArrayLike, q_form: ArrayLike) -> PhaseFunction:
    """λ = ω₃^P(k, l) where x = y = 1, and ω₃^(P(k, l) + Q(k, l, m)) elsewhere.

    Args:
        p_form: The symmetric 2×2 matrix of P over Z₃. An entry off the diagonal counts twice.
        q_form: The symmetric 3×3 matrix of Q.

    >>> qp.ansatz(np.eye(2), [[0, 0, 0], [0, 1, 1], [0, 1, 1]]) == qp.artisanal("sparse")
    True
    """
    return PhaseFunction.from_exponents(ansatz_exponents(*_as_forms(p_form, q_form)), root=3)


def ansatz_exponents(p_forms: IntArray, q_forms: IntArray) -> IntArray:
    """The 6×6 tables of exponents for stacks of forms."""
    p, q = np.indices((6, 6))
    variables = np.array([p, q, p % 2 - q % 2])
    on_triplet = p * q % 2 == 0
    return (_evaluate(p_forms, variables[:2]) + _evaluate(q_forms, variables) * on_triplet) % 3


def ansatz_sectors(p_form: ArrayLike, q_form: ArrayLike) -> tuple[ComplexArray, ComplexArray]:
    """The Cliffords U₂ on two qutrits and U₃ on three, of which U_λ is the direct sum.

    After the Chinese remainder map, U₂ acts where the two qubits are in the singlet. U₃ acts where
    they are in the triplet state Φ_xy, and its last qutrit holds m = x − y.
    """
    p_matrix, q_matrix = _as_forms(p_form, q_form)
    variables = all_levels((3, 3, 3)).T.reshape(3, 3, 3, 3)
    singlet = _evaluate(p_matrix, variables[:2, :, :, 0])

    def qutrit_unitary(table: IntArray) -> ComplexArray:
        # The Chinese remainder map conjugates Z, and so the basis.
        return PhaseFunction.from_exponents(-table, 3).unitary().conj()

    triplet = np.zeros((27, 27), dtype=np.complex128)
    for m in range(3):
        triplet[m::3, m::3] = qutrit_unitary(singlet + _evaluate(q_matrix, variables[..., m]))
    return qutrit_unitary(singlet), triplet


def _evaluate(forms: IntArray, variables: IntArray) -> IntArray:
    return np.asarray(np.einsum("...ij,ipq,jpq->...pq", forms, variables, variables))


def _as_forms(p_form: ArrayLike, q_form: ArrayLike) -> tuple[IntArray, IntArray]:
    p_matrix, q_matrix = as_form(p_form, "p_form", 3), as_form(q_form, "q_form", 3)
    if (len(p_matrix), len(q_matrix)) != (2, 3):
        raise InputError(
            f"p_form and q_form must have sizes 2 and 3, not {len(p_matrix)} and {len(q_matrix)}"
        )
    return p_matrix, q_matrix

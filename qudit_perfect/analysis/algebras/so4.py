"""The so(4) picture of two qubits, in which U_λ of the ansatz is a controlled gate."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.theory.artisanal import ansatz_sectors
from qudit_perfect.theory.phase_space import weyl_heisenberg_basis

# The values of m, in the order of the basis after the singlet.
_TRIPLET = (-1, 0, 1)


def quaternion_basis() -> ComplexArray:
    """The columns Φ_∅ = −Φ₁₁, Φ₋₁ = −iΦ₀₁, Φ₀ = Φ₀₀ and Φ₁ = −iΦ₁₀.

    In this basis, the trace-free local operators on two qubits are the antisymmetric matrices.

    >>> basis = qp.quaternion_basis()
    >>> local = basis.conj().T @ np.kron([[1, 2], [3, -1]], np.eye(2)) @ basis
    >>> np.allclose(local, -local.T)
    True
    """
    return weyl_heisenberg_basis(2)[:, [3, 1, 0, 2]] * [-1, -1j, 1, -1j]


def so4_generators() -> tuple[dict[int, RealArray], dict[int, RealArray]]:
    """The matrices J_m and K_m in the ``quaternion_basis``, keyed by m = −1, 0, 1.

    J_m rotates the triplet about Φ_m, and K_m = |Φ_∅><Φ_m| − |Φ_m><Φ_∅|.
    """

    def rotation(row: int, column: int) -> RealArray:
        matrix = np.zeros((4, 4))
        matrix[row, column], matrix[column, row] = 1, -1
        return matrix

    j = {m: rotation(m % 3 + 1, (m + 2) % 3 + 1) for m in _TRIPLET}
    return j, {m: rotation(0, m + 2) for m in _TRIPLET}


def triplet_couplings(p_form: ArrayLike, q_form: ArrayLike) -> dict[int, ComplexArray]:
    """The two-qutrit unitaries W_m of ``ansatz(p_form, q_form)``, keyed by m = −1, 0, 1.

    U_λ (1 ⊗ |Φ_m><Φ_∅|) U_λ† = W_m ⊗ |Φ_m><Φ_∅|, so they give the images of the qubit algebras.
    """
    singlet, triplet = ansatz_sectors(p_form, q_form)
    return {m: triplet[m % 3 :: 3, m % 3 :: 3] @ singlet.conj().T for m in _TRIPLET}

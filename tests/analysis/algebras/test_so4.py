"""The so(4) picture. Operators here act on two qutrits and then two qubits."""

import itertools

import numpy as np
import pytest
from numpy.linalg import matrix_power

import qudit_perfect as qp

DIMS, OMEGA = (3, 3, 2, 2), np.exp(2j * np.pi / 3)
BASIS, (J, K) = qp.quaternion_basis(), qp.so4_generators()


def on_qubits(matrix):
    return BASIS @ matrix @ BASIS.conj().T


def image(variant, qutrits, qubits):
    i, j = np.indices((6, 6)).reshape(2, -1)
    order = np.argsort(np.ravel_multi_index((i, j, i, j), DIMS, mode="wrap"))
    unitary = qp.artisanal(variant).unitary()[np.ix_(order, order)]
    return unitary @ np.kron(qutrits, on_qubits(qubits)) @ unitary.conj().T


def local_part(operator):
    """The projection onto the trace-free operators of the left and of the right quhex."""
    sides = [qp.Subalgebra.local(DIMS, side).project(operator) for side in ((0, 2), (1, 3))]
    return sum(sides) - np.trace(operator) / 18 * np.eye(36)


def test_brackets():
    for a, b, c in [(-1, 0, 1), (0, 1, -1), (1, -1, 0)]:
        for first, second, third in [(J, J, J), (J, K, K), (K, K, J)]:
            assert np.array_equal(first[a] @ second[b] - second[b] @ first[a], third[c])


def test_the_sums_are_left_and_the_differences_right():
    assert np.allclose(BASIS.conj().T @ BASIS, np.eye(4))
    for side, sign in enumerate((1, -1)):
        generators = [on_qubits(J[m] + sign * K[m]) for m in J]
        assert qp.Subalgebra(generators) == qp.Subalgebra.local((2, 2), side)


@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
def test_the_unitary_is_a_controlled_gate(variant):
    for m, coupling in qp.triplet_couplings(*qp.artisanal_forms(variant)).items():
        step = np.tril(-K[m])  # |Φ_m><Φ_∅|
        assert np.allclose(image(variant, np.eye(9), step), np.kron(coupling, on_qubits(step)))


def test_the_couplings_of_the_sparse_solution():
    couplings = qp.triplet_couplings(*qp.artisanal_forms("sparse"))
    clocks = qp.weyl_operator((3, 3), (1, -1, 0, 0))
    for m, n in itertools.product(couplings, repeat=2):
        terms = np.eye(9) + (OMEGA**m * clocks + OMEGA**-m * clocks.conj()) / OMEGA
        assert np.allclose(couplings[m], 1j / 3**0.5 * terms)
        product = OMEGA ** (m * m - n * n) * matrix_power(clocks, n - m)
        assert np.allclose(couplings[m] @ couplings[n].conj().T, product)
        for generator in (J[m], K[m]):
            assert np.allclose(local_part(image("sparse", np.eye(9), generator)), 0)


def test_the_qutrit_algebra_has_no_local_part():
    for p, q in np.ndindex(3, 3):
        weyl = qp.weyl_operator((3, 3), (p, 0, q, 0))
        assert np.allclose(local_part(image("sparse", weyl, np.eye(4))), 0)


def test_the_local_parts_of_j_and_k_cancel_but_do_not_vanish():
    for m, (p, q) in itertools.product(J, np.ndindex(3, 3)):
        weyl = qp.weyl_operator((3, 3), (p, 0, q, 0))
        assert np.allclose(local_part(image("sparse", weyl, J[m] + K[m])), 0)
    shift = qp.weyl_operator((3, 3), (0, 0, 1, 0))
    for generator, overlap in ((K[0], -0.5), (J[0], 0.5)):
        before, after = np.kron(shift, on_qubits(generator)), image("sparse", shift, generator)
        assert np.isclose(np.vdot(before, after) / np.vdot(before, before), overlap)
        assert abs(local_part(after)).max() > 0.1

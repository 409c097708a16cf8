import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import unitary_group

import qudit_perfect as qp
from qudit_perfect.hardware.certification.circuits.rotations import basis_change
from qudit_perfect.hardware.certification.targets import weyl


def operator(factors, label):
    dim = int(np.prod(factors))
    p, q = (np.unravel_index(part, factors) for part in divmod(label, dim))
    parts = [
        np.diag(np.exp(2j * np.pi * a * np.arange(n) / n)) @ np.roll(np.eye(n), b, axis=0)
        for n, a, b in zip(factors, p, q, strict=True)
    ]
    return functools.reduce(np.kron, parts)


@pytest.mark.parametrize("factors", [(2,), (4,), (5,), (6,), (9,), (2, 2), (3, 2), (2, 2, 2)])
def test_the_bases_diagonalise_every_weyl_operator(factors):
    bases, labels = weyl.weyl_bases(factors)
    assert set(labels.ravel()) == set(range(np.prod(factors) ** 2))
    for basis, members in zip(bases, labels, strict=True):
        for label in members:
            rotated = basis @ operator(factors, label) @ basis.conj().T
            assert np.allclose(np.abs(rotated), np.eye(len(basis)))


@given(st.integers(0, 2**32))
def test_coefficients_are_expectation_values(seed):
    rng, factors = np.random.default_rng(seed), [(2,), (3,), (2, 2), (2,)]
    state = unitary_group.rvs(48, random_state=rng)[0]
    labels, moduli = weyl.WeylExpansion(state.reshape(2, 3, 4, 2), factors).spectrum()
    for index in rng.choice(len(labels), 5):
        whole = functools.reduce(np.kron, map(operator, factors, labels[index]))
        assert moduli[index] == pytest.approx(abs(state.conj() @ whole @ state))


@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
def test_the_order_six_state_is_sparse_and_its_groups_cover_it_once(variant):
    state, factors = qp.artisanal(variant).unitary().reshape((6,) * 4) / 6, [(6,)] * 4
    labels, moduli = weyl.WeylExpansion(state, factors).spectrum()
    assert (len(labels), round(moduli.sum() / 6**4, 2)) == (10_044, 2.64)
    groups = weyl.group_by_basis(labels, factors)
    assert len(groups) < 2300
    assert sorted(itertools.chain(*(members for _, members in groups))) == list(range(10_044))
    held = weyl.weyl_bases((6,))[1]
    for setting, members in groups[::50]:
        for qudit, basis in enumerate(setting):
            assert np.isin(labels[members, qudit], held[basis]).all()


def test_a_large_target_must_be_a_stabiliser_state_or_sparse():
    i, j = np.indices((11, 11))
    state = np.zeros((11,) * 4, complex)
    state[i, j, (i + j) % 11, (i + 2 * j) % 11] = 1 / 11
    assert len(weyl.WeylExpansion(state, [(11,)] * 4).spectrum().moduli) == 11**4
    state = np.random.default_rng(1).normal(size=state.shape) + 0j
    state /= np.linalg.norm(state)
    with pytest.raises(qp.TooLargeError, match="no stabiliser state"):
        weyl.WeylExpansion(state, [(11,)] * 4).spectrum()


def cost_of(basis):
    circuit, rows = basis_change(basis)
    matrix = qp.logical_unitary(circuit, dims=[len(basis)])
    assert np.allclose(np.abs(matrix @ basis[rows].conj().T), np.eye(len(basis)), atol=1e-9)
    return qp.two_qubit_count(circuit)


def test_a_product_basis_costs_one_qutrit_gate_whatever_its_order_and_phases():
    rng = np.random.default_rng(1)
    qutrit, qubit = (unitary_group.rvs(n, random_state=rng) for n in (3, 2))
    basis = rng.permutation(np.kron(qutrit, qubit)) * np.exp(1j * rng.normal(size=(6, 1)))
    alone, split = cost_of(qutrit), qp.ChineseRemainderGate(3, 2)
    assert cost_of(basis) == alone <= 3
    assert cost_of(basis @ split.logical_matrix()) <= alone + qp.two_qubit_count(split.definition)
    assert cost_of(unitary_group.rvs(6, random_state=rng)) > 10


def test_pauli_bases_and_the_levels_cost_nothing():
    assert {cost_of(basis) for basis in weyl.weyl_bases((2, 2, 2))[0][::4]} == {0}
    assert cost_of(np.eye(5)[::-1] * 1j) == 0

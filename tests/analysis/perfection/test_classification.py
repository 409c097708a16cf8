"""Theorem 1, and the lemmas of its proof that concern the forms P and Q."""

import itertools

import numpy as np
import pytest

import qudit_perfect as qp

MATRICES = np.array(list(np.ndindex(3, 3, 3, 3))).reshape(-1, 2, 2)
DETERMINANTS = np.linalg.det(MATRICES).round() % 3
GL, SL = MATRICES[DETERMINANTS != 0], MATRICES[DETERMINANTS == 1]
SYMMETRIC = [each for each in MATRICES if each[0, 1] == each[1, 0]]


@pytest.fixture(scope="module")
def classification():
    return qp.classify_ansatz()


def substituted(function, g):
    """λ∘Ĝᵗ, with Ĝ = 4G + 3."""
    points = np.tensordot((4 * g + 3 * np.eye(2, dtype=int)).T, np.indices((6, 6)), 1) % 6
    return qp.PhaseFunction(function.values[tuple(points)])


def key(function):
    return function.exponents()[0].tobytes()


def meets_the_k_condition(q_form):
    k, level, m = variables = np.indices((3, 3, 3))
    phases = np.exp(2j * np.pi / 3 * np.einsum("i...,ij,j...->...", variables, q_form, variables))
    terms = np.fft.fft2(phases, axes=(0, 1)) * np.exp(2j * np.pi / 3 * (k**2 + level**2))
    return np.allclose(terms + terms[-k, -level, m].conj(), 0)


def test_two_orbits_of_24(classification):
    assert classification.tried == 3**9
    found = {frozenset(key(qp.ansatz(*pair)) for pair in orbit) for orbit in classification.orbits}
    for group in (GL, SL):
        orbits = {
            frozenset(key(substituted(qp.artisanal(variant), g)) for g in group)
            for variant in ("sparse", "symmetric")
        }
        assert found == orbits
    assert [len(orbit) for orbit in found] == [24, 24]


def test_the_list_agrees_with_the_matrices(classification):
    solutions = set(itertools.chain(*classification.orbits))
    assert all(qp.is_two_unitary(qp.ansatz(*pair).unitary()) for pair in solutions)
    random = np.random.default_rng(0)
    for _ in range(200):
        forms = [(each + each.T) % 3 for each in (random.integers(0, 3, (n, n)) for n in (2, 3))]
        pair = tuple(tuple(map(tuple, form.tolist())) for form in forms)
        assert qp.is_two_unitary(qp.ansatz(*pair).unitary()) == (pair in solutions)


def test_the_singlet_sector_is_two_unitary(classification):
    for pair in itertools.chain(*classification.orbits):
        assert qp.is_two_unitary(qp.ansatz_sectors(*pair)[0])


def test_one_orbit_of_order_3():
    perfect = [form for form in SYMMETRIC if qp.prove(qp.quadratic_function(form, 3))]
    assert {form.tobytes() for form in perfect} == {(2 * g @ g.T % 3).tobytes() for g in GL}


def test_four_orbits_of_rank_one():
    orthogonal = [g for g in GL if np.array_equal(g @ g.T % 3, np.eye(2))]
    shapes = [a * np.array(shape) for a in (1, 2) for shape in ([[0, 0], [0, 1]], [[1, 1], [1, 1]])]
    orbits = [{(g @ shape @ g.T % 3).tobytes() for g in orthogonal} for shape in shapes]
    rank_one = [form for form in SYMMETRIC if form.any() and round(np.linalg.det(form)) % 3 == 0]
    assert sorted(itertools.chain(*orbits)) == sorted(form.tobytes() for form in rank_one)


def test_a_change_of_variables_is_a_symmetry():
    p_form, q_form = np.array([[2, 1], [1, 0]]), np.array([[1, 1, 2], [1, 2, 1], [2, 1, 1]])
    for g in GL:
        large = np.block([[g, np.zeros((2, 1))], [0, 0, 1]])
        image = qp.ansatz(g @ p_form @ g.T, large @ q_form @ large.T)
        assert image.transform((4 * g + 3 * np.eye(2)).T) == qp.ansatz(p_form, q_form)


def test_conjugation_connects_the_orbits():
    image = substituted(qp.artisanal("symmetric"), np.array([[1, 2], [2, 2]]))
    assert image.conjugate() == qp.artisanal("sparse") != image.rephase(np.pi)


def test_the_k_condition_is_necessary_and_needs_rank_one():
    passed = 0
    for q_0, (b, c, e) in itertools.product(SYMMETRIC, np.ndindex(3, 3, 3)):
        q_form = np.block([[q_0, np.array([[b], [c]])], [b, c, e]])
        meets = meets_the_k_condition(q_form)
        assert bool(qp.prove(qp.ansatz(np.eye(2), q_form))) == (meets and (b, c) != (0, 0))
        assert not meets or (q_0.any() and round(np.linalg.det(q_0)) % 3 == 0)
        passed += meets
    assert passed == 12


def test_the_conditions_on_the_sparse_normal_form():
    for a, q13, q23, q33 in itertools.product((1, 2), *[range(3)] * 3):
        q_form = [[0, 0, q13], [0, a, q23], [q13, q23, q33]]
        meets = (q13, a, q33) == (0, 1, q23**2 % 3)
        assert meets_the_k_condition(q_form) == meets
        assert bool(qp.prove(qp.ansatz(np.eye(2), q_form))) == (meets and q23 != 0)

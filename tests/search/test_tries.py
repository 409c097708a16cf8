"""Symmetries, single tries, and what becomes of a solution."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.search.fixed_space import MOST_UNKNOWNS, draw_fixed_space
from qudit_perfect.search.hits import as_hit, invariants, rounded
from qudit_perfect.search.space import phase_space
from qudit_perfect.search.symmetries import draw_symmetries
from qudit_perfect.search.tries import run_try


@given(st.sampled_from([5, 6, 9]), st.integers(0, 2**32))
def test_symmetries_keep_a_solution_and_its_invariants(order, seed):
    function = qp.rather(1) if order == 6 else qp.quadratic_function(np.eye(2), order)
    symmetries = draw_symmetries(phase_space(order), np.random.default_rng(seed), 3)
    for values in symmetries.images(function.values.reshape(-1, 1)):
        image = qp.PhaseFunction(values.reshape(order, order))
        assert qp.is_doubly_perfect(image)
        assert invariants(image) == invariants(image.conjugate()) == invariants(function)


def test_the_linear_maps_are_all_those_of_determinant_plus_or_minus_one():
    assert len(phase_space(10).matrices) == 2 * 6 * 120  # |SL(2, 2)| = 6 and |SL(2, 5)| = 120


def test_ansatz_spaces_are_orthonormal_small_and_varied():
    sizes = set()
    for seed in range(10):
        basis = draw_fixed_space(phase_space(10), np.random.default_rng(seed)).basis
        np.testing.assert_allclose((basis.conj().T @ basis).real, np.eye(len(basis.T)), atol=1e-9)
        sizes.add(basis.shape[1])
    assert len(sizes) >= 5
    assert max(sizes) <= MOST_UNKNOWNS


def test_invariants_sort_the_published_functions():
    first, second, third = (invariants(qp.rather(number)) for number in (1, 2, 3))
    assert first != third  # their local-unitary invariants are 114 and 171
    assert first == second and qp.find_symmetries(qp.rather(1), qp.rather(2))
    assert third == invariants(qp.artisanal("symmetric"))  # the paper relates them by symmetries


def noisy(function, size):
    noise = np.random.default_rng(0).uniform(-size, size, function.values.shape)
    return qp.PhaseFunction(function.values * np.exp(1j * noise))


def test_rounding_recovers_the_exact_function():
    hit = as_hit(4, rounded(noisy(qp.artisanal(), 1e-5)))
    assert (hit.number, hit.function, hit.root, hit.proved) == (4, qp.artisanal(), 3, True)


def test_a_near_miss_is_no_hit():
    assert as_hit(0, noisy(qp.artisanal(), 1e-7)) is None
    far = noisy(qp.artisanal(), 2)
    assert rounded(far) is far


def test_a_solution_off_the_roots_of_unity_is_not_called_proved():
    hit = as_hit(0, qp.artisanal().rephase(1.0))
    assert (hit.root, hit.proved) == (None, False)


@pytest.mark.parametrize("order", [3, 4, 5, 6, 7])
def test_hits_are_two_unitary_and_misses_are_not(order):
    hits = 0
    for number in range(200):
        outcome = run_try(order, 1, number)
        np.testing.assert_allclose(np.abs(outcome.function.values), 1)
        solved = qp.is_two_unitary(outcome.function.unitary())
        assert solved == (outcome.hit is not None) == (outcome.residual < 1e-9)
        if outcome.hit and outcome.hit.proved:
            np.testing.assert_allclose(outcome.function.values**outcome.hit.root, 1)
        hits += solved
        if hits and number >= 5:
            break
    assert hits


def test_a_try_depends_on_the_seed_and_its_number_alone():
    first, other_seed, other_number, again = (
        run_try(6, seed, number).function.values
        for seed, number in [(1, 2), (2, 2), (1, 3), (1, 2)]
    )
    assert np.array_equal(first, again)
    assert not np.allclose(first, other_seed)
    assert not np.allclose(first, other_number)

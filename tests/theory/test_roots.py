import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qudit_perfect.theory.roots import root_exponents, tau


@pytest.mark.parametrize("d", range(2, 10))
def test_tau_is_the_papers(d):
    assert np.isclose(tau(d), (-1) ** d * np.exp(1j * np.pi / d))


@given(st.integers(2, 10_000), st.lists(st.integers(0, 10**6), max_size=8))
def test_root_and_exponents_are_recovered(root, others):
    exponents = np.array([1, *others]) % root
    found, smallest = root_exponents(np.exp(2j * np.pi * exponents / root))
    assert smallest == root
    assert found.tolist() == exponents.tolist()


def test_the_root_is_the_smallest():
    assert root_exponents([1, 1])[1] == 1
    assert root_exponents([[1j], [np.exp(2j * np.pi / 3)]])[1] == 12


def test_tolerance_and_largest_root_are_respected():
    rounded = np.exp(2j * np.pi * np.arange(7) / 7).round(4)
    assert root_exponents(rounded) is None
    assert root_exponents(rounded, tol=1e-3)[1] == 7
    assert root_exponents(rounded, tol=1e-3, max_root=6) is None


@pytest.mark.parametrize("values", [[1, 0], [2], [np.nan]])
def test_other_moduli_are_no_roots(values):
    assert root_exponents(values) is None


@pytest.mark.parametrize("tol", [1e-9, 1e-6])
def test_arbitrary_phases_are_no_roots(tol):
    phases = np.exp(2j * np.pi * np.random.default_rng(1).random(200))
    assert not any(root_exponents([1, z, z * z], tol=tol) for z in phases)

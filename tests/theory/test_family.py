import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.theory.family import family_phases, function_with_phases, phases_at

angles = st.floats(0, math.pi)


@given(angles)
def test_every_member_is_doubly_perfect_and_gives_back_its_phases(theta):
    member = qp.artisanal_family(theta)
    assert qp.is_doubly_perfect(member, tol=1e-13)
    assert np.allclose(family_phases(member), phases_at(theta), 0, 1e-14)


@pytest.mark.parametrize("theta", [0.2, 1, 2, 3])
def test_the_phases_are_those_of_the_formula(theta):
    rest = 1j * math.sqrt(3) - np.exp(1j * theta)
    half, middle = math.acos(abs(rest) / 2), np.angle(rest)
    expected = np.exp(1j * np.array([theta, middle + half, middle - half]))
    assert np.allclose(phases_at(theta), expected, 0, 1e-14)


def test_the_curve_runs_from_the_sparse_solution_to_sixth_roots_of_unity():
    assert function_with_phases(phases_at(0)) == qp.artisanal_family(0) == qp.artisanal("sparse")
    assert qp.artisanal_family(math.pi).exponents()[1] == 6


def test_other_functions_are_not_members():
    member = qp.artisanal_family(1)
    others = [qp.artisanal("symmetric"), qp.doubly_perfect(3), member.rephase(1e-6), "sparse"]
    others += [function_with_phases([1, 1, 1]), function_with_phases([1j * math.sqrt(3), 1, -1])]
    assert all(family_phases(other) is None for other in others)


@pytest.mark.parametrize("theta", [-0.1, 3.1416, 90, math.nan, 1j, "1", None])
def test_an_angle_off_the_curve_is_refused(theta):
    with pytest.raises(qp.InputError, match="theta must"):
        qp.artisanal_family(theta)

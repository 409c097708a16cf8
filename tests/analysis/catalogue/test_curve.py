"""The stored invariants, and those of the family along its whole curve."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import catalogue_invariants
import qudit_perfect as qp
from qudit_perfect.analysis.catalogue import curve
from qudit_perfect.analysis.catalogue.candidates import Family, Question
from qudit_perfect.analysis.catalogue.entries import stored_invariants
from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.analysis.local.obstructions import WIRINGS, Variant, variants_of
from qudit_perfect.theory.family import function_with_phases, phases_at
from tests.analysis.equivalence_cases import SPARSE, SYMMETRIC

FAMILY = stored_invariants("family")


def on_curve(theta):
    return {wiring: curve.evaluate(each, curve.angle_at(theta)) for wiring, each in FAMILY.items()}


def are_alike(first, second, variant):
    """Whether every stored invariant of the first is that of a variant of the second."""
    values = np.array([second[variant.moved(wiring)] for wiring in first])
    values = values.conj() if variant.conjugated else values
    return np.allclose(list(first.values()), values, 1e-12, 1e-10)


def test_the_script_gives_the_stored_values():
    wiring = catalogue_invariants.MOVED[2]
    (pair,) = catalogue_invariants.invariants_of("rather2", wirings=[wiring]).values()
    assert complex(*pair) == pytest.approx(stored_invariants("rather2")[wiring], rel=1e-12)
    assert list(FAMILY) == catalogue_invariants.MOVED


def test_the_polynomials_are_the_invariants_past_the_first_third_of_the_curve():
    matrix, values = qp.artisanal_family(2.6).unitary(), on_curve(2.6)
    for wiring in catalogue_invariants.MOVED[::14]:
        assert qp.lu_invariant(matrix, wiring) == pytest.approx(values[wiring], rel=1e-12)


def test_tables_of_equivalent_entries_agree_and_others_do_not():
    sparse, symmetric, first, second, third = map(
        stored_invariants, ["sparse", "symmetric", "rather1", "rather2", "rather3"]
    )
    assert are_alike(on_curve(0), sparse, Variant())
    assert are_alike(on_curve(math.pi), symmetric, Variant((0, 2, 1, 3)))
    assert are_alike(sparse, symmetric, Variant(conjugated=True))
    assert are_alike(third, symmetric, Variant())
    assert any(are_alike(first, second, each) for each in variants_of(True, True))
    assert not any(are_alike(sparse, symmetric, each) for each in variants_of(True, False))


@given(st.floats(0, math.pi))
def test_the_closed_form_and_the_equivalent_angles(theta):
    values, sine = on_curve(theta), math.sin(curve.angle_at(theta))
    assert values[WIRINGS[0]] == pytest.approx(792 + 144 * 3**0.5 * sine - 540 * sine**2, abs=1e-9)
    assert curve.ARC[0] - 1e-14 <= curve.angle_at(theta) <= curve.ARC[1] + 1e-14
    for other in curve.equivalent_thetas(theta):
        assert on_curve(other)[WIRINGS[0]] == pytest.approx(values[WIRINGS[0]], abs=1e-4)


@settings(max_examples=8)
@given(st.floats(0, math.pi), st.sampled_from([0, 1]))
def test_no_member_is_ruled_out_between_the_cells_and_a_near_miss_is(theta, error):
    tensor = np.ones((6,) * 4, dtype=complex)
    family = Family("family", Question(tensor, 1e-9, 0, 1e-6, None, Deadline(1)))
    values = on_curve(theta)
    family.narrow(WIRINGS[0], complex(values[WIRINGS[0]]), 1e-9)
    family.narrow(WIRINGS[1], complex(values[WIRINGS[1]]) + error, 1e-9)
    assert bool(family.remaining) == (not error)


def test_the_member_at_pi_is_the_symmetric_tensor_with_two_parties_exchanged():
    realigned = SYMMETRIC.fourier()
    assert np.allclose(realigned.unitary(), qp.realignment(SYMMETRIC.unitary()))
    image = realigned.transform([[5, 5], [2, 1]]).shift((1, 5)).modulate((2, 5))
    assert image.rephase(math.pi) == qp.artisanal_family(math.pi) != SPARSE


@given(st.floats(0, math.pi))
def test_the_symmetries_of_the_curve(theta):
    g = phases_at(theta)
    member, third = function_with_phases(g), 2 * math.pi / 3
    cycled = member.shift((0, 2)).modulate((2, 0)).rephase(-third)
    mirrored = member.conjugate().fourier().transform([[3, 4], [2, 3]]).shift((5, 3))
    assert cycled == function_with_phases(g[[1, 2, 0]])
    assert member.transform([[2, 3], [3, 2]]) == function_with_phases(g[[0, 2, 1]])
    assert mirrored.modulate((3, 1)).rephase(third) == function_with_phases(-g.conj())

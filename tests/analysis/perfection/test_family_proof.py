import numpy as np
import pytest

import qudit_perfect as qp
from qudit_perfect.analysis.perfection import family_proof
from qudit_perfect.theory.family import family_tables, function_with_phases, phases_at

W = np.exp(2j * np.pi / 3)


def evaluated(g):
    point = np.array([g[2], 1 / g[2], g[0], 1 / g[0], g[1], 1 / g[1], W])
    for shift, twisted, polynomial in family_proof.correlation_polynomials():
        terms = polynomial.to_dict().items()
        yield shift, twisted, sum(int(c) * np.prod(point ** list(map(int, e))) for e, c in terms)


def manual_sums(g):
    """The sums that the argument in the manual is about."""
    s = g.sum()
    sums = [abs(s) ** 2 - 3 + sign * 2 * s.real for sign in (1, -1)]
    terms = g, g.conj(), g * np.roll(g, -1).conj(), g * np.roll(g, 1).conj()
    big_g, big_h, big_a, big_b = np.array(terms) @ W ** -np.arange(3)
    sums += [big_a + W * big_g + big_h, big_b - W**2 * big_g - big_h]
    return np.abs(sums)


def test_every_correlation_vanishes_identically():
    proof = qp.prove_family()
    assert proof and proof.identities == 2 * 35


def test_the_polynomials_are_the_correlations_and_the_sums_of_the_manual():
    g = np.exp(1j * np.array([0.3, 1.1, 2.9]))
    function = function_with_phases(g)
    tables = qp.correlation(function), qp.twisted_correlation(function)
    for shift, twisted, value in evaluated(g):
        assert value == pytest.approx(tables[twisted][shift], abs=1e-11)
        assert np.abs(abs(value) / 3 - np.append(manual_sums(g), 0)).min() < 1e-12
    assert manual_sums(phases_at(1)).max() < 1e-14 < manual_sums(g).min()


@pytest.mark.parametrize("phase_sum", [(-1, -2), (0, 0), (3, 0), (2, 1)])
def test_any_other_sum_fails(phase_sum):
    proof = qp.prove_family(phase_sum)
    assert not proof and proof.remainder != "0" and str(proof.shift) in str(proof)


def test_one_wrong_exponent_fails(monkeypatch):
    exponents, which = family_tables()
    exponents[4, 1] += 1
    monkeypatch.setattr(family_proof, "family_tables", lambda: (exponents, which))
    assert not qp.prove_family()


@pytest.mark.parametrize("phase_sum", [3**0.5 * 1j, (1, 2, 3), (0.5, 1)])
def test_bad_input(phase_sum):
    with pytest.raises(qp.InputError, match="phase_sum"):
        qp.prove_family(phase_sum)

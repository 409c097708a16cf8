import itertools
import math

import numpy as np
import pytest
from flint import nmod_mat

import qudit_perfect as qp


def test_values_are_the_formula():
    form = np.array([[1, 2, 0, 1], [2, 3, 1, 0], [0, 1, 0, 5], [1, 0, 5, 2]])
    for d in (2, 3, 4):
        tau, a = (-1) ** d * np.exp(1j * np.pi / d), np.indices((d,) * 4)
        expected = tau ** np.einsum("i...,ij,j...->...", a, form, a)
        assert np.allclose(qp.quadratic_function(form, d).values, expected)


@pytest.mark.parametrize("d", [2, 3, 4, 5, 6])
def test_the_determinant_criterion(d):
    """For even d no form meets it: the Chinese remainder obstruction."""
    solutions = 0
    for a, b, c in itertools.product(range(d), repeat=3):
        proof, determinant = qp.prove(qp.quadratic_function([[a, b], [b, c]], d)), a * c - b * b
        assert proof.dual_unitary == (math.gcd(determinant, d) == 1)
        assert proof.gamma_dual_unitary == (math.gcd(determinant + 1, d) == 1)
        solutions += bool(proof)
    assert (solutions > 0) == (d % 2 == 1)


@pytest.mark.parametrize(("prime", "n"), [*((2, n) for n in range(2, 8)), (3, 3), (5, 3), (3, 5)])
def test_trace_forms_are_doubly_perfect(prime, n):
    form = qp.trace_form(n, prime=prime)
    assert qp.is_doubly_perfect(qp.quadratic_function(form, prime))
    # G represents the product with a generator of the field.
    _, factors = nmod_mat(form[:n, :n].tolist(), prime).charpoly().factor()
    assert [factor.degree() for factor, _ in factors] == [n]


def test_kites_work_unless_n_is_1_mod_3():
    assert qp.kite_form(3)[:3, :3].tolist() == [[1, 1, 1], [1, 1, 0], [1, 0, 0]]
    for n in range(1, 8):
        assert qp.is_doubly_perfect(qp.quadratic_function(qp.kite_form(n), 2)) == (n % 3 != 1)
    for n in range(1, 101):
        twisted = qp.kite_form(n) + np.roll(np.eye(2 * n, dtype=int), n, axis=0)
        assert (nmod_mat(twisted.tolist(), 2).rank() == 2 * n) == (n % 3 != 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qp.quadratic_function(np.eye(3), 3), "even size"),
        (lambda: qp.quadratic_function([[1, 1], [0, 1]], 3), "symmetric"),
        (lambda: qp.quadratic_function(np.eye(80), 2), "memory"),
        (lambda: qp.trace_form(1), "at least 2"),
        (lambda: qp.trace_form(40), r"2\^16"),
        (lambda: qp.trace_form(3, prime=4), "prime number"),
        (lambda: qp.trace_form(2, prime=3), "n must be odd"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()

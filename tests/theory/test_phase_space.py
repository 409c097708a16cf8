import functools
import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.linalg import matrix_power

import qudit_perfect as qp

DIMS = [(2,), (3,), (4,), (6,), (2, 2), (2, 3), (4, 2)]


@st.composite
def two_points(draw):
    dims = draw(st.sampled_from(DIMS))
    point = st.lists(st.integers(-30, 30), min_size=2 * len(dims), max_size=2 * len(dims))
    return dims, np.array(draw(point)), np.array(draw(point))


@given(two_points())
def test_weyl_operator_is_the_formula(drawn):
    dims, a, _ = drawn
    factors = []
    for d, p, q in zip(dims, *a.reshape(2, -1), strict=True):
        z, x = np.diag(np.exp(2j * np.pi * np.arange(d) / d)), np.roll(np.eye(d), 1, axis=0)
        tau = (-1) ** d * np.exp(1j * np.pi / d)
        factors.append(tau ** (-p * q) * matrix_power(z, p) @ matrix_power(x, q))
    assert np.allclose(qp.weyl_operator(dims, a), functools.reduce(np.kron, factors))


@given(two_points())
def test_composition_law(drawn):
    dims, a, b = drawn
    first, second, total = (qp.weyl_operator(dims, point) for point in (a, b, a + b))
    assert np.allclose(first @ second, qp.composition_phase(dims, a, b) * total)
    commutator = np.exp(2j * np.pi * qp.symplectic_form(dims, a, b) / math.lcm(*dims))
    assert np.allclose(first @ second, commutator * second @ first)


@pytest.mark.parametrize("dims", DIMS)
def test_weyl_heisenberg_basis(dims):
    basis, d = qp.weyl_heisenberg_basis(dims), math.prod(dims)
    zero = (0,) * len(dims)
    assert np.allclose(basis.conj().T @ basis, np.eye(d * d))
    for column, (p, q) in zip(basis.T, itertools.product(np.ndindex(dims), repeat=2), strict=True):
        operator = qp.weyl_operator(dims, p + zero) @ qp.weyl_operator(dims, zero + q)
        assert np.allclose(column, operator.ravel() / math.sqrt(d))


@pytest.mark.parametrize("dims", [(3, 2), (2, 3), (4, 3), (3, 5), (2, 5), (2, 3, 5)])
def test_weyl_operators_factorise(dims):
    unitary, powers = qp.chinese_remainder(dims)
    for point in [(1, 0), (0, 1), (1, 1), (5, 7), (-2, 3)]:
        whole = unitary @ qp.weyl_operator(math.prod(dims), point) @ unitary.conj().T
        assert np.allclose(
            whole, qp.weyl_operator(dims, np.repeat(point, len(dims)), powers=powers)
        )


def test_the_factors_of_a_quhex_are_conjugated():
    unitary, _ = qp.chinese_remainder((3, 2))
    factors = np.kron(qp.weyl_operator(3, (1, 1)), qp.weyl_operator(2, (1, 1)))
    assert np.allclose(unitary @ qp.weyl_operator(6, (1, 1)) @ unitary.T, factors.conj())


@pytest.mark.parametrize("dims", DIMS)
def test_characteristic_function_is_the_trace(dims):
    d = math.prod(dims)
    operator = np.random.default_rng(d).normal(size=(d, d, 2)) @ [1, 1j]
    values = qp.characteristic_function(operator, dims)
    for a in np.ndindex(dims + dims):
        assert np.isclose(values[a], np.vdot(qp.weyl_operator(dims, a), operator) / math.sqrt(d))


@pytest.mark.parametrize("d", [3, 4, 6])
def test_correlations_restrict_the_characteristic_function(d):
    function = qp.PhaseFunction(np.exp(7j * np.random.default_rng(d).random((d, d))))
    vector = function.values.conj().ravel()
    values = d * qp.characteristic_function(np.outer(vector, vector.conj()), (d, d))
    q1, q2 = np.indices((d, d))
    assert np.allclose(values[0, 0], qp.correlation(function)[-q1, -q2])
    assert not np.allclose(values[0, 0], qp.correlation(function))
    sign = np.where(q2 > 0, (-1) ** (q1 * (d + 1)), 1)  # from reducing −q₂ modulo an even d
    assert np.allclose(sign * values[-q2, q1, q1, q2], qp.twisted_correlation(function)[-q1, -q2])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qp.weyl_operator((2, 3), (1, 1)), "4 integers"),
        (lambda: qp.weyl_operator(3, (0.5, 1)), "integers"),
        (lambda: qp.weyl_operator(3, (1, 1), powers=(1, 2)), "one for each"),
        (lambda: qp.weyl_operator(10**7, (1, 1)), "memory"),
        (lambda: qp.weyl_heisenberg_basis(101), "limit is order 100"),
        (lambda: qp.chinese_remainder((2, 4)), "coprime"),
        (lambda: qp.characteristic_function(np.eye(5), (2, 3)), "size 5.*size 6"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()

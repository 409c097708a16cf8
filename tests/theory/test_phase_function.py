import copy
import math

import numpy as np
import pytest

import qudit_perfect as qp

DIMS = [(2,), (3,), (4,), (6,), (2, 2), (2, 3)]


@pytest.fixture(params=DIMS, ids=str)
def function(request):
    return qp.PhaseFunction(np.exp(7j * np.random.default_rng(3).random(2 * request.param)))


def test_unitary_is_diagonal_in_the_weyl_heisenberg_basis(function):
    basis = qp.weyl_heisenberg_basis(function.dims)
    assert np.allclose(function.unitary(), basis * function.values.ravel() @ basis.conj().T)
    assert qp.PhaseFunction.from_unitary(function.unitary(), function.dims) == function


def test_g_and_h_are_the_formulas(function):
    dims, n = np.array(function.dims), len(function.dims)
    points = np.array(list(np.ndindex(function.values.shape)))
    a, b = points[:, None], points[None, :]
    circulant = function.values[tuple(np.moveaxis(a - b, -1, 0))]

    def phase(left, right):
        return np.exp(2j * np.pi * (left[..., :n] * right[..., n:] / dims).sum(axis=-1))

    assert np.allclose(function.hadamard("G"), circulant * phase(a, b) / phase(b, a))
    assert np.allclose(function.hadamard("H"), phase(a, a) * circulant / phase(b, b))


def test_h_is_locally_equivalent_to_a_unitary_of_the_ansatz(function):
    d = function.order
    local = np.kron(qp.QuditClifford.fourier(function.dims).unitary, np.eye(d))
    inner = function.fourier().flip().unitary()
    assert np.allclose(function.hadamard("H") / d, local @ inner @ local.conj().T)
    assert np.allclose(function.hadamard("G"), qp.partial_transpose(function.flip().hadamard("H")))


def test_realignment_needs_a_second_flip(function):
    d, unitary = function.order, function.unitary()
    swap = np.eye(d * d).reshape(d, d, -1).transpose(1, 0, 2).reshape(d * d, -1)
    assert np.allclose(qp.realignment(unitary), qp.partial_transpose(unitary @ swap) @ swap)
    assert not np.allclose(qp.realignment(unitary), qp.partial_transpose(unitary @ swap))


def test_fourier_is_the_sum(function):
    dims, points = function.dims, list(np.ndindex(function.values.shape))
    forms = np.array([[qp.symplectic_form(dims, a, b) for b in points] for a in points[:9]])
    expected = np.exp(-2j * np.pi * forms / math.lcm(*dims)) @ function.values.ravel()
    assert np.allclose(function.fourier().values.ravel()[:9], expected / function.order)


def test_the_symmetries_move_values_as_stated():
    values = np.arange(25).reshape(5, 5)
    function, (p, q) = qp.PhaseFunction(values), np.indices((5, 5))
    assert np.array_equal(function.transform([[1, 1], [0, 1]]).values, values[p - q, q])
    assert np.array_equal(function.flip().values, values[p, -q])
    assert np.array_equal(function.shift((1, 2)).values, values[p - 1, q - 2])
    assert np.allclose(
        function.modulate((1, 2)).values, values * np.exp(0.4j * np.pi * (q - 2 * p))
    )
    assert np.allclose(function.rephase(np.pi / 2).conjugate().values, -1j * values)


def test_galois_needs_the_inverse_similitude():
    function = qp.quadratic_function([[1, 0], [0, 3]], 7)
    assert all(qp.prove(function.galois(k)) for k in range(1, 7))
    printed = function.values[2 * np.arange(7) % 7] ** 2
    assert not qp.prove(qp.PhaseFunction(printed))


def test_tensor_product_is_that_of_the_unitaries(function):
    other, d = qp.doubly_perfect(3), function.order
    legs = np.kron(function.unitary().reshape(d, d, d, d), other.unitary().reshape(3, 3, 3, 3))
    assert np.allclose(function.tensor(other).unitary(), legs.reshape(9 * d * d, -1))


def test_exponents(function):
    assert function.exponents() is None
    for each in (
        qp.PhaseFunction.from_exponents([[0, 2], [4, -2]], 8),
        qp.PhaseFunction([[1, 1j], [-1, -1j]]),
    ):
        table, root = each.exponents()
        assert (table.tolist(), root) == ([[0, 1], [2, 3]], 4)


def test_a_function_is_immutable():
    values = np.ones((2, 2), dtype=complex)
    function = qp.PhaseFunction(values)
    values[0, 0] = 5
    assert function == qp.PhaseFunction(np.ones((2, 2))) != qp.PhaseFunction(values)
    with pytest.raises(ValueError, match="read-only"):
        function.values[0, 0] = 2
    exact = qp.PhaseFunction.from_exponents(np.eye(2), 10**9)
    exact.exponents()[0][:] = 0
    assert copy.deepcopy(exact).exponents()[0].tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qp.PhaseFunction(np.ones((2, 3))), r"shape \(2, 3\)"),
        (lambda: qp.PhaseFunction([[1, np.nan], [1, 1]]), "NaN"),
        (lambda: qp.PhaseFunction.from_exponents(np.eye(2), 0), "root"),
        (lambda: qp.PhaseFunction.from_exponents(np.eye(2), 10**30), "root"),
        (lambda: qp.PhaseFunction.from_unitary(np.diag([1, 1, 1, -1]), 2), "not diagonal"),
        (lambda: qp.artisanal().hadamard("K"), "'G', 'H'"),
        (lambda: qp.artisanal().transform([[2, 0], [0, 1]]), "determinant"),
        (lambda: qp.artisanal().shift(1), "2 integers"),
        (lambda: qp.artisanal().galois(2), "coprime to 6"),
        (lambda: qp.artisanal().rephase(1).galois(5), "roots of unity"),
        (lambda: qp.artisanal().rephase(1j), "radians"),
        (lambda: qp.artisanal().tensor(3), "PhaseFunction"),
        (lambda: qp.doubly_perfect(101).unitary(), "1.55 GiB"),
        (lambda: qp.doubly_perfect(101).hadamard(), "limit is order 100"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()

import itertools

import numpy as np
import pytest

import qudit_perfect as qp
from qudit_perfect import QuditClifford


def assert_covariant(gate):
    size = len(gate.unitary)
    assert np.allclose(gate.unitary @ gate.unitary.conj().T, np.eye(size))
    for a in np.random.default_rng(0).integers(0, 12, (12, 2 * len(gate.dims))):
        image = gate.unitary @ qp.weyl_operator(gate.dims, a) @ gate.unitary.conj().T
        assert np.isclose(
            abs(np.vdot(qp.weyl_operator(gate.dims, gate.symplectic @ a), image)), size
        )


def two_qudit_gates(d):
    return [
        QuditClifford.fourier((d, d)),
        QuditClifford.linear_map([[1, 0], [1, 1]], d),
        QuditClifford.linear_map([[2, 1], [3, 2]], d),
        QuditClifford.quadratic_phase([[1, 2], [2, 3]], d),
        QuditClifford.weyl_heisenberg(d),
    ]


@pytest.mark.parametrize("d", [2, 3, 4, 6])
def test_gates_have_their_symplectic_matrices(d):
    for gate in two_qudit_gates(d):
        assert_covariant(gate)
        assert np.array_equal(
            QuditClifford.from_unitary(gate.unitary, (d, d)).symplectic, gate.symplectic
        )


@pytest.mark.parametrize("d", [2, 3, 4, 6])
def test_products_inverses_and_lifts(d):
    for first, second in itertools.combinations(two_qudit_gates(d), 2):
        product = first @ second
        assert_covariant(product)
        assert_covariant(QuditClifford.from_symplectic(product.symplectic, (d, d)))
        assert np.array_equal((product @ product.inverse()).symplectic, np.eye(4))


def test_mixed_dimensions():
    assert_covariant(QuditClifford.fourier((2, 3)))
    assert_covariant(QuditClifford.weyl_heisenberg((2, 3)))
    # |x, y> → |x + 2y, y> on Z₄ × Z₂
    matrix = [[1, 0, 0, 0], [1, 1, 0, 0], [0, 0, 1, 2], [0, 0, 0, 1]]
    assert_covariant(QuditClifford.from_symplectic(matrix, (4, 2)))


@pytest.mark.parametrize("dims", [(3,), (6,), (2, 2)])
def test_the_basis_change_puts_q_on_the_first_wire(dims):
    d = np.prod(dims)
    columns = QuditClifford.weyl_heisenberg(dims).unitary.reshape(-1, d, d)
    basis = qp.weyl_heisenberg_basis(dims).reshape(-1, d, d)
    assert np.allclose(abs(np.einsum("iqp,ipq->pq", columns.conj(), basis)), 1)


def test_the_printed_basis_change_is_not_dual_unitary():
    fourier = QuditClifford.fourier(6).unitary
    printed = QuditClifford.linear_map([[1, 0], [1, 1]], 6).unitary @ np.kron(np.eye(6), fourier)
    dual = qp.realignment(printed * qp.artisanal().values.ravel() @ printed.conj().T)
    assert not np.allclose(dual @ dual.conj().T, np.eye(36))


def test_the_printed_s2_is_the_inverse_of_that_of_u2():
    change = QuditClifford.weyl_heisenberg(3)
    printed = change @ QuditClifford.quadratic_phase(np.eye(2), 3) @ change.inverse()
    assert printed.symplectic.tolist() == [[1, 0, 1, 2], [0, 1, 2, 1], [2, 2, 1, 0], [2, 2, 0, 1]]
    assert np.allclose(printed.unitary @ qp.ansatz_sectors(*qp.artisanal_forms())[0], np.eye(9))


@pytest.mark.parametrize(("d", "gamma"), [(3, 3**0.5 * 1j), (5, 5**0.5), (7, 7**0.5 * 1j)])
def test_gauss_sums(d, gamma):
    for a, b in itertools.product(range(1, d), range(d)):
        phases = QuditClifford.quadratic_phase([[2 * a]], d).unitary @ qp.weyl_operator(d, (b, 0))
        legendre = 1 if pow(a, d // 2, d) == 1 else -1
        square = np.exp(-2j * np.pi * b * b * pow(4 * a, -1, d) / d)
        assert np.isclose(np.trace(phases), legendre * gamma * square)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: QuditClifford.from_unitary(qp.two_unitary(6), (6, 6)), "not Clifford"),
        (lambda: QuditClifford.from_unitary(np.diag([1, np.exp(1e-5j)]), 2), "not Clifford"),
        (lambda: QuditClifford.from_symplectic([[1, 0], [0, -1]], 5), "reverses"),
        (lambda: QuditClifford.from_symplectic([[1, 0], [0, 2]], 5), "determinant"),
        (lambda: QuditClifford.from_symplectic(np.eye(4), 5), "2×2"),
        (lambda: QuditClifford.from_symplectic(np.eye(4)[::-1], (2, 3)), "no linear map"),
        (lambda: QuditClifford.linear_map([[2]], 6), "invertible"),
        (lambda: QuditClifford.quadratic_phase([[0, 1], [0, 0]], 3), "symmetric"),
        (lambda: QuditClifford.fourier(2) @ QuditClifford.fourier(3), "the same"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()

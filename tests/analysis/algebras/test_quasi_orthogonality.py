import numpy as np
import pytest
from scipy.stats import unitary_group

import qudit_perfect as qp
from qudit_perfect import Subalgebra

PHASES = np.diag(np.exp(7j * np.random.default_rng(0).random(9)))
UNITARIES = {
    "random 2": (unitary_group.rvs(4, random_state=0), False, False),
    "random 5": (unitary_group.rvs(25, random_state=0), False, False),
    "diagonal": (PHASES, False, True),
    "diagonal and swap": (PHASES[np.arange(9).reshape(3, 3).T.ravel()], True, False),
    "order 4": (qp.two_unitary(4), True, True),
    "order 6": (qp.two_unitary(6), True, True),
}
unitaries = pytest.mark.parametrize(
    ("unitary", "dual", "gamma_dual"), UNITARIES.values(), ids=UNITARIES
)


def local_algebras(unitary):
    d = round(len(unitary) ** 0.5)
    return Subalgebra.local((d, d), 0), Subalgebra.local((d, d), 1)


@unitaries
def test_overlaps_are_schatten_norms(unitary, dual, gamma_dual):
    image, (left, right) = qp.algebra_from_unitary(unitary), local_algebras(unitary)
    for algebra, form, is_unitary in (
        (left, qp.realignment(unitary), dual),
        (right, qp.partial_transpose(unitary), gamma_dual),
    ):
        norm = np.mean(np.linalg.svd(form, compute_uv=False) ** 4) ** 0.25
        assert np.isclose(qp.schatten_4_norm(form), norm)
        assert np.isclose(qp.algebra_overlap(image, algebra), norm**2)
        assert np.isclose(norm, 1) == is_unitary


def test_the_overlap_is_the_trace_of_two_projections():
    first = Subalgebra(np.diag([0, 0, 1, 2, 2, 2])).commutant()
    second = Subalgebra.local((2, 3), 1).conjugated(unitary_group.rvs(6, random_state=0))
    trace = sum(
        np.vdot(unit, first.project(second.project(unit))) for unit in np.eye(36).reshape(36, 6, 6)
    )
    assert np.isclose(qp.algebra_overlap(first, second) ** 2, trace)


def test_the_overlap_for_unequal_dimensions():
    unitary = unitary_group.rvs(6, random_state=0)
    transposed = unitary.reshape(2, 3, 2, 3).transpose(0, 3, 2, 1).reshape(6, 6)
    image = Subalgebra.local((2, 3), 0).conjugated(unitary)
    overlap = qp.algebra_overlap(image, Subalgebra.local((2, 3), 1))
    assert np.isclose(overlap, qp.schatten_4_norm(transposed) ** 2)


@unitaries
def test_each_unitarity_is_a_quasi_orthogonality(unitary, dual, gamma_dual):
    sides = local_algebras(unitary)
    table = [[qp.is_quasi_orthogonal(a.conjugated(unitary), b) for b in sides] for a in sides]
    assert table == [[dual, gamma_dual], [gamma_dual, dual]]


def test_a_small_overlap_is_noticed():
    nudged = (
        qp.two_unitary(3) @ np.linalg.qr(np.eye(9) + 1e-6 * unitary_group.rvs(9, random_state=0))[0]
    )
    assert not qp.is_quasi_orthogonal(qp.algebra_from_unitary(nudged), local_algebras(nudged)[0])


@unitaries
def test_the_algebra_fixes_the_unitary_up_to_local_ones(unitary, dual, gamma_dual):
    algebra = qp.algebra_from_unitary(unitary)
    local = np.kron(*unitary_group.rvs(round(len(unitary) ** 0.5), size=2, random_state=1))
    assert qp.algebra_from_unitary(unitary @ local) == algebra
    recovered = qp.unitary_from_algebra(algebra)
    assert np.allclose(recovered @ recovered.conj().T, np.eye(len(unitary)))
    assert np.linalg.matrix_rank(qp.realignment(unitary.conj().T @ recovered), tol=1e-9) == 1
    assert qp.is_two_unitary(recovered) == (dual and gamma_dual)


def test_correlations_are_not_local():
    left, right = local_algebras(np.eye(4))
    correlations = Subalgebra(np.diag([1, -1, -1, 1]))
    assert qp.is_quasi_orthogonal(left, right)
    assert qp.is_quasi_orthogonal(correlations, left)
    assert qp.is_quasi_orthogonal(correlations, right)
    assert not qp.is_quasi_orthogonal(correlations, correlations)


@pytest.mark.parametrize("d", [2, 3, 4, 5])
def test_the_algebra_of_zz_and_xx_needs_an_odd_order(d):
    algebra = Subalgebra([qp.weyl_operator((d, d), a) for a in ((1, 1, 0, 0), (0, 0, 1, 1))])
    if d % 2:
        i, j = np.indices((d, d))
        assert algebra == qp.algebra_from_unitary(qp.latin_unitary((i + j) % d, (i - j) % d))
        assert qp.is_two_unitary(qp.unitary_from_algebra(algebra))
    else:
        with pytest.raises(qp.InputError, match="not isomorphic"):
            qp.unitary_from_algebra(algebra)


@pytest.mark.parametrize("dims", [(3,), (4,), (2, 2)])
def test_inner_products_are_the_correlations(dims):
    function = qp.PhaseFunction(np.exp(7j * np.random.default_rng(0).random(dims + dims)))
    unitary, one = function.unitary(), np.eye(function.order)
    plain, twisted = qp.correlation(function), qp.twisted_correlation(function)
    for a in np.ndindex(dims + dims):
        weyl = qp.weyl_operator(dims, a)
        image = unitary @ np.kron(weyl, one) @ unitary.conj().T
        assert np.isclose(np.vdot(np.kron(weyl, one), image), plain[a])
        assert np.isclose(np.vdot(np.kron(one, weyl.T), image), twisted[a])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: qp.algebra_overlap(np.eye(2), np.eye(2)), "must be a Subalgebra"),
        (lambda: qp.algebra_overlap(Subalgebra(np.eye(2)), Subalgebra(np.eye(3))), "sizes 2 and 3"),
        (lambda: qp.unitary_from_algebra(Subalgebra(np.eye(4))), "M_1 in matrices of size 4"),
        (lambda: qp.algebra_from_unitary(np.eye(6)), "size 6"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qp.InputError, match=message):
        call()

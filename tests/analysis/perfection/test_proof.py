import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import dft

import qudit_perfect as qp
from qudit_perfect.analysis.perfection.two_unitarity import two_unitarity_residuals, unit_scale


def verdicts(proof):
    return [proof.unitary, proof.dual_unitary, proof.gamma_dual_unitary]


@given(
    st.sampled_from([(2,), (3,), (4,), (2, 2), (2, 3)]), st.integers(1, 4), st.integers(0, 10**6)
)
def test_the_shift_is_the_first_at_which_a_correlation_fails(dims, root, seed):
    table = np.random.default_rng(seed).integers(0, root, dims + dims)
    function = qp.PhaseFunction.from_exponents(table, root)
    plain, twisted = (
        [tuple(a) for a in np.argwhere(abs(each(function)) > 1e-9)[1:].tolist()]
        for each in (qp.correlation, qp.twisted_correlation)
    )
    proof = qp.prove(function)
    assert verdicts(proof) == [True, not plain, not twisted]
    assert proof.shift == [*plain, *twisted, None][0]
    assert all(str(shifts[0]) in proof.reason for shifts in (plain, twisted) if shifts)


def test_a_failure_of_the_twisted_condition_alone():
    proof = qp.prove(qp.quadratic_function(np.eye(2), 6))
    assert not proof
    assert (
        str(proof) == "not doubly perfect: the twisted correlation is not zero at the shift (3, 3)"
    )


def test_an_error_below_rounding_is_found():
    table = qp.artisanal().exponents()[0] * 10**14
    assert qp.prove(qp.PhaseFunction.from_exponents(table + 1, 3 * 10**14))
    table[2, 3] += 1
    function = qp.PhaseFunction.from_exponents(table, 3 * 10**14)
    assert qp.is_doubly_perfect(function, tol=1e-13)
    assert not qp.prove(function)
    moved = function.shift((1, 2)).flip().conjugate().modulate((1, 1)).galois(7)
    assert not qp.prove(moved.tensor(qp.doubly_perfect(3)))


def test_values_may_be_floats_with_a_global_phase():
    proof = qp.prove(qp.rather(1).fourier().rephase(0.123))
    assert proof
    assert (proof.root, proof.shift, proof.hadamard) == (6, None, None)


@pytest.mark.parametrize(
    ("matrix", "hadamard"),
    [
        (qp.artisanal().hadamard("G"), True),
        (qp.hadamard_two_unitary(10) * 1e-30 * np.exp(1j), True),
        (qp.two_unitary(14), False),
        (np.eye(9), False),
        (np.eye(4)[[0, 2, 1, 3]], False),
        (np.kron(dft(3), dft(3)), True),
        (np.kron(dft(3), np.eye(3)), False),
        (dft(16), True),
        (np.ones((4, 4)), False),
        (np.tri(4), False),
    ],
)
def test_matrices_get_the_verdicts_of_the_residuals(matrix, hadamard):
    residuals = two_unitarity_residuals(unit_scale(matrix.astype(complex)))
    expected, proof = [residual < 1e-9 for residual in residuals.values()], qp.prove(matrix)
    assert (verdicts(proof), proof.hadamard, bool(proof)) == (expected, hadamard, all(expected))


def test_a_changed_entry_is_located():
    matrix = qp.artisanal().hadamard("H")
    matrix[7, 3] *= -1
    assert "rows 0 and 7 are not orthogonal in U;" in qp.prove(matrix).reason


def test_a_size_that_is_no_square():
    proof = qp.prove(dft(7))
    assert (verdicts(proof), proof.hadamard, proof.root) == ([True, None, None], True, 7)
    assert not proof


@pytest.mark.parametrize(
    "subject",
    [
        qp.PhaseFunction(np.exp(1j * np.eye(3))),
        qp.PhaseFunction(2 * qp.artisanal().values),
        qp.PhaseFunction(qp.artisanal().values * np.exp(1e-10j * np.eye(6))),
        qp.PhaseFunction(np.zeros((2, 2))),
        qp.artisanal().unitary(),
        np.zeros((4, 4)),
    ],
)
def test_other_entries_are_refused(subject):
    with pytest.raises(qp.InputError, match="needs roots of unity"):
        qp.prove(subject)


def test_bad_input():
    with pytest.raises(qp.InputError, match="PhaseFunction or a square matrix"):
        qp.prove("sparse")
    with pytest.raises(qp.TooLargeError, match="operations"):
        qp.prove(qp.doubly_perfect(701))

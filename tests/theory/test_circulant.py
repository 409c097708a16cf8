import numpy as np
import pytest

import qudit_perfect as qp


@pytest.fixture(params=[(3,), (4,), (2, 3)], ids=str)
def function(request):
    return qp.PhaseFunction(np.random.default_rng(2).normal(size=(*2 * request.param, 2)) @ [1, 1j])


@pytest.mark.parametrize("kind", "UGH")
def test_the_shifts_commute_with_the_matrix(function, kind):
    matrix = function.unitary() if kind == "U" else function.hadamard(kind)
    shifts = np.array(
        [qp.circulant_shift(function.dims, b, kind) for b in np.ndindex(function.values.shape)]
    )
    assert np.allclose(shifts @ matrix, matrix @ shifts)
    assert np.linalg.matrix_rank(shifts.reshape(len(shifts), -1)) == len(matrix)
    assert np.allclose(shifts[:, None] @ shifts, shifts @ shifts[:, None]) == (kind != "G")


def test_one_column_generates_g(function):
    matrix = function.hadamard("G")
    for column, b in zip(matrix.T, np.ndindex(function.values.shape), strict=True):
        assert np.allclose(column, qp.circulant_shift(function.dims, b, "G") @ matrix[:, 0])


def test_the_stabilisers_of_h_have_no_adjoint():
    matrix = qp.artisanal("symmetric").hadamard("H")
    z, x = qp.weyl_operator(6, (1, 0)), qp.weyl_operator(6, (0, 1))
    assert np.allclose(qp.circulant_shift(6, (0, 1)), np.kron(z, x))
    assert not np.allclose(np.kron(z, x.T) @ matrix, matrix @ np.kron(z, x.T))


def test_eigenvectors_of_h_are_cluster_states(function):
    values, vectors = qp.hadamard_eigensystem(function)
    d = function.order
    assert np.allclose(vectors * values @ vectors.conj().T, function.hadamard("H"))
    assert np.allclose(abs(vectors), 1 / d)
    assert np.allclose([qp.entropy(each.reshape(d, d), 0) for each in vectors.T], np.log2(d))


def test_unknown_kind():
    with pytest.raises(qp.InputError, match="'U', 'G', 'H'"):
        qp.circulant_shift(3, (1, 1), "W")

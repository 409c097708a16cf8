import numpy as np
import pytest

import qudit_perfect as qp


def test_entropy_of_a_product_and_of_a_biased_pair():
    pair = np.diag(np.sqrt([0.25, 0.75]))
    state = np.multiply.outer(pair, [0, 1, 0])
    bits = -(0.25 * np.log2(0.25) + 0.75 * np.log2(0.75))
    assert qp.cut_entropies(state) == pytest.approx({(0,): bits, (1,): bits, (2,): 0})


@pytest.mark.parametrize("measure", [qp.cut_entropies, lambda state: qp.entropy(state, 0)])
def test_a_flat_vector_is_refused(measure):
    with pytest.raises(qp.InputError, match="one axis for each qudit"):
        measure(np.eye(4).ravel())


@pytest.mark.filterwarnings("error")
def test_a_density_matrix_has_the_entropies_of_its_purification():
    state = np.random.default_rng(1).normal(size=(2, 3, 4, 5, 2)) @ [1, 1j]
    rows = state.reshape(24, 5) / np.linalg.norm(state)
    for side in ([0], [1], [2, 0], [0, 1, 2]):
        expected = pytest.approx(qp.entropy(state, side))
        assert qp.entropy(rows @ rows.conj().T, side, dims=(2, 3, 4)) == expected
        assert qp.entropy(state.ravel(), side, dims=state.shape) == expected
    assert qp.entropy(np.eye(4) / 4, 0, dims=(4, 4)) == pytest.approx(2)
    assert qp.entropy(np.diag([1, 0, 0, 0]), 0) == 0
    assert qp.entropy(np.ones((6, 6)) / 6, 0) == pytest.approx(0)


@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_density_matrix_without_dims_is_not_misread_in_silence(noise):
    rho = qp.density_matrix(qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1).depolarize(0, noise))
    with pytest.warns(UserWarning, match="density matrix"):
        qp.entropy(rho, 0)
    with pytest.warns(UserWarning, match="density matrix"):
        qp.cut_entropies(rho)
    assert qp.entropy(rho, 0, dims=[3, 3]) == pytest.approx(np.log2(3))


@pytest.mark.parametrize(
    "matrix", [np.eye(4), np.diag([1, 1, -1, 0]), np.tri(4) / 4, np.eye(3) / 3]
)
def test_what_is_no_density_matrix_of_these_qudits_is_refused(matrix):
    with pytest.raises(qp.InputError, match="density matrix"):
        qp.entropy(matrix, 0, dims=(2, 2))

import numpy as np
import pytest
from qiskit.quantum_info import random_unitary

import qudit_perfect as qp
from qudit_perfect.theory.sources import NAMES, MatrixTensor, is_name, resolve_source


@pytest.mark.parametrize("name", [*NAMES, "family:0.25"])
def test_every_name_is_a_two_unitary_of_order_six(name):
    matrix = resolve_source(name).unitary()
    assert is_name(name)
    assert matrix.shape == (36, 36)
    assert qp.is_two_unitary(matrix)


def test_names_mean_what_they_say():
    assert resolve_source("rather2") == qp.rather(2)
    assert resolve_source("family:0.25") == qp.artisanal_family(0.25)
    assert resolve_source("family") == qp.artisanal_family(1.0)
    assert resolve_source("standard", order=5) == qp.doubly_perfect(5)
    assert not is_name("sparse.npy")


@pytest.mark.parametrize("source", ["symmetric", "rather1", 4, 10])
def test_a_matrix_with_structure_gets_it_back(source):
    tensor = resolve_source(source)
    matrix, order = tensor.unitary(), tensor.order
    for given in (matrix, matrix.tolist(), matrix.ravel() / order, matrix.reshape((order,) * 4)):
        assert resolve_source(given) == tensor


def test_any_other_two_unitary_is_kept_as_it_is():
    matrix = np.kron(random_unitary(3, seed=1).data, np.eye(3)) @ qp.two_unitary(3)
    tensor = resolve_source(3 * matrix)
    assert isinstance(tensor, MatrixTensor)
    assert np.abs(tensor.unitary() - matrix).max() < 1e-14


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("golden", "cannot construct 'golden'.*2104.05122"),
        ("bruzda-zyczkowski", "cannot construct"),
        ("dense", "unknown variant 'dense'"),
        ("family:pi", "θ in radians"),
        ("family:4", "between 0 and π"),
        (np.eye(9), r"not two-unitary: U\^R"),
        (np.zeros((9, 9)), "zero"),
        (np.ones((6, 6)), r"PhaseFunction\(values\)"),
        (None, "source must be"),
    ],
)
def test_refusals(source, cause):
    with pytest.raises(qp.InputError, match=cause):
        resolve_source(source)

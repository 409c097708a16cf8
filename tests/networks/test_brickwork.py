import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_unitary

import qudit_perfect as qp

GATE = random_unitary(9, seed=1).data


@pytest.mark.parametrize(
    ("length", "periodic", "bonds"),
    [
        (2, False, [(0, 1), (0, 1)]),
        (2, True, [(0, 1), (1, 0), (0, 1)]),
        (4, False, [(0, 1), (2, 3), (1, 2), (0, 1), (2, 3)]),
        (4, True, [(0, 1), (2, 3), (1, 2), (3, 0), (0, 1), (2, 3)]),
        (5, False, [(0, 1), (2, 3), (1, 2), (3, 4), (0, 1), (2, 3)]),
        (5, True, [(0, 1), (2, 3), (1, 2), (3, 4), (2, 3), (4, 0)]),
    ],
)
def test_three_layers_are_on_these_bonds(length, periodic, bonds):
    expected = qp.QuditCircuit(3, size=length)
    for bond in bonds:
        expected.unitary(GATE, bond)
    assert qp.brickwork_circuit(length, 3, GATE, periodic=periodic) == expected.to_qiskit()


def test_bell_pairs_lie_between_the_first_bricks():
    zero, pair = np.eye(3)[0], np.eye(3) / np.sqrt(3)
    chain, ring = (
        qp.statevector(qp.brickwork_circuit(4, 0, GATE, periodic=periodic, bell_pairs=True))
        for periodic in (False, True)
    )
    np.testing.assert_allclose(chain, np.einsum("a,bc,d->abcd", zero, pair, zero), atol=1e-12)
    np.testing.assert_allclose(ring, np.einsum("bc,da->abcd", pair, pair), atol=1e-12)


def test_every_way_to_name_the_brick():
    function = qp.artisanal("sparse")
    matrix, one = function.unitary(), np.eye(6)
    expected = np.kron(one, matrix) @ np.kron(matrix, one)
    circuits = qp.perfect_tensor_circuit(), qp.QuditCircuit([6, 6]).perfect(0, 1)
    for gate in ("sparse", 6, function, qp.PerfectGate(), matrix, matrix.tolist(), *circuits):
        actual = qp.logical_unitary(qp.brickwork_circuit(3, 2, gate), "qudit")
        np.testing.assert_allclose(actual, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((1, 2), "length"),
        ((4.0, 2), "length"),
        ((4, -1), "layers"),
        ((10**9, 0), "limit"),
        ((4, 10**9), "limit"),
        ((4, 2, np.ones((9, 9))), "not unitary"),
        ((4, 2, np.eye(6)), "square"),
        ((4, 2, qp.FourierGate(4)), "two qudits"),
        ((4, 2, qp.QuditCircuit([2, 3])), "one dimension"),
        ((4, 2, QuantumCircuit(2)), "qudit_dims"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises(qp.InputError, match=message):
        qp.brickwork_circuit(*arguments)

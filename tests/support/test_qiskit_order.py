import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import (
    Clifford,
    DensityMatrix,
    Kraus,
    Operator,
    Pauli,
    SparsePauliOp,
    Statevector,
    random_unitary,
)
from qiskit_aer.noise import pauli_error

import qudit_perfect as qp
from qudit_perfect.support.validation import as_complex_array, as_kraus_list, as_unitary

CNOT = np.eye(4)[[0, 1, 3, 2]]
X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


@settings(max_examples=6)
@given(st.lists(st.integers(2, 5), min_size=1, max_size=2), st.integers(0, 99))
def test_objects_on_qubits_come_in_textbook_order(dims, seed):
    factors = [random_unitary(dim, seed=seed + k).data for k, dim in enumerate(dims)]
    circuit, matrix = qp.QuditCircuit(dims), np.eye(1)
    for qudit, factor in enumerate(factors):
        circuit.unitary(factor, qudit)
        matrix = np.kron(matrix, factor)
    plain, state, dims = circuit.to_qiskit(), matrix[:, 0], tuple(dims)
    assert_allclose(qp.MatrixGate(Operator(plain), dims).logical_matrix(), matrix, atol=1e-9)
    assert_allclose(as_complex_array(Statevector(plain), "state", dims), state, atol=1e-9)
    mixed = as_complex_array(DensityMatrix(plain), "state", dims)
    assert_allclose(mixed, np.outer(state, state.conj()), atol=1e-9)


def test_a_circuit_comes_back_from_its_own_operator():
    circuit = qp.QuditCircuit([4, 4]).x(0).cx(0, 1)
    again = qp.QuditCircuit([4, 4]).unitary(Operator(circuit.to_qiskit()), [0, 1])
    assert qp.sample(again, 3) == {(1, 1): 3}
    assert_allclose(qp.logical_unitary(again), qp.logical_unitary(circuit), atol=1e-12)


def test_subsystems_of_any_dimension():
    first, second = random_unitary(3, seed=1), random_unitary(2, seed=2)
    assert_allclose(as_unitary(second ^ first, (3, 2)), np.kron(first.data, second.data))
    state = Statevector.from_int(1, 2) ^ Statevector.from_int(2, 3)
    assert np.argwhere(as_complex_array(state, "state")).tolist() == [[2, 1]]


def test_a_single_subsystem_has_no_order():
    matrix = random_unitary(6, seed=1).data
    assert_allclose(as_unitary(Operator(matrix), (2, 3)), matrix)


def test_gates_paulis_and_lists():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    for value in (CXGate(), Clifford(circuit)):
        assert_allclose(as_unitary(value, (2, 2)), CNOT, atol=1e-12)
    listed = as_complex_array([Pauli("ZX"), SparsePauliOp("ZX"), np.kron(X, Z)], "operators")
    assert_allclose(listed, [np.kron(X, Z)] * 3)


def test_without_dims_qubits_make_two_qudits_or_four():
    gate = qp.QuditCircuit([4, 4]).fourier(0).cx(0, 1)
    found = as_complex_array(Operator(gate.to_qiskit()), "matrix")
    assert_allclose(found, qp.logical_unitary(gate), atol=1e-9)
    state = qp.QuditCircuit([4] * 4).x(0).x(1, 2)
    found = as_complex_array(Statevector(state.to_qiskit()), "state")
    assert_allclose(found, qp.statevector(state).ravel(), atol=1e-9)


@pytest.mark.parametrize(
    ("value", "dims", "error", "message"),
    [
        (Pauli("XX"), (3,), qp.LeakageError, "leaks"),
        (Pauli("XXX"), (3, 3), qp.InputError, r"on 3 qubit.* take 4 qubits"),
        (Operator(np.eye(6), (2, 3), (2, 3)), (3, 2), qp.InputError, r"dimensions \(2, 3\)"),
        (Operator(np.eye(6), (2, 3), (3, 2)), (3, 2), qp.InputError, "must be the same"),
        (Kraus(np.eye(2)), (2,), qp.InputError, "must be"),
    ],
)
def test_objects_that_do_not_fit(value, dims, error, message):
    with pytest.raises(error, match=message):
        qp.MatrixGate(value, dims)


def test_single_precision_is_made_exactly_unitary():
    exact = random_unitary(36, seed=1).data
    for rounded in (exact.astype(np.complex64), exact.astype(np.complex64).tolist()):
        matrix = qp.logical_unitary(qp.QuditCircuit([6, 6]).unitary(rounded, [0, 1]), "qudit")
        assert_allclose(matrix, exact, atol=1e-7)
        assert_allclose(matrix.conj().T @ matrix, np.eye(36), atol=1e-14)
    phases = np.diag(np.exp(1j * np.arange(6))).astype(np.complex64)
    assert np.count_nonzero(as_unitary(phases, (6,))) == 6


def test_an_error_that_precision_does_not_explain_is_refused():
    exact = random_unitary(3, seed=1).data
    for wrong in (exact * (1 + 1e-7), (exact * 1.001).astype(np.complex64)):
        with pytest.raises(qp.InputError, match="not unitary"):
            qp.MatrixGate(wrong, 3)


def test_channels_give_their_kraus_operators():
    error = pauli_error([("IX", 0.36), ("II", 0.64)])
    flip = np.kron(X, np.eye(2))
    for channel in (error, error.to_quantumchannel()):
        action = sum(np.kron(k, k.conj()) for k in as_kraus_list(channel, (2, 2)))
        assert_allclose(action, 0.36 * np.kron(flip, flip) + 0.64 * np.eye(16), atol=1e-12)
    rounded = as_kraus_list(np.array([0.8 * Z, 0.6 * X], dtype=np.float32), (2,))
    assert_allclose(sum(k.conj().T @ k for k in rounded), np.eye(2), atol=1e-14)
    with pytest.raises(qp.InputError, match="list of 3×3"):
        as_kraus_list([X, Z], (3,))

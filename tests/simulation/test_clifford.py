"""Noise in circuits that only the stabiliser method can hold."""

import numpy as np
import pytest

import qudit_perfect as qp

X, Y = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]])


def cat_state(size):
    circuit = qp.QuditCircuit(2, size=size).fourier(0)
    for qubit in range(size - 1):
        circuit.cx(qubit, qubit + 1)
    return circuit


def noisy_cat(size):
    circuit = cat_state(size).measure(size - 1, "a").depolarize(1, 0.3)
    circuit.channel([0.6 * np.eye(4), 0.8 * np.kron(Y, np.eye(2))], [2, 0])
    with circuit.if_outcome("a", 1):
        circuit.channel([X], 0)
    return circuit


def test_pauli_noise_on_a_wide_circuit_agrees_with_the_density_matrix():
    exact = qp.density_matrix(noisy_cat(4), qudits=[0, 1, 2]).diagonal().real
    counts = qp.sample(noisy_cat(50), shots=500, seed=1, qudits=[0, 1, 2])
    assert np.allclose([counts[key] / 500 for key in np.ndindex(2, 2, 2)], exact, atol=0.07)


def test_other_noise_is_not_rounded_to_pauli_noise():
    assert qp.sample(qp.QuditCircuit(2, size=50).x(0).decay(0, 1), 20, qudits=0) == {(0,): 20}
    with pytest.raises(qp.TooLargeError):
        qp.sample(cat_state(50).decay(0, 0.1), 1, method="aer")

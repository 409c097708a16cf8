import functools
import itertools

import numpy as np
import pytest

import qudit_perfect as qp

X, Z = np.roll(np.eye(3), 1, 0), np.diag(np.exp(2j * np.pi * np.arange(3) / 3))
WEYL = [np.linalg.matrix_power(Z, p) @ np.linalg.matrix_power(X, q) for p, q in np.ndindex(3, 3)]
SINGLET = np.array([0, 1, -1, 0]) / np.sqrt(2)
# Φ₀₀, Φ₁₀ and Φ₀₁, which are m = 0, 1 and 2.
TRIPLET = np.array([[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0]]).T / np.sqrt(2)


def is_clifford(matrix, count):
    def product(factors):
        return functools.reduce(np.kron, factors)

    paulis = np.array([product(factors) for factors in itertools.product(WEYL, repeat=count)])
    generators = [
        product([gate if qutrit == place else np.eye(3) for qutrit in range(count)])
        for gate in (X, Z)
        for place in range(count)
    ]
    images = [matrix @ generator @ matrix.conj().T for generator in generators]
    return all(np.isclose(abs(np.tensordot(paulis.conj(), i)).max(), 3**count) for i in images)


@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
def test_gate_is_the_direct_sum(simulated, variant):
    u2, u3 = simulated(qp.u2_circuit()), simulated(qp.u3_circuit(variant))
    embed = np.kron(np.eye(9), TRIPLET)
    direct_sum = np.kron(u2, np.outer(SINGLET, SINGLET)) + embed @ u3 @ embed.T
    order = [4 * (3 * (a % 3) + b % 3) + 2 * (a % 2) + b % 2 for a, b in np.ndindex(6, 6)]
    assert np.allclose(
        simulated(qp.perfect_tensor_circuit(variant)), direct_sum[np.ix_(order, order)]
    )
    assert is_clifford(u2, 2)
    assert is_clifford(u3, 3)
    assert qp.is_two_unitary(u2)


def test_the_clifford_check_can_say_no():
    assert not is_clifford(np.diag([1] * 8 + [-1]), 2)

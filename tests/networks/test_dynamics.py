"""Entanglement growth and correlations, against the whole chain and against exact results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import random_unitary

import qudit_perfect as qp

seeds = st.integers(0, 2**32)


def operators(dim, seed):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(2, dim, dim)) + 1j * rng.normal(size=(2, dim, dim))


def dual_unitary(dim, seed):
    """A swap and a diagonal gate, between one-qudit gates."""
    rng = np.random.default_rng(seed)
    circuit = qp.QuditCircuit([dim, dim]).swap(0, 1)
    circuit.diagonal(np.exp(1j * rng.normal(size=dim**2)), [0, 1])
    for qudit in (0, 1):
        circuit.unitary(random_unitary(dim, seed=rng).data, qudit)
    return circuit


@given(st.integers(2, 7), st.booleans(), st.booleans(), seeds)
def test_entropies_are_those_of_the_whole_state(length, periodic, bell_pairs, seed):
    rng = np.random.default_rng(seed)
    gate = random_unitary(9, seed=seed).data
    region = rng.choice(length, rng.integers(1, length + 1), replace=False)
    options = {"periodic": periodic, "bell_pairs": bell_pairs}
    states = (
        qp.statevector(qp.brickwork_circuit(length, depth, gate, **options), "qudit")
        for depth in range(4)
    )
    growth = qp.entanglement_growth(length, 3, gate, qudits=region, **options)
    np.testing.assert_allclose(growth, [qp.entropy(state, region) for state in states], atol=1e-9)


def test_only_dual_unitary_gates_entangle_bell_pairs_at_the_full_rate():
    options = {"periodic": True, "bell_pairs": True}
    fastest = np.log2(3) * np.array([2, 2, 6, 6, 10])
    growth = qp.entanglement_growth(1000, 4, dual_unitary(3, 1), **options)
    np.testing.assert_allclose(growth, fastest, atol=1e-9)
    generic = qp.entanglement_growth(1000, 4, random_unitary(9, seed=1).data, **options)
    assert generic[-1] < fastest[-1] - 1


@given(st.integers(2, 6), st.booleans(), seeds)
def test_correlations_are_those_of_the_whole_chain(length, periodic, seed):
    gate, (a, b), site = random_unitary(4, seed=seed).data, operators(2, seed), seed % length

    def on(operator, x):
        return np.kron(np.kron(np.eye(2**x), operator), np.eye(2 ** (length - x - 1)))

    table = qp.two_point_correlations(length, 6, gate, a=a, b=b, site=site, periodic=periodic)
    for time, row in enumerate(table):
        circuit = qp.brickwork_circuit(length, time, gate, periodic=periodic)
        unitary = qp.logical_unitary(circuit, "qudit")
        evolved = unitary @ on(b, site) @ unitary.conj().T
        expected = [np.trace(on(a, x) @ evolved) / 2**length for x in range(length)]
        np.testing.assert_allclose(row, expected, atol=1e-12)


@pytest.mark.parametrize(("site", "direction", "step"), [(10, "right", 1), (11, "left", -1)])
def test_a_dual_unitary_gate_correlates_only_along_the_light_ray(site, direction, step):
    gate, (a, b) = dual_unitary(3, 2), operators(3, 3)
    b -= np.trace(b) / 3 * np.eye(3)
    channel, expected = qp.light_cone_channel(gate, direction), np.zeros((6, 22), complex)
    for time in range(6):
        carried = (np.linalg.matrix_power(channel, time) @ b.ravel()).reshape(3, 3)
        expected[time, site + step * time] = np.trace(a @ carried) / 3
    assert abs(expected[5]).max() > 1e-4
    table = qp.two_point_correlations(22, 5, gate, a=a, b=b, site=site)
    np.testing.assert_allclose(table, expected, atol=1e-12)


@pytest.mark.parametrize("direction", ["right", "left"])
def test_the_channel_of_a_perfect_tensor_keeps_only_the_trace(direction):
    identity = np.eye(6).ravel()
    channel = qp.light_cone_channel("symmetric", direction)
    np.testing.assert_allclose(channel, np.outer(identity, identity) / 6, atol=1e-12)
    swap = qp.light_cone_channel(qp.QuditSwapGate(6), direction)
    np.testing.assert_allclose(swap, np.eye(36), atol=1e-12)


def test_bad_input_is_refused():
    one = np.eye(6)
    with pytest.raises(qp.InputError, match="b is 2×2, but must be 6×6"):
        qp.two_point_correlations(4, 1, a=one, b=np.eye(2))
    with pytest.raises(qp.OutOfRangeError, match="site 4"):
        qp.two_point_correlations(4, 1, a=one, b=one, site=4)
    with pytest.raises(qp.OutOfRangeError, match="qudit 4"):
        qp.entanglement_growth(4, 1, qudits=[4])
    with pytest.raises(qp.InputError, match="'up'"):
        qp.light_cone_channel(direction="up")
    with pytest.raises(qp.TooLargeError, match="needs"):
        qp.two_point_correlations(100, 40, a=one, b=one)
    with pytest.raises(qp.TooLargeError, match="needs"):
        qp.entanglement_growth(100, 20)


def test_each_brick_of_a_monitored_chain_keeps_its_outcome():
    brick = qp.QuditCircuit([3, 3]).x(0).cx(0, 1).measure(1, "a")
    counts = qp.sample(qp.brickwork_circuit(4, 2, brick), shots=2)
    assert counts.joint("a_0_0", "a_0_2", "a_1_1") == {(1, 1, 0): 2}


@pytest.mark.parametrize(
    "brick",
    [qp.QuditCircuit([3, 3]).cx(0, 1).measure(0), qp.QuditCircuit([3, 3]).reset(0).cx(0, 1)],
)
def test_a_brick_that_is_not_unitary_is_not_read_as_its_gates(brick):
    for call in (
        lambda: qp.entanglement_growth(4, 2, brick),
        lambda: qp.light_cone_channel(brick),
        lambda: qp.two_point_correlations(4, 2, brick, a=np.eye(3), b=np.eye(3), site=0),
    ):
        with pytest.raises(qp.InputError, match="unitary brick"):
            call()

import itertools

import numpy as np
import pytest
from qiskit.quantum_info import random_statevector, random_unitary

import qudit_perfect as qp
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.simulation.aer import aer_state
from qudit_perfect.synthesis.elementary import lower

each_share = pytest.mark.parametrize("lost", range(3))


def damaged(source, dim, secret, lost):
    circuit = qp.QuditCircuit(dim, size=3).prepare(0, secret).compose(qp.erasure_encoder(source))
    return circuit.unitary(random_unitary(dim, seed=lost).data, lost)


def fidelity(state, qudit, secret):
    return np.linalg.norm(np.tensordot(secret.conj(), state, (0, qudit))) ** 2


def test_the_encoder_gives_the_perfect_tensor():
    matrix = qp.logical_unitary(qp.erasure_encoder("symmetric")).reshape(6, 6, 6, 6, 36)[..., 0]
    expected = qp.artisanal("symmetric").unitary().reshape(6, 6, 6, 6).transpose(0, 1, 3, 2)
    np.testing.assert_allclose(matrix, expected / np.sqrt(6), atol=1e-9)


@each_share
def test_one_share_reveals_nothing(lost):
    state = qp.statevector(damaged("sparse", 6, random_statevector(6, seed=1).data, lost))
    assert qp.entropy(state, lost) == pytest.approx(np.log2(6))


@each_share
@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
def test_the_elementary_gates_recover_a_random_quhex_on_aer(variant, lost):
    secret, decoder = random_statevector(6, seed=7).data, qp.erasure_decoder(lost, variant)
    circuit = damaged(variant, 6, secret, lost).compose(decoder).to_qiskit()
    state, leakage = aer_state(lower(circuit), (6, 6, 6))
    assert leakage < 1e-18
    assert fidelity(state, int(lost == 0), secret) == pytest.approx(1, abs=1e-10)
    used = {decoder.find_bit(qubit).index for step in decoder.data for qubit in step.qubits}
    assert used.isdisjoint(qubit_groups((6, 6, 6))[lost])
    assert qp.two_qubit_count(decoder) < 300  # generic synthesis takes about 1,800


@each_share
@pytest.mark.parametrize("order", [3, 4, 5, 8, 10, 12, 18])
def test_other_orders(order, lost):
    secret = random_statevector(order, seed=order).data
    circuit = damaged(order, order, secret, lost).compose(qp.erasure_decoder(lost, order))
    state = qp.statevector(circuit, "qudit")
    assert fidelity(state, int(lost == 0), secret) == pytest.approx(1, abs=1e-10)


def test_the_decoder_for_another_share_fails():
    secret = random_statevector(6, seed=7).data
    state = qp.statevector(damaged("sparse", 6, secret, 1).compose(qp.erasure_decoder(2)))
    assert fidelity(state, 0, secret) < 0.5


def test_bad_input_is_refused():
    with pytest.raises(qp.OutOfRangeError, match="share 3"):
        qp.erasure_decoder(3)
    flat = qp.PhaseFunction(np.ones((3, 3)))
    with pytest.raises(qp.InputError, match="perfect"):
        qp.erasure_encoder(flat)
    with pytest.raises(qp.InputError, match="perfect"):
        qp.erasure_decoder(2, flat)


def shared(dim, shares, secret):
    circuit = qp.QuditCircuit(dim, size=shares).prepare(0, secret)
    return circuit.compose(qp.erasure_encoder(dim, shares=shares))


@pytest.mark.parametrize("dim", [2, 3, 4])
def test_any_three_of_five_shares_recover_a_random_secret_on_aer(dim):
    secret, groups = random_statevector(dim, seed=dim).data, qubit_groups((dim,) * 5)
    for lost in [*itertools.combinations(range(5), 2), (1,), ()]:
        circuit, decoder = shared(dim, 5, secret), qp.erasure_decoder(lost, dim, shares=5)
        if lost:
            circuit.unitary(random_unitary(dim, seed=1).data, lost[-1])
        state, leakage = aer_state(lower(circuit.compose(decoder)), (dim,) * 5)
        assert leakage < 1e-18
        first = min(set(range(5)) - set(lost))
        assert fidelity(state, first, secret) == pytest.approx(1, abs=1e-10)
        used = {decoder.find_bit(qubit).index for step in decoder.data for qubit in step.qubits}
        assert all(used.isdisjoint(groups[share]) for share in lost)


@pytest.mark.parametrize(("dim", "shares"), [(2, 5), (3, 5), (6, 5), (5, 7)])
def test_a_minority_learns_nothing_on_aer(dim, shares):
    state = qp.statevector(shared(dim, shares, random_statevector(dim, seed=1).data))
    for minority in itertools.combinations(range(shares), shares // 2):
        assert qp.entropy(state, minority) == pytest.approx(shares // 2 * np.log2(dim))


@pytest.mark.parametrize(
    ("dim", "shares", "lost"),
    [
        (3, 1, []),
        (6, 3, []),
        (6, 5, [0, 3]),
        (9, 5, [4, 0]),
        (5, 7, [0, 1, 6]),
        (3, 9, range(4)),
    ],
)
def test_other_sizes(dim, shares, lost):
    secret = random_statevector(dim, seed=shares).data
    circuit = shared(dim, shares, secret).compose(qp.erasure_decoder(lost, dim, shares=shares))
    first = min(set(range(shares)) - set(lost))
    assert fidelity(qp.statevector(circuit, "qudit"), first, secret) == pytest.approx(1, abs=1e-10)


def test_a_graph_of_ones_own_must_be_perfect():
    ring = np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0)
    with pytest.raises(qp.InputError, match="not perfect"):
        qp.erasure_encoder(qp.GraphState(ring, 3))
    prism = qp.GraphState(1 - np.eye(6) - ring, 3)
    circuit = qp.QuditCircuit(3, size=5).prepare(0, 2).compose(qp.erasure_encoder(prism))
    assert qp.sample(circuit.compose(qp.erasure_decoder([0, 1], prism)), 9, qudits=2) == {(2,): 9}


@pytest.mark.parametrize(
    ("lost", "source", "shares", "message"),
    [
        ([0, 1, 2], 3, 5, "at most 2 may be lost"),
        ([0, 1], 6, None, "at most 1 may be lost"),
        ([1, 1], 3, 5, "twice"),
        (0, 3, 4, "must be odd"),
        (0, "sparse", 5, "give a dimension"),
        (0, 2, 7, "does not exist"),
    ],
)
def test_what_cannot_be_decoded_is_refused(lost, source, shares, message):
    with pytest.raises(qp.InputError, match=message):
        qp.erasure_decoder(lost, source, shares=shares)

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

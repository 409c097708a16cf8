import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.quantum_info import Statevector

import qudit_perfect as qp
from qudit_perfect.encoding import restrict_state


def random_state(dims, count, seed, kind=float):
    rng, state = np.random.default_rng(seed), np.zeros(dims, dtype=kind)
    places = rng.permutation(state.size)[:count]
    state.flat[places] = rng.normal(size=len(places))
    if kind is complex:
        state *= np.exp(2j * np.pi * rng.random(dims))
    return state / np.linalg.norm(state)


def error(circuit, state):
    return np.abs(restrict_state(Statevector(circuit).data, state.shape)[0] - state).max()


@given(
    st.lists(st.integers(2, 6), min_size=1, max_size=3),
    st.integers(1, 20),
    st.integers(0, 99),
    st.sampled_from([float, complex]),
)
def test_any_state_is_prepared_exactly(dims, count, seed, kind):
    state = random_state(tuple(dims), count, seed, kind)
    assert error(qp.state_circuit(state), state) < 1e-12


def test_sixty_real_entries_of_order_six():
    state = random_state((6,) * 4, 60, seed=0)
    circuit = qp.state_circuit(state.ravel(), 6)
    assert error(circuit, state) < 1e-12
    assert qp.two_qubit_count(circuit) < 400


def test_latin_squares_take_their_amplitudes():
    assert qp.two_qubit_count(qp.ame_circuit(10, "compact")) < 850


def test_the_golden_state(reference):
    golden = np.load(reference / "golden_36.npy")
    result = qp.verify(qp.ame_circuit(golden), golden)
    assert result and result.two_qubit_gates < 400


@pytest.mark.parametrize(
    ("state", "dims", "cause"),
    [
        (np.ones(4), None, "norm 1, not 2"),
        (np.eye(1, 6)[0], [2, 2], "does not fit"),
        (np.eye(1, 6)[0], 4, "does not fit"),
        (np.full((40, 40), 1 / 40), None, "limit is 1,024"),
    ],
)
def test_bad_input(state, dims, cause):
    with pytest.raises(qp.InputError, match=cause):
        qp.state_circuit(state, dims)

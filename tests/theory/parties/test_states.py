import itertools
import pickle

import numpy as np
import pytest
import rustworkx
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.states import ProductState


def random_graph(seed, vertices, modulus, loops=False):
    upper = np.triu(np.random.default_rng(seed).integers(modulus, size=(vertices,) * 2), 1 - loops)
    return upper + np.triu(upper, 1).T


@given(st.integers(2, 6), st.sampled_from([(2, 1), (3, 1), (2, 2)]), st.integers(0, 10**6))
def test_amplitudes_follow_the_formula(modulus, shape, seed):
    parties, digits = shape
    graph = random_graph(seed, parties * digits, modulus)
    state = qp.GraphState(graph, modulus, digits).state()
    expected = [
        np.exp(2j * np.pi * (np.array(y) @ np.triu(graph) @ y) / modulus)
        for y in itertools.product(range(modulus), repeat=len(graph))
    ]
    assert state.shape == (modulus**digits,) * parties
    assert np.allclose(state.ravel() * state.size**0.5, expected, atol=1e-12)


@given(st.integers(2, 5), st.booleans(), st.integers(0, 10**6))
def test_the_stabilisers_fix_the_state(modulus, loops, seed):
    graph = qp.GraphState(random_graph(seed, 3, modulus, loops), modulus)
    state = graph.state().ravel()
    for vertex, row in enumerate(graph.stabilizers()):
        overlap = np.vdot(state, qp.weyl_operator(graph.dims, np.roll(row, 3)) @ state)
        assert np.isclose(abs(overlap) if graph.adjacency[vertex, vertex] else overlap, 1)


def test_a_graph_may_come_in_many_forms():
    graph = qp.GraphState([[0, 4], [4, 0]], 5)
    forms = [
        [[0, -1], [9, 5]],
        np.array([[0, 4.0], [4, 0]]),
        scipy.sparse.csr_array(graph.adjacency),
    ]
    assert all(qp.GraphState(form, np.int64(5)) == graph for form in forms)
    assert len({graph, pickle.loads(pickle.dumps(graph)), qp.GraphState(graph.adjacency, 7)}) == 2
    with pytest.raises(ValueError, match="read-only"):
        graph.adjacency[0, 1] = 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1], [2, 0]], 3), r"symmetric modulo 3, but entry \[0, 1\] is 1"),
        (([[0, 0.5], [0.5, 0]], 3), "integers"),
        (([[0, 1, 1], [1, 0, 1]], 3), "square matrix"),
        ((rustworkx.generators.cycle_graph(5), 2), "pass rustworkx.adjacency_matrix"),
        (([[0]], 3), "two or more parties"),
        ((np.zeros((5, 5)), 3, 2), "5 vertices does not split"),
        ((np.eye(2), 1), "modulus must be an integer of at least 2"),
        ((np.eye(2), 2**31), "below 2\\^31"),
        ((scipy.sparse.eye(10**6), 2), "2048 vertices"),
    ],
)
def test_bad_graphs(arguments, message):
    with pytest.raises(qp.InputError, match=message):
        qp.GraphState(*arguments)


def test_a_dense_state_past_the_limit_is_refused():
    with pytest.raises(qp.TooLargeError, match="23\\^24 amplitudes"):
        qp.perfect_tensor(24, 23).state()


def test_the_first_factor_is_the_most_significant():
    first, second = (qp.GraphState(random_graph(1, 3, p), p) for p in (3, 2))
    expected = np.einsum("abc,xyz->axbycz", first.state(), second.state())
    assert np.allclose(ProductState([first, second]).state(), expected.reshape(6, 6, 6))
    with pytest.raises(qp.InputError, match="one number of parties"):
        ProductState([first, qp.perfect_tensor(2, 2)])


def test_coupled_amplitudes_follow_the_formula():
    qudits, qubits = (qp.GraphState(random_graph(2, 3, p), p) for p in (3, 2))
    parities, coupling = np.array([[1, 0, 1], [0, 1, 1]]), np.array([[1, 2, 0], [0, 1, 1]])
    state = CoupledState(qudits, qubits, parities, coupling, [[0, 2], [0, 0]]).state()
    dense = qudits.state(), qubits.state()
    for levels in np.ndindex(6, 6, 6):
        y, x = np.divmod(levels, 2)
        a = parities @ x % 2
        phase = np.exp(2j * np.pi * (a @ coupling @ y + 2 * a[0] * a[1]) / 3)
        assert np.isclose(state[levels], dense[0][tuple(y)] * dense[1][tuple(x)] * phase)
    with pytest.raises(qp.InputError, match="odd prime"):
        CoupledState(qubits, qubits, parities, coupling)
    with pytest.raises(qp.InputError, match="coupling must have the shape"):
        CoupledState(qudits, qubits, parities, coupling[:1])

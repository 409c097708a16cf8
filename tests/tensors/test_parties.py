"""Circuits for any number of legs, simulated from their elementary gates against the formula."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qudit_perfect as qp
from qudit_perfect.synthesis.elementary import lower
from qudit_perfect.theory.parties.coupled import CoupledState

FORMS = ["figure", "compact", "local"]


def in_frame(circuit, amplitudes):
    for leg, (real, imaginary) in enumerate(circuit.metadata.get("qudit_frame", [])):
        local = np.add(real, 1j * np.array(imaginary))
        amplitudes = np.moveaxis(np.tensordot(local, amplitudes, (1, leg)), 0, leg)
    return amplitudes


def state_error(tensor, form):
    circuit = qp.ame_circuit(tensor, form)
    assert ("qudit_frame" in circuit.metadata) <= (form == "local")
    return np.abs(qp.statevector(lower(circuit)) - in_frame(circuit, tensor.state())).max()


def gate_error(tensor, form):
    circuit = qp.perfect_tensor_circuit(tensor, form)
    matrix = qp.logical_unitary(lower(circuit))
    expected = in_frame(circuit, tensor.state()).reshape(matrix.shape) * np.sqrt(len(matrix))
    return np.abs(matrix - expected).max()


def random_graph(vertices, modulus, seed, per_party=1):
    weights = np.triu(np.random.default_rng(seed).integers(modulus, size=(vertices, vertices)))
    return qp.GraphState(weights + np.triu(weights, 1).T, modulus, per_party)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "cell",
    [(2, 7), (3, 6), (3, 9), (3, 15), (3, 21), (5, 2), (5, 3), (5, 5), (6, 3), (6, 4), (7, 3)],
)
def test_states(cell, form):
    assert state_error(qp.perfect_tensor(*cell), form) < 1e-12


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("cell", [(2, 9), (2, 15), (6, 2), (6, 3), (6, 4)])
def test_gates(cell, form):
    assert gate_error(qp.perfect_tensor(*cell), form) < 1e-10


@settings(max_examples=10)
@given(
    st.sampled_from([(6, 2, 2), (6, 2, 1), (4, 3, 2), (4, 4, 1), (4, 6, 1), (4, 5, 2), (4, 5, 1)]),
    st.integers(0, 99),
    st.sampled_from(FORMS),
)
def test_any_graph_gets_its_state(shape, seed, form):
    assert state_error(random_graph(*shape[:2], seed, shape[2]), form) < 1e-10


@pytest.mark.parametrize("form", ["figure", "local"])
def test_a_gate_over_a_composite_modulus_with_no_unit_in_its_block(form):
    graph = qp.GraphState([[1, 4, 2, 3], [4, 0, 3, 2], [2, 3, 5, 1], [3, 2, 1, 0]], 6)
    assert gate_error(graph, form) < 1e-10


@pytest.mark.parametrize("form", FORMS)
def test_coupled_branches(form):
    qubits = qp.GraphState(1 - np.eye(4), 2)
    tables = [[1, 0, 1, 1], [0, 1, 1, 0]], [[1, 2, 0, 1], [0, 1, 1, 2]], [[0, 2], [0, 0]]
    assert state_error(CoupledState(random_graph(4, 3, 1), qubits, *tables), form) < 1e-12


def test_four_parties_are_the_default():
    assert qp.ame_circuit(3, parties=4) == qp.ame_circuit(3)
    assert qp.perfect_tensor_circuit(qp.perfect_tensor(4, 5)) == qp.perfect_tensor_circuit(5)


@pytest.mark.parametrize(
    ("make", "source", "options", "cause"),
    [
        (qp.perfect_tensor_circuit, 3, {"parties": 5}, "has 5 legs"),
        (qp.perfect_tensor_circuit, qp.GraphState(np.zeros((4, 4)), 3), {}, "not maximally mixed"),
        (qp.ame_circuit, "sparse", {"parties": 6}, "'sparse' has 4 parties"),
        (qp.ame_circuit, qp.perfect_tensor(5, 2), {"parties": 6}, "has 5 parties, not 6"),
        (qp.ame_circuit, 2, {"parties": 8}, r"AME\(8, ?2\)"),
        (qp.ame_circuit, 3, {"parties": 1}, "at least 2"),
        (qp.ame_circuit, 257, {"parties": 3}, "limit of 256"),
        (qp.ame_circuit, 3, {"prefer": "speed"}, "'count', 'depth'"),
    ],
)
def test_bad_input(make, source, options, cause):
    with pytest.raises(qp.InputError, match=cause):
        make(source, **options)

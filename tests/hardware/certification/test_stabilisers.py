"""Stabiliser groups and their cuts against dense states, and certificates with no dense state."""

import functools
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_clifford
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, pauli_error

import qudit_perfect as qp
from qudit_perfect.hardware.certification.targets import cuts
from qudit_perfect.hardware.certification.targets.cliffords import circuit_stabilisers
from qudit_perfect.hardware.certification.targets.stabilisers import graph_stabilisers
from qudit_perfect.hardware.certification.targets.weyl import WeylExpansion
from qudit_perfect.synthesis.elementary import lower

QUICK = {"shots": 1000, "seed": 1, "max_settings": 50}


def ghz(dim, count):
    circuit = qp.QuditCircuit(dim, size=count).fourier(0)
    for qudit in range(1, count):
        circuit.cx(qudit - 1, qudit)
    return circuit


def random_graph(rng, modulus, parties, each=1):
    size = parties * each
    weights = np.triu(rng.integers(modulus, size=(size, size)) * (rng.random((size, size)) < 0.6))
    return qp.GraphState(weights + np.triu(weights, 1).T, modulus, each)


def assert_describes(group, state):
    """Its members leave the state alone, and its ranks are those of the amplitudes."""
    digits = state.reshape(group.moduli)
    for row, turn in zip(*group.draw(8, np.random.default_rng(0)), strict=True):
        clocks, shifts = row.reshape(2, -1)
        phases = [np.arange(n) * p / n for p, n in zip(clocks, group.moduli, strict=True)]
        turns = turn + functools.reduce(np.add.outer, phases)
        moved = np.roll(digits, shifts, range(digits.ndim))
        assert np.allclose(np.exp(2j * np.pi * turns) * moved, digits)
    found = cuts.stabiliser_entanglement(group)
    assert found.ranks == [np.sum(w > 1e-9) for w in cuts.dense_entanglement(state).weights]
    bound = cuts.rank_bound(group)
    assert bound <= found.least_rank and (bound == 1) == (found.least_rank == 1)


@given(
    st.integers(0, 2**32), st.sampled_from([(2, 4, 2), (3, 5, 1), (4, 4, 1), (6, 4, 1), (8, 3, 1)])
)
def test_the_group_of_a_graph(seed, shape):
    graph = random_graph(np.random.default_rng(seed), *shape)
    assert_describes(graph_stabilisers(graph), graph.state())


@given(st.integers(0, 2**32), st.sampled_from([2, 3, 4, 6]))
def test_the_group_of_a_qudit_circuit(seed, dim):
    rng, circuit = np.random.default_rng(seed), qp.QuditCircuit(dim, size=3)
    for kind in rng.integers(6, size=10):
        first, second = rng.permutation(3)[:2].tolist()
        if kind < 4:
            (circuit.fourier, circuit.x, circuit.z, circuit.phase)[kind](first)
        else:
            (circuit.cx, circuit.cz)[kind - 4](first, second)
    group = circuit_stabilisers(circuit.to_qiskit(), (dim,) * 3)
    assert_describes(group, qp.statevector(circuit, "qudit"))


def test_the_group_of_other_peoples_gates_and_of_amplitudes():
    circuit = random_clifford(6, seed=1).to_circuit()
    circuit.t(0)  # no Clifford gate, but two of them are
    circuit.t(0)
    state = qp.statevector(circuit, dims=[4, 2, 8])
    assert_describes(circuit_stabilisers(circuit, (4, 2, 8)), state)
    assert_describes(WeylExpansion(state, [(2, 2), (2,), (2, 2, 2)]).stabilisers(), state)
    circuit.t(0)
    assert circuit_stabilisers(circuit, (4, 2, 8)) is None
    pair = lower(ghz(3, 2))
    assert_describes(circuit_stabilisers(pair, (3, 3)), qp.statevector(pair))


def test_a_circuit_that_leaks_has_no_group():
    circuit = QuantumCircuit(4)
    circuit.x([0, 1])
    assert circuit_stabilisers(circuit, (3, 3)) is None


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_the_search_finds_the_weakest_cut(seed):
    group = graph_stabilisers(random_graph(np.random.default_rng(seed), 2, 6, 2))

    def rank(side):
        return group.size_on(side) // 4 ** len(side)

    assert cuts.least_rank(6, rank) == min(map(rank, cuts.all_cuts(6)))


def test_a_weak_cut_that_is_not_listed_sets_the_threshold():
    """Two rings of ququarts, on the even and on the odd places, joined by one edge or none."""
    for count, is_joined in itertools.product((12, 24), (True, False)):
        circuit = QuantumCircuit(2 * count)
        circuit.h(circuit.qubits)
        circuit.cz(range(2 * count), [(qubit + 4) % (2 * count) for qubit in range(2 * count)])
        if is_joined:
            circuit.cz(0, 2)
        found = cuts.stabiliser_entanglement(circuit_stabilisers(circuit, (4,) * count))
        assert min(found.ranks) == 4 and found.threshold == (0.5 if is_joined else 1)


def test_sixty_qubits(tmp_path):
    result = qp.certify(ghz(2, 60), path=tmp_path / "run.json", **QUICK)
    assert (result.estimate, result.threshold) == pytest.approx((1, 0.5)) and result.entangled
    assert qp.analyse_certification(tmp_path / "run.json") == result
    wrong = qp.certify(ghz(2, 60).z(7), target=ghz(2, 60), **QUICK)
    assert not wrong.entangled and wrong.interval[0] == 0


def test_pauli_noise_on_many_qubits_gives_the_known_fidelity():
    circuit, model = ghz(2, 16).to_qiskit(), NoiseModel()
    circuit.id(circuit.qubits)
    model.add_all_qubit_quantum_error(pauli_error([("Z", 0.02), ("I", 0.98)]), "id")
    result = qp.certify(circuit, AerSimulator(noise_model=model), 1500, 1, max_settings=100)
    assert result.fidelity == pytest.approx((1 + 0.96**16) / 2, abs=0.09)


def test_qutrits_past_any_state_vector():
    result = qp.certify(ghz(3, 15), shots=100, seed=1, max_settings=25)
    assert (result.estimate, result.threshold) == pytest.approx((1, 1 / 3)) and result.entangled


@pytest.mark.parametrize(("dim", "form"), [(5, "local"), (6, "compact")])
def test_our_states_of_six_parties(dim, form):
    result = qp.certify(qp.ame_circuit(dim, form, parties=6), **QUICK)
    assert (result.estimate, result.threshold) == pytest.approx((1, 1 / dim))


def test_a_graph_state_is_planned_for_but_not_simulated_if_that_would_not_fit():
    graph = random_graph(np.random.default_rng(1), 3, 24)
    plan = qp.plan_certification(qp.ame_circuit(graph, "compact"), **QUICK)
    assert plan.least_rank == 3
    with pytest.raises(qp.TooLargeError, match="48 qubits"):
        qp.run_certification(plan)


def test_a_large_target_that_is_no_stabiliser_state_is_refused():
    circuit = ghz(2, 30).to_qiskit()
    circuit.t(0)
    with pytest.raises(qp.TooLargeError, match="must be a stabiliser state"):
        qp.certify(circuit)

"""``verify`` for any number of legs, and the two checks that need no amplitudes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.transpiler import CouplingMap

import qudit_perfect as qp
from qudit_perfect.simulation import verification
from qudit_perfect.synthesis.elementary import lower

STATE, GATE = qp.ame_circuit, qp.perfect_tensor_circuit


@pytest.mark.parametrize(
    ("make", "parties", "d", "form", "method"),
    [
        (STATE, 2, 3, "figure", "statevector"),
        (STATE, 5, 3, "local", "statevector"),
        (GATE, 6, 3, "compact", "unitary"),
        (STATE, 6, 4, "local", "stabilizer"),
        (GATE, 6, 4, "compact", "stabilizer"),
        (STATE, 9, 8, "local", "stabilizer"),
        (GATE, 10, 16, "local", "stabilizer"),
        (GATE, 4, 64, "figure", "stabilizer"),
        (STATE, 4, 64, "local", "stabilizer"),
        (STATE, 9, 6, "local", "gates"),
        (STATE, 8, 7, "local", "gates"),
        (GATE, 8, 7, "figure", "gates"),
        (STATE, 6, 9, "local", "gates"),
        (STATE, 6, 12, "compact", "gates"),
        (GATE, 10, 9, "local", "gates"),
    ],
)
def test_the_real_thing_passes_and_one_gate_less_fails(make, parties, d, form, method):
    circuit = make(d, form, parties=parties)
    result = qp.verify(circuit, d)
    assert result and result.perfect and result.holds("target")
    assert (result.method, result.parties) == (method, parties)
    if form != "local":
        assert qp.verify(circuit)
        couplings = [k for k, step in enumerate(circuit.data) if len(step.qubits) > 1]
        del circuit.data[couplings[-1]]
        assert not qp.verify(circuit, d)


@pytest.mark.parametrize(("parties", "d"), [(6, 2), (4, 64), (8, 7)])
def test_a_wrong_sign_is_perfect_but_not_the_target(parties, d):
    circuit = STATE(d, parties=parties)
    circuit.append(qp.ClockGate(d, d // 2), range((d - 1).bit_length()))
    result = qp.verify(circuit, d)
    assert result.perfect and not result.holds("target") and not result
    assert qp.verify(circuit)


@pytest.mark.parametrize("d", [2, 6, 7])
def test_a_graph_that_is_not_perfect_names_a_cut(d):
    ring = qp.GraphState(np.roll(np.eye(8), 1, 0) + np.roll(np.eye(8), -1, 0), d)
    for source in (ring, None):
        result = qp.verify(STATE(ring, "local"), source)
        assert not result and result.perfect is False and len(result.failing_cut) <= 4
    assert qp.verify(STATE(ring, "local"), ring).holds("target")


@settings(max_examples=8)
@given(st.sampled_from([3, 4, 6]), st.integers(0, 999))
def test_following_the_gates_agrees_with_the_amplitudes(d, seed):
    """A random Clifford circuit and its inverse are put around the preparation of a graph."""
    rng = np.random.default_rng(seed)
    graph = qp.GraphState(np.ones((3, 3)) - np.diag(rng.integers(d, size=3)), d)
    scramble = qp.QuditCircuit([d] * 3)
    for _ in range(4):
        a, b = rng.permutation(3)[:2].tolist()
        scramble.fourier(a).quadratic_phase([[1]], a).cx(a, b).x(b)
    circuit = qp.QuditCircuit([d] * 3).compose(STATE(graph)).compose(scramble)
    undone = circuit.copy().compose(scramble.inverse())
    dense = qp.verify(circuit, graph)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(verification, "QUICK_QUBITS", 0)
        followed, back = qp.verify(circuit, graph), qp.verify(undone, graph)
    assert (followed.method, followed.perfect) == ("gates", dense.perfect)
    assert back and not followed


def test_coupled_branches_need_each_of_their_phases():
    circuit = STATE(10, "compact", parties=7)
    assert qp.verify(circuit).method == "gates"
    assert qp.verify(circuit)
    del circuit.data[next(k for k, step in enumerate(circuit.data) if "diagonal" in step.name)]
    assert not qp.verify(circuit, 10).holds("target")


def test_a_wrong_decomposition_is_noticed(monkeypatch):
    monkeypatch.setattr(qp.ControlledClockGate, "_decompose", lambda _: QuantumCircuit(6))
    result = qp.verify(STATE(7, parties=8), 7)
    assert result.method == "gates" and not result.holds("gates") and not result


def test_a_routed_circuit_and_one_that_is_not_clifford():
    circuit = STATE(2, parties=6)
    ring = CouplingMap.from_ring(8)
    options = {"initial_layout": [0, 1, 3, 4, 6, 7], "seed_transpiler": 1, "optimization_level": 1}
    routed = transpile(circuit, basis_gates=["rz", "sx", "cz"], coupling_map=ring, **options)
    assert qp.verify(routed, 2).method == "stabilizer"
    assert qp.verify(routed, 2)
    assert qp.verify(routed).two_qubit_gates == routed.count_ops()["cz"]
    circuit.t(0)
    assert qp.verify(circuit).method == "statevector"
    assert qp.verify(circuit) and not qp.verify(circuit, 2)


def test_limits():
    with pytest.raises(qp.TooLargeError, match="cannot be checked gate by qudit gate"):
        qp.verify(lower(STATE(9, parties=10)), 9)
    with pytest.raises(qp.TooLargeError, match="limit is 32"):
        qp.verify(qp.QuditCircuit([37] * 5), 37)
    with pytest.raises(qp.InputError, match=r"7 legs.*dims \(3, 3, 3\)"):
        qp.verify(qp.QuditCircuit([3] * 3), parties=7)

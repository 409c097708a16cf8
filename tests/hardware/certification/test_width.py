import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, amplitude_damping_error
from qiskit_ibm_runtime.fake_provider import FakeFez

import qudit_perfect as qp
from qudit_perfect.hardware.certification.circuits import compiling
from qudit_perfect.hardware.certification.circuits.swaps import gathering_swaps
from qudit_perfect.hardware.certification.simulating import wide


def test_spare_qubits_do_not_make_a_simulated_device_too_wide(monkeypatch):
    """Routing this state on Fez is apt to go through two spare qubits."""
    monkeypatch.setattr(compiling, "MAX_NOISY_QUBITS", 12)
    plan = qp.plan_certification(qp.ame_circuit(6, "compact"), FakeFez(), seed=1, effort=0)
    assert len(plan.program.qubits) == 12


def test_the_qubits_that_are_kept_stay_connected():
    assert sorted(compiling._connected_part({3, 4, 5, 6, 16}, 4, FakeFez())) in (
        [3, 4, 5, 6],
        [3, 4, 5, 16],
    )


def test_qudits_that_are_tangled_on_a_tree_are_gathered():
    """If one stays apart, its basis changes go through the others, and Aer must run every shot."""
    graph = FakeFez().coupling_map.graph.to_undirected(multigraph=False)
    places = [142, 144, 143, 136, 124, 123, 140, 145, 141, 125, 121, 122]
    pairs = [(first + k, first + 2) for first in range(0, 12, 3) for k in (0, 1)]
    _, ends = gathering_swaps(places, pairs, graph)
    assert all(graph.has_edge(ends[a], ends[b]) for a, b in pairs)


def test_a_simulation_of_every_shot_is_announced(monkeypatch):
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(amplitude_damping_error(0.1), "h")
    backend = AerSimulator(noise_model=noise)
    plan = qp.plan_certification(qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1), backend, 100, 1)
    monkeypatch.setattr(wide, "_NARROW", 1)
    monkeypatch.setattr(wide, "_MAX_BOND", 1)
    with pytest.warns(UserWarning, match="with noise on 2 qubits Aer simulates each shot"):
        wide.for_simulator(plan.program, plan._entanglement, backend)

import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import random_hermitian, random_statevector, random_unitary
from scipy.linalg import expm

import qudit_perfect as qp
from qudit_perfect.synthesis.fitting.candidate import Candidate, rotations
from qudit_perfect.synthesis.fitting.descent import descend
from qudit_perfect.synthesis.fitting.problem import Problem

R = qp.ChineseRemainderGate(3, 2).logical_matrix()
CZ = qp.ControlledClockGate(3).logical_matrix()


def pairs_of(circuit):
    return {tuple(sorted(circuit.find_bit(q).index for q in step.qubits)) for step in circuit.data}


@pytest.mark.parametrize("layout", [(), ((0, 1),), ((0, 1), (3, 1), (2, 0), (1, 0))])
def test_every_derivative_is_right(layout):
    """Only with the true Jacobian does the descent return from a small push in a few steps."""
    rng, freedoms = np.random.default_rng(0), [("diagonal", "ends"), ("unitary", "none")]
    basis = np.eye(16, dtype=complex)
    exact = Candidate.random(layout, 4, rng)
    target = qp.logical_unitary(exact.to_circuit(), dims=4)
    problem = Problem((4, 4), basis, target, *freedoms)
    packed = problem.pack(exact)
    assert descend(problem, packed, limit=0) < 1e-28
    packed.gates[:] = rotations(0.02 * rng.normal(size=(len(packed.gates), 3))) @ packed.gates
    packed.frames[:3] = np.diag(np.exp(0.02j * rng.normal(size=4)))
    packed.frames[2] = expm(0.02j * random_hermitian(4, seed=1).data)
    assert descend(problem, packed, limit=0) > 1e-3
    assert descend(problem, packed, goal=1e-26, limit=14) < 1e-24


def test_the_result_does_not_depend_on_the_number_of_cores(monkeypatch):
    circuit, results = qp.QuditCircuit([3] * 3).fourier(0).cx(0, 1).cx(1, 2).fourier(2), []
    for cores in "125":
        monkeypatch.setenv("NUMBA_NUM_THREADS", cores)
        grown = qp.fit_circuit(np.eye(4)[[0, 2, 1, 3]], 4, effort=400).circuit
        shortened = qp.fit_circuit(np.eye(4)[[0, 2, 1, 3]], 4, start=grown, effort=400).circuit
        results.append((grown, shortened, qp.shorten_circuit(circuit, effort=200, window=3)))
    assert results[0] == results[1] == results[2]


def test_numba_is_not_imported_until_a_fit():
    code = "import sys, qudit_perfect as qp; qp.fit_circuit; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_search_finds_a_short_exact_circuit_and_is_seeded(simulated):
    first, second = (qp.fit_circuit(R, 6, goal=7, seed=3) for _ in range(2))
    assert len(first.layout) == qp.two_qubit_count(first.circuit) <= 7
    assert np.abs(simulated(first.circuit) - R).max() < 1e-12
    assert first.circuit == second.circuit


def test_free_gates_are_returned(simulated):
    layout = [(1, 3), (1, 2), (0, 1), (1, 2), (1, 3)]
    fit = qp.fit_circuit(CZ, [3, 3], layout=layout, free_before="diagonal", free_after="unitary")
    assert np.allclose(simulated(fit.circuit) @ np.kron(*fit.before), np.kron(*fit.after) @ CZ)
    assert all(np.allclose(gate, np.diag(np.diag(gate))) for gate in fit.before)


def test_coupling_map_and_depth_are_kept():
    state = random_statevector(6, seed=1).data
    fit = qp.fit_circuit(state, 6, coupling_map=[(1, 0), (1, 2)], max_depth=4, effort=150)
    assert (0, 2) not in pairs_of(fit.circuit)
    assert qp.two_qubit_depth(fit.circuit) <= 4
    assert np.allclose(qp.statevector(fit.circuit), state, atol=1e-12)


def test_a_start_is_shortened(simulated):
    start = qp.QuditCircuit([3]).fourier(0).x(0).fourier(0)
    fit = qp.fit_circuit(qp.logical_unitary(start), 3, start=start.to_qiskit(), effort=100)
    assert len(fit.layout) <= 2
    assert np.allclose(simulated(fit.circuit), qp.logical_unitary(start), atol=1e-12)


def test_the_impossible_is_not_returned():
    with pytest.raises(qp.UndecidedError, match="effort=5"):
        qp.fit_circuit(random_unitary(6, seed=1).data, 6, layout=[(0, 1), (1, 2)], effort=5)
    with pytest.raises(qp.UndecidedError):
        qp.fit_circuit(R, 6, coupling_map=[], effort=5)


@pytest.mark.parametrize("state", [False, True])
def test_a_large_circuit_is_shortened_window_by_window(simulated, state):
    circuit = qp.QuditCircuit([3] * 4).fourier(0).x(0).cx(0, 1).fourier(1).cz(1, 3).x(3).z(2)
    short = qp.shorten_circuit(circuit, state=state, window=3, effort=250)
    assert qp.two_qubit_count(short) < qp.two_qubit_count(circuit)
    assert np.allclose(qp.statevector(short), qp.statevector(circuit))
    assert state or np.allclose(simulated(short), qp.logical_unitary(circuit))


def test_shortening_takes_one_dimension_for_all_qudits():
    short = qp.shorten_circuit(QuantumCircuit(4), dims=3, effort=1)
    assert short.metadata["qudit_dims"] == [3, 3]


def test_a_device_layout_is_refused_and_not_lost():
    routed = transpile(qp.u2_circuit(), coupling_map=[[0, 1], [1, 2], [2, 3]], seed_transpiler=1)
    with pytest.raises(qp.InputError, match="device layout"):
        qp.shorten_circuit(routed)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"target": 2 * R}, "must be unitary"),
        ({"target": CZ}, "6 rows"),
        ({"target": R[:, :2]}, "give inputs"),
        ({"dims": [8, 8, 8]}, "fitter takes 8"),
        ({"free_after": "all"}, "unknown free_after"),
        ({"coupling_map": [(0, 3)]}, "out of range"),
        ({"coupling_map": [(0, 1)], "layout": [(0, 2)]}, "does not join"),
        ({"layout": [(1, 1)]}, "distinct"),
        ({"start": QuantumCircuit(3)}, "does not give the target"),
        ({"effort": 0}, "effort"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(qp.InputError, match=cause):
        qp.fit_circuit(**{"target": R, "dims": 6} | options)


def test_a_fit_is_carried_on_with_its_free_gates():
    swap = np.eye(4)[[0, 2, 1, 3]]
    free = qp.fit_circuit(swap, 4, free_after="unitary", effort=20)
    again = qp.fit_circuit(swap, 4, free_after="unitary", start=free, effort=20)
    assert again.layout == () and np.allclose(again.after[0], free.after[0])
    with pytest.raises(qp.InputError, match="'diagonal' does not allow"):
        qp.fit_circuit(swap, 4, free_after="diagonal", start=free)

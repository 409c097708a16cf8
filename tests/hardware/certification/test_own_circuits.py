"""Circuits as users bring them: routed, folded, on scattered qubits, or not entangled at all."""

import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import StabilizerState
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qudit_perfect as qp

LINE = [[k, k + 1] for k in range(8)]


def ghz(size, qubits=None):
    qubits = list(qubits or range(size))
    circuit = QuantumCircuit(size)
    circuit.h(qubits[0])
    circuit.cx(qubits[:-1], qubits[1:])
    return circuit


@pytest.mark.parametrize("layout", [[0, 3, 6], [0, 1, 2, 3, 4, 5, 6, 7, 8, 11]])
def test_a_circuit_that_was_routed_through_spare_qubits_is_certified(layout):
    line = [[k, k + 1] for k in range(11)]
    routed = transpile(
        ghz(len(layout)), coupling_map=line, initial_layout=layout, seed_transpiler=1
    )
    result = qp.certify(routed, dims=2, shots=500, seed=1, max_settings=30)
    assert len(result.qubits) > len(layout) == len(result.dims)
    assert result.fidelity == pytest.approx(1) and result.entangled


@pytest.mark.parametrize("chosen", [[0, 3, 8], [8, 0, 1, 4], [2, 7]])
@pytest.mark.parametrize("state", [True, False])
def test_a_compiled_circuit_ends_on_chosen_qubits_that_lie_apart(chosen, state):
    compiled = qp.compile_for(ghz(len(chosen)), LINE, initial_layout=chosen, state=state, effort=0)
    assert compiled.layout.initial_index_layout(filter_ancillas=True) == chosen
    assert sorted(compiled.layout.final_index_layout()) == sorted(chosen)


def test_chosen_qubits_that_lie_apart_are_the_ones_measured():
    device = GenericBackendV2(9, coupling_map=LINE, seed=1)
    plan = qp.plan_certification(ghz(3), device, dims=2, initial_layout=[0, 3, 8], effort=0)
    circuit = plan.circuits(0)[0]
    read = [circuit.find_bit(s.qubits[0]).index for s in circuit.data if s.name == "measure"]
    assert sorted(read) == [0, 3, 8]


def test_repeated_native_gates_keep_their_noise():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.3, 2), "cx")
    folded = ghz(2)
    folded.cx([0] * 4, [1] * 4)
    result = qp.certify(folded, AerSimulator(noise_model=noise), 20_000, 1, dims=2)
    assert result.two_qubit_gates == 5 and not result.entangled
    assert result.fidelity == pytest.approx(0.25 + 0.75 * 0.7**5, abs=0.02)


def test_a_circuit_in_the_gates_of_the_noise_model_runs_gate_for_gate():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.1, 1), "sx")
    circuit = QuantumCircuit(2)
    circuit.sx([0] * 5)
    circuit.cx(0, 1)
    plan = qp.plan_certification(circuit, AerSimulator(noise_model=noise), dims=2)
    assert plan.program.preparation.count_ops() == {"sx": 5, "cx": 1}


def test_a_product_target_is_named_before_any_shot():
    halves = ghz(5, [0, 3]).compose(ghz(5, [1, 2, 4]))
    with pytest.warns(UserWarning, match=r"between the qudits \[0, 3\] and the others"):
        qp.plan_certification(halves, dims=2)
    with pytest.warns(UserWarning, match="No gate acts on 9 of its 12 qubits"):
        qp.plan_certification(ghz(12, [4, 5, 6]), dims=2, max_settings=30)


def test_the_target_may_be_a_stabilizer_state():
    pair = ghz(3, [0, 1])
    result = qp.certify(ghz(3), dims=2, shots=500, seed=1, target=StabilizerState(ghz(3)))
    assert result.fidelity == pytest.approx(1)
    pair.x(2)
    with pytest.warns(UserWarning, match=r"qudits \[2\]"):
        result = qp.certify(pair, dims=2, shots=500, seed=1, target=StabilizerState(pair))
    assert result.fidelity == pytest.approx(1)


@pytest.mark.parametrize("error", [0, 0.3])
def test_aer_with_a_coupling_map_as_an_option_is_a_device(error):
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(error, 2), "cx")
    backend = AerSimulator(coupling_map=LINE[:3], noise_model=noise if error else None)
    result = qp.certify(ghz(2), backend, 20_000, 1, dims=2, initial_layout=[3, 2], effort=0)
    assert result.fidelity == pytest.approx(1 - 0.75 * error, abs=0.02)
    assert qp.compile_for(ghz(3, [0, 2, 1]), backend, effort=0).num_qubits == 4


def test_a_spare_qubit_that_stays_entangled_leaves_a_mixture():
    circuit = QuantumCircuit(4, 3).compose(ghz(4))
    circuit.measure(range(3), range(3))
    with pytest.raises(qp.LeakageError, match="hold no qudit, here 1 of 4"):
        qp.certify(circuit, dims=[2, 2, 2])
    result = qp.certify(circuit, dims=[2, 2, 2], target=ghz(3), shots=4000, seed=1)
    assert result.fidelity == pytest.approx(1 / 2, abs=0.05) and not result.entangled

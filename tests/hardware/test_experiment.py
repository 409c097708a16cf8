"""The user's qubits, delays and barriers reach the runner, and so does the noise."""

import pytest
from qiskit import ClassicalRegister, QuantumCircuit, transpile
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error, pauli_error
from qiskit_aer.primitives import SamplerV2

import qudit_perfect as qp
from qudit_perfect.circuit.encoded import as_experiment
from qudit_perfect.hardware.backends import run_counts
from qudit_perfect.hardware.experiment import compile_experiment, used_qubits
from qudit_perfect.hardware.noise import noise_digest


@pytest.fixture(scope="module")
def ring():
    return GenericBackendV2(6, coupling_map=CouplingMap.from_ring(6), seed=1)


def compiled(circuit, runner, dims=2, **options):
    experiment = as_experiment(circuit, dims)
    bits = ClassicalRegister(len(experiment.placement.outputs))
    experiment.circuit.add_register(bits)
    experiment.circuit.measure(experiment.placement.outputs, bits)
    return compile_experiment(experiment, runner, 1, **options)


def flipping(name, qubits=1):
    model = NoiseModel()
    model.add_all_qubit_quantum_error(pauli_error([("X" * qubits, 1)]), name)
    return model


def test_delays_and_barriers_stay(ring):
    circuit = QuantumCircuit(2)
    circuit.x(0)
    circuit.barrier()
    circuit.x(0)
    circuit.delay(2, 1, "ms")
    for runner in (ring, AerSimulator(noise_model=flipping("x"))):
        gates = compiled(circuit, runner).count_ops()
        assert (gates["x"], gates["barrier"], gates["delay"]) == (2, 1, 1)


def test_a_circuit_that_fits_stays_gate_for_gate(ring):
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.cx(0, 1)
    placed = transpile(circuit, ring, initial_layout=[4, 3], optimization_level=0)
    result = compiled(placed, ring)
    assert result.count_ops()["cx"] == 2 and used_qubits(result) == {3, 4}


def test_routing_keeps_to_the_chosen_qubits(ring):
    circuit = QuantumCircuit(5)
    circuit.cx(0, 4)  # the short way round is through qubit 5
    assert used_qubits(compiled(circuit, ring, initial_layout=range(5))) == set(range(5))


def test_chosen_qubits_meet_their_own_noise():
    model = NoiseModel()
    model.add_readout_error(ReadoutError([[0, 1], [1, 0]]), [70])
    backend, circuit = AerSimulator(noise_model=model), QuantumCircuit(2)
    result = compiled(circuit, backend, initial_layout=[3, 70])
    assert run_counts([result], backend, 5, 1) == [{"10": 5}]


def test_an_ideal_sampler_is_spared_the_idle_qubits():
    circuit = QuantumCircuit(100)
    circuit.x([40, 99])
    assert compiled(circuit, StatevectorSampler(), dims=[2, 2]).num_qubits == 2


@pytest.mark.parametrize(
    ("layout", "message"),
    [([0], "1 qubits are chosen"), ([1, 1], "twice"), ([0, 6], "0 to 5"), ("01", "a list")],
)
def test_a_bad_layout(ring, layout, message):
    with pytest.raises(qp.InputError, match=message):
        compiled(QuantumCircuit(2), ring, initial_layout=layout)


@pytest.mark.parametrize("key", ["name", "label"])
def test_noise_on_a_qudit_gate_is_refused(key):
    model = flipping(getattr(qp.FourierGate(3), key), 2)
    options = {"run_options": {"noise_model": model}}
    for runner in (AerSimulator(noise_model=model), SamplerV2(options=options)):
        with pytest.raises(qp.InputError, match="would never act"):
            compiled(qp.QuditCircuit([3]).fourier(0), runner, dims=3)


@pytest.mark.parametrize(("name", "qubits"), [("id", 1), ("swap", 2), ("ccx", 3)])
def test_noise_on_a_standard_gate_acts(name, qubits):
    backend, circuit = AerSimulator(noise_model=flipping(name, qubits)), QuantumCircuit(qubits)
    getattr(circuit, name)(*range(qubits))
    assert run_counts([compiled(circuit, backend)], backend, 5, 1) == [{"1" * qubits: 5}]


def test_the_digest_tells_noise_models_apart():
    def digest(rate):
        model = NoiseModel()
        model.add_all_qubit_quantum_error(depolarizing_error(rate, 2), "cx")
        return noise_digest(AerSimulator(noise_model=model))

    assert digest(0.01) == digest(0.01) != digest(0.0101)


def test_a_network_error_becomes_ours(ring, monkeypatch):
    def fail(*_, **__):
        raise ConnectionError("no route")

    monkeypatch.setattr(ring, "run", fail)
    with pytest.raises(qp.ExecutionError, match="no route"):
        run_counts([QuantumCircuit(1)], ring, 1, 1)

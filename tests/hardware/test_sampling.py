import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector, random_unitary
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_aer.primitives import SamplerV2

import qudit_perfect as qp
from qudit_perfect.simulation.qudit import shots as simulator

both_methods = pytest.mark.parametrize("method", ["aer", "qudit"])


def assert_frequency(count, shots, probability):
    """Within five standard deviations."""
    assert abs(count - shots * probability) <= 5 * np.sqrt(shots * probability * (1 - probability))


@both_methods
def test_outcomes_are_tuples_of_levels_in_the_order_asked_for(method):
    circuit = qp.QuditCircuit([2, 3, 12]).x(0).x(1, 2).x(2, 11)
    assert qp.sample(circuit, 7, method=method) == {(1, 2, 11): 7}
    assert qp.sample(circuit, 7, method=method, qudits=[2, 0]) == {(11, 1): 7}
    assert qp.sample(circuit, 7, method=method, qudits=1) == {(2,): 7}


@both_methods
def test_a_marginal_follows_the_born_rule(method):
    pair, single = random_unitary(15, seed=1).data, random_unitary(2, seed=2).data
    circuit = qp.QuditCircuit([3, 2, 5]).unitary(pair, [0, 2]).unitary(single, 1)
    expected = np.outer((abs(pair[:, 0]) ** 2).reshape(3, 5).sum(0), abs(single[:, 0]) ** 2)
    counts = qp.sample(circuit, 20_000, seed=1, qudits=[2, 1], method=method)
    assert counts.leaked == 0
    for outcome, probability in np.ndenumerate(expected):
        assert_frequency(counts[outcome], 20_000, probability)


@both_methods
def test_a_seed_fixes_the_shots(method):
    circuit = qp.QuditCircuit([5, 5]).fourier(0).cx(0, 1)
    first, again, other = (qp.sample(circuit, 200, seed, method=method) for seed in (1, 1, 2))
    assert first == again != other
    assert set(first) == {(level, level) for level in range(5)}


@both_methods
def test_only_a_measured_qudit_makes_a_shot_leaked(method):
    circuit = QuantumCircuit(4)
    circuit.h([0, 1])
    circuit.x(3)
    counts = qp.sample(circuit, 4000, seed=1, dims=3, method=method)
    assert counts.shots == 4000
    assert_frequency(counts.leaked, 4000, 1 / 4)
    assert qp.sample(circuit, 50, dims=3, qudits=1, method=method) == {(2,): 50}


@both_methods
def test_a_qudit_gate_meets_a_leaked_qudit_as_its_definition_does(method):
    circuit = QuantumCircuit(4)
    circuit.x(0)
    circuit.h(1)
    circuit.append(qp.SumGate(3), range(4))
    expected = Statevector(circuit).probabilities([2, 3])
    counts = qp.sample(circuit, 4000, seed=1, dims=3, qudits=1, method=method)
    for count, probability in zip(
        [counts[0,], counts[1,], counts[2,], counts.leaked], expected.round(12), strict=True
    ):
        assert_frequency(count, 4000, probability)


def test_qudits_that_no_gate_joins_need_no_joint_state(monkeypatch):
    monkeypatch.setattr(simulator, "_BATCH", 7)
    circuit = qp.QuditCircuit(6, size=400)
    for first in range(200):
        circuit.fourier(first).cx(first, first + 200)
    counts = qp.sample(circuit, 20, seed=1, method="qudit")
    assert len(counts) == counts.shots == 20
    assert all(outcome[:200] == outcome[200:] for outcome in counts)


@pytest.mark.parametrize(("method", "size"), [("aer", r"3\.28e\+4"), ("qudit", r"77\.9")])
def test_too_large_is_refused_with_the_size(method, size):
    circuit = qp.QuditCircuit(6, size=20)
    for qudit in range(19):
        circuit.cx(qudit, qudit + 1)
    with pytest.raises(qp.TooLargeError, match=f"needs {size} PiB"):
        qp.sample(circuit, method=method)


@pytest.mark.parametrize(
    "make",
    [
        AerSimulator,
        SamplerV2,
        StatevectorSampler,
        lambda: GenericBackendV2(5, coupling_map=[[i, i + 1] for i in range(4)], noise_info=False),
    ],
)
@pytest.mark.filterwarnings("ignore:.*no QubitProperties")
def test_backends_and_samplers(make):
    circuit = qp.QuditCircuit([3, 3]).x(0, 2).cx(0, 1, 2)
    assert qp.sample(circuit, 20, seed=1, backend=make(), qudits=[1, 0]) == {(1, 2): 20}


def test_noise_reaches_the_elementary_gates():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.1, 2), ["cx", "cz"])
    circuit = qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1)
    assert qp.sample(circuit, 300, seed=1, backend=AerSimulator(noise_model=noise)).leaked > 10


@both_methods
def test_the_circuit_is_left_as_it_was(method):
    circuit = qp.QuditCircuit([3]).x(0).to_qiskit()
    circuit.measure_all()
    before = circuit.copy()
    assert qp.sample(circuit, 3, method=method) == {(1,): 3}
    assert circuit == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": 0}, "shots"),
        ({"seed": -1}, "seed"),
        ({"qudits": [0, 0]}, "twice"),
        ({"qudits": 2}, "out of range"),
        ({"method": "fast"}, "'fast'"),
        ({"backend": 7}, "backend"),
        ({"method": "qudit", "backend": AerSimulator()}, "no backend"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.sample(qp.QuditCircuit([3, 3]), **options)


def test_a_fake_device_that_was_interrupted_keeps_its_noise(monkeypatch):
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    def interrupt():
        raise KeyboardInterrupt

    device, circuit = FakeManilaV2(), qp.QuditCircuit([3]).fourier(0)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(device, "_get_noise_model_from_backend_v2", interrupt)
        qp.sample(circuit, backend=device)
    assert qp.sample(circuit, seed=1, backend=device).leaked > 0
    assert qp.sample(circuit, seed=1, backend="fake_manila").leaked > 0


@pytest.mark.parametrize("options", [{}, {"method": "qudit"}, {"backend": AerSimulator()}])
def test_the_bit_that_a_qubit_is_measured_into_says_where_it_belongs(options):
    circuit = QuantumCircuit(6, 4)
    circuit.x([5, 1])
    circuit.measure([2, 5, 1, 0], range(4))
    assert qp.sample(circuit, 5, dims=[3, 3], **options) == {(2, 1): 5}


def line_device():
    from qiskit_ibm_runtime.fake_provider import FakeManilaV2

    return FakeManilaV2()


def test_a_delay_is_part_of_the_experiment():
    circuit = qp.QuditCircuit([3]).x(0, 2).to_qiskit()
    device = line_device()
    assert qp.sample(circuit, 200, seed=1, backend=device)[2,] > 150
    circuit.delay(2, unit="ms")
    assert qp.sample(circuit, 200, seed=1, backend=device)[0,] > 150
    assert qp.sample(circuit, 200) == {(2,): 200}


def test_a_barrier_keeps_noisy_gates_from_cancelling():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(1, 1), ["x"])
    circuit, backend = qp.QuditCircuit([2]).x(0).barrier().x(0), AerSimulator(noise_model=noise)
    assert_frequency(qp.sample(circuit, 400, seed=1, backend=backend)[1,], 400, 1 / 2)


def test_chosen_qubits_are_kept():
    noise = NoiseModel()
    noise.add_readout_error([[0, 1], [1, 0]], [3])
    backend, circuit = AerSimulator(noise_model=noise), QuantumCircuit(5, 2)
    circuit.x(1)
    circuit.measure([1, 3], [0, 1])
    assert qp.sample(circuit, 5, dims=[2, 2], backend=backend) == {(1, 1): 5}
    own = qp.QuditCircuit([2, 2]).x(0)
    assert qp.sample(own, 5, backend=backend, initial_layout=[3, 0]) == {(0, 0): 5}


def test_a_noise_model_keyed_on_a_qudit_gate_is_refused():
    noise = NoiseModel()
    noise.add_all_qubit_quantum_error(depolarizing_error(0.5, 2), [qp.FourierGate(3).name])
    with pytest.raises(qp.InputError, match="fourier_3"):
        qp.sample(qp.QuditCircuit([3]).fourier(0), backend=AerSimulator(noise_model=noise))


@pytest.mark.parametrize(
    "make", [SamplerV2, lambda: GenericBackendV2(7, control_flow=True, noise_info=False, seed=1)]
)
@pytest.mark.filterwarnings("ignore:.*no QubitProperties")
def test_outcomes_and_conditions_run_on_samplers_and_devices(make):
    circuit = qp.QuditCircuit([3, 2, 3]).x(0, 2).measure(0, "levels").reset(0)
    with circuit.if_outcome("levels", 2):
        circuit.x(2)
    counts = qp.sample(circuit.measure(2, "b"), 5, seed=1, backend=make())
    assert counts.joint("levels", "b", 0, 1, 2) == {(2, 1, 0, 0, 1): 5}


def test_a_device_cannot_run_a_channel():
    with pytest.raises(qp.InputError, match=r"noise Depol.*AerSimulator"):
        qp.sample(qp.QuditCircuit([3]).depolarize(0, 0.1), backend=line_device())

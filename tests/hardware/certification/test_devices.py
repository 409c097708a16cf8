"""Compiling for devices, and the shortcut on Aer against Aer's own shots."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2
from scipy.stats import chisquare, unitary_group

import qudit_perfect as qp
from qudit_perfect.hardware.backends import reseeded, run_counts
from qudit_perfect.hardware.certification import batching
from qudit_perfect.hardware.certification.simulating import aer_errors
from qudit_perfect.hardware.certification.simulating.emulation import Emulator, can_emulate
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.hardware.experiment import used_qubits


@pytest.fixture
def lopsided():
    circuit = qp.QuditCircuit([3, 2, 2, 2]).fourier(1).cx(1, 2).cx(2, 3)
    return circuit.unitary(unitary_group.rvs(6, random_state=1), [0, 1])


def assert_emulated_like_aer(circuit, backend):
    plan = qp.plan_certification(circuit, backend, seed=1, effort=0)
    assert can_emulate(plan.program, backend)
    emulator, chosen = Emulator(plan.program, backend), plan.settings[1::40]
    circuits = [plan.program.circuit(setting.bases) for setting in chosen]
    for setting, counts in zip(chosen, run_counts(circuits, backend, 100_000, 1), strict=True):
        expected = 100_000 * emulator.probabilities(setting.bases)
        seen = [counts.get(f"{index:05b}", 0) for index in range(32)]
        assert chisquare(seen, expected).pvalue > 1e-4


def test_the_shortcut_has_the_distribution_of_a_noise_model(lopsided, noisy_aer):
    assert_emulated_like_aer(lopsided, noisy_aer(0.01, lopsided=True))


def test_the_shortcut_has_the_distribution_of_a_fake_device(lopsided):
    pytest.importorskip("qiskit_ibm_runtime")
    circuit = lopsided.to_qiskit()
    circuit.delay(40, [0, 3], "us")
    circuit.barrier()
    circuit.x(3)
    assert_emulated_like_aer(circuit, as_runner("lagos"))


def test_a_long_delay_is_not_certified(ghz2):
    pytest.importorskip("qiskit_ibm_runtime")
    device, circuit = as_runner("manila"), ghz2.to_qiskit()
    assert qp.certify(circuit, device, 2000, 1, effort=0).entangled
    circuit.delay(2, unit="ms")
    result = qp.certify(circuit, device, 20_000, 1, effort=0)
    assert not result.entangled and result.interval[0] < 0.5 and result.simulated


def test_chosen_qubits_are_kept_and_reported(ghz2):
    device = GenericBackendV2(8, coupling_map=CouplingMap.from_line(8), seed=1)
    chosen = (7, 5, 6, 4)
    routed = transpile(ghz2.to_qiskit(), device, initial_layout=chosen, seed_transpiler=1)
    for circuit, layout in [(routed, None), (ghz2, chosen)]:
        plan = qp.plan_certification(circuit, device, 900, initial_layout=layout, effort=0)
        assert plan.qubits == chosen and used_qubits(plan.circuits(0)[0]) == set(chosen)
        for index, batch in enumerate(plan.batches):
            plan.record(index, run_counts(plan.circuits(index), AerSimulator(), batch.shots, 1))
        result = qp.analyse_certification(plan)
        assert result.qubits == chosen and result.estimate == pytest.approx(1)
    with pytest.raises(qp.InputError, match="already on the qubits"):
        qp.plan_certification(routed, device, initial_layout=[0, 1, 2, 3])


@pytest.mark.filterwarnings("ignore:the target is a product")
def test_a_qudit_whose_qubits_end_apart_is_gathered_after_the_users_gates():
    device = GenericBackendV2(5, coupling_map=CouplingMap.from_line(5), seed=1)
    pair = qp.QuditCircuit([3, 3]).fourier(0).fourier(1).to_qiskit()
    bare = QuantumCircuit(5, 4).compose(transpile(pair, device, initial_layout=[0, 1, 2, 3]))
    bare.cx([1, 2, 1], [2, 1, 2])
    bare.measure([0, 2, 1, 3], range(4))
    plan = qp.plan_certification(bare, device, 900, dims=[3, 3])
    assert plan.program.preparation.count_ops()["cx"] == bare.count_ops()["cx"]
    assert plan.program.gathering.count_ops()["cx"] == 3
    for index, batch in enumerate(plan.batches):
        plan.record(index, run_counts(plan.circuits(index), AerSimulator(), batch.shots, 1))
    assert qp.analyse_certification(plan).estimate == pytest.approx(1)


@pytest.mark.parametrize("change", ["another attribute", "other keys"])
def test_a_change_within_aer_leads_to_the_plain_path(ghz2, noisy_aer, monkeypatch, change):
    backend = noisy_aer(0.2)
    plan = qp.plan_certification(ghz2, backend, 2000, 1)
    expected = qp.certify(ghz2, backend, 20_000, 1).fidelity
    if change == "another attribute":
        backend.options.noise_model._errors_of_a_new_kind = {}
    else:
        monkeypatch.setattr(aer_errors, "gate_error", lambda *_: None)
    assert not can_emulate(plan.program, backend)
    assert qp.certify(ghz2, backend, 2000, 1).fidelity == pytest.approx(expected, abs=0.06)
    assert expected < 0.7


@pytest.mark.parametrize(
    ("dims", "edges", "is_local"),
    [
        ((5, 2, 2, 2), CouplingMap.from_line(6), True),
        ((3, 3, 2, 2), CouplingMap([(0, leaf) for leaf in range(1, 6)]), False),
    ],
)
@pytest.mark.filterwarnings("ignore:the target is a product")
def test_routing_keeps_the_state(dims, edges, is_local):
    edges.make_symmetric()
    device = GenericBackendV2(6, coupling_map=edges, seed=1)
    circuit = qp.QuditCircuit(dims).fourier(0).fourier(1).fourier(2).cx(2, 3)
    plan = qp.plan_certification(circuit, device, shots=2000, seed=1, effort=0)
    ideal = AerSimulator()
    assert can_emulate(plan.program, ideal) == is_local
    for index, batch in enumerate(plan.batches):
        plan.record(index, run_counts(plan.circuits(index), ideal, batch.shots, 1))
    assert qp.analyse_certification(plan).estimate == pytest.approx(1)
    # Dense targets reach every basis change, and with them every swap.
    target = unitary_group.rvs(np.prod(dims), random_state=1)[0]
    routed = qp.plan_certification(circuit, device, seed=1, target=target, effort=0)
    plain = qp.plan_certification(circuit, seed=1, target=target)
    for setting in routed.settings[::37]:
        measured = routed.program.circuit(setting.bases)
        for step in measured.data:
            qubits = tuple(measured.find_bit(qubit).index for qubit in step.qubits)
            assert device.target.instruction_supported(step.name, qubits)
        (counts,) = run_counts([measured], ideal, 20_000, 1)
        seen = np.array([counts.get(f"{index:06b}", 0) for index in range(64)]) / 20_000
        assert (
            np.abs(seen - Emulator(plain.program, ideal).probabilities(setting.bases)).max() < 0.02
        )


@pytest.mark.parametrize(
    "make",
    [
        lambda: StatevectorSampler(seed=1),
        lambda: SamplerV2(seed=1),
        lambda: BackendSamplerV2(backend=AerSimulator(), options={"seed_simulator": 1}),
    ],
)
def test_samplers_run_and_seeded_ones_do_not_repeat_themselves(ghz2, make):
    sampler = make()
    result = qp.certify(ghz2, sampler, shots=1000)
    assert result.entangled and result.estimate == pytest.approx(1)
    twins = [qp.plan_certification(ghz2, sampler).circuits(0)[0]] * 2
    first, second, again = (run_counts(twins, reseeded(sampler, i), 999, None) for i in (0, 1, 0))
    assert first == again and first[0] != first[1] and first[0] != second[0]


def test_a_seed_repeats_and_its_neighbour_does_not(ghz2, noisy_aer):
    first, second, again = (qp.certify(ghz2, noisy_aer(0.1), 2000, seed) for seed in (1, 2, 1))
    assert first == again != second


def test_jobs_keep_within_the_limits(ghz2, monkeypatch):
    plan = qp.plan_certification(ghz2, shots=300_000_001)
    assert plan.shots == 300_000_001
    assert max(batch.shots * len(batch.settings) for batch in plan.batches) <= 10_000_000
    monkeypatch.setattr(batching, "MAX_INSTRUCTIONS", 50)
    plan = qp.plan_certification(ghz2)
    for index in plan.pending:
        assert sum(circuit.size() for circuit in plan.circuits(index)) <= 50


def test_too_few_qubits(ame3):
    with pytest.raises(qp.InputError, match=r"needs 8 qubits, but .* has 5"):
        qp.certify(ame3, GenericBackendV2(5))


def test_backends_by_name():
    pytest.importorskip("qiskit_ibm_runtime")
    assert {as_runner(name).name for name in ("fez", "FakeFez", "fake_fez")} == {"fake_fez"}
    with pytest.raises(qp.InputError, match=r"unknown backend 'torina'.*'fake_torino'"):
        as_runner("torina")


def test_ibms_sampler_on_a_fake_device(ghz2):
    runtime = pytest.importorskip("qiskit_ibm_runtime")
    sampler = runtime.SamplerV2(as_runner("manila"), options={"simulator": {"seed_simulator": 1}})
    result = qp.certify(ghz2, sampler, shots=3000, effort=0)
    assert result.entangled and result.interval[1] < 0.99
    assert sampler.options.simulator.seed_simulator == 1

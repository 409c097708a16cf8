"""The estimate against exact density matrices, and the verdicts."""

import re

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix, Statevector
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from scipy.stats import unitary_group

import qudit_perfect as qp
from qudit_perfect.encoding import restrict_matrix
from qudit_perfect.hardware.certification.design import design_for
from qudit_perfect.hardware.certification.simulating.emulation import Emulator
from qudit_perfect.synthesis.elementary import lower


def random_state(dims, seed):
    return unitary_group.rvs(np.prod(dims), random_state=seed)[0].reshape(dims)


def with_noisy_idling(circuit, rate):
    """Noise after the preparation and none in the readout, so that the true fidelity is known."""
    idling = circuit.to_qiskit()
    idling.id(idling.qubits)
    error, model = depolarizing_error(rate, 1), NoiseModel(["u", "p", "h", "x", "cx", "cz"])
    model.add_all_qubit_quantum_error(error, "id")
    ideal = Statevector(lower(circuit.to_qiskit()))
    state = DensityMatrix(ideal)
    for qubit in range(idling.num_qubits):
        state = state.evolve(error.to_quantumchannel(), [qubit])
    return (
        AerSimulator(noise_model=model),
        state,
        (ideal.data.conj() @ state.data @ ideal.data).real,
    )


def idle_plan(circuit, backend, **options):
    plan = qp.plan_certification(circuit, backend, **options)
    plan.program.preparation.id(plan.program.preparation.qubits)
    return plan


def test_estimate_and_leakage_match_the_density_matrix(ame3):
    backend, state, fidelity = with_noisy_idling(ame3, 0.1)
    plan = qp.run_certification(idle_plan(ame3, backend, shots=4_000_000, seed=1), backend)
    result = qp.analyse_certification(plan)
    assert result.fidelity == pytest.approx(fidelity, abs=1.5e-3)
    assert result.interval[0] < fidelity < result.interval[1] < fidelity + 3e-3
    inside = np.trace(restrict_matrix(state.data, (3,) * 4)[0]).real
    assert result.leakage == pytest.approx(1 - inside, abs=1e-3)
    assert 1 / 3 < fidelity < 2 / 3
    assert (result.entangled, result.schmidt_rank, result.shots) == (True, 2, 4_000_000)
    assert result.schmidt_ranks[0, 2] == 1 + int(9 * fidelity)


@pytest.mark.parametrize("dims", [(2, 3, 2, 2), (2, 4, 2), (6, 2), (2,) * 5])
def test_the_expected_score_is_the_overlap_with_any_target(dims):
    circuit = qp.QuditCircuit(dims)
    for qudit, dim in enumerate(dims):
        circuit.prepare(qudit, random_state([dim], qudit))
    state = qp.statevector(circuit)
    target = state + random_state(dims, 9)
    target /= np.linalg.norm(target)
    plan = qp.plan_certification(circuit, seed=1, target=target)
    emulator = Emulator(plan.program, AerSimulator())
    for index, batch in enumerate(plan.batches):
        exact = [emulator.probabilities(plan.settings[each].bases) for each in batch.settings]
        size, scale = circuit.num_qubits, batch.shots * 10**8
        plan.record(
            index, [{f"{k:0{size}b}": round(p * scale) for k, p in enumerate(e)} for e in exact]
        )
    overlap = abs(np.vdot(target, state)) ** 2
    result = qp.analyse_certification(plan, lost_at_random=True)
    assert result.estimate == pytest.approx(overlap, abs=1e-7)


@pytest.mark.parametrize("max_settings", [2500, 70])
def test_coverage_and_bias_over_many_seeds(max_settings):
    circuit = qp.QuditCircuit(2, size=4).prepare(0, [0.6, 0.8]).cx(0, 1).fourier(2).cx(2, 3)
    circuit.unitary(unitary_group.rvs(4, random_state=1), [1, 2])
    backend, _, fidelity = with_noisy_idling(circuit, 0.15)
    plan = idle_plan(circuit, backend, shots=2000, seed=0, max_settings=max_settings)
    assert plan.drawn == (max_settings == 70)
    state, emulator = qp.statevector(circuit), Emulator(plan.program, backend)
    results = []
    for seed in range(60):
        if plan.drawn:
            plan.settings[:] = design_for(state, [], 2000, max_settings, seed)[0].settings
        rng = np.random.default_rng(seed)
        for index, batch in enumerate(plan.batches):
            bases = [plan.settings[each].bases for each in batch.settings]
            plan.record(index, [emulator.counts(each, batch.shots, rng) for each in bases])
        results.append(qp.analyse_certification(plan, confidence=0.9))
    assert np.mean([r.interval[0] <= fidelity <= r.interval[1] for r in results]) >= 0.9
    estimates = np.array([r.estimate for r in results])
    assert abs(estimates.mean() - fidelity) < 3.5 * estimates.std() / np.sqrt(60)
    assert plan.drawn or np.mean([np.ptp(r.interval) for r in results]) < 9 * estimates.std()


def test_the_order_six_state_has_full_schmidt_rank():
    result = qp.certify(qp.ame_circuit(), seed=1)
    assert result.interval[0] > 0.97 and result.interval[0] < result.fidelity <= 1
    assert (result.schmidt_rank, result.leakage) == (6, 0)
    assert result.threshold == pytest.approx(1 / 6)


@pytest.mark.filterwarnings("ignore:the target is a product")
def test_a_product_state_is_never_certified(ame3):
    product = qp.QuditCircuit(3, size=4).fourier(0)
    itself = qp.certify(product, shots=5000, seed=1)
    assert itself.fidelity == pytest.approx(1) and itself.threshold == pytest.approx(1)
    against = qp.certify(qp.QuditCircuit(3, size=4), shots=20_000, seed=1, target=ame3)
    assert against.fidelity == pytest.approx(1 / 9, abs=0.02)
    for result in (itself, against):
        assert not (result or result.entangled or result.undecided)
        assert result.schmidt_rank == 1


@pytest.mark.filterwarnings("ignore:the target is a product")
def test_two_pairs_are_not_four_party_entangled():
    pairs = qp.QuditCircuit(3, size=4).fourier(0).cx(0, 3).fourier(1).cx(1, 2)
    result = qp.certify(pairs, shots=5000, seed=1)
    assert not result.entangled
    assert [result.schmidt_ranks[cut] for cut in [(0,), (0, 1), (0, 3)]] == [3, 9, 1]


def test_a_state_right_at_the_threshold_is_undecided(ghz2):
    result = qp.certify(qp.QuditCircuit(2, size=4), shots=5000, seed=1, target=ghz2)
    assert result.undecided and not result.entangled


def test_a_fully_noisy_state_is_not_certified(ame3, noisy_aer):
    result = qp.certify(ame3, noisy_aer(1.0), shots=20_000, seed=1)
    assert result.interval[1] < 0.05 and not (result.entangled or result.undecided)
    assert result.leakage == pytest.approx(1 - 0.75**4, abs=0.02)


def test_a_leaked_shot_counts_as_zero(ame3):
    plan = qp.run_certification(qp.plan_certification(ame3, shots=4000, seed=1))
    for index, batch in enumerate(plan.batches):
        plan.record(index, [counts | {"00001100": batch.shots} for counts in batch.counts])
    result = qp.analyse_certification(plan)
    assert (result.fidelity, result.leakage) == pytest.approx((0.5, 0.5))


def test_the_frame_saves_shots_and_a_wrong_one_does_no_harm(ame3):
    rotations = unitary_group.rvs(3, size=4, random_state=1)
    for qudit, rotation in enumerate(rotations):
        ame3.unitary(rotation, qudit)
    circuit, results = ame3.to_qiskit(), {}
    right = [[v.real.tolist(), v.imag.tolist()] for v in rotations]
    for name, frame in {"right": right, "wrong": right[::-1], "malformed": [[1]]}.items():
        circuit.metadata["qudit_frame"] = frame
        results[name] = qp.certify(circuit, shots=50_000, seed=1)
        assert results[name].interval[0] > 0.85 and results[name].interval[1] == 1
    assert results["right"].num_circuits <= 40 < 200 < results["wrong"].num_circuits
    assert results["right"].estimate == pytest.approx(1)


def test_targets_in_each_form_agree(ghz2):
    circuit = qp.QuditCircuit(2, size=4).compose(ghz2).x(0)
    state = qp.statevector(circuit)
    for target in (circuit, state, state.ravel(), Statevector(lower(circuit.to_qiskit()))):
        assert qp.certify(circuit, shots=500, target=target).estimate == pytest.approx(1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shots": 10}, "too few for a verdict.*at least 30"),
        ({"shots": 0}, "shots must be"),
        ({"shots": 10**12}, "at most"),
        ({"confidence": 95}, "confidence must be"),
        ({"max_settings": 0}, "max_settings"),
        ({"seed": -1}, "seed"),
        ({"backend": 3}, "backend must be"),
        ({"path": 3}, "path must be"),
        ({"target": np.ones(16)}, "norm 1"),
        ({"target": np.eye(4) / 2}, "shape"),
        ({"target": qp.QuditCircuit([4, 4])}, "target has dims"),
    ],
)
def test_bad_arguments(ghz2, options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.certify(ghz2, **options)


def test_only_two_or_more_small_qudits():
    with pytest.raises(qp.InputError, match="two or more qudits"):
        qp.certify(qp.QuditCircuit([3]))
    with pytest.raises(qp.TooLargeError, match="up to 16"):
        qp.certify(qp.QuditCircuit(200, size=4))


def test_a_plan_that_could_give_no_verdict_is_refused():
    with pytest.raises(qp.InputError, match="max_settings = 10 is too few for a verdict"):
        qp.plan_certification(qp.ame_circuit(6, "local"), max_settings=10)
    weak = qp.QuditCircuit([2, 2]).prepare(0, [0.999**0.5, 0.001**0.5]).cx(0, 1)
    with pytest.raises(qp.InputError, match=r"above 0\.999\. ([\d,]+) would do") as refusal:
        qp.plan_certification(weak, shots=10_000)
    enough = int(re.search(r"([\d,]+) would do", str(refusal.value))[1].replace(",", ""))
    assert qp.certify(weak, shots=4 * enough, seed=1).entangled


def test_the_threshold_of_a_w_state_covers_every_cut():
    amplitudes = np.zeros(2**6)
    amplitudes[2 ** np.arange(6)] = 6**-0.5
    circuit = QuantumCircuit(6)
    circuit.initialize(amplitudes)
    result = qp.certify(circuit, dims=2, shots=20_000, seed=1)
    assert result.entangled and len(result.schmidt_ranks) == 31
    assert result.threshold == pytest.approx(5 / 6)


def test_a_target_too_large_to_list_is_estimated_from_single_operators():
    def tilted(weight):
        circuit = qp.QuditCircuit(4, size=7).prepare(0, [weight**0.5, 0, 0, (1 - weight) ** 0.5])
        for qudit in range(6):
            circuit.cx(qudit, qudit + 1)
        return circuit

    result = qp.certify(tilted(0.1), shots=40_000, seed=1, target=tilted(0.6), max_settings=400)
    assert result.threshold == pytest.approx(0.6)
    assert result.fidelity == pytest.approx((0.06**0.5 + 0.36**0.5) ** 2, abs=0.12)


def without_leaked(counts):
    return {bits: n for bits, n in counts.items() if "11" not in re.findall("..", bits)}


def test_post_selection_proves_nothing(ame3, noisy_aer):
    backend = noisy_aer(0.03)
    plan = qp.run_certification(qp.plan_certification(ame3, backend, 20_000, 1), backend)
    honest, kept = qp.analyse_certification(plan), {}
    for index, batch in enumerate(plan.batches):
        kept[index] = list(map(without_leaked, batch.counts))
        with pytest.warns(UserWarning, match="missing from the counts"):
            plan.record(index, kept[index])
    with pytest.warns(UserWarning, match="score zero"):
        result = qp.analyse_certification(plan)
    assert result.interval == pytest.approx(honest.interval)
    assert result.missing_shots == round(honest.leakage * 20_000) > 2000
    for index, counts in kept.items():
        plan.record(index, counts, lost_at_random=True)
    trusted = qp.analyse_certification(plan)
    assert trusted.missing_shots == 0
    assert trusted.fidelity == pytest.approx(honest.fidelity / (1 - honest.leakage), abs=0.01)


def test_post_selection_from_more_shots_than_planned_is_pointed_out(ghz2):
    plan = qp.run_certification(qp.plan_certification(ghz2, shots=900, seed=1))
    index = max(range(len(plan.batches)), key=lambda k: len(plan.batches[k].settings))
    plan.record(index, [{"0000": 5000 + k} for k in range(len(plan.batches[index].settings))])
    with pytest.warns(UserWarning, match="in unequal numbers"):
        qp.analyse_certification(plan)


def test_each_circuit_has_its_own_name(ghz2):
    plan = qp.plan_certification(ghz2, shots=900, seed=1)
    for index, batch in enumerate(plan.batches):
        circuits = plan.circuits(index)
        assert [c.metadata for c in circuits] == [
            {"job": index, "setting": k} for k in batch.settings
        ]
        result = AerSimulator().run(circuits, shots=batch.shots).result()
        plan.record(index, [result.get_counts(circuit) for circuit in circuits])
    result = qp.analyse_certification(plan)
    assert result.estimate == pytest.approx(1) and result.simulated is None

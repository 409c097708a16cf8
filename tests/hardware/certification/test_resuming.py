"""Saved plans, and a stand-in for a remote device that fails in the ways that real ones do."""

import json
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit.circuit import Gate
from qiskit.primitives import BackendSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target

import qudit_perfect as qp


class Remote(BackendV2):
    """Takes three circuits a job. ``faults`` maps a job's number to the status it reports."""

    max_circuits = 3
    target = Target.from_configuration(["u", "cx", "measure"], 4)

    def __init__(self):
        super().__init__(name="remote")
        self.jobs, self.faults, self.quota = {}, {}, 99

    @classmethod
    def _default_options(cls):
        return Options()

    def run(self, circuits, shots):
        if (number := len(self.jobs)) >= self.quota:
            raise RuntimeError("quota used up")
        assert len(circuits) <= 3

        def result():
            if number in self.faults:
                raise ConnectionError("no result")
            return StatevectorSampler().run(circuits, shots=shots).result()

        self.jobs[f"job-{number}"] = job = SimpleNamespace(
            job_id=lambda: f"job-{number}", result=result, status=lambda: self.faults[number]
        )
        return job

    def retrieve_job(self, job_id):
        return self.jobs[job_id]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.json"


@pytest.mark.parametrize(("status", "resent"), [("RUNNING", 0), ("ERROR", 1)])
def test_only_a_failed_job_is_paid_for_again(ghz2, path, status, resent):
    device = Remote()
    device.faults = {1: status}
    with pytest.raises(qp.ExecutionError, match=r"job job-1 on remote.*resume"):
        qp.certify(ghz2, device, 900, path=path)
    saved = qp.load_certification(path)
    assert saved.pending == [1]
    with pytest.raises(qp.UndecidedError, match="no counts yet"):
        qp.analyse_certification(path)
    device.faults = {}
    assert qp.certify(ghz2, device, 900, path=path).entangled
    assert len(device.jobs) == len(saved.batches) + resent
    assert qp.load_certification(path).batches[0].counts == saved.batches[0].counts


def test_the_jobs_of_a_backend_sampler_are_found_again(ghz2, path):
    device = Remote()
    device.faults = {0: "RUNNING"}
    with pytest.raises(qp.ExecutionError):
        qp.certify(ghz2, BackendSamplerV2(backend=device), 900, path=path)
    sent, device.faults = list(device.jobs), {}
    assert [batch.job_id for batch in qp.load_certification(path).batches] == sent
    assert qp.certify(ghz2, BackendSamplerV2(backend=device), 900, path=path).entangled
    assert list(device.jobs) == sent


def test_a_job_whose_id_was_never_saved_is_not_sent_again_unasked(ghz2, path):
    device = Remote()
    plan = qp.plan_certification(ghz2, device, 900)
    plan.batches[1].tag = "as a run leaves it that is killed while it sends"
    qp.save_certification(plan, path)
    with pytest.raises(qp.ExecutionError, match=r"batch 1 was being sent.*--give-up 1"):
        qp.run_certification(path, device)
    assert not device.jobs
    assert not qp.run_certification(path, device, give_up=[1]).pending
    with pytest.raises(qp.InputError, match="has its counts already"):
        qp.run_certification(path, device, give_up=[1])


def test_a_refused_job_keeps_the_counts_before_it(ghz2, path):
    device = Remote()
    device.quota = 2
    with pytest.raises(qp.ExecutionError, match="quota"):
        qp.certify(ghz2, device, 900, path=path)
    assert qp.load_certification(path).pending[0] == 2


def test_a_job_that_cannot_be_fetched_is_not_sent_again(ghz2):
    device = Remote()
    plan = qp.plan_certification(ghz2, device, 900)
    plan.batches[0].job_id, device.retrieve_job = "earlier", None
    with pytest.raises(qp.ExecutionError, match="earlier was sent before"):
        qp.run_certification(plan, device)
    assert not device.jobs


def test_nothing_is_sent_if_the_file_cannot_be_written(ghz2, tmp_path):
    device = Remote()
    with pytest.raises(qp.FileError, match="cannot write"):
        qp.certify(ghz2, device, 900, path=tmp_path / "missing" / "run.json")
    assert not device.jobs


def test_counts_are_never_written_over(ghz2, path, noisy_aer):
    stale = qp.plan_certification(ghz2, shots=900, seed=1)
    qp.certify(ghz2, shots=900, seed=1, path=path)
    before = path.read_bytes()
    for attempt in (
        lambda: qp.certify(ghz2, shots=901, seed=1, path=path),
        lambda: qp.certify(ghz2, noisy_aer(0.1), shots=900, seed=1, path=path),
        lambda: qp.run_certification(stale, path=path),
        lambda: qp.certify(ghz2.x(0), shots=900, seed=1, path=path),
    ):
        with pytest.raises(qp.FileError, match="holds"):
            attempt()
    assert path.read_bytes() == before


def test_a_file_does_not_answer_for_another_noise_model(ghz2, path, noisy_aer):
    first = qp.certify(ghz2, noisy_aer(0.001), 900, 1, path=path)
    assert qp.certify(ghz2, noisy_aer(0.001), 900, 1, path=path) == first
    with pytest.raises(qp.FileError, match="another noise model"):
        qp.certify(ghz2, noisy_aer(0.5), 900, 1, path=path)
    with pytest.raises(qp.InputError, match="another noise model"):
        qp.run_certification(qp.plan_certification(ghz2, noisy_aer(0.1)), noisy_aer(0.2))


def test_a_file_does_not_answer_for_other_delays_or_qubits(ghz2, path, noisy_aer):
    def waiting(seconds):
        circuit = ghz2.to_qiskit()
        circuit.delay(seconds, 0, "s")
        return circuit

    qp.certify(waiting(1e-8), noisy_aer(0.1), 900, 1, path=path)
    assert qp.load_certification(path).circuits(0)[0].count_ops()["delay"] == 1
    for seconds, layout in [(2e-8, None), (1e-8, [3, 2, 1, 0])]:
        with pytest.raises(qp.FileError, match="holds"):
            qp.certify(waiting(seconds), noisy_aer(0.1), 900, 1, path=path, initial_layout=layout)


def test_a_file_of_version_1_is_held_against_the_noise_and_the_delays(ghz2, path, noisy_aer):
    """noisy_version_1.json is from the release 3bf4a4b, for a rate of 0.02. It lacks one job."""
    shutil.copy(Path(__file__).with_name("noisy_version_1.json"), path)
    with pytest.raises(qp.FileError, match="another noise model"):
        qp.certify(ghz2, noisy_aer(0.5), 2000, 1, path=path)
    waiting = ghz2.to_qiskit()
    waiting.delay(2, 0, "ms")
    with pytest.raises(qp.FileError, match="without the delays"):
        qp.certify(waiting, noisy_aer(0.02), 2000, 1, path=path)
    with pytest.warns(UserWarning, match="did not record the noise model"):
        result = qp.certify(ghz2, noisy_aer(0.02), 2000, 1, path=path)
    assert result.entangled and qp.certify(ghz2, noisy_aer(0.02), 2000, 1, path=path) == result


def test_a_file_of_version_1_resumes_though_our_circuit_has_changed(path):
    """ame_4_version_1.json is from the release 3bf4a4b, whose local form was deeper."""
    shutil.copy(Path(__file__).with_name("ame_4_version_1.json"), path)
    with pytest.raises(qp.FileError, match="another circuit"):
        qp.certify(qp.ame_circuit(4, "compact"), shots=400, seed=1, max_settings=20, path=path)
    with pytest.warns(UserWarning, match="gave another circuit"):
        result = qp.certify(
            qp.ame_circuit(4, "local"), shots=400, seed=1, max_settings=20, path=path
        )
    assert result.estimate == pytest.approx(1)


def test_a_file_of_version_1_resumes_for_the_symmetric_state_too(path):
    """symmetric_version_1.json is from the release 3bf4a4b, whose state had another frame."""
    shutil.copy(Path(__file__).with_name("symmetric_version_1.json"), path)
    options = {"shots": 120, "seed": 1, "max_settings": 6, "path": path}
    with pytest.raises(qp.FileError, match="another circuit"):
        qp.certify(qp.ame_circuit("sparse", "local"), **options)
    with pytest.warns(UserWarning, match="gave another circuit"):
        result = qp.certify(qp.ame_circuit("symmetric", "local"), **options)
    assert (result.shots, result.two_qubit_gates, result.leakage) == (120, 28, 0)


def test_the_steps_through_a_file_equal_the_one_call(ame3, path, noisy_aer):
    backend = noisy_aer(0.01)
    qp.save_certification(qp.plan_certification(ame3, backend, 5000, 1), path)
    with pytest.raises(qp.InputError, match="compiled for"):
        qp.run_certification(path, "aer")
    with pytest.raises(qp.InputError, match="give that"):
        qp.run_certification(path)
    reports = []
    qp.run_certification(path, backend, progress=lambda done, *_: reports.append(done))
    assert qp.analyse_certification(path) == qp.certify(ame3, backend, 5000, 1)
    assert reports == sorted(reports) and reports[-1] == 5000


def test_a_providers_own_gate_survives_the_file(ghz2, path):
    plan = qp.plan_certification(ghz2)
    plan.program.preparation.append(Gate("gpi", 1, [0.25]), [2])
    qp.save_certification(plan, path)
    assert qp.load_certification(path).circuits(0) == plan.circuits(0)


@pytest.mark.parametrize("counts", [{"0": 1}, {"0000": -1}, {"0000": 0.5}, {}, {"0x10": 1}, 7])
def test_bad_counts(ghz2, counts):
    plan = qp.plan_certification(ghz2)
    with pytest.raises(qp.InputError):
        plan.record(0, [counts] * len(plan.batches[0].settings))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    path = tmp_path_factory.mktemp("finished") / "run.json"
    circuit = qp.QuditCircuit(2, size=3).fourier(0).cx(0, 1)
    qp.certify(circuit, shots=100, seed=1, path=path, mitigate=True)
    return path


@pytest.mark.filterwarnings("ignore:the target is a product")
def test_a_newer_or_foreign_file_is_refused(finished, path):
    text = finished.read_text()
    newer = text.replace('"version":2', '"version":3')
    for content, message in [(newer, "version 3"), (text[:99], "not JSON"), ("[]", "format")]:
        path.write_text(content)
        with pytest.raises(qp.FileError, match=message):
            qp.load_certification(path)


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=60)
@given(st.data())
def test_a_damaged_file_is_refused_or_still_makes_sense(finished, data):
    record = part = json.loads(finished.read_text())
    while True:
        key = data.draw(st.sampled_from(list(part if isinstance(part, dict) else range(len(part)))))
        if not (isinstance(part[key], dict | list) and part[key] and data.draw(st.booleans())):
            break
        part = part[key]
    part[key] = data.draw(st.sampled_from([None, -1, 10**30, "text", [], {}, [[1]], float("nan")]))
    (path := finished.with_name("damaged.json")).write_text(json.dumps(record))
    try:
        low, high = qp.analyse_certification(path).interval
    except (qp.FileError, qp.UndecidedError):
        return
    assert 0 <= low <= high <= 1

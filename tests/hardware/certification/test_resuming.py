"""Saved plans, and a stand-in for a remote device that fails in the ways that real ones do."""

import json
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit.circuit import Gate
from qiskit.primitives import BaseSamplerV2, StatevectorSampler
from qiskit.providers import BackendV2, Options
from qiskit.transpiler import Target

import qudit_perfect as qp
from qudit_perfect.hardware import backends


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
        assert len(circuits) <= 3 or isinstance(self, IBMBackend)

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


class IBMBackend(Remote):
    """Like IBM's, it is run through a sampler, and its service finds the jobs."""

    retrieve_job = None

    @property
    def service(self):
        return SimpleNamespace(job=self.jobs.__getitem__)

    def run(self, circuits, shots):
        raise AssertionError("IBM has removed backend.run")


class IBMSampler(BaseSamplerV2):
    def __init__(self, mode):
        self.mode = mode

    def run(self, pubs, *, shots=None):
        return Remote.run(self.mode, pubs, shots)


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


def test_an_interrupt_keeps_the_ids_and_ibm_finds_them(ghz2, path, monkeypatch):
    monkeypatch.setattr(backends, "import_extra", lambda *_: SimpleNamespace(SamplerV2=IBMSampler))
    device = IBMBackend()

    def interrupt(done, total, note):
        if note.startswith("waiting"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        qp.certify(ghz2, device, 900, path=path, progress=interrupt)
    sent = list(device.jobs)
    assert [batch.job_id for batch in qp.load_certification(path).batches] == sent
    assert qp.analyse_certification(qp.run_certification(path, device)).entangled
    assert list(device.jobs) == sent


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
    qp.certify(qp.QuditCircuit(2, size=4).fourier(0).cx(0, 1), shots=100, seed=1, path=path)
    return path


def test_a_newer_or_foreign_file_is_refused(finished, path):
    text = finished.read_text()
    newer = text.replace('"version":1', '"version":2')
    for content, message in [(newer, "version 2"), (text[:99], "not JSON"), ("[]", "format")]:
        path.write_text(content)
        with pytest.raises(qp.FileError, match=message):
            qp.load_certification(path)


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

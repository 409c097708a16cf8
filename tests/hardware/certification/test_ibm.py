"""IBM's own service, backend, sampler and job classes, over a stand-in for their HTTP client."""

import copy
import json
import re
import socket
import tempfile
import threading
from types import SimpleNamespace

import pytest
from qiskit.primitives import StatevectorSampler

import qudit_perfect as qp
from qudit_perfect.hardware.certification import jobs

runtime = pytest.importorskip("qiskit_ibm_runtime")
schema = pytest.importorskip("ibm_quantum_schemas.executor.version_2_0")

from ibm_quantum_schemas.common import CompressedTensorModel  # noqa: E402
from qiskit_ibm_runtime.api.exceptions import RequestsApiError  # noqa: E402
from qiskit_ibm_runtime.fake_provider import FakeManilaV2  # noqa: E402
from qiskit_ibm_runtime.quantum_program.converters import quantum_program_from_2_0  # noqa: E402

GHZ = qp.QuditCircuit(2, size=3).fourier(0).cx(0, 1).cx(1, 2)


class Cloud:
    """Answers as ``RuntimeClient`` does. ``before_answer`` is called once a job is accepted."""

    _instance = "instance"

    def __init__(self):
        fake = FakeManilaV2()
        self.configuration = fake._load_json(fake.conf_filename) | {"backend_name": "ibm_here"}
        self.properties = fake._load_json(fake.props_filename)
        self.jobs, self.states, self.quota = {}, {}, 99
        self.before_answer = lambda: None

    def backend_configuration(self, backend_name, **_):
        return copy.deepcopy(self.configuration)

    def backend_properties(self, backend_name, **_):
        return copy.deepcopy(self.properties)

    def backend_status(self, name):
        versions = {"backend_name": name, "backend_version": "1.0.0"}
        return versions | {"operational": True, "pending_jobs": 0, "status_msg": "active"}

    def list_backends(self, *_):
        return [{"name": "ibm_here"}]

    def cloud_usage(self):
        return {}

    def program_run(self, program_id, backend_name, params, job_tags, **_):
        if len(self.jobs) >= self.quota:
            raise RequestsApiError("the quota is used up", 403)
        self.jobs[name := f"job-{len(self.jobs)}"] = (params, job_tags)
        self.before_answer()
        return {"id": name, "backend": backend_name}

    def job_get(self, job_id, **_):
        if (state := self.states.get(job_id, "Completed")) == "gone":
            raise RequestsApiError("not found", 404)
        if state == "offline":
            raise ConnectionError("the network is down")
        program = {"program": {"id": "executor"}, "backend": "ibm_here"}
        return program | {"id": job_id, "state": {"status": state}}

    def jobs_get(self, job_tags, **_):
        found = [name for name, (_, tags) in self.jobs.items() if set(job_tags) <= set(tags)]
        return {"jobs": list(map(self.job_get, found)), "count": len(found)}

    def job_results(self, job_id):
        program, _ = quantum_program_from_2_0(schema.ParamsModel(**self.jobs[job_id][0]))
        circuits, items = [item.circuit for item in program.items], []
        for result in StatevectorSampler().run(circuits, shots=program.shots).result():
            bits = CompressedTensorModel.from_numpy(result.data.levels.to_bool_array("little"))
            items.append({"results": {"levels": bits}, "metadata": {}})
        return schema.QuantumProgramResultModel(
            data=items,
            metadata={"chunk_timing": []},
            passthrough_data=json.loads(json.dumps(program.passthrough_data)),
            semantic_role="sampler_v2",
        ).model_dump_json()


@pytest.fixture
def cloud(monkeypatch):
    def refuse(*_):
        raise AssertionError("a test must not open a connection")

    monkeypatch.setattr(socket.socket, "connect", refuse)
    return Cloud()


@pytest.fixture
def device(cloud):
    service = object.__new__(runtime.QiskitRuntimeService)  # its constructor would log in
    vars(service).update(
        _channel="ibm_quantum_platform",
        _active_api_client=cloud,
        _api_clients={"instance": cloud},
        _account=SimpleNamespace(instance="instance"),
        _default_instance=True,
        _instance_auto=False,
        _saved_instances=[],
        _backend_configs={},
        _backends_info_per_instance={},
        _backend_instance_groups=[],
    )
    return service.backend("ibm_here")


@pytest.fixture
def path(tmp_path, device):
    """The file of a plan of three jobs."""
    plan = qp.plan_certification(GHZ, device, 800, 1, effort=0)
    assert len(plan.batches) == 3
    qp.save_certification(plan, tmp_path / "run.json")
    return tmp_path / "run.json"


def interrupt(done, total, note):
    if note.startswith("waiting"):
        raise KeyboardInterrupt


def send_only(path, device):
    with pytest.raises(KeyboardInterrupt):
        qp.run_certification(path, device, progress=interrupt)


@pytest.mark.parametrize("through_sampler", [False, True])
def test_an_interrupted_run_resumes_and_pays_once(cloud, device, path, through_sampler):
    runner = runtime.SamplerV2(device) if through_sampler else device
    send_only(path, runner)
    result = qp.certify(GHZ, runner, 800, 1, path=path)
    assert result.estimate == pytest.approx(1) and result.simulated is False
    assert [batch.job_id for batch in qp.load_certification(path).batches] == list(cloud.jobs)
    assert not (through_sampler and runner.options.environment.job_tags)


@pytest.mark.parametrize("state", ["gone", "offline"])
def test_the_jobs_behind_a_lost_one_are_fetched(cloud, device, path, state):
    send_only(path, device)
    cloud.states["job-0"] = state
    with pytest.raises(qp.ExecutionError, match="--give-up job-0"):
        qp.run_certification(path, device)
    assert qp.load_certification(path).pending == [0] and len(cloud.jobs) == 3
    with pytest.raises(qp.InputError, match="waiting for: job-0"):
        qp.run_certification(path, device, give_up=["job-7"])
    assert not qp.run_certification(path, device, give_up=["job-0"]).pending
    assert len(cloud.jobs) == 4


def test_the_jobs_behind_one_that_cannot_be_sent_again_are_fetched(cloud, device, path):
    send_only(path, device)
    cloud.states["job-0"], cloud.quota = "Cancelled", 3
    with pytest.raises(qp.ExecutionError, match="quota"):
        qp.run_certification(path, device)
    assert qp.load_certification(path).pending == [0]
    cloud.quota = 4
    assert not qp.run_certification(path, device).pending


def test_nothing_is_sent_to_a_qubit_that_has_turned_faulty(cloud, device, path):
    qubit = cloud.properties["qubits"][qp.load_certification(path).qubits[0]]
    qubit.append(qubit[0] | {"name": "operational", "unit": "", "value": 0})
    with pytest.raises(qp.ExecutionError, match=r"no job was sent.*faulty"):
        qp.run_certification(path, device)
    assert not cloud.jobs


def test_a_failed_save_loses_no_id(cloud, device, path, monkeypatch):
    def save(plan, where):
        if cloud.jobs and where == path:
            raise qp.FileError("the disk is full")
        qp.save_certification(plan, where)

    with monkeypatch.context() as patch, pytest.raises(qp.FileError, match="job-0") as error:
        patch.setattr(jobs, "save_certification", save)
        patch.setattr(tempfile, "tempdir", str(path.parent))
        qp.run_certification(path, device)
    rescued = re.search(r"saved in (.*): resume", str(error.value))[1]
    assert qp.load_certification(rescued).batches[0].job_id == "job-0"
    # The file itself lacks the id, but the job is found by its tag.
    assert not qp.run_certification(path, device).pending and len(cloud.jobs) == 3


def test_a_job_whose_answer_was_lost_is_not_paid_for_twice(cloud, device, path):
    def time_out():
        cloud.before_answer = lambda: None
        raise TimeoutError("timed out")

    cloud.before_answer = time_out
    with pytest.raises(qp.ExecutionError, match="timed out"):
        qp.run_certification(path, device)
    assert not qp.run_certification(path, device).pending and len(cloud.jobs) == 3


def test_a_second_run_on_the_file_is_refused(cloud, device, path):
    refusals = []

    def second_run():
        with pytest.raises(qp.FileError, match="in use by another run") as refusal:
            qp.certify(GHZ, device, 800, 1, path=path)
        refusals.append(refusal)

    def meanwhile():
        (thread := threading.Thread(target=second_run)).start()
        thread.join()

    cloud.before_answer = meanwhile
    qp.run_certification(path, device)
    assert len(refusals) == len(cloud.jobs) == 3

import json
from types import SimpleNamespace

import pytest
from qiskit import qasm2
from qiskit_aer import AerSimulator

import qudit_perfect as qp
from qudit_perfect.hardware import devices

QUICK = ("--shots", 5000, "--max-settings", 200, "--seed", 1)


def test_the_default_is_certified(cli):
    status, out, err = cli("certify", *QUICK, "--json")
    record = json.loads(out)
    assert (status, err, record["entangled"], record["leakage"]) == (0, "", True, 0)
    assert 0.5 < record["interval"][0] < record["fidelity"] <= record["interval"][1]
    assert record["dims"] == [6] * 4


def test_three_steps_give_what_one_does(cli, tmp_path):
    path = tmp_path / "run.json"
    assert cli("certify", 3, *QUICK, "--plan", path)[0] == 0
    assert cli("certify", 3, "--plan", path)[0] == 2
    assert cli("certify", "--analyse", path)[0] == 3
    report = cli("certify", "--run", path)
    assert report == cli("certify", "--analyse", path) == cli("certify", 3, *QUICK)
    assert report == cli("certify", 3, *QUICK, "--save", path)
    assert report[0] == 0 and "Certified" in report[1]


@pytest.mark.parametrize(("level", "status", "words"), [(1, 1, "Not certified"), (0, 3, "too few")])
def test_the_status_follows_the_verdict(cli, tmp_path, level, status, words):
    ghz = qp.QuditCircuit(2, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)
    product = qp.QuditCircuit(2, size=4).prepare(0, level)
    qp.certify(product, shots=2000, seed=1, target=ghz, path=tmp_path / "run.json")
    found, out, _ = cli("certify", "--analyse", tmp_path / "run.json")
    assert found == status and words in out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--backend", "nowhere"], "'nowhere'"),
        (["--form", "tiny"], "unknown form 'tiny'"),
        (["--shots", 20], "too few for a verdict"),
        (["--backend", "ibm_fez"], "--save"),
        ([5, "--variant", "sparse"], "order 6"),
        (["--run", "a", "--plan", "b"], "give one of"),
        (["--run", "a", "--shots", 5], "already fixes shots"),
        (["--max-settings", 10], "too few for a verdict"),
        ([3, "--qubits", "0-3"], "4 qubits are chosen, but the circuit has 8"),
        ([3, "--qubits", "7-0"], "rising ranges"),
        ([3, "--dims", 3], "--dims is for a circuit FILE"),
        (["missing.qasm", "--form", "local"], "--form is for an ORDER"),
        (["missing.qasm"], "cannot be read"),
        (["--give-up", "job"], "--run FILE"),
        (["--counts", "nowhere"], "plan.json"),
        (["--analyse", "missing.json"], "cannot read"),
    ],
)
def test_bad_input(cli, arguments, message):
    status, out, err = cli("certify", *arguments)
    assert (status, out) == (2, "") and message in err


def test_a_small_device(cli):
    pytest.importorskip("qiskit_ibm_runtime")
    status, _, err = cli("certify", "--backend", "manila")
    assert status == 2 and "needs 12 qubits, but fake_manila has 5" in err


def test_no_ibm_account(cli, tmp_path, monkeypatch):
    def refuse():
        raise ValueError("no account")

    runtime = SimpleNamespace(QiskitRuntimeService=refuse)
    monkeypatch.setattr(devices, "import_extra", lambda *_: runtime)
    status, _, err = cli("certify", "--backend", "ibm_fez", "--save", tmp_path / "run.json")
    assert status == 2 and "saved IBM account: no account" in err


GHZ = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[3]; h q[0]; cx q[0],q[1]; cx q[1],q[2];'


def test_a_users_circuit_on_chosen_qubits(cli, tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    (path := tmp_path / "ghz.qasm").write_text(GHZ)
    device = ("--backend", "manila", "--qubits", "2-4", "--effort", 0)
    status, out, _ = cli("certify", path, "--dims", 2, *device, "--mitigate", *QUICK)
    assert status == 0 and "Simulated on fake_manila" in out and "qubits 2 to 4" in out
    assert "three-party" in out and "an estimate, no proof" in " ".join(out.split())


def test_any_number_of_parties(cli):
    record = json.loads(cli("certify", 2, "--parties", 5, *QUICK, "--json")[1])
    assert record["entangled"] and record["simulated"] and len(record["schmidt_ranks"]) == 15


def test_export_and_counts(cli, tmp_path):
    (path := tmp_path / "ghz.qasm").write_text(GHZ)
    folder, state = tmp_path / "circuits", (path, "--dims", 2, *QUICK)
    assert cli("certify", *state, "--export", folder)[0] == 0
    assert cli("certify", "--counts", folder)[0] == 2
    for line in (folder / "circuits.csv").read_text().split()[1:]:
        name, shots = line.split(",")
        job = AerSimulator().run(qasm2.load(folder / name), shots=int(shots) - 10)
        (folder / name).with_suffix(".json").write_text(json.dumps(job.result().get_counts()))
    status, _, err = cli("certify", 3, "--counts", folder)
    assert status == 2 and "another circuit" in err
    status, out, _ = cli("certify", *state, "--counts", folder)
    assert status == 0 and "you supplied" in out and "shots are missing" in out
    out = cli("certify", "--analyse", folder / "plan.json", "--lost-at-random", "--json")[1]
    assert json.loads(out)["estimate"] == pytest.approx(1)

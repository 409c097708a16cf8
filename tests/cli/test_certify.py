import json
from types import SimpleNamespace

import pytest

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

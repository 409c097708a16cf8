import json
import subprocess
import sys

import numpy as np
import pytest

import qudit_perfect as qp


def test_default_run_draws_and_verifies(cli):
    status, out, err = cli("build")
    assert (status, err) == (0, "")
    assert max(map(len, out.splitlines())) <= 80
    assert "WH†" in out
    assert "certificate" in out
    assert "NO" not in out


@pytest.mark.parametrize(
    ("arguments", "qubits"),
    [("", 6), ("--variant symmetric --state --form local", 12), ("5 --form compact", 6), ("12", 8)],
)
def test_json(cli, arguments, qubits):
    status, out, _ = cli("build", *arguments.split(), "--json")
    report = json.loads(out)
    assert status == 0
    assert report["two_unitary"] is report["hadamard_equivalent"] is True
    assert report["qubits"] == qubits
    assert 0 < report["two_qubit_depth"] <= report["two_qubit_gates"]
    assert max(report["leakage"], *report["residuals"].values()) < 1e-10
    assert sorted(report["certificate"]["rows"]) == list(range(report["order"] ** 2))


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--theta 0.5 --form local", {"variant": "family", "theta": 0.5, "two_qubit_gates": 26}),
        ("--variant rather1", {"variant": "rather1", "two_unitary": True}),
        ("3 --variant standard", {"order": 3, "method": "unitary"}),
        ("3 --parties 5", {"state": True, "qubits": 10, "method": "statevector"}),
        ("4 --parties 6", {"state": False, "qubits": 6, "method": "stabilizer"}),
        ("5 --parties 8 --state --form local", {"parties": 8, "method": "gates"}),
    ],
)
def test_other_tensors(cli, arguments, expected):
    status, out, _ = cli("build", *arguments.split(), "--json")
    assert status == 0
    assert json.loads(out).items() >= (expected | {"perfect": True}).items()


def test_the_report_says_which_check_was_made(cli):
    assert "Verified by Aer's stabiliser method: a perfect" in cli("build", 2, "--parties", 6)[1]
    assert "Verified exactly, gate by qudit gate" in cli("build", 5, "--parties", 8)[1]


def test_a_users_own_matrix(cli, tmp_path):
    np.save(path := tmp_path / "u.npy", np.eye(9)[[0, 4, 8, 5, 6, 1, 7, 2, 3]])
    status, out, _ = cli("build", "--matrix", path, "--out", tmp_path / "v.npy")
    assert status == 0 and "Order-3" in out
    assert np.allclose(np.load(tmp_path / "v.npy"), np.load(path))
    assert "order 3, not 5" in cli("build", 5, "--matrix", path)[2]


def test_six_legs_are_written_as_they_are(cli, tmp_path):
    cli("build", 2, "--parties", 6, "--state", "--out", tmp_path / "state.npy")
    assert np.allclose(np.load(tmp_path / "state.npy"), qp.perfect_tensor(6, 2).state())
    path = tmp_path / "gate.qasm"
    cli("build", 3, "--parties", 6, "--form", "local", "--out", path, "--qasm-version", 2)
    assert path.read_text().startswith("OPENQASM 2.0")
    assert qp.verify(qp.load_circuit(path), 3)


def test_a_backend_gets_a_circuit_on_its_own_qubits(cli, tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    options = "--parties 5 --backend fake_manila --effort 0 --json --out"
    status, out, _ = cli("build", 2, *options.split(), path := tmp_path / "state.qpy")
    report, circuit = json.loads(out), qp.load_circuit(path)
    assert (status, report["backend"], report["compiled_verified"]) == (0, "fake_manila", True)
    assert report["two_qubit_gates"] == circuit.count_ops()["cx"] > 5
    assert qp.verify(circuit, 2)


def test_chosen_qubits_are_kept(cli, tmp_path):
    pytest.importorskip("qiskit_ibm_runtime")
    options = "--parties 3 --backend fake_manila --effort 0 --qubits 4,2-3 --out"
    assert cli("build", 2, *options.split(), path := tmp_path / "state.qpy")[0] == 0
    assert qp.locate_qudits(qp.load_circuit(path)).start == ((4,), (2,), (3,))


def test_a_file_that_cannot_be_written_is_refused_before_the_work(cli, monkeypatch, tmp_path):
    monkeypatch.setattr(qp, "perfect_tensor_circuit", None, raising=False)
    status, _, err = cli("build", "--out", tmp_path / "missing" / "gate.qasm")
    assert status == 2 and "cannot write" in err


def test_a_broken_circuit_exits_with_1(cli, monkeypatch):
    broken = qp.perfect_tensor_circuit()
    del broken.data[7]
    monkeypatch.setattr(qp, "perfect_tensor_circuit", lambda *_, **__: broken, raising=False)
    status, out, _ = cli("build")
    assert status == 1
    assert "NO" in out


@pytest.mark.parametrize("state", [[], ["--state"]])
@pytest.mark.parametrize("suffix", ["qasm", "qpy", "npy"])
def test_what_is_written_checks_as_perfect(cli, tmp_path, suffix, state):
    path = tmp_path / f"[bold]out.{suffix}"
    status, out, _ = cli("build", 5, *state, "--form", "local", "--out", path)
    assert status == 0
    assert str(path) in out
    assert cli("check", path)[0] == 0


def test_npy_holds_the_matrix_and_svg_a_picture(cli, tmp_path):
    cli("build", "--out", tmp_path / "u.npy")
    assert np.allclose(np.load(tmp_path / "u.npy"), qp.artisanal().unitary())
    cli("build", "--out", tmp_path / "u.svg")
    assert "<svg" in (tmp_path / "u.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("2", "order 2"),
        ("1", "order"),
        ("six", "integer"),
        ("1000000", "limit is order 32"),
        ("5 --variant sparse", "order 6"),
        ("--variant dense", "'sparse', 'symmetric'"),
        ("--form short", "'figure', 'compact', 'local'"),
        ("--variant golden", "cannot construct 'golden'"),
        ("--variant symmetric --theta 1", "different tensors"),
        ("--theta 4", "between 0 and π"),
        ("5 --theta 1", "order 6"),
        ("--theta 0 --parties 6", "4 parties, not 6"),
        ("2 --parties 8", "AME(8,2)"),
        ("3 --parties 0", "--parties"),
        ("37 --parties 6", "limit is 32"),
        ("9 --parties 10 --out state.npy", "limit is 2^26"),
        ("--prefer speed", "'count', 'depth'"),
        ("--root 6", "need --matrix"),
        ("--effort 2", "needs --backend"),
        ("--qubits 0-5", "needs --backend"),
        ("--backend fake_fes", "fake_fez"),
        ("--qasm-version 2", "ends in .qasm"),
        ("--out circuit.txt", ".qasm"),
        ("--out no/such/folder.qasm", "cannot write"),
    ],
)
def test_bad_input(cli, arguments, cause):
    status, out, err = cli("build", *arguments.split(), "--json")
    assert (status, out) == (2, "")
    assert cause in err


@pytest.mark.parametrize("command", ["build", "check", "compare", "certify", "search"])
def test_help_has_an_example(cli, command):
    status, out, _ = cli(command, "--help")
    assert status == 0
    assert f"qudit-perfect {command} " in out.partition("Example")[2]


def test_help_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "qudit_perfect", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "build" in result.stdout
    assert not any(heavy in result.stderr for heavy in ("numpy", "qiskit"))


def test_version(cli):
    assert cli("--version") == (0, f"qudit-perfect {qp.__version__}\n", "")

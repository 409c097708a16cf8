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


def test_a_broken_circuit_exits_with_1(cli, monkeypatch):
    broken = qp.perfect_tensor_circuit()
    del broken.data[7]
    monkeypatch.setattr(qp, "perfect_tensor_circuit", lambda *_: broken, raising=False)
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

import json

import numpy as np
import pytest

import qudit_perfect as qp


@pytest.fixture
def report(cli):
    def run(*arguments):
        status, out, err = cli("check", *arguments, "--json")
        record = json.loads(out)
        assert not err and status == (0 if record["two_unitary"] else 1)
        return record

    return run


@pytest.mark.parametrize(
    ("suffix", "state"), [("npy", ()), ("npy", ["--state"]), ("qasm", ()), ("qpy", ["--state"])]
)
def test_what_build_writes_is_two_unitary(cli, report, tmp_path, suffix, state):
    path = tmp_path / f"built.{suffix}"
    assert cli("build", "--out", path, *state)[0] == 0
    record = report(path)
    assert (record["two_unitary"], record["size"]) == (True, 36)


def test_json_is_the_report(report, tmp_path):
    matrix = np.fft.fft(np.eye(6))
    np.save(tmp_path / "f.npy", matrix)
    record = report(tmp_path / "f.npy")
    assert record == qp.check(matrix).to_dict()
    assert (record["two_unitary"], record["hadamard"], record["defect"]) == (None, True, 4)
    assert report(tmp_path / "f.npy", "--no-defect")["defect"] is None


def test_four_decimals(cli, tmp_path):
    path = tmp_path / "[red]u.txt"
    np.savetxt(path, qp.artisanal().unitary(), fmt="%.4f")
    status, out, _ = cli("check", path)
    assert status == 1 and "[red]u.txt" in out and "4 decimals" in out and "--tol 0.001" in out
    assert cli("check", path, "--tol", "0.001")[0] == 0


def test_function_with_proof_and_picture(cli, tmp_path):
    path, picture = tmp_path / "f.txt", tmp_path / "f.png"
    path.write_text("0 1 1\n1 2 2\n1 2 2")
    status, out, _ = cli("check", path, "--function", "--root", 3, "--exact", "--plot", picture)
    assert status == 0 and "In exact arithmetic, doubly perfect" in out and "Defect of G" in out
    assert picture.read_bytes().startswith(b"\x89PNG")
    status, out, _ = cli("check", path, "--function", "--root", 4, "--exact")
    assert status == 1 and "not doubly perfect" in out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--dims", "six"], "--dims must be"),
        (["--tol", "nan"], "tol must be"),
        (["--plot", "u.gif"], "must end in"),
        (["--exact"], "roots of unity"),
    ],
)
def test_bad_input(cli, tmp_path, options, message):
    (tmp_path / "u.txt").write_text("0.6 0.8\n0.8 -0.6")
    status, out, err = cli("check", tmp_path / "u.txt", *options)
    assert (status, out) == (2, "") and message in err and err.count("\n") == 1


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("golden_36.npy", {"two_unitary": True, "hadamard": False, "root": None}),
        ("bruzda_zyczkowski_36.txt --root 6 --exact", {"two_unitary": True, "defect": 79}),
        ("rather_lambda1.txt --root 6 --function", {"hadamard_defects": {"G": 4, "H": 6}}),
        ("real_hadamard_36.txt", {"dual_unitary": False, "root": 2, "defect": 595}),
        ("octave_workspace_7.dat", {"size": 7, "hadamard": True, "defect": 0}),
        ("octave_turns_9.data --phases turns", {"dual_unitary": True, "defect": 2}),
        ("butson_9_6.json --name exponents[15]", {"defect": 12}),
    ],
)
def test_published_matrices(report, reference, arguments, expected):
    name, *options = arguments.split()
    record = report(reference / name, *options)
    assert {key: record[key] for key in expected} == expected


def test_other_parties(cli, tmp_path):
    path, picture = tmp_path / "five.txt", tmp_path / "five.svg"
    np.savetxt(path, qp.perfect_tensor(5, 2).state().ravel().real)
    status, _, err = cli("check", path)
    assert status == 2 and "--dims 2,2,2,2,2" in err
    status, out, _ = cli("check", path, "--dims", 2, "--exact", "--plot", picture)
    assert status == 0 and "5 parties of dimension 2" in out and picture.exists()
    status, out, _ = cli("check", path, "--dims", "2,2,8")
    assert status == 0 and "Uniformity" in out and "Worst cut" in out


def test_a_picture_that_cannot_be_written_is_refused_first(cli, tmp_path):
    status, _, err = cli("check", tmp_path / "absent.npy", "--plot", tmp_path / "no" / "u.png")
    assert status == 2 and "cannot write" in err

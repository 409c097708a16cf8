import json

import numpy as np
import pytest

import qudit_perfect as qp
from tests.analysis.equivalence_cases import (
    SPARSE,
    dita,
    fourier,
    phases,
    rotated,
    scrambled,
    with_parties,
)

GENERIC = dita(fourier(3), fourier(3), phases(np.random.default_rng(0), 3, 3))


@pytest.fixture
def compare(cli, tmp_path):
    def run(a, b, *options):
        np.save(tmp_path / "a.npy", a)
        np.save(tmp_path / "b.npy", b)
        return cli("compare", tmp_path / "a.npy", tmp_path / "b.npy", *options)

    return run


def numbers(pairs):
    return np.array(pairs) @ [1, 1j]


def test_hadamard_certificate_in_json(compare):
    a = scrambled(GENERIC) / 3
    status, out, err = compare(a, GENERIC, "--json")
    record = json.loads(out)
    e = record["certificate"]
    assert (status, record["verdict"], record["under"], err) == (0, "equivalent", "hadamard", "")
    moved = GENERIC[e["rows"]][:, e["columns"]]
    assert np.allclose(a, numbers(e["left"])[:, None] * moved * numbers(e["right"]))


def test_local_certificate_in_json(compare):
    a = 2 * rotated(with_parties(GENERIC, (1, 0, 2, 3)))
    status, out, _ = compare(a, GENERIC, "--under", "local", "--permute-parties", "--json")
    e = json.loads(out)["certificate"]
    u, moved = numbers(e["unitaries"]), with_parties(GENERIC, e["parties"])
    assert status == 0
    assert np.allclose(a, e["scale"] * np.kron(u[0], u[1]) @ moved @ np.kron(u[2], u[3]))


@pytest.mark.parametrize(
    ("a", "options", "status", "words"),
    [
        (
            2 * scrambled(GENERIC),
            ["--matrices"],
            0,
            ["Equivalent as Hadamard", "columns", "factor of 2."],
        ),
        (fourier(9), [], 1, ["Inequivalent", "Haagerup"]),
        (GENERIC.conj().T, ["--transpose", "--conjugate"], 0, ["B†"]),
        (scrambled(GENERIC).round(4), [], 3, ["Undecided", "--tol"]),
        (scrambled(GENERIC).round(4), ["--tol", 1e-3], 0, ["Equivalent"]),
        (scrambled(GENERIC), ["--seconds", 1e-9], 3, ["time limit"]),
        (rotated(GENERIC), ["--under", "local", "--matrices"], 0, ["local unitaries", "u3"]),
        (np.eye(9), ["--under", "local"], 1, ["Schmidt"]),
        (rotated(GENERIC), ["--under", "local", "--seconds", 1e-9], 3, ["time limit"]),
    ],
)
def test_verdicts(compare, a, options, status, words):
    code, out, _ = compare(a, GENERIC, *options)
    assert code == status
    assert all(word in out for word in words)
    assert out.splitlines()[-1].startswith(("Equivalent", "Inequivalent", "", "Undecided")[status])
    code, out, _ = compare(a, GENERIC, *options, "--json")
    assert (code, json.loads(out)["certificate"] is None) == (status, status != 0)


def test_each_file_has_its_own_reading_options(cli, tmp_path):
    table, turns, both = (tmp_path / name for name in ("table.txt", "turns.txt", "both.npz"))
    exponents = np.outer(range(4), range(4)) % 4
    np.savetxt(table, exponents, fmt="%d")
    np.savetxt(turns, exponents / 4)
    np.savez(both, cyclic=fourier(4), real=fourier(2, 2))
    for arguments, status in [
        ((table, table, "--root", 4), 0),
        ((table, turns, "--root-a", 4, "--phases-b", "turns"), 0),
        ((turns, table, "--root", 4, "--phases-a", "turns"), 0),
        ((both, table, "--name-a", "real", "--root-b", 4), 1),
        ((both, table, "--name-a", "cyclic", "--root", 4), 0),
        ((both, table, "--name-a", "cyclic", "--root-a", 4, "--root-b", 4), 2),
        ((both, both, "--name", "real", "--name-b", "cyclic"), 1),
    ]:
        assert cli("compare", *arguments)[0] == status


def test_matrices_are_printed_only_on_request(compare):
    assert "[" not in compare(scrambled(GENERIC), GENERIC)[1]
    assert "[" not in compare(rotated(GENERIC), GENERIC, "--under", "local")[1]


@pytest.mark.parametrize(
    ("matrix", "arguments", "status", "words"),
    [
        (SPARSE.unitary(), ["sparse"], 0, ["B is the two-unitary U of sparse", "local"]),
        (SPARSE.hadamard(), ["sparse"], 0, ["B is the Hadamard matrix H", "as Hadamard"]),
        (SPARSE.hadamard(), ["rather1"], 1, ["as Hadamard"]),
        (SPARSE.unitary(), ["family"], 1, ["θ = 1 ", "--permute-parties"]),
        (qp.artisanal_family(0.5).unitary(), ["family:0.5"], 0, ["family:0.5"]),
        (rotated(qp.two_unitary(3)), ["standard"], 0, ["standard, of order 3"]),
        (qp.hadamard_two_unitary(10), ["standard"], 0, ["as Hadamard"]),
        (qp.two_unitary(3), ["sparse"], 1, ["orders differ"]),
        (SPARSE.values, ["sparse", "--function", "--under", "local"], 0, ["U of sparse"]),
        (SPARSE.unitary(), ["golden"], 2, ["cannot construct", "2104.05122"]),
        (SPARSE.unitary(), ["family:4"], 2, ["between 0 and π"]),
        (SPARSE.unitary(), ["sparse", "--root-b", 3], 2, ["B is a name"]),
        (fourier(7), ["standard"], 2, ["size 7"]),
    ],
)
def test_a_name_in_place_of_a_file(cli, tmp_path, matrix, arguments, status, words):
    np.save(tmp_path / "a.npy", matrix)
    code, out, err = cli("compare", tmp_path / "a.npy", *arguments)
    assert code == status
    assert all(word in out + err for word in words)


def test_a_file_comes_before_a_name_and_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("compare", "sparse", "standard")[::2] == (0, "")
    np.savetxt("sparse", qp.two_unitary(3))
    _, out, err = cli("compare", "sparse", "standard")
    assert "of order 3" in out and "read as the file" in err


def test_phase_functions(compare):
    sparse, symmetric = (qp.artisanal(variant).values for variant in ("sparse", "symmetric"))
    assert compare(sparse, symmetric, "--function")[0] == 1
    assert compare(sparse, symmetric, "--function", "--conjugate")[0] == 0
    assert "Schmidt" in compare(sparse, np.ones((6, 6)), "--function", "--under", "local")[1]


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        (qp.two_unitary(3), [], "--under local"),
        (fourier(7), ["--under", "local"], "A has shape"),
        (GENERIC, ["--under", "other"], "'hadamard', 'local'"),
        (GENERIC, ["--permute-parties"], "is for --under local"),
        (GENERIC, ["--under", "local", "--transpose"], "is for --under hadamard"),
        (GENERIC, ["--tol", "nan"], "tol"),
    ],
)
def test_bad_input(compare, a, options, message):
    status, out, err = compare(a, GENERIC, *options, "--json")
    assert (status, out) == (2, "")
    assert message in err


def test_local_equivalence_honours_the_parties(compare):
    eye = np.eye(16)
    for dims, message in (("7,7", "need 49 amplitudes"), ("2,8", "takes four equal parties")):
        status, _, err = compare(eye, eye, "--under", "local", "--dims", dims)
        assert status == 2 and message in err
    status, out, _ = compare(eye.reshape((2,) * 8), eye, "--under", "local", "--json")
    assert json.loads(out)["notes"] == [
        "A: Its 8 parties of dimension 2 were joined into four of dimension 4."
    ]


@pytest.mark.parametrize(("last", "status"), [("Cγ Aβ Bα", 0), ("Cα Aβ Bγ", 1)])
def test_a_design_against_a_name_and_a_matrix(cli, tmp_path, last, status):
    squares = tmp_path / "squares.txt"
    squares.write_text(f"Aα Bγ Cβ\nBβ Cα Aγ\n{last}\n", encoding="utf-8")
    np.save(tmp_path / "u.npy", qp.two_unitary(3))
    assert cli("compare", squares, "standard", "--design")[0] == status
    assert cli("compare", tmp_path / "u.npy", squares, "--design-b")[0] == status

import json

import numpy as np
import pytest

import qudit_perfect as qp
from tests.analysis.equivalence_cases import dita, fourier, phases, rotated, scrambled, with_parties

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
        (2 * scrambled(GENERIC), [], 0, ["Equivalent as Hadamard", "columns", "factor of 2."]),
        (fourier(9), [], 1, ["Inequivalent", "Haagerup"]),
        (GENERIC.conj().T, ["--transpose", "--conjugate"], 0, ["B†"]),
        (scrambled(GENERIC).round(4), [], 3, ["Undecided", "--tol"]),
        (scrambled(GENERIC).round(4), ["--tol", 1e-3], 0, ["Equivalent"]),
        (scrambled(GENERIC), ["--seconds", 1e-9], 3, ["time limit"]),
        (rotated(GENERIC), ["--under", "local"], 0, ["under local unitaries", "u3"]),
        (np.eye(9), ["--under", "local"], 1, ["Schmidt"]),
        (rotated(GENERIC), ["--under", "local", "--seconds", 1e-9], 3, ["time limit"]),
    ],
)
def test_verdicts(compare, a, options, status, words):
    code, out, _ = compare(a, GENERIC, *options)
    assert code == status
    assert all(word in out for word in words)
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

import json

import numpy as np
import pytest

import qudit_perfect as qp
from tests.analysis.equivalence_cases import enphased, rotated

HIDDEN = rotated(qp.two_unitary(3))


@pytest.fixture
def identify(cli, tmp_path):
    def run(array, *options):
        np.save(tmp_path / "mine.npy", array)
        return cli("identify", tmp_path / "mine.npy", *options)

    return run


@pytest.mark.parametrize(
    ("array", "options", "status", "verdict"),
    [
        (HIDDEN, [], 0, "known"),
        (HIDDEN.ravel(), ["--matrices"], 0, "known"),
        (qp.doubly_perfect(3).values, ["--function"], 0, "known"),
        (enphased(4, 0), [], 1, "new"),
        (HIDDEN.round(4), [], 3, "undecided"),
        (HIDDEN.round(4), ["--tol", 1e-3], 0, "known"),
    ],
)
def test_the_verdict_comes_last_and_matrices_on_request(identify, array, options, status, verdict):
    code, out, _ = identify(array, *options)
    assert code == status and out.splitlines()[-1].lower().startswith(verdict)
    assert "Deformation dimension" in out and "0123, 1032, 2301, 3210" in out
    assert ("u3" in out) == ("--matrices" in options)


def test_json_holds_the_certificate(identify):
    record = json.loads(identify(HIDDEN, "--json")[1])
    (match,) = record["matches"]
    u = np.array(match["certificate"]["unitaries"]) @ [1, 1j]
    assert (record["verdict"], match["name"], match["proved"]) == ("known", "standard", True)
    assert np.allclose(np.kron(u[0], u[1]) @ qp.two_unitary(3) @ np.kron(u[2], u[3]), HIDDEN)


def test_latin_squares(cli, tmp_path):
    (tmp_path / "squares.txt").write_text("0 1 2\n1 2 0\n2 0 1\n\n0 1 2\n2 0 1\n1 2 0\n")
    assert cli("identify", tmp_path / "squares.txt", "--design")[0] == 0


@pytest.mark.parametrize(
    ("array", "options", "message"),
    [
        (np.eye(9), [], "not perfect"),
        (np.ones((2,) * 6), [], "four equal parties"),
        (HIDDEN, ["--function", "--design"], "goes with neither"),
    ],
)
def test_bad_input(identify, array, options, message):
    status, out, err = identify(array, *options, "--json")
    assert (status, out) == (2, "") and message in err

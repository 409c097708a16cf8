"""What the entries stand for, whatever the format."""

import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qudit_perfect as qp

EXPONENTS = np.outer(range(6), range(6)) % 6
FOURIER = np.fft.ifft(np.eye(6)) * 6
SPARSE = "012122\n222102\n120200\n111021\n120200\n222102"


def table(array):
    return "\n".join(" ".join(map(str, row)) for row in array)


@pytest.mark.parametrize(
    ("entries", "options", "advice"),
    [
        (EXPONENTS, {"root": 6}, "--root 6"),
        (EXPONENTS - 6 * (EXPONENTS > 3), {"root": 6}, "--root 6"),
        (2.0 * EXPONENTS, {"root": 12}, "--root 12"),
        (EXPONENTS / 6, {"phases": "turns"}, "--phases turns"),
        (np.angle(FOURIER), {"phases": "radians"}, "--phases radians"),
    ],
)
def test_exponents_and_phases(load, entries, options, advice):
    assert_allclose(load(table(entries), **options), FOURIER, atol=1e-14)
    with pytest.raises(qp.FileError, match=f"with {advice} they are a Hadamard matrix"):
        load(table(entries))


@pytest.mark.parametrize("matrix", [np.eye(4)[[2, 0, 3, 1]], [[3, 4], [4, -3]], [[1, 2], [3, 4]]])
def test_integers_that_are_no_exponents_stay(load, matrix):
    assert_array_equal(load(table(matrix)), matrix)


def test_json_may_state_its_root(load):
    text = json.dumps({"root": 6, "exponents": EXPONENTS.tolist()})
    assert_allclose(load(text), FOURIER, atol=1e-14)
    with pytest.raises(qp.FileError, match="roots of unity of order 6"):
        load(text, root=3)


def test_functions(write):
    path = write(SPARSE)
    assert qp.load_function(path, root=3) == qp.artisanal("sparse")
    assert qp.load_function(path, root=3, dims=(3, 2)).dims == (3, 2)
    with pytest.raises(qp.FileError, match="with --root 3 they are a doubly perfect function"):
        qp.load_function(path)
    with pytest.raises(qp.FileError, match="with --function --root 3"):
        qp.load_matrix(path)
    with pytest.raises(qp.FileError, match="need 4×4 values, but the file has 6×6"):
        qp.load_function(path, root=3, dims=(2, 2))
    assert qp.load_function(write(" ".join(SPARSE.replace("\n", ""))), root=3) == qp.artisanal()
    with pytest.raises(qp.FileError, match="give --root 5 or another root"):
        qp.load_function(write("1 2\n3 4"))


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("0 0\n0 0.5", {"root": 2}, r"integer exponents, but the entry at index \[1, 1\] is 0.5"),
        ("0 0\n0 1i", {"phases": "turns"}, "needs real angles"),
        ("++\n+-", {"root": 6}, "leave out --root"),
        ("0 0\n0 1", {"root": 0}, "root must be an integer of at least 1"),
        ("0 0\n0 1", {"root": 10**30}, "root must be at most"),
        ("0 0\n0 1", {"phases": "degrees"}, "choose from 'turns', 'radians'"),
        ("0 0\n0 1", {"root": 2, "phases": "turns"}, "not both"),
        ("0 0\n0 1", {"name": "U"}, "the file has no names"),
    ],
)
def test_options_that_do_not_fit(load, text, options, message):
    with pytest.raises(qp.InputError, match=message):
        load(text, **options)


def test_paths_that_are_no_files(tmp_path):
    for path in (tmp_path, tmp_path / "absent", "a\0b"):
        with pytest.raises(qp.FileError, match="cannot be read"):
            qp.load_matrix(path)
    with pytest.raises(qp.InputError, match="path must be a file name"):
        qp.load_matrix(0)


def test_a_plain_matrix_needs_no_qiskit(write):
    code = "import sys, qudit_perfect as qp; qp.check(qp.load_matrix(sys.argv[1]));"
    code += "sys.exit('qiskit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, write("++\n+-")]).returncode == 0

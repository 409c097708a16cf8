"""NumPy and MATLAB files, and the limits on what a file may claim."""

import gzip
import io
import pickle
import struct
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import qudit_perfect as qp
from qudit_perfect.files import isolation

MATRIX = np.arange(9).reshape(3, 3) * (1 + 0.5j)


def saved(save, *arguments, **options):
    save(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def header_of(shape):
    header = {"descr": "<c16", "fortran_order": False, "shape": shape}
    return saved(np.lib.format.write_array_header_1_0, header)


def zipped(name, content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return stream.getvalue()


OTHERS = {"seed": 3, "title": "run", "errors": np.ones(16)}
FILES = {
    "npy": saved(np.save, MATRIX),
    "npy in Fortran order": saved(np.save, np.asfortranarray(MATRIX.astype(">c8"))),
    "npz": saved(np.savez_compressed, U=MATRIX, log=np.array([{}]), **OTHERS),
    "mat 4": saved(scipy.io.savemat, {"U": MATRIX, **OTHERS}, format="4"),
    "mat 5": saved(scipy.io.savemat, {"U": scipy.sparse.csc_array(MATRIX), **OTHERS}),
    "mat 7": saved(scipy.io.savemat, {"run": {"U": MATRIX, **OTHERS}}, do_compression=True),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_one_matrix_is_found(load, kind):
    assert_array_equal(load(FILES[kind]), MATRIX)


def test_several_matrices_are_listed(load):
    archive = saved(np.savez, A=MATRIX, B=np.stack([MATRIX.T, -MATRIX]))
    with pytest.raises(qp.FileError, match=r"'A' \(3×3\), 'B\[0\]' \(3×3\), 'B\[1\]'"):
        load(archive)
    assert_array_equal(load(archive, name="B[1]"), -MATRIX)


def test_matlab_names_cells_and_pages(load):
    cell = np.empty(2, dtype=object)
    cell[:] = ["text", MATRIX.T]
    workspace = saved(scipy.io.savemat, {"c": cell, "p": np.dstack([MATRIX, -MATRIX])})
    with pytest.raises(qp.FileError, match=r"'c\[1\]' \(3×3\), 'p\[0\]' \(3×3\), 'p\[1\]'"):
        load(workspace)
    assert_array_equal(load(workspace, name="p[1]"), -MATRIX)


def test_a_tensor_keeps_its_indices_through_matlab(load):
    tensor = 1j * np.arange(16).reshape(2, 2, 2, 2)
    assert_array_equal(load(saved(scipy.io.savemat, {"T": tensor})), tensor.reshape(4, 4))


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(load, tmp_path):
    trap = Trap(tmp_path / "sprung")
    objects = np.full((2, 2), trap)
    for content in (pickle.dumps(trap), saved(np.save, objects), saved(np.savez, U=objects)):
        with pytest.raises(qp.FileError, match=r"pickle|no array of numbers"):
            load(content)
    assert not trap.path.exists()


@pytest.mark.parametrize(
    "content",
    [
        header_of((10**6, 10**6)),
        zipped("U.npy", header_of((10**6, 10**6))),
        struct.pack("<5i", 0, 10**5, 10**5, 0, 2) + b"U\0" + bytes(8),
        "# name: U\n# type: sparse matrix\n# nnz: 0\n# rows: 99999\n# columns: 99999\n",
    ],
    ids=["npy", "npz", "mat", "octave"],
)
def test_a_small_file_that_claims_a_huge_array(load, content):
    with pytest.raises(qp.TooLargeError, match="limit of 4096×4096"):
        load(content)


def test_a_large_file_is_refused(load, monkeypatch):
    monkeypatch.setattr("qudit_perfect.files.content.MAX_FILE_BYTES", 2**10)
    for content in (b"1 " * 513, gzip.compress(b"1 " * 10_000)):
        with pytest.raises(qp.TooLargeError, match="limit of 1 KiB"):
            load(content)


@pytest.mark.parametrize(("limit", "message"), [("BASE_MEMORY", "memory"), ("BASE_SECONDS", "0 s")])
def test_a_parser_is_stopped_at_its_limits(load, monkeypatch, limit, message):
    monkeypatch.setattr(isolation, limit, 0)
    with pytest.raises(qp.TooLargeError, match=message):
        load(FILES["mat 7"])


def test_a_parser_that_dies_does_not_take_us_along(tmp_path, monkeypatch):
    (tmp_path / "dying.py").write_text("import os\ndef parse(data): os._exit(139)")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(qp.FileError, match="MAT-file is damaged: its parser crashed"):
        isolation.run_isolated(__import__("dying").parse, b"", "MAT-file")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FILES["npy"][:-8], "needs 144 bytes, and 136 are there"),
        (header_of((4000, 4000)), "cut short"),
        (FILES["npz"][:-30], "damaged or cut short"),
        (FILES["mat 7"][:-30], "damaged or cut short"),
        (saved(np.save, np.full((2, 2), np.nan)), "NaN or infinity"),
        (saved(np.save, np.ones((2, 8, 2, 8))), r"shape \(2, 8, 2, 8\)"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "HDF5 file is damaged"),
        (zipped("xl/workbook.xml", ""), "workbook is damaged"),
        (bytes(range(256)), "neither text nor"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_messages(load, content, message):
    with pytest.raises(qp.FileError, match=message):
        load(content)


EDITS = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 255)), min_size=1, max_size=3)


def survives(load, content, edits):
    damaged = bytearray(content)
    for position, byte in edits:
        damaged[-1 - position % len(damaged)] = byte
    try:
        matrix = load(bytes(damaged))
    except qp.InputError:
        return True
    return matrix.shape == (len(matrix),) * 2 and np.isfinite(matrix).all()


@settings(max_examples=75)
@given(st.sampled_from([FILES["npy"], FILES["npz"], gzip.compress(FILES["npy"], mtime=0)]), EDITS)
def test_damaged_numpy_files_give_a_matrix_or_our_error(load, content, edits):
    assert survives(load, content, edits)


@settings(max_examples=2)
@given(EDITS)
def test_damaged_mat_files_give_a_matrix_or_our_error(load, edits):
    assert survives(load, FILES["mat 5"], edits)

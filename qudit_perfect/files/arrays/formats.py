"""Telling a file's format from its content."""

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import without_comments
from qudit_perfect.files.arrays.json_text import is_json, read_json
from qudit_perfect.files.arrays.literals import read_literals
from qudit_perfect.files.arrays.matlab import is_mat, read_mat
from qudit_perfect.files.arrays.numpy_files import NPY_MAGIC, ZIP_MAGIC, read_npy, read_npz
from qudit_perfect.files.arrays.octave import is_octave, read_octave
from qudit_perfect.files.arrays.tables import read_tables
from qudit_perfect.files.arrays.variables import Variable, choose
from qudit_perfect.files.circuits.load import is_qasm, is_qpy
from qudit_perfect.files.content import decode

_NOT_READ = {
    (b"MATLAB 7.3", b"\x89HDF"): "HDF5, as in a version 7.3 MAT-file, is not read: use save -v7",
    (b"Octave-1-",): "Octave's binary format is not read: use save -text or save -v7",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "this is a pickle, which could run code and is never loaded: use numpy.save"
    ),
    (b"\xd0\xcf\x11\xe0",): "an Excel workbook is not read: save it as CSV",
    (b"(* Content-type: application/vnd.wolfram",): (
        'a notebook is not read: use Export["u.mat", N[u]] or Put[N[u], "u.m"]'
    ),
}


def find_array(data: bytes, name: str | None, function: bool) -> Variable | None:
    """The array that is wanted from a file, or None if the file is a circuit."""
    for marks, advice in _NOT_READ.items():
        if data.startswith(marks):
            raise FileError(advice)
    if data.startswith(NPY_MAGIC):
        variables = read_npy(data)
    elif data.startswith(ZIP_MAGIC):
        variables = read_npz(data)
    elif is_qpy(data):
        return None
    elif is_mat(data):
        return read_mat(data, name, function)
    elif (text := decode(data)) is None:
        raise FileError("this is neither text nor a whole .npy, .npz, .mat or QPY file")
    elif is_qasm(text):
        return None
    else:
        variables = _read_text(text)
    return choose(variables, name, function)


def _read_text(text: str) -> list[Variable]:
    if is_octave(text):
        return read_octave(text)
    if is_json(text):
        return read_json(text)
    bare = without_comments(text)
    if is_json(bare):
        return read_json(bare)
    return read_literals(bare) or read_tables(bare)

"""Telling a file's format from its content."""

import re
from dataclasses import replace

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays import numpy_files, workbooks
from qudit_perfect.files.arrays.apart import read_apart
from qudit_perfect.files.arrays.choosing import choose
from qudit_perfect.files.arrays.designs.reading import design_in_array, design_in_text
from qudit_perfect.files.arrays.entries import without_comments
from qudit_perfect.files.arrays.formulas.operations import Scope
from qudit_perfect.files.arrays.formulas.parser import NOT_RUN
from qudit_perfect.files.arrays.hdf5 import is_hdf5, read_hdf5
from qudit_perfect.files.arrays.json_text import is_json, read_json
from qudit_perfect.files.arrays.matlab import is_mat, read_mat
from qudit_perfect.files.arrays.matrix_market import is_matrix_market, read_matrix_market
from qudit_perfect.files.arrays.octave import is_octave, read_octave
from qudit_perfect.files.arrays.scripts import read_script
from qudit_perfect.files.arrays.tables import NoTableError, read_tables
from qudit_perfect.files.arrays.variables import Variable, Wanted
from qudit_perfect.files.circuits.load import is_qasm, is_qpy
from qudit_perfect.files.content import decode

_NOT_READ = {
    (b"Octave-1-",): "Octave's binary format is not read: use save -text or save -v7",
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): (
        "this is a pickle, which could run code and is never loaded: use numpy.save"
    ),
    (b"(* Content-type: application/vnd.wolfram",): (
        'a notebook is not read: use Export["u.mat", u] or Put[u, "u.m"]'
    ),
}
# Python's remainder and floor division, which anywhere else would start a comment.
_PYTHON_DIVISION = re.compile(r"(?m)^[^#%/\n'\"]*+(?<=[\w)\] ])(%|//) *+[\d(]")


def find_array(data: bytes, wanted: Wanted) -> Variable | None:
    """The array that is wanted from a file, or None if the file is a circuit."""
    for marks, advice in _NOT_READ.items():
        if data.startswith(marks):
            raise FileError(advice)
    names = numpy_files.zip_names(data) if data.startswith(numpy_files.ZIP_MAGIC) else set()
    if data.startswith(numpy_files.NPY_MAGIC):
        chosen = choose(numpy_files.read_npy(data), wanted)
    elif data.startswith(workbooks.XLS_MAGIC) or workbooks.is_workbook(names):
        return _find_in_sheets(workbooks.read_sheets(data), wanted)
    elif numpy_files.is_sparse_npz(names):
        chosen = read_apart(numpy_files.read_sparse_npz, data, "sparse .npz file", wanted)
    elif data.startswith(numpy_files.ZIP_MAGIC):
        chosen = choose(numpy_files.read_npz(data), wanted)
    elif is_qpy(data):
        return None
    elif is_hdf5(data):
        chosen = read_apart(read_hdf5, data, "HDF5 file", wanted)
    elif is_mat(data):
        chosen = read_apart(read_mat, data, "MAT-file", wanted)
    elif (text := decode(data)) is None:
        raise FileError("this is neither text nor a whole file of NumPy, MATLAB, Excel or QPY")
    else:
        return None if is_qasm(text) else _find_in_text(text, wanted)
    return design_in_array(chosen, wanted) if wanted.kind == "design" else chosen


def _find_in_text(text: str, wanted: Wanted) -> Variable:
    if wanted.kind != "design":
        return choose(_read_text(text, wanted), wanted)
    if not is_octave(text) and (design := design_in_text(without_comments(text), wanted)):
        return design
    return design_in_array(choose(_read_text(text, wanted), wanted), wanted)


def _find_in_sheets(sheets: dict[str, str], wanted: Wanted) -> Variable:
    if wanted.kind == "design":
        if wanted.name not in (None, *sheets):
            raise FileError(f"there is no sheet named {wanted.name!r}, only {list(sheets)}")
        texts = sheets.values() if wanted.name is None else [sheets[wanted.name]]
        return _find_in_text("\n".join(texts), replace(wanted, name=None))
    variables = []
    for name, text in sheets.items():
        try:
            variables += [replace(each, name=name) for each in _read_text(text, wanted)]
        except NoTableError:
            continue
        except FileError as error:
            variables.append(Variable.failed(name, FileError(f"sheet {name!r}, {error}")))
    return choose(variables, wanted)


def _read_text(text: str, wanted: Wanted) -> list[Variable]:
    if is_octave(text):
        return read_octave(text)
    if is_json(text):
        return read_json(text)
    if is_matrix_market(text):
        return read_matrix_market(text)
    bare = without_comments(text)
    if is_json(bare):
        return read_json(bare)
    if "np." in bare and (division := _PYTHON_DIVISION.search(text)):
        line = text.count("\n", 0, division.end()) + 1
        raise FileError(f"line {line}: Python's {division[1]} is not read; {NOT_RUN}")
    scope = Scope(wanted.root)
    variables, rest = read_script(bare, wanted, scope)
    try:
        return variables if rest is None else read_tables(rest, scope)
    except NoTableError:
        if not variables:
            raise
        return variables

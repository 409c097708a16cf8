"""NumPy's .npy and .npz. A header is checked before the data that it announces is read."""

import io
import math
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import IO

import numpy as np
from numpy.lib import format as npy

from qudit_perfect.analysis.perfection.shapes import Shape
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.arrays.matlab import dense
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.files.content import require_entries

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"

_MAX_HEADER = 2**14
_SPARSE_INDICES = {"indptr.npy", "row.npy", "coords.npy", "offsets.npy"}
# Python cannot bound how much the other methods of zip expand in one step.
_NUMPY_COMPRESSION = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def read_npy(data: bytes) -> list[Variable]:
    """The array of a .npy file."""
    variable = _variable("", lambda: io.BytesIO(data), len(data))
    if variable is None:
        raise FileError(
            "the array holds objects, text or records, and nothing is unpickled: "
            "save numbers, with numpy.save(path, numpy.array(m, dtype=complex))"
        )
    return [variable]


def zip_names(data: bytes) -> set[str]:
    """The names of the files in a zip archive."""
    with _damage():
        return set(zipfile.ZipFile(io.BytesIO(data)).namelist())


def is_sparse_npz(names: set[str]) -> bool:
    """Whether these are the files that ``scipy.sparse.save_npz`` writes."""
    return {"format.npy", "shape.npy", "data.npy"} <= names and bool(names & _SPARSE_INDICES)


def read_sparse_npz(data: bytes) -> list[Variable]:
    """The one sparse array. SciPy trusts its indices, so this is for ``read_apart``."""
    from scipy.sparse import load_npz

    members = {member.name: member for member in read_npz(data)}
    for member in members.values():
        require_entries(member.shape)
    shape = tuple(members["shape"].load().tolist())
    return [Variable("", shape, lambda: dense(load_npz(io.BytesIO(data))))]


def read_npz(data: bytes) -> list[Variable]:
    """The numeric arrays of a .npz file."""
    with _damage():
        archive = zipfile.ZipFile(io.BytesIO(data))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise FileError("this zip archive is no workbook, and holds no NumPy array")
    if any(member.compress_type not in _NUMPY_COMPRESSION for member in members):
        raise FileError("the archive is compressed in a way that NumPy does not write")
    found = (
        _variable(member.filename[:-4], partial(archive.open, member), member.file_size)
        for member in members
    )
    return [variable for variable in found if variable is not None]


@contextmanager
def _damage() -> Iterator[None]:
    """NumPy and zipfile answer damaged data with many kinds of error, and with warnings."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        raise FileError(f"the file is damaged or cut short: {str(error)[:100]!r}") from None


def _variable(name: str, reopen: Callable[[], IO[bytes]], size: int) -> Variable | None:
    with _damage(), reopen() as stream:
        shape, dtype, start = _header(io.BytesIO(stream.read(_MAX_HEADER)))
    if dtype.kind not in "biufc":
        return None

    def read() -> np.ndarray:
        needed = math.prod(shape) * dtype.itemsize
        if size - start < needed:
            raise FileError(
                f"the file is cut short: an array of shape {shape} needs {needed} bytes, "
                f"and {size - start} are there"
            )
        with _damage(), reopen() as stream:
            return npy.read_array(stream, allow_pickle=False)

    return Variable(name, shape, read)


def _header(stream: IO[bytes]) -> tuple[Shape, np.dtype, int]:
    major, _ = npy.read_magic(stream)
    shape, _, dtype = (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(
        stream
    )
    if not all(0 <= length < 2**63 for length in shape):
        raise ValueError("the shape is impossible")
    return shape, dtype, stream.tell()

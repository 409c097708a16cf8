"""MATLAB's .mat files, versions 4 to 7, through SciPy."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.variables import Variable, choose
from qudit_perfect.files.isolation import run_isolated

_CONTAINERS = ("struct", "cell")
_NOT_NUMBERS = ("char", "object", "function", "opaque", "unknown")


def is_mat(data: bytes) -> bool:
    """Whether the data starts like a MAT-file."""
    if data[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return True
    # Version 4 has no mark, only a header of five small integers.
    headers = [struct.unpack_from(f"{order}5i", data) for order in "<>" if len(data) > 20]
    return any(
        0 <= kind < 1053 and min(rows, columns) >= 0 and imaginary in (0, 1) and 1 < name < 256
        for kind, rows, columns, imaginary, name in headers
    )


def read_mat(data: bytes, name: str | None, function: bool) -> Variable:
    """The variable that ``choose`` picks. SciPy can crash on a damaged file, so it runs apart."""
    output = run_isolated(extract, data, "MAT-file", name, function)
    return Variable.of(name or "", np.load(io.BytesIO(output), allow_pickle=False))


def extract(data: bytes, name: str | None, function: bool) -> bytes:
    """The chosen variable in the .npy format."""
    buffer = io.BytesIO()
    np.save(buffer, choose(_variables(data), name, function).load(), allow_pickle=False)
    return buffer.getvalue()


def _variables(data: bytes) -> Iterator[Variable]:
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        return loadmat(io.BytesIO(data), variable_names=[name])[name]

    for name, shape, kind in whosmat(io.BytesIO(data)):
        if name.startswith("__"):
            continue
        if kind in _CONTAINERS:
            yield from _members(name, load(name))
        elif kind not in _NOT_NUMBERS:
            yield Variable(name, tuple(map(int, shape)), lambda name=name: _dense(load(name)))  # type: ignore[misc]


def _members(name: str, value: Any) -> Iterator[Variable]:
    if not hasattr(value, "dtype"):
        return
    if value.dtype.kind in "biufc":
        yield Variable(name, value.shape, partial(_dense, value))
    elif value.dtype.kind in "OV":
        for index, item in enumerate(value.ravel(order="F")):
            place = name if value.size == 1 else f"{name}[{index}]"
            if value.dtype.names is None:
                yield from _members(place, item)
            for key in value.dtype.names or ():
                yield from _members(f"{place}.{key}", item[key])


def _dense(value: Any) -> np.ndarray:
    if hasattr(value, "toarray"):
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)  # toarray trusts the indices
        return value.toarray()
    if not isinstance(value, np.ndarray):
        raise FileError("the MAT-file is damaged: the variable cannot be read")
    return value

"""MATLAB's .mat files, versions 4 to 7, through SciPy."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.variables import Variable

_CONTAINERS = ("struct", "cell")
_NOT_NUMBERS = ("char", "object", "function", "opaque", "unknown")
_OBJECTS = ("MatlabOpaque", "MatlabFunction")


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


def read_mat(data: bytes) -> Iterator[Variable]:
    """The numeric arrays. SciPy can crash on a damaged file, so this is for ``read_apart``."""
    from scipy.io import loadmat, whosmat

    def load(name: str) -> Any:
        return loadmat(io.BytesIO(data), variable_names=[name])[name]

    try:
        listing = whosmat(io.BytesIO(data))
    except TypeError:  # an object, such as a string or a table, has no shape for SciPy to list
        for name, value in loadmat(io.BytesIO(data)).items():
            if not name.startswith("__"):
                yield from _members(name, value)
        return
    for name, shape, kind in listing:
        if name.startswith("__"):
            continue
        if kind in _CONTAINERS:
            yield from _members(name, load(name))
        elif kind not in _NOT_NUMBERS:
            yield Variable(name, tuple(map(int, shape)), lambda name=name: dense(load(name)))  # type: ignore[misc]


def _members(name: str, value: Any) -> Iterator[Variable]:
    if not hasattr(value, "dtype") or type(value).__name__ in _OBJECTS:
        return
    if value.dtype.kind in "biufc":
        yield Variable(name, value.shape, partial(dense, value))
    elif value.dtype.kind in "OV":
        for index, item in enumerate(value.ravel(order="F")):
            place = name if value.size == 1 else f"{name}[{index}]"
            if value.dtype.names is None:
                yield from _members(place, item)
            for key in value.dtype.names or ():
                yield from _members(f"{place}.{key}", item[key])


def dense(value: Any) -> np.ndarray:
    """An array as it is, and one of SciPy's sparse ones with its zeros filled in."""
    if hasattr(value, "toarray"):
        if hasattr(value, "check_format"):
            value.check_format(full_check=True)  # toarray trusts the indices
        return value.toarray()
    if not isinstance(value, np.ndarray):
        raise FileError("the MAT-file is damaged: the variable cannot be read")
    return value

"""HDF5 files, which MATLAB's version 7.3 MAT-files are, through h5py."""

import io
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.matlab import dense
from qudit_perfect.files.arrays.nested import MAX_DEPTH
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.files.content import require_entries

_MAGIC = b"\x89HDF\r\n\x1a\n"
_MATLAB_HEADER = 512
_PARTS = (("real", "imag"), ("re", "im"), ("r", "i"))
_MATLAB_ARRAYS = ("double", "single", "logical", "int", "uint", "struct", "cell")


def is_hdf5(data: bytes) -> bool:
    """Whether the data starts like HDF5, with or without MATLAB's header."""
    return data.startswith((_MAGIC, b"MATLAB 7.3")) or data.startswith(_MAGIC, _MATLAB_HEADER)


def read_hdf5(data: bytes) -> list[Variable]:
    """The numeric arrays. The library can crash on a damaged file: this is for ``read_apart``."""
    import h5py

    file = h5py.File(io.BytesIO(data), "r")
    return list(_members("", file, data.startswith(b"MATLAB"), ()))


def _members(name: str, node: Any, by_columns: bool, above: tuple[Any, ...]) -> Iterator[Variable]:
    """The arrays at and under a node. MATLAB and Octave store theirs with the axes reversed."""
    import h5py

    kind = np.asarray(node.attrs.get("MATLAB_class", "double")).astype(str).item()
    is_array = kind.startswith(_MATLAB_ARRAYS) and not node.attrs.get("MATLAB_empty", 0)
    if not is_array or node in above or len(above) > MAX_DEPTH:
        return
    above = (*above, node)
    by_columns = by_columns or "MATLAB_class" in node.attrs or "OCTAVE_NEW_FORMAT" in node.attrs
    if "MATLAB_sparse" in node.attrs:
        shape = (int(node.attrs["MATLAB_sparse"]), len(node["jc"]) - 1)
        yield Variable(name, shape, partial(_sparse, node, shape))
    elif isinstance(node, h5py.Group):
        for key in node:
            # Other links may lead to other files. MATLAB keeps the contents of cells under "#".
            if isinstance(node.get(key, getlink=True), h5py.HardLink) and not key.startswith("#"):
                is_value = key == "value" and "OCTAVE_NEW_FORMAT" in node.attrs
                place = name if is_value else f"{name}.{key}" if name else key
                yield from _members(place, node[key], by_columns, above)
    elif not isinstance(node, h5py.Dataset) or not node.shape:
        return
    elif h5py.check_ref_dtype(node.dtype) is h5py.Reference:
        for index, reference in enumerate(_stored(node).ravel()):
            if reference:
                place = name if node.size == 1 else f"{name}[{index}]"
                yield from _members(place, node.file[reference], by_columns, above)
    elif node.dtype.kind in "biufc" or node.dtype.names in _PARTS:
        if by_columns:
            yield Variable(name, node.shape[::-1], lambda: _numbers(node).T)
        else:
            yield Variable(name, node.shape, partial(_numbers, node))


def _stored(dataset: Any) -> np.ndarray:
    if dataset.external or dataset.is_virtual:
        raise FileError("the array's entries are kept in another file, and no other file is read")
    require_entries(dataset.shape)
    return dataset[()]


def _numbers(dataset: Any) -> np.ndarray:
    array = _stored(dataset)
    if array.dtype.names is None:
        return array
    real, imaginary = (array[part] for part in array.dtype.names)
    return real + 1j * imaginary


def _sparse(group: Any, shape: tuple[int, int]) -> np.ndarray:
    import h5py
    from scipy.sparse import csc_array

    if not all(isinstance(group.get(key, getlink=True), h5py.HardLink) for key in group):
        raise FileError("the array's entries are kept elsewhere, and no link is followed")
    if "data" not in group:
        return np.zeros(shape)
    rows, starts = (_stored(group[key]).ravel().astype(np.int64) for key in ("ir", "jc"))
    return dense(csc_array((_numbers(group["data"]).ravel(), rows, starts), shape=shape))

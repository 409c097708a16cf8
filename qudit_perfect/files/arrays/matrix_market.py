"""The Matrix Market format. SciPy's reader is not used, since it takes ``0,5`` for 0."""

import re

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.cells import split_lines
from qudit_perfect.files.arrays.entries import Row, parse_row, without_comments, wrong_length
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.support.arrays import ComplexArray, RealArray

_BANNER = re.compile(r"(?im)^[ \t\"]*+%%?+ ?MatrixMarket\b(.*)")
_NUMBERS_IN_ENTRY = {"pattern": 0, "integer": 1, "real": 1, "double": 1, "complex": 2}
_MIRRORS = {
    "general": None,
    "symmetric": np.positive,
    "skew-symmetric": np.negative,
    "hermitian": np.conjugate,
}


def is_matrix_market(text: str) -> bool:
    """Whether the text has the format's banner."""
    return _BANNER.search(text) is not None


def read_matrix_market(text: str) -> list[Variable]:
    """The one matrix, which is listed by coordinates or column by column."""
    banner, *others = _BANNER.finditer(text)
    if others:
        raise FileError("the file has several Matrix Market banners: keep one matrix in it")
    match re.findall(r"[\w-]++", banner[1].lower()):
        case ["matrix", "coordinate" | "array" as layout, field, symmetry] if (
            field in _NUMBERS_IN_ENTRY and symmetry in _MIRRORS
        ):
            sparse, count = layout == "coordinate", _NUMBERS_IN_ENTRY[field]
        case _:
            raise FileError(
                f"the banner has {banner[1].strip()[:80]!r}, but one such as "
                "'matrix coordinate complex general' is needed"
            )
    before = "\n" * text.count("\n", 0, banner.end())
    rows, _ = split_lines(before + without_comments(text[banner.end() :]))
    sizes = rows[0].cells if rows else []
    if len(sizes) != 2 + sparse or not all(re.fullmatch("[0-9]{1,18}", each) for each in sizes):
        need = "rows, columns and entries" if sparse else "rows and columns"
        raise FileError(f"the banner must be followed by the numbers of {need}")
    height, width, *listed = map(int, sizes)
    if (symmetry != "general" and height != width) or not (sparse or count):
        raise FileError(f"line {rows[0].line}: the size does not fit the banner")

    def read() -> ComplexArray:
        if sparse:
            table = _table(rows, listed[0], 2 + count)
            i, j = (_indices(rows, table[:, k], size) for k, size in enumerate((height, width)))
        else:
            lowest = {"general": -width, "skew-symmetric": 1}.get(symmetry, 0)
            j, i = np.triu_indices(width, lowest, height)
            table = _table(rows, len(i), count)
        values = table[:, -count:] @ np.array([1, 1j])[:count] if count else np.ones(len(i))
        matrix = np.zeros((height, width), dtype=np.complex128)
        if (mirror := _MIRRORS[symmetry]) is not None:
            off = i != j
            values = np.concatenate([values, mirror(values[off])])
            i, j = np.concatenate([i, j[off]]), np.concatenate([j, i[off]])
        places, counts = np.unique(i * width + j, return_counts=True)
        if (counts > 1).any():
            row, column = divmod(int(places[counts.argmax()]), width)
            raise FileError(f"the entry in row {row + 1} and column {column + 1} is given twice")
        matrix[i, j] = values
        return matrix

    return [Variable("", (height, width), read)]


def _table(rows: list[Row], length: int, width: int) -> RealArray:
    """The numbers under the line with the size."""
    for row in rows[1:]:
        if len(row.cells) != width:
            raise wrong_length(row.line, len(row.cells), width)
    if len(rows) - 1 != length:
        raise FileError(
            f"the file ends on line {rows[-1].line} after {len(rows) - 1} entries, but line "
            f"{rows[0].line} calls for {length}"
        )
    table = np.array([parse_row(row) for row in rows[1:]]).reshape(length, width)
    if table.imag.any():
        line = rows[1 + table.imag.any(axis=1).argmax()].line
        raise FileError(f"line {line}: an imaginary part is written as a number of its own")
    return table.real


def _indices(rows: list[Row], values: RealArray, size: int) -> np.ndarray:
    wrong = (values < 1) | (values > size) | (values % 1 != 0)
    if wrong.any():
        raise FileError(f"line {rows[1 + wrong.argmax()].line}: an index must be 1 to {size}")
    return values.astype(np.int64) - 1

"""Octave's text workspaces."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from qudit_perfect.analysis.perfection.shapes import Shape
from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import Row, join_parts, parse_row, wrong_length
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.support.arrays import ComplexArray

_MARK = re.compile(r"^[ \t]*+[#%][ \t]*+name:.*+\s++[#%][ \t]*+type:", re.MULTILINE)
_KEYWORD = re.compile(r"[#%]\s*+(name|type|rows|columns|ndims|nnz|size|orient):\s*+(.*)")


@dataclass
class _Record:
    """One variable: its keywords, and the lines of its data."""

    line: int
    keywords: dict[str, str] = field(default_factory=dict)
    data: list[tuple[int, str]] = field(default_factory=list)

    def fault(self, problem: str) -> FileError:
        return FileError(f"line {self.line}: the variable {self.keywords['name']!r} {problem}")

    def count(self, text: str | None) -> int:
        if text is None or not re.fullmatch("[0-9]{1,18}", text):
            raise self.fault("does not state its size")
        return int(text)

    def table(self, height: int, width: int) -> ComplexArray:
        """The data, which the keywords say has this many lines and entries on each."""
        rows = []
        for number, text in self.data[:height]:
            cells = join_parts(text).split()
            if len(cells) != width:
                raise wrong_length(number, len(cells), width)
            rows.append(parse_row(Row(number, cells)))
        if len(self.data) != height:
            last = self.data[-1][0] if self.data else self.line
            raise self.fault(
                f"ends on line {last} after {len(self.data)} rows, but {height} are expected"
            )
        return np.array(rows, dtype=np.complex128).reshape(height, width)

    def indices(self, values: ComplexArray, size: int) -> np.ndarray:
        """Octave's indices, counted from 0."""
        if not np.isin(values, np.arange(1, size + 1)).all():
            raise self.fault(f"has an index outside 1 to {size}")
        return values.real.astype(np.int64) - 1


def is_octave(text: str) -> bool:
    """Whether the text is a workspace."""
    return _MARK.search(text) is not None


def read_octave(text: str) -> list[Variable]:
    """The numeric arrays, those inside structs and cells included."""
    return [
        _variable(record)
        for record in _records(text)
        if record.keywords.get("type", "").endswith("matrix")
        and "null" not in record.keywords["type"]
    ]


def _records(text: str) -> Iterator[_Record]:
    record = _Record(0)
    for number, raw in enumerate(text.split("\n"), 1):
        line = raw.strip()
        if keyword := _KEYWORD.match(line):
            if keyword[1] == "name":
                yield record
                record = _Record(number)
            record.keywords.setdefault(keyword[1], keyword[2])
        elif line and not line.startswith(("#", "%")):
            record.data.append((number, line))
    yield record


def _variable(record: _Record) -> Variable:
    keywords = record.keywords
    name = keywords.setdefault("name", "").replace("<cell-element>", "cell")
    if "ndims" in keywords:
        sizes = record.data.pop(0)[1].split() if record.data else [""]
        shape = tuple(map(record.count, sizes[:32]))
        # An array of any rank has one entry on a line, and its first index runs fastest.
        return Variable(
            name, shape, lambda: record.table(math.prod(shape), 1).reshape(shape, order="F")
        )
    if "permutation" in keywords["type"]:
        keywords["columns"] = keywords["rows"] = keywords.get("size", "")
    shape = (record.count(keywords.get("rows")), record.count(keywords.get("columns")))
    return Variable(name, shape, lambda: _read_matrix(record, shape))


def _read_matrix(record: _Record, shape: Shape) -> ComplexArray:
    kind, (height, width) = record.keywords["type"], shape
    if not height or not width:
        raise record.fault("is empty")
    if not any(word in kind for word in ("sparse", "diagonal", "permutation")):
        return record.table(height, width)
    matrix = np.zeros(shape, dtype=np.complex128)
    if "sparse" in kind:
        rows, columns, values = record.table(record.count(record.keywords.get("nnz")), 3).T
        matrix[record.indices(rows, height), record.indices(columns, width)] = values
    elif "diagonal" in kind:
        np.fill_diagonal(matrix, record.table(min(shape), 1)[:, 0])
    else:
        matrix[record.indices(record.table(height, 1)[:, 0], height), np.arange(height)] = 1
        if record.keywords.get("orient") == "r":
            return matrix.T
    return matrix

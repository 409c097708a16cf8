"""Numbers as programs and people spell them. Nothing here evaluates an expression."""

import cmath
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.files.content import require_entries
from qudit_perfect.support.arrays import ComplexArray

# Quantifiers are possessive throughout, so that no input makes a match take quadratic time.
REAL = r"(?:\d++\.?+\d*+|\.\d++)(?:`{1,2}+[\d.]*+)?+(?:(?:[eEdD]|\*\^)[+-]?+\d++)?+"
_UNIT = r"(?:im|[ijIJ])"
_TERM = re.compile(
    rf" *+(?P<sign>[+-]?+) *+(?:(?P<lead>{_UNIT})(?:\*?+(?P<factor>{REAL}))?+|(?P<value>{REAL})"
    rf"(?:/(?P<under>{REAL}))?+(?P<unit>(?: *+\* *+)?+{_UNIT}| ++I)?+)(?:/(?P<over>{REAL}))?+ *+",
    re.ASCII,
)
_PAIR = re.compile(
    rf"(?:[cC]omplex[(\[]|\() *+([+-]?+{REAL}) *+, *+([+-]?+)({REAL}) *+[)\]]", re.ASCII
)
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:complex|float|int)\d++\(([^()]*+)\)")
_SPACED_SIGN = re.compile(
    rf"(?<=[\d.`]) *+([+-]) ++(?=(?:{REAL}\*?+)?+{_UNIT}(?![A-Za-z]))", re.ASCII
)
_COMMENT = re.compile(
    r"(?m:^[ \t]*+[%#]\{[ \t]*+$.*?(?:^[ \t]*+[%#]\}|\Z))|"
    r"\(\*(?!\)).*?(?:\*\)|\Z)|(?<![\w.])/\*.*?(?:\*/|\Z)"
    r"|(?:#(?!N/A|DIV/0!|[A-Z]{3,6}[!?])|//|(?<![\w.])%)[^\n]*+",  # #N/A is a spreadsheet's cell
    re.DOTALL,
)
_IN_BRACKETS = re.compile(r"\([\d.][^ijIJm]*+")
ELIDED = "'...' stands for entries that NumPy left out in printing: use numpy.save or numpy.savetxt"
_IMAGINARY_END = tuple("ijIJm")


class Row(NamedTuple):
    """The cells of one row, and the line on which it starts."""

    line: int
    cells: list[str]


def without_comments(text: str) -> str:
    """The text without the comments of Python, MATLAB, Mathematica or C. Lines keep their place."""
    return _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)


def join_parts(text: str) -> str:
    """Write ``(1, 2)`` and ``1 + 2i`` without the comma or spaces that would split them."""
    if "," in text:
        text = _PAIR.sub(lambda pair: f"{pair[1]}{pair[2] or '+'}{pair[3]}j", text)
    if "np." in text or "numpy." in text:
        text = _NUMPY_SCALAR.sub(r"\1", text)
    return _SPACED_SIGN.sub(r"\1", text) if "+ " in text or "- " in text else text


def parse_number(cell: str) -> complex | None:
    """The value of a real or complex number, or None if the cell is something else."""
    if not cell.isascii() or "_" in cell:  # Python's own syntax is wider there
        return None
    if cell[:1] == "(" and _IN_BRACKETS.fullmatch(cell):  # a spreadsheet's negative number
        return None
    try:
        return complex(cell[:-1] + "j" if cell.endswith("i") else cell)
    except ValueError:
        pass
    cell = " ".join(cell.split())
    if cell.startswith("(") and cell.endswith(")"):
        cell = cell[1:-1]
    first = _TERM.match(cell)
    if first is None:
        return None
    if first.end() == len(cell):
        return _value(first)
    # MATLAB's and NumPy's writers can put "+-" before a negative imaginary part.
    second = _TERM.fullmatch(cell[first.end() :].replace("+-", "-", 1))
    if second is None or not second["sign"] or _is_imaginary(first) == _is_imaginary(second):
        return None
    return _value(first) + _value(second)


def parse_row(row: Row) -> ComplexArray:
    """The finite numbers of a row."""
    require_entries((len(row.cells),))
    values = np.empty(len(row.cells), dtype=np.complex128)
    for index, cell in enumerate(row.cells):
        value = parse_number(cell)
        if value is None or not cmath.isfinite(value):
            raise FileError(f"line {row.line}, entry {index + 1}: {_fault(cell, value)}")
        values[index] = value
    return values


def parse_rows(rows: Sequence[Row]) -> ComplexArray:
    """Rows of one length as a matrix."""
    require_entries((len(rows), usual_length([len(row.cells) for row in rows])))
    parsed = [parse_row(row) for row in rows]
    require_equal_lengths([(row.line, len(row.cells)) for row in rows])
    return np.array(parsed)


def usual_length(lengths: Sequence[int]) -> int:
    """The length that most rows have. In a tie, that of a square table, or else the greater."""
    counts = Counter(lengths)
    return max(counts, key=lambda length: (counts[length], length == len(lengths), length))


def require_equal_lengths(rows: Sequence[tuple[int, int]]) -> None:
    """Given each row's line and length, name the first row that is out of step."""
    expected = usual_length([length for _, length in rows])
    for line, length in rows:
        if length != expected:
            raise wrong_length(line, length, expected)


def wrong_length(line: int, length: int, expected: int) -> FileError:
    """The error for a row that is too short or too long."""
    entries = "1 entry" if length == 1 else f"{length} entries"
    return FileError(f"line {line}: the row has {entries}, but {expected} are expected")


def join_padded(rows: list[Row]) -> list[Row]:
    """Mend NumPy's padding, as in ``1.  +0.j``.

    In MATLAB ``1 -2j`` is two entries. It is read as one only if the table is not square as it
    stands and every entry then has both parts, which is how NumPy prints.
    """
    if all(len(row.cells) == len(rows) for row in rows):
        return rows
    joined = []
    for row in rows:
        cells, pending = [], ""
        for cell in row.cells:
            if not cell.endswith(_IMAGINARY_END):
                if pending:
                    return rows
                pending = cell
            elif not re.search("^[+-]" if pending else r"[\d.][+-]", cell):
                return rows
            else:
                cells.append(pending + cell)
                pending = ""
        if pending:
            return rows
        joined.append(Row(row.line, cells))
    return joined


def _is_imaginary(term: re.Match[str]) -> bool:
    return bool(term["lead"] or term["unit"])


def _value(term: re.Match[str]) -> complex:
    def real(text: str | None) -> float:
        return float(re.sub(r"`[`\d.]*", "", re.sub(r"\*\^|[dD]", "e", text))) if text else 1.0

    divisor = real(term["under"]) * real(term["over"])
    size = real(term["value"] or term["factor"]) / divisor if divisor else cmath.inf
    signed = -size if term["sign"] == "-" else size
    return complex(0, signed) if _is_imaginary(term) else complex(signed)


def _fault(cell: str, value: complex | None) -> str:
    shown = repr(cell if len(cell) <= 40 else cell[:40] + "…")
    if not cell:
        return "the cell is empty; write 0 for a zero"
    if value is not None:
        return f"{shown} is not finite"
    if _IN_BRACKETS.fullmatch(cell) and cell.endswith(")"):
        return f"{shown} may be negative or not; write it without brackets"
    if "..." in cell or "…" in cell:
        return ELIDED
    if re.search(r"(?i)sqrt|exp|pi|\^", cell):
        return f"{shown} is not a formula that can be read, such as exp(2i*pi/3) or Sqrt[3]/2"
    return f"{shown} is not a number such as 0.5, -1e-3, 1/3, 1+2i or (1,2)"

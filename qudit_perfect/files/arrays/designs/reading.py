"""Telling which design a table is, and making its state.

Each is a list of terms with a level for every party. The cell in row i and column j of squares
A, B, … is the term |i, j, A[i, j], B[i, j], …>, and a run of an orthogonal array is a term itself.
"""

import itertools
import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.arrays.designs.kets import (
    Term,
    amplitude,
    has_kets,
    read_kets,
    split_levels,
)
from qudit_perfect.files.arrays.designs.rows import design_rows
from qudit_perfect.files.arrays.entries import (
    Row,
    require_equal_lengths,
    usual_length,
    without_comments,
)
from qudit_perfect.files.arrays.formulas.operations import Scope
from qudit_perfect.files.arrays.json_text import is_json
from qudit_perfect.files.arrays.scripts import read_script
from qudit_perfect.files.arrays.variables import Variable, Wanted
from qudit_perfect.files.content import decode
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import as_integer_array

Table = list[list[str]]

_MAX_PARTIES = 24
_BYTES_PER_CHARACTER = 100
# A file up to this size is also tried as a design, to suggest the option.
_SMALL = 2**16
_KEYED = re.compile(r"""\s*+\{\s*+["'(]\|?[\d, ]++[>⟩]?["')]\s*+:""")
_WORDS = re.compile(r"""\s*+\[(?:\s*+["']\d++["']\s*+,?)++\s*+\]\s*+""")
_SYMBOL = re.compile(r"[+-]?\d++|[+-]|\w{1,2}|[^\w\s]?\w[^\w\s]?|\w{1,3}(?:[,/]\w{1,3})++|\w\d\w\d")


def design_in_text(text: str, wanted: Wanted) -> Variable | None:
    """The state of a design in a text without comments. None if it stands in brackets."""
    require_memory(_BYTES_PER_CHARACTER * len(text), "reading this design")
    scope = Scope(wanted.root)
    rest = read_script(text, wanted, scope)[1]
    if _KEYED.match(text):  # {"0112": 0.5, …} or {(0, 1, 1, 2): 0.5, …}
        rest = re.sub(r""",?\s*+["'(]\|?([\d, ]++)[>⟩]?["')]\s*+:""", r"\n|\1> ", text)
        rest = re.sub(r"""["'{}\[\]]""", "", rest)
    elif _WORDS.fullmatch(text):  # ["0000", "0112", …]
        rest = "\n".join(re.findall(r"\d++", text))
    elif rest is None or is_json(text):
        if not has_kets(text):
            return None
        rest = text
    if wanted.name is not None:
        raise FileError(f"there is no array named {wanted.name!r}: the file has no names")
    scope.took_root = False
    if has_kets(rest):
        terms = read_kets(rest, scope)
        design = _state(terms, f"a sum of {len(terms)} kets", wanted)
    else:
        rows, titles = design_rows(rest)
        design = _from_rows(rows, scope, wanted)
        notes = (f"Line {line} was passed over as a title." for line in titles[:3])
        design = replace(design, notes=(*design.notes, *notes))
    if wanted.root is not None and not scope.took_root:
        raise FileError("--root gives the value of w in a design, and this one has no w")
    return design


def design_in_array(variable: Variable, wanted: Wanted) -> Variable:
    """The state of a table of integers, or of a stack of Latin squares."""
    if wanted.root is not None:
        raise FileError("--root gives the value of w in a design, and this one has no w")
    array = as_integer_array(variable.load(), "a design in an array").squeeze()
    if array.ndim == 3 and array.shape[1] == array.shape[0] != array.shape[2]:
        array = np.moveaxis(array, 2, 0)
    require_memory(_BYTES_PER_CHARACTER * array.size, "reading this design")
    if array.ndim == 3 and array.shape[1] == array.shape[2]:
        return _from_squares(array.astype(str).tolist(), wanted)
    if array.ndim != 2:
        raise FileError(f"the array has shape {array.shape}, but a design is a table or squares")
    rows = [Row(line, cells) for line, cells in enumerate(array.astype(str).tolist(), 1)]
    return _from_rows(rows, Scope(), wanted)


def suggest_design(data: bytes) -> str | None:
    """A sentence that names ``--design``, if the file reads as one with all levels equally used."""
    if len(data) > _SMALL or (text := decode(data)) is None:
        return None
    advice = "If the file is a design (Latin squares, an orthogonal array or kets), give --design"
    if has_kets(text):
        return advice
    try:
        design = design_in_text(without_comments(text), Wanted("design"))
        if design is None or len(design.shape) < 3 or np.prod(design.shape, dtype=float) > 2**20:
            return None
    except InputError:
        return None
    levels = np.nonzero(design.load())
    return advice if all(len(set(np.bincount(each))) == 1 for each in levels) else None


def _from_rows(rows: list[Row], scope: Scope, wanted: Wanted) -> Variable:
    if _are_numbered(rows, wanted):
        design = _from_rows([Row(line, cells[1:]) for line, cells in rows], scope, wanted)
        note = "The first column numbers the runs, and was left out. To keep it, list it in --dims."
        return replace(design, notes=(*design.notes, note))
    labelled = _labelled_terms(rows, scope)
    if labelled is not None:
        return _state(labelled, f"a list of {len(labelled)} kets with their amplitudes", wanted)
    if all(len(row.cells) == 1 for row in rows):
        rows = [Row(row.line, split_levels(row.cells[0])) for row in rows]
    require_equal_lengths([(row.line, len(row.cells)) for row in rows])
    table = [row.cells for row in rows]
    is_numeric = 2 * sum(row[0].isdecimal() for row in table) > len(table)
    if (squares := _squares(table)) is not None:
        _require_numbers(rows, len(table[0]) * is_numeric)
        return _from_squares(squares, wanted)
    count = _level_columns(table, wanted)
    _require_numbers(rows, count * is_numeric)
    if count < len(table[0]):
        terms = [
            (cells[:count], amplitude([c.replace(",", ".") for c in cells[count:]], scope, line))
            for line, cells in rows
        ]
        return _state(terms, f"a list of {len(terms)} kets with their amplitudes", wanted)
    by_columns = count > len(table) > 2 and all(2 <= len(set(row)) ** 2 <= count for row in table)
    runs = list(map(list, zip(*table, strict=True))) if by_columns else table
    what = f"an array of {len(runs)} runs, one in each {'column' if by_columns else 'row'}"
    return _state([(run, 1) for run in runs], what, wanted)


def _are_numbered(rows: list[Row], wanted: Wanted) -> bool:
    """Whether the first column counts the rows, and as a party would rule out a perfect state."""
    count, first = len(rows), [row.cells[0] for row in rows]
    if all(first != list(map(str, range(start, start + count))) for start in (0, 1)):
        return False
    levels = [len(set(each)) for each in zip(*(row.cells[1:] for row in rows), strict=False)]
    if len(levels) < 2 or max(levels) >= count:
        return False
    if wanted.dims is not None:
        return (wanted.dims if isinstance(wanted.dims, int) else wanted.dims[0]) < count
    # The number fixes every other level, so together with another party it is never fully mixed.
    return count * min(levels) ** 2 <= math.prod(levels)


def _labelled_terms(rows: list[Row], scope: Scope) -> list[Term] | None:
    """Rows such as ``0112 -0.5``: a word of levels, before or after the amplitude."""
    if all(len(row.cells) == 1 for row in rows):
        return None
    words = [cell for row in rows for cell in row.cells]
    if len(words) == len(rows) ** 2 and len(set(map(len, words))) == 1:
        return None  # a square whose cells have several symbols
    for place, rest in ((0, slice(1, None)), (-1, slice(-1))):
        labels = [row.cells[place] for row in rows]
        if all(label.isdecimal() for label in labels) and usual_length(list(map(len, labels))) > 1:
            if max(len(row.cells) for row in rows) > 3 and all(map(str.isdecimal, words)):
                return None
            if len(set(map(len, labels))) > 1 and all(x == str(int(x[:30])) for x in labels):
                raise FileError(
                    f"the kets {min(labels, key=len)[:40]} and {max(labels, key=len)[:40]} differ "
                    "in length: write a digit for each party, leading zeros included"
                )
            require_equal_lengths([(row.line, len(row.cells[place])) for row in rows])
            scope.lists = True
            return [
                (
                    list(label),
                    amplitude([c.replace(",", ".") for c in cells[rest]], scope, line),
                )
                for label, (line, cells) in zip(labels, rows, strict=True)
            ]
    return None


def _squares(table: Table) -> list[Table] | None:
    """The squares that lie over each other, under each other or side by side."""
    height, width = len(table), len(table[0])
    cells = list(itertools.chain(*table))
    # Only from order 10 on does a single square need symbols of several characters.
    is_overlay = height == width and (width < 10 or len(set(cells)) > width)
    if is_overlay and not any("." in cell for cell in cells):
        counts = {len(split_levels(cell)) for cell in cells}
        if len(counts) == 1 and (count := counts.pop()) > 1:
            return [[[split_levels(c)[k] for c in row] for row in table] for k in range(count)]
    size = min(height, width)
    if size < 2 or max(height, width) % size:
        return None
    starts = range(0, max(height, width), size)
    squares = [
        table[k : k + size] if height > width else [row[k : k + size] for row in table]
        for k in starts
    ]
    # An orthogonal array repeats a symbol in many runs. A mistyped square does so in few rows.
    repeats = sum(len(set(row)) < size for square in squares for row in square)
    return squares if repeats <= len(squares) * size // 4 - (size == 2) or not repeats else None


def _from_squares(squares: list[Table], wanted: Wanted) -> Variable:
    size = len(squares[0])
    ranks = [_ranks(list(itertools.chain(*square))) for square in squares]
    if any(len(rank) > size for rank in ranks):
        raise FileError(f"a square of order {size} has {max(map(len, ranks))} different symbols")
    terms: list[Term] = [
        ([str(i), str(j), *(str(r[s[i][j]]) for r, s in zip(ranks, squares, strict=True))], 1)
        for i, j in itertools.product(range(size), repeat=2)
    ]
    count = "a square" if len(squares) == 1 else f"{len(squares)} squares"
    what = f"{count} of order {size}. The parties are the row, the column and each square's symbol"
    return _state(terms, what, replace(wanted, dims=wanted.dims or size))


def _level_columns(table: Table, wanted: Wanted) -> int:
    """How many columns are levels. Up to two more hold an amplitude."""
    width = len(table[0])
    if isinstance(wanted.dims, list) and 0 <= width - len(wanted.dims) <= 2:
        return len(wanted.dims)
    columns = [set(column) for column in zip(*table, strict=True)]
    for count in range(max(2, width - 2), width):
        if all(map(str.isdecimal, columns[0])) and not all(map(str.isdecimal, columns[count])):
            return count
    constant = next((k for k in range(max(2, width - 2), width) if columns[k] == {"1"}), width)
    return constant if all(len(column) == 1 for column in columns[constant:]) else width


def _require_numbers(rows: list[Row], count: int) -> None:
    """Among numbers, a letter is a slip and no symbol of its own."""
    for line, cells in rows:
        for index, cell in enumerate(cells[:count], 1):
            if not cell.lstrip("+-").isdecimal():
                raise FileError(f"line {line}, entry {index}: {cell[:40]!r} is no level")


def _ranks(symbols: list[str]) -> dict[str, int]:
    ordered = sorted(set(symbols))
    if all(re.fullmatch(r"[+-]?[0-9]{1,18}", symbol) for symbol in ordered):
        ordered.sort(key=int)
    return {symbol: rank for rank, symbol in enumerate(ordered)}


def _state(terms: list[Term], what: str, wanted: Wanted) -> Variable:
    """Numbers are levels, from 0 or from 1. Other symbols are numbered in alphabetical order."""
    lengths = Counter(len(levels) for levels, _ in terms)
    if len(lengths) != 1:
        raise FileError(f"the kets must have one number of parties, not {sorted(lengths)}")
    columns = list(zip(*(levels for levels, _ in terms), strict=True))
    if not 2 <= len(columns) <= _MAX_PARTIES:
        raise FileError(f"as {what} it has {len(columns)} parties, not 2 to {_MAX_PARTIES}")
    symbols = set(itertools.chain(*columns))
    if all(symbol.isdecimal() and len(symbol) < 9 for symbol in symbols):
        levels = np.array([list(map(int, column)) for column in columns])
        levels -= min(1, levels.min())
    elif strange := [symbol for symbol in symbols if not _SYMBOL.fullmatch(symbol)]:
        raise FileError(f"{min(strange)[:40]!r} is no symbol of a design")
    else:
        ranks = [_ranks(list(column)) for column in columns]
        levels = np.array(
            [[r[s] for s in column] for r, column in zip(ranks, columns, strict=True)]
        )
    needed = tuple(max(2, top + 1) for top in levels.max(axis=1).tolist())
    given = [wanted.dims] * len(needed) if isinstance(wanted.dims, int) else wanted.dims
    dims = needed if given is None else tuple(given)
    if len(dims) != len(needed) or any(a < b for a, b in zip(dims, needed, strict=True)):
        raise FileError(f"the design needs dimensions {needed}, which dims {dims} do not hold")

    def read() -> np.ndarray:
        state = np.zeros(dims, dtype=np.complex128)
        np.add.at(state, tuple(levels), [value for _, value in terms])
        return state

    notes = [f"The design was read as {what}."]
    if repeats := len(terms) - np.unique(levels, axis=1).shape[1]:
        notes.append(f"{repeats} of its terms repeat an earlier one, and were added to it.")
    return Variable("", dims, read, notes=tuple(notes))

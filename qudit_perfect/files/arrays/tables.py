"""Tables with a row on each line: savetxt, CSV, TSV, a MATLAB display, rows of + and -."""

import math
import re
from dataclasses import dataclass, field, replace

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.cells import split_lines
from qudit_perfect.files.arrays.entries import (
    Row,
    join_padded,
    parse_number,
    parse_row,
    parse_rows,
    require_equal_lengths,
    usual_length,
    wrong_length,
)
from qudit_perfect.files.arrays.formulas.cells import with_values
from qudit_perfect.files.arrays.formulas.operations import Scope
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.files.content import require_entries

_SIGNS = re.compile(r"""^[ \t"',;]*+[+-][ \t"',;+-]*+$""", re.MULTILINE)
_NAME = re.compile(r"([A-Za-z_][\w.(:,)]*+) ?=")
_PAGE = re.compile(r"([\w.]++)\(:,:,([1-9]\d{0,5}+(?:,[1-9]\d{0,5}+){0,21}+)\)")
_COLUMNS = re.compile(r"Columns? \d++(?: (?:through|and|to) \d++)?:?")
_FACTOR = re.compile(r"(?:Common scale factor(?: is)?:? (\S++)|(\S++) \*)")
_PHASE_COLUMN = re.compile(r"(?i)phase|angle|arg")
_IMAGINARY_FIRST = re.compile(r"(?i)im(?:ag\w*+)? re(?:al)?")
_HEADING_CELLS = 6
_SHORTEST_VECTOR = 8


@dataclass
class _Section:
    """What stands under one name. A display that is too wide comes in panels of columns."""

    name: str = ""
    panels: list[list[Row]] = field(default_factory=lambda: [[]])
    prose: list[Row] = field(default_factory=list)
    factor: complex = 1


class NoTableError(FileError):
    """The text has no row of numbers at all."""


def read_tables(text: str, scope: Scope) -> list[Variable]:
    """The tables in a text without comments. Their cells may use the names in ``scope``."""
    if signs := _read_signs(text):
        return [signs]
    rows, separator = split_lines(text)
    rows = _without_row_names(with_values(rows, scope))
    sections = _sections(rows if separator == " " else _without_remarks(rows))
    variables = [_read_section(section) for section in sections if any(section.panels)]
    if not variables:
        for row in (row for section in sections for row in section.prose):
            if _share_of_numbers(row) > 0.5:
                parse_row(row)
        raise NoTableError("no line is a row of numbers: see docs/files.md for the formats")
    return [replace(each, took_root=scope.took_root) for each in _with_pages_joined(variables)]


def _with_pages_joined(variables: list[Variable]) -> list[Variable]:
    """MATLAB and Octave display a tensor as the pages ``T(:,:,1,1)``, ``T(:,:,2,1)`` and so on."""
    pages = [_PAGE.fullmatch(each.name) for each in variables]
    places = [tuple(map(int, page[2].split(","))) for page in pages if page]
    kinds = {(page and page[1], v.shape) for page, v in zip(pages, variables, strict=True)}
    if len(places) < 2 or len(kinds) > 1 or len(set(map(len, places))) > 1:
        return variables
    counts, (name, shape) = tuple(map(max, zip(*places, strict=True))), kinds.pop()
    if not len(places) == len(set(places)) == math.prod(counts):
        return variables
    ordered = [variables[k] for k in sorted(range(len(places)), key=places.__getitem__)]
    array = np.stack([each.load() for each in ordered], axis=-1).reshape(shape + counts)
    return [Variable.of(name or "", array), *(replace(v, on_request=True) for v in variables)]


def _read_signs(text: str) -> Variable | None:
    rows, line, position = [], 1, 0
    for match in _SIGNS.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        rows.append((line, re.sub("[^+-]", "", match[0])))
    widths = [len(signs) for _, signs in rows if "+" in signs]
    # The borders of a boxed table are made of + and - too.
    if not widths or len(re.findall(r"(?m)^[ \t|]*+[+-]?\d", text)) >= len(rows):
        return None
    width = usual_length(widths)
    rows = [(line, signs) for line, signs in rows if "+" in signs or len(signs) == width]
    require_equal_lengths([(line, len(signs)) for line, signs in rows])
    require_entries((len(rows), width))
    codes = np.frombuffer("".join(signs for _, signs in rows).encode(), np.uint8)
    exponents = (codes == ord("-")).astype(np.int8).reshape(len(rows), width)
    lines = [line for line, _ in rows]
    return replace(_as_variable("", exponents, lines), root=2)


def _is_numeric(cells: list[str]) -> bool:
    return all(parse_number(cell) is not None for cell in cells)


def _share_of_numbers(row: Row) -> float:
    if not re.search(r"\d", "".join(row.cells)):  # in a header such as "re, im", im is a word
        return 0
    return sum(parse_number(cell) is not None for cell in row.cells) / len(row.cells)


def _is_word(cell: str) -> bool:
    return bool(re.match(r"[^\W\d]|[|<\[]", cell)) and parse_number(cell) is None


def _without_row_names(rows: list[Row]) -> list[Row]:
    """Drop a first column of words, if it stands before a square of numbers."""
    named = {
        row.line: row.cells[1:]
        for row in rows
        if len(row.cells) > 2 and _is_word(row.cells[0]) and _is_numeric(row.cells[1:])
    }
    if not named or len(named) < usual_length(list(map(len, named.values()))):
        return rows
    return [Row(row.line, named.get(row.line, row.cells)) for row in rows]


def _without_remarks(rows: list[Row]) -> list[Row]:
    """Drop a last column of words, if it stands after a square of numbers or two columns."""
    if not any(len(row.cells) > 2 and _is_word(row.cells[-1]) for row in rows):
        return rows
    kept = {row.line: row.cells[:-1] if _is_word(row.cells[-1]) else row.cells for row in rows}
    table = {line: cells for line, cells in kept.items() if len(cells) > 1 and _is_numeric(cells)}
    if {len(cells) for cells in table.values()} not in ({len(table)}, {2}):
        return rows
    return [Row(row.line, table.get(row.line, row.cells)) for row in rows]


def _sections(rows: list[Row]) -> list[_Section]:
    sections = [_Section()]
    for row in rows:
        section = sections[-1]
        heading = " ".join(row.cells) if len(row.cells) <= _HEADING_CELLS else ""
        if _is_numeric(row.cells):
            section.panels[-1].append(row)
        elif name := _NAME.fullmatch(heading):
            sections.append(_Section(name[1]))
        elif _COLUMNS.fullmatch(heading):
            section.panels.append([])
        elif (scale := _FACTOR.fullmatch(heading)) and (
            factor := parse_number(scale[1] or scale[2])
        ):
            section.factor = factor
        else:
            section.prose.append(row)
    return sections


def _read_section(section: _Section) -> Variable:
    panels = [join_padded(_split_digits(panel)) for panel in section.panels if panel]
    first = panels[0]
    width = usual_length([len(row.cells) for row in first])
    # Words are passed over as titles, but a row with a bad entry is no title.
    for row in section.prose:
        inside = first[0].line < row.line < panels[-1][-1].line
        as_wide = len(row.cells) >= width or (inside and len(row.cells) > width / 2)
        if as_wide and len(first) != width and _share_of_numbers(row) >= 0.5:
            parse_row(row)
    if len(panels) == 1:
        titled = any(row.line < first[0].line for row in section.prose)
        panels = [first := _without_numbering(_without_index(first), titled)]
    for panel in panels[1:]:
        if len(panel) != len(first):
            raise FileError(
                f"line {panel[0].line}: these columns have {len(panel)} rows, "
                f"but {len(first)} are expected"
            )
    if len(first) == 2 and len(first[0].cells) > len(first[1].cells):
        raise wrong_length(first[1].line, len(first[1].cells), len(first[0].cells))
    with np.errstate(all="ignore"):  # what overflows is refused later, as infinite
        table = np.hstack([parse_rows(panel) for panel in panels]) * section.factor
    if table.shape[1] == 2 < len(table):
        table = _in_order_of_parts(table, section.prose)
    variable = _as_variable(section.name, table, [row.line for row in first])
    if skipped := [row.line for row in section.prose if row.line > first[0].line]:
        return replace(variable, origin=f"{variable.origin} (line {skipped[0]} is not numbers)")
    return variable


def _split_digits(rows: list[Row]) -> list[Row]:
    """Exponents below ten may be written without spaces."""
    if len(rows) > 1 and all(
        len(row.cells) == 1 and len(row.cells[0]) == len(rows) and row.cells[0].isdigit()
        for row in rows
    ):
        return [Row(row.line, list(row.cells[0])) for row in rows]
    return rows


def _counts(cells: list[str]) -> bool:
    numbers = [parse_number(cell) for cell in cells]
    return any(numbers == list(range(start, start + len(cells))) for start in (0, 1))


def _are_kets(cells: list[str]) -> bool:
    """Whether these are 000, 001, 010, … in some base. A spreadsheet drops the leading zeros."""
    if not all(cell.isascii() and cell.isdecimal() for cell in cells):
        return False
    base = int(max(map(max, cells))) + 1
    return base > 1 and all(
        cell.lstrip("0") == np.base_repr(k, base).lstrip("0") for k, cell in enumerate(cells)
    )


def _in_order_of_parts(table: np.ndarray, titles: list[Row]) -> np.ndarray:
    """Two columns are a real and an imaginary part, unless their header says otherwise."""
    for row in (row for row in titles if 2 <= len(row.cells) <= 3):
        if _PHASE_COLUMN.match(row.cells[-1]):
            raise FileError(
                f"line {row.line}: a column of phases is not read; save real and imaginary parts"
            )
        if _IMAGINARY_FIRST.fullmatch(" ".join(row.cells[-2:])):
            return table[:, ::-1]
    return table


def _without_index(rows: list[Row]) -> list[Row]:
    """Drop the rows' numbers or kets, and the columns' numbers, from a vector of amplitudes."""
    for head, body in (([], rows), (rows[:1], rows[1:])):
        narrow = len(body) >= _SHORTEST_VECTOR and {len(row.cells) for row in body} in ({2}, {3})
        labels = [row.cells[0] for row in body]
        if (
            narrow
            and (_counts(labels) or _are_kets(labels))
            and all(_counts(h.cells) for h in head)
        ):
            return [Row(row.line, row.cells[1:]) for row in body]
    return rows


def _without_numbering(rows: list[Row], titled: bool) -> list[Row]:
    """Drop a line with the size, or the numbers of rows and columns, where a square remains."""

    def square(body: list[Row], indexed: bool) -> list[Row]:
        if indexed and _counts([row.cells[0] for row in body]):
            trimmed = [Row(row.line, row.cells[1:]) for row in body]
            if all(len(row.cells) == len(body) for row in trimmed):
                return trimmed
        return body if all(len(row.cells) == len(body) for row in body) else []

    head, body = rows[0].cells, rows[1:]
    numbered = len(head) == len(body) and _counts(head)
    sized = len(head) <= 2 and set(head) == {str(len(body))}
    if len(body) > 1 and (numbered or sized):
        return square(body, numbered) or rows
    return (len(rows) > 1 and square(rows, titled)) or rows


def _as_variable(name: str, table: np.ndarray, lines: list[int]) -> Variable:
    """One table, or a stack where gaps divide it into squares."""
    height, width = table.shape
    gaps = [lines[k] - lines[k - 1] > 1 for k in range(width, height, width)]
    origin = f" on lines {lines[0]} to {lines[-1]}"
    # Blank lines between all the rows divide nothing.
    if width > 1 and height % width == 0 and gaps and all(gaps) and 1 in np.diff(lines):
        return replace(Variable.of(name, table.reshape(-1, width, width), origin), form="tables")
    return Variable.of(name, table, origin)

"""The rows of symbols in the text of a design, without its titles, rules and remarks."""

import re

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import Row, join_parts, parse_number, usual_length

_TUPLE = re.compile(r"\( *+(\w++(?: *+, *+\w++)++) *+\)")
_MARKUP = re.compile(r"\\\\|\\hline|[$\"']")
_RULE = re.compile(r"(?=.*(?:---|==|__))[\s\-+=|:_]*+|")
_WORD = re.compile(r"(?i)(?<![\w\\])(?!sqrt|exp|omega|conj)[^\W\d_]{3}|=")


def design_rows(text: str) -> tuple[list[Row], list[int]]:
    """The rows, and the lines with digits that were taken for titles."""
    lines = [
        Row(number, _cells(bare))
        for number, line in enumerate(text.split("\n"), 1)
        if not _RULE.fullmatch(bare := _MARKUP.sub("", line).strip(" \t;,|"))
    ]
    lines = _with_whole_numbers(_without_remarks(lines))
    rows = [row for row in lines if not any(map(_WORD.search, row.cells))]
    # Letters over a table of digits are a header or a square's name.
    with_digits = [row for row in rows if any(map(_is_number, row.cells))]
    if 2 * len(with_digits) > len(rows):
        rows = with_digits
    if rows and usual_length([len(row.cells) for row in rows]) > 1:
        rows = [row for row in rows if len(row.cells) > 1 or _is_number(row.cells[0])]
    if len(rows) < 2:
        raise FileError("no two lines are rows of a design: see docs/files.md for the forms")
    clean = {row.line for row in rows}
    label = usual_length([len(row.cells[0]) for row in rows])
    kept = [row for row in lines if row.line in clean or _is_spoilt(row, label)]
    clean = {row.line for row in kept}
    return kept, [
        row.line for row in lines if row.line not in clean and any(map(_is_number, row.cells))
    ]


def _cells(line: str) -> list[str]:
    line = join_parts(_TUPLE.sub(lambda symbols: re.sub("[ ,]+", "/", symbols[1]), line))
    # Commas inside cells join the symbols of several squares, or are decimal marks.
    if re.search(r"\d,\d", line) and re.search(r"\w[ \t;]++[-\w]", line) and not _WORD.search(line):
        return [cell.strip(",") for cell in re.split(r"[\s;&|:]++", line)]
    return re.split(r"[\s,;&|:]++", line.rstrip(":"))


def _is_number(cell: str) -> bool:
    return cell.lstrip("+-")[:1].isdecimal()


def _is_spoilt(row: Row, label: int) -> bool:
    """A row with a bad entry is no title. It is kept, so that a message can name it."""
    numbers = sum(map(_is_number, row.cells))
    has_label = row.cells[0].isdecimal() and len(row.cells[0]) == label > 1
    return has_label or numbers >= max(2, len(row.cells) - 1)


def _without_remarks(lines: list[Row]) -> list[Row]:
    """Drop a first or last column of words from rows of numbers."""
    for place, rest in ((0, slice(1, None)), (-1, slice(-1))):
        numeric = [row for row in lines if len(row.cells) > 2 and _is_number(row.cells[1])]
        worded = {row.line for row in numeric if _WORD.search(row.cells[place])}
        if 2 * len(worded) > len(lines):
            lines = [Row(line, cells[rest] if line in worded else cells) for line, cells in lines]
    return lines


def _with_whole_numbers(lines: list[Row]) -> list[Row]:
    """Levels may have been saved as floats, as ``numpy.savetxt`` does."""

    def whole(cell: str) -> str:
        number = None if cell.isdecimal() or "/" in cell else parse_number(cell)
        if number is None or number.imag or not number.real.is_integer():
            return cell
        return str(int(number.real))

    if all(whole(row.cells[0]) == row.cells[0] for row in lines):
        return lines
    return [Row(line, list(map(whole, cells))) for line, cells in lines]

"""Splitting the lines of a table into cells, whatever separates them."""

import csv
import re
from collections import Counter

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import Row, join_parts, parse_number
from qudit_perfect.support.memory import require_memory

# A line with no letters but those that numbers are spelt with.
_NUMERIC = re.compile(r"""[\s\d.,;|&"'()+\-*/^`\\eEdDijIJm]*+""", re.ASCII)
_LINE_END = " \t\\"  # LaTeX ends a row with two backslashes
# A formula such as exp(2 * pi * i / 3) is one cell, though it has spaces.
_FORMULA = re.compile(r"(?:exp|sqrt|Exp|Sqrt|\^)[(\[{]")
_WORD = re.compile(r"(?:[(\[{](?:[^()\[\]{}]|\([^()]{0,200}+\)){0,200}+[)\]}]|\S)++")
_BLANKS = re.compile(r"^[,;\t]*+")
_SAMPLE = 200
_BYTES_PER_LINE, _BYTES_PER_CELL = 600, 64


def split_lines(text: str) -> tuple[list[Row], str]:
    """The cells of every line that is not blank, and their separator. Commas become points."""
    cell_count = sum(map(text.count, ",;\t &|"))
    needed = _BYTES_PER_LINE * text.count("\n") + _BYTES_PER_CELL * cell_count
    require_memory(needed, "reading this table")
    lines = [
        (number, join_parts(stripped))
        for number, line in enumerate(text.split("\n"), 1)
        if (stripped := line.strip().rstrip(_LINE_END))
    ]
    with_digits = [line for _, line in lines if re.search(r"\d", line)]
    numeric = [line for line in with_digits if _NUMERIC.fullmatch(line)] or with_digits
    votes = Counter(map(_separator, numeric[-_SAMPLE:]))
    del votes[""]
    separator = max(votes, key=votes.__getitem__, default=" ")
    rows = [Row(number, _split(line, separator, number)) for number, line in lines]
    _refuse_blanks_for_zeros(rows, text)
    return _with_decimal_points([row for row in rows if row.cells], separator), separator


def _refuse_blanks_for_zeros(rows: list[Row], text: str) -> None:
    """Empty cells at a row's ends are dropped, which would make a vector of a permutation."""
    single = [row for row in rows if len(row.cells) == 1 and parse_number(row.cells[0]) is not None]
    if 2 * len(single) <= len(rows):
        return
    lines = text.split("\n")
    columns = {row.line: len(_BLANKS.findall(lines[row.line - 1])[0]) for row in single}
    if len(set(columns.values())) > max(2, len(single) // 2):
        raise FileError(
            f"line {max(columns, key=columns.__getitem__)}: the cells before the number are "
            "empty; write 0 for a zero"
        )


def _separator(line: str) -> str:
    bare = re.sub(r'"[^"]*+"', "0", line)
    for mark in "&|;":
        if mark in bare.rstrip("; "):
            return mark
    bare = bare.rstrip("; ")
    if "," not in bare:
        return "\t" if "\t" in bare else " " if " " in bare else ""
    # Commas that stand inside numbers, with spaces between the numbers, are decimal commas.
    inside = not re.search(r"(?<!\d),|,(?!\d)|,\d++,", bare)
    if inside and "\t" in bare:
        return "\t"
    return " " if inside and re.search(r"\d[ij]?\)? ++\(?[+-]?\d", bare) else ","


def _split(line: str, separator: str, number: int) -> list[str]:
    line = line.rstrip("; ")
    if separator == " ":
        cells = _WORD.findall(line) if _FORMULA.search(line) else line.split()
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error as error:
            raise FileError(f"line {number}: {error}") from None
    else:
        cells = line.split(separator)
    # An apostrophe or "=" keeps a spreadsheet from reading a cell as a date or a formula.
    cells = [cell.strip(" \t\"'=") if cell != "=" else cell for cell in cells]
    if separator == "\t" and "," not in line and any(map(_is_several, cells)):
        cells = [word for cell in cells for word in cell.split() or [""]]  # tabs and spaces, mixed
    filled = [index for index, cell in enumerate(cells) if cell]
    if separator == "\t" and len(filled) > 1 and not any(cells[filled[0] + 1 : filled[-1] : 2]):
        return [cells[index] for index in filled]  # lined up with two tabs
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _is_several(cell: str) -> bool:
    return " " in cell and parse_number(cell) is None


def _with_decimal_points(rows: list[Row], separator: str) -> list[Row]:
    def numbers_with(mark: str) -> list[tuple[int, str]]:
        """The first such number of each row of numbers."""
        found = ((row, next((cell for cell in row.cells if mark in cell), "")) for row in rows)
        return [
            (row.line, cell)
            for row, cell in found
            if cell
            and _NUMERIC.fullmatch("".join(row.cells))
            and parse_number(cell.replace(",", ".")) is not None
        ]

    commas = numbers_with(",")
    if not commas:
        return rows
    line, cell = commas[0]
    if points := numbers_with("."):
        raise FileError(
            f"line {line} has {cell!r} and line {points[0][0]} has {points[0][1]!r}, so the "
            "decimal mark is unclear: use one of the two, and no thousands separator"
        )
    if separator == " " and all(re.fullmatch("-?[01],[01]", cell) for _, cell in commas):
        raise FileError(
            f"line {line}: {cell!r} may be a decimal or a real and an imaginary part: write "
            f"{cell.replace(',', '.')} or ({cell})"
        )
    return [Row(row.line, [cell.replace(",", ".") for cell in row.cells]) for row in rows]

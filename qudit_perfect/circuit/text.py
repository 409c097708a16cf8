"""Drawing a circuit as text."""

import re
import sys
import unicodedata
from collections.abc import Callable

from qudit_perfect.circuit.diagram import Diagram, Symbol, lay_out
from qudit_perfect.circuit.placement import AnyDims
from qudit_perfect.synthesis.elementary import AnyCircuit

_LINES_PER_WIRE = 3
_ASCII_LINES = str.maketrans("─│┌┐└┘┴┬┼┤├●░", "-|+++++++||*:")
_ASCII_SIGNS = str.maketrans({"†": "'", "→": "->", "≠": "!=", "−": "-", "·": "*"})


class Drawing(str):
    """Text that a notebook or a prompt shows as it is printed."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


def draw(
    circuit: AnyCircuit, *, dims: AnyDims = None, width: int = 80, ascii_only: bool | None = None
) -> str:
    """The circuit with a wire for each qudit, folded to ``width`` columns.

    Args:
        ascii_only: Use only ASCII, where X³ is ``X^3`` and F† is ``F'``. By default, do so if the
            encoding of ``sys.stdout`` lacks a character of the drawing.

    >>> print(qp.draw(qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1)))
            ┌─┐
    q0 [3] ─┤F├──●──
            └─┘  │
                ┌┴┐
    q1 [3] ─────┤X├─
                └─┘
    """
    diagram = lay_out(circuit, dims)
    if not ascii_only:
        drawing = _render(diagram, width, str)
        if ascii_only is not None or _can_print(drawing):
            return Drawing(drawing)
    return Drawing(_render(diagram, width, _spelt_in_ascii).translate(_ASCII_LINES))


def _can_print(text: str) -> bool:
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        return False
    return True


def _spelt_in_ascii(text: str) -> str:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹]+", r"^\g<0>", text).translate(_ASCII_SIGNS)
    return "".join(map(_letter_in_ascii, unicodedata.normalize("NFKD", text)))


def _letter_in_ascii(letter: str) -> str:
    if unicodedata.combining(letter):
        return ""
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(letter, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return name.lower() if greek[1] == "SMALL" else name.title()
    return letter.encode("ascii", "backslashreplace").decode()


def _cells(text: str) -> list[str]:
    """The text with one item for each column of a terminal."""
    cells: list[str] = []
    for letter in text:
        if cells and unicodedata.combining(letter):
            cells[-1] += letter
        else:
            cells += [letter, ""] if unicodedata.east_asian_width(letter) in "WF" else [letter]
    return cells


def _render(diagram: Diagram, width: int, spell: Callable[[str], str]) -> str:
    names = [_cells(spell(name)) for name in diagram.wires]
    margin = max(map(len, names)) + 2
    start = [
        line
        for name in names
        for line in (" " * margin, "".join(name) + "─".rjust(margin - len(name)), " " * margin)
    ]
    panels, used = [start], margin
    for column in diagram.columns:
        grid = _column(column, len(names), spell)
        if panels[-1] is not start and used + len(grid[0]) > width:
            panels.append(start)
            used = margin
        panels[-1] = [left + "".join(right) for left, right in zip(panels[-1], grid, strict=True)]
        used += len(grid[0])
    return "\n\n".join("\n".join(map(str.rstrip, panel)).strip("\n") for panel in panels)


def _column(symbols: list[Symbol], wire_count: int, spell: Callable[[str], str]) -> list[list[str]]:
    labels = [_cells(spell(symbol.label)) for symbol in symbols]
    boxed = [
        label for s, label in zip(symbols, labels, strict=True) if s.targets and s.kind != "barrier"
    ]
    marks = [mark for symbol in symbols for _, mark in symbol.controls if mark]
    size = max((len(text) + 2 for text in [*boxed, *marks]), default=1)
    middle = (size - 1) // 2
    grid = [[fill] * (size + 1) for _ in range(wire_count) for fill in " ─ "]
    for symbol, label in zip(symbols, labels, strict=True):
        if symbol.kind == "barrier":
            for wire in symbol.targets:
                for line in grid[_line(wire) - 1 : _line(wire) + 2]:
                    line[middle] = "░"
            continue
        top, bottom = _line(symbol.span[0]), _line(symbol.span[-1])
        for at in range(top, bottom + 1):
            grid[at][middle] = "┼" if at % _LINES_PER_WIRE == 1 else "│"
        for wire, mark in symbol.controls:
            text = f"({mark})" if mark else "●"
            first = middle - (len(text) - 1) // 2
            grid[_line(wire)][first : first + len(text)] = text
        for first, last in symbol.boxes:
            upper, lower = _line(first) - 1, _line(last) + 1
            for at in range(upper + 1, lower):
                left, right = "┤├" if at % _LINES_PER_WIRE == 1 else "││"
                grid[at][:size] = left + " " * (size - 2) + right
            indent = ("x" * len(label)).center(size - 2).find("x") + 1
            grid[(upper + lower) // 2][indent : indent + len(label)] = label
            grid[upper][:size] = "┌" + "─" * (size - 2) + "┐"
            grid[lower][:size] = "└" + "─" * (size - 2) + "┘"
            if upper > top:
                grid[upper][middle] = "┴"
            if lower < bottom:
                grid[lower][middle] = "┬"
    return grid


def _line(wire: int) -> int:
    return _LINES_PER_WIRE * wire + 1

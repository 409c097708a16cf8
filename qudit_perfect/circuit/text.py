"""Drawing a circuit as text."""

from qudit_perfect.circuit.diagram import Symbol, lay_out
from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims

_LINES_PER_WIRE = 3


def draw(circuit: AnyCircuit, *, dims: AnyDims = None, width: int = 80) -> str:
    """The circuit with a wire for each qudit, folded to ``width`` columns.

    >>> print(qp.draw(qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1)))
            ┌─┐
    q0 [3] ─┤F├──●──
            └─┘  │
                ┌┴┐
    q1 [3] ─────┤X├─
                └─┘
    """
    diagram = lay_out(circuit, dims)
    margin = max(map(len, diagram.wires)) + 1
    start = [
        line
        for name in diagram.wires
        for line in (" " * (margin + 1), name.ljust(margin) + "─", " " * (margin + 1))
    ]
    panels = [start]
    for column in diagram.columns:
        lines = _column(column, len(diagram.wires))
        if panels[-1] is not start and len(panels[-1][0]) + len(lines[0]) > width:
            panels.append(start)
        panels[-1] = [left + right for left, right in zip(panels[-1], lines, strict=True)]
    return "\n\n".join("\n".join(map(str.rstrip, panel)).strip("\n") for panel in panels)


def _column(symbols: list[Symbol], wire_count: int) -> list[str]:
    size = max(len(symbol.label) + 2 if symbol.targets else 1 for symbol in symbols)
    middle = (size - 1) // 2
    grid = [[fill] * (size + 1) for _ in range(wire_count) for fill in " ─ "]
    for symbol in symbols:
        top, bottom = _line(symbol.span[0]), _line(symbol.span[-1])
        for line in range(top, bottom + 1):
            grid[line][middle] = "┼" if line % _LINES_PER_WIRE == 1 else "│"
        for wire in symbol.controls:
            grid[_line(wire)][middle] = "●"
        for first, last in symbol.boxes:
            upper, lower = _line(first) - 1, _line(last) + 1
            for line in range(upper + 1, lower):
                text = symbol.label if line == (upper + lower) // 2 else ""
                left, right = "┤├" if line % _LINES_PER_WIRE == 1 else "││"
                grid[line][:size] = left + text.center(size - 2) + right
            grid[upper][:size] = "┌" + "─" * (size - 2) + "┐"
            grid[lower][:size] = "└" + "─" * (size - 2) + "┘"
            if upper > top:
                grid[upper][middle] = "┴"
            if lower < bottom:
                grid[lower][middle] = "┬"
    return ["".join(line) for line in grid]


def _line(wire: int) -> int:
    return _LINES_PER_WIRE * wire + 1

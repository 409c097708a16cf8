"""Drawing a circuit as a picture."""

from typing import TYPE_CHECKING

from qudit_perfect.circuit.diagram import Symbol, lay_out
from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims
from qudit_perfect.errors import TooLargeError
from qudit_perfect.plots.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MAX_COLUMNS = 1000

_INCHES_PER_WIRE = 0.45
_PANEL_WIDTH = 30.0
_GAP = 0.25
_INK = "#22303c"
_FILLS = {"R": "#fde3b8", "W": "#c9e2f5", "S": "#e2d4f0", "P": "#cdeccd", "X": "#f8d0cc"}
_KIND_FILLS = {"measure": "#fff6b0", "reset": "#fff6b0", "noise": "white"}


def plot_circuit(circuit: AnyCircuit, *, dims: AnyDims = None) -> "Figure":
    """The circuit with a wire for each qudit, as a Matplotlib figure."""
    diagram = lay_out(circuit, dims)
    if len(diagram.columns) > MAX_COLUMNS:
        raise TooLargeError(
            f"the circuit has {len(diagram.columns)} columns; a picture holds {MAX_COLUMNS}"
        )
    panel_height = len(diagram.wires) + 0.8
    placed, left, panel, right = [], _GAP, 0, 1.0
    for column in diagram.columns:
        size = max(map(_width, column))
        if left + size > _PANEL_WIDTH:
            left, panel = _GAP, panel + 1
        placed += [(symbol, left, size, panel * panel_height) for symbol in column]
        left += size + _GAP
        right = max(right, left)

    height = (panel + 1) * panel_height - 0.8
    margin = max(1.8, 0.6 + 0.2 * max(map(len, diagram.wires)))
    figure = new_figure(
        (right + margin + 0.2) * _INCHES_PER_WIRE, (height + 0.2) * _INCHES_PER_WIRE
    )
    axes = figure.add_subplot(xlim=(-margin, right + 0.1), ylim=(height - 0.45, -0.55))
    axes.set_axis_off()
    for index in range(panel + 1):
        for wire, name in enumerate(diagram.wires):
            y = index * panel_height + wire
            axes.plot([0, right], [y, y], color=_INK, linewidth=1, zorder=1)
            axes.text(-0.15, y, name, ha="right", va="center", color=_INK, parse_math=False)
    for symbol, left, size, top in placed:
        _draw_symbol(axes, symbol, left, size, top)
    return figure


def _width(symbol: Symbol) -> float:
    texts = [mark for _, mark in symbol.controls if mark]
    if symbol.targets and symbol.kind != "barrier":
        texts.append(symbol.label)
    return max((0.4 + 0.22 * len(text) for text in texts), default=0.2)


def _draw_symbol(axes: "Axes", symbol: Symbol, left: float, size: float, top: float) -> None:
    from matplotlib.patches import Rectangle

    x = left + size / 2
    if symbol.kind == "barrier":
        for first, last in symbol.boxes:
            axes.plot([x, x], [top + first - 0.45, top + last + 0.45], "--", color="#8a96a0", lw=2)
        return
    axes.plot([x, x], [top + symbol.span[0], top + symbol.span[-1]], color=_INK, lw=1.3, zorder=2)
    for wire, mark in symbol.controls:
        if mark:
            ring = {"boxstyle": "round,pad=0.25,rounding_size=0.6", "fc": "white", "ec": _INK}
            axes.text(x, top + wire, mark, ha="center", va="center", size="small", bbox=ring)
        else:
            axes.plot(x, top + wire, "o", color=_INK, markersize=6, zorder=3)
    for first, last in symbol.boxes:
        fill = _KIND_FILLS.get(symbol.kind) or _FILLS.get(symbol.label[:1], "#e8ecef")
        corner = (left, top + first - 0.36)
        edge = "--" if symbol.kind == "noise" else "-"
        height = last - first + 0.72
        axes.add_patch(Rectangle(corner, size, height, fc=fill, ec=_INK, ls=edge, zorder=3))
        middle = top + (first + last) / 2
        axes.text(x, middle, symbol.label, ha="center", va="center", zorder=4, parse_math=False)

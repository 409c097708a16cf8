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
        size = max(0.4 + 0.22 * len(symbol.label) if symbol.targets else 0.2 for symbol in column)
        if left + size > _PANEL_WIDTH:
            left, panel = _GAP, panel + 1
        placed += [(symbol, left, size, panel * panel_height) for symbol in column]
        left += size + _GAP
        right = max(right, left)

    height = (panel + 1) * panel_height - 0.8
    figure = new_figure((right + 2) * _INCHES_PER_WIRE, (height + 0.2) * _INCHES_PER_WIRE)
    axes = figure.add_subplot(xlim=(-1.8, right + 0.1), ylim=(height - 0.45, -0.55))
    axes.set_axis_off()
    for index in range(panel + 1):
        for wire, name in enumerate(diagram.wires):
            y = index * panel_height + wire
            axes.plot([0, right], [y, y], color=_INK, linewidth=1, zorder=1)
            axes.text(-0.15, y, name, ha="right", va="center", color=_INK)
    for symbol, left, size, top in placed:
        _draw_symbol(axes, symbol, left, size, top)
    return figure


def _draw_symbol(axes: "Axes", symbol: Symbol, left: float, size: float, top: float) -> None:
    from matplotlib.patches import Rectangle

    x = left + size / 2
    axes.plot([x, x], [top + symbol.span[0], top + symbol.span[-1]], color=_INK, lw=1.3, zorder=2)
    for wire in symbol.controls:
        axes.plot(x, top + wire, "o", color=_INK, markersize=6, zorder=3)
    for first, last in symbol.boxes:
        fill = _FILLS.get(symbol.label[:1], "#e8ecef")
        corner = (left, top + first - 0.36)
        axes.add_patch(Rectangle(corner, size, last - first + 0.72, fc=fill, ec=_INK, zorder=3))
        middle = top + (first + last) / 2
        axes.text(x, middle, symbol.label, ha="center", va="center", zorder=4, parse_math=False)

"""Pictures of the table of perfect tensors, and of a graph state."""

from typing import TYPE_CHECKING

import numpy as np

from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.plots.canvas import new_figure
from qudit_perfect.support.validation import as_qudits
from qudit_perfect.theory.parties.existence import (
    AS_OF,
    existence_table,
)
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.recipes import TABLE_DIMENSION, TABLE_PARTIES
from qudit_perfect.theory.parties.states import ExactState

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The colours of Okabe and Ito, which colour-blind readers can tell apart. Each kind has a mark too.
_KINDS = {
    "exists, and we build it": ("#7fcdb4", "✓"),
    "exists, but we cannot build it": ("#bfe0f5", "(✓)"),
    "does not exist": ("#eaa57f", "×"),
    f"open as of {AS_OF}": ("#f2f2f2", "?"),
}
_WEIGHT_COLOURS = ("#444444", "#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00")
_VERTEX, _MARKED = "#bfe0f5", "#f0e442"
_MAX_VERTICES = 100
_CELL_INCHES, _PANEL_INCHES = 0.4, 4.2


def plot_existence(
    max_parties: int = TABLE_PARTIES, max_dimension: int = TABLE_DIMENSION
) -> "Figure":
    """The table of ``ame_exists``, as a Matplotlib figure.

    >>> qp.plot_existence(4, 3).axes[0].get_ylabel()
    'parties n'
    """
    table, names = existence_table(max_parties, max_dimension), list(_KINDS)
    codes = {("yes", True): 0, ("yes", False): 1, ("no", False): 2, ("open", False): 3}
    kinds = np.array([[codes[cell.status, cell.constructible] for cell in row] for row in table])
    rows, columns = kinds.shape
    figure = new_figure(3.6 + _CELL_INCHES * columns, 1.2 + _CELL_INCHES * max(rows, 2))
    from matplotlib.colors import ListedColormap
    from matplotlib.patches import Patch

    axes = figure.subplots()
    colours = ListedColormap([colour for colour, _ in _KINDS.values()])
    edges = np.arange(columns + 1) + 1.5, np.arange(rows + 1) + 1.5
    axes.pcolormesh(*edges, kinds, cmap=colours, vmin=0, vmax=3, edgecolors="white", linewidth=1)
    for (row, column), kind in np.ndenumerate(kinds):
        mark = _KINDS[names[kind]][1]
        axes.text(column + 2, row + 2, mark, ha="center", va="center", in_layout=False)
    axes.set(xticks=range(2, columns + 2), yticks=range(2, rows + 2), frame_on=False)
    axes.set(xlabel="dimension d", ylabel="parties n", title="Does AME(n, d) exist?")
    axes.tick_params(length=0)
    axes.invert_yaxis()
    patches = [
        Patch(color=colour, label=f"{mark}  {name}")
        for kind, (name, (colour, mark)) in enumerate(_KINDS.items())
        if kind in kinds
    ]
    figure.legend(handles=patches, loc="outside right center", frameon=False)
    return figure


def plot_graph(state: ExactState, cut: "Iterable[int] | None" = None) -> "Figure":
    """The graph of a ``GraphState``, or of each factor of a product, as a Matplotlib figure.

    Each vertex bears the number of its party, and the colour of an edge is its weight.

    Args:
        state: A graph state, or a product of them from ``perfect_tensor``.
        cut: Parties to mark, such as ``prove(state).cut``. Edges that do not cross the cut fade.

    >>> [axes.get_title() for axes in qp.plot_graph(qp.perfect_tensor(5, 6)).axes]
    ['Graph over $Z_{3}$', 'Graph over $Z_{2}$']
    """
    factors = state.factors if isinstance(state, ExactState) else ()
    graphs = [factor for factor in factors if isinstance(factor, GraphState)]
    if not graphs or len(graphs) < len(factors):
        what = repr(state) if factors else type(state).__name__
        raise InputError(f"plot_graph draws a GraphState or a product of them, not {what}")
    if (count := sum(len(graph.adjacency) for graph in graphs)) > _MAX_VERTICES:
        raise TooLargeError(f"a picture may have {_MAX_VERTICES} vertices, not {count}")
    side = () if cut is None else as_qudits(cut, state.parties)
    size = _PANEL_INCHES * max(1, max(len(graph.adjacency) for graph in graphs) / 24)
    figure = new_figure((size + 0.9) * len(graphs), size)
    for axes, graph in zip(figure.subplots(1, len(graphs), squeeze=False)[0], graphs, strict=True):
        _draw_graph(axes, graph, side)
    return figure


def _draw_graph(axes: "Axes", graph: GraphState, side: tuple[int, ...]) -> None:
    from matplotlib import colormaps
    from matplotlib.collections import LineCollection
    from matplotlib.lines import Line2D
    from matplotlib.patches import Circle

    party, place = np.divmod(np.arange(len(graph.adjacency)), graph.vertices_per_party)
    # Clockwise from the top, with a gap between one party's vertices and the next one's.
    offset = (place - (graph.vertices_per_party - 1) / 2) / (graph.vertices_per_party + 0.7)
    turns = 2 * np.pi * (party + offset) / graph.parties
    points, marked = np.column_stack([np.sin(turns), np.cos(turns)]), np.isin(party, side)
    weights = sorted({weight for _, _, weight in graph.edges()})
    many = len(weights) > len(_WEIGHT_COLOURS)
    palette = colormaps["turbo"](np.array(weights) / graph.modulus) if many else _WEIGHT_COLOURS
    colour = dict(zip(weights, palette, strict=False))

    links = [(i, j, weight) for i, j, weight in graph.edges() if i != j]
    lines = LineCollection(
        [points[[i, j]] for i, j, _ in links],
        colors=[colour[weight] for _, _, weight in links],
        alpha=[0.2 if side and marked[i] == marked[j] else 1 for i, j, _ in links] or None,
        linewidths=1.8 if len(links) < 40 else 0.8,
    )
    axes.add_collection(lines)
    for i in np.flatnonzero(graph.adjacency.diagonal()):
        shade = colour[graph.adjacency[i, i]]
        axes.add_patch(Circle(1.12 * points[i], 0.09, fill=False, color=shade, linewidth=1.5))
    fills = np.where(marked, _MARKED, _VERTEX)
    area = 420 if len(party) < 16 else 230
    axes.scatter(points[:, 0], points[:, 1], s=area, c=fills, ec="#444444", zorder=3)
    for (x, y), number in zip(points, party, strict=True):
        axes.text(x, y, str(number), ha="center", va="center_baseline", size=9, zorder=4)

    axes.set(xlim=(-1.25, 1.25), ylim=(-1.25, 1.25), aspect="equal")
    axes.set_title(f"Graph over $Z_{{{graph.modulus}}}$")
    axes.set_axis_off()
    if weights and weights != [1]:
        shown = weights[:: -(-len(weights) // 12)]  # of many shades, a dozen make a scale
        handles = [Line2D([], [], color=colour[weight], label=str(weight)) for weight in shown]
        axes.legend(
            handles=handles,
            title="weight",
            loc="center left",
            bbox_to_anchor=(1, 0.5),
            frameon=False,
        )

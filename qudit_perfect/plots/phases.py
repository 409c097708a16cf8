"""Complex arrays as pictures: phase as hue, and modulus as lightness."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.perfection.cuts import cut_matrix
from qudit_perfect.analysis.perfection.parties import as_tensor
from qudit_perfect.analysis.perfection.two_unitarity import (
    partial_transpose,
    realignment,
    unit_scale,
)
from qudit_perfect.plots.canvas import new_figure
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.theory.correlations import correlation, twisted_correlation
from qudit_perfect.theory.phase_function import PhaseFunction, as_function

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_PANEL_INCHES = 3.3
_LEGEND_SHARE = 0.55
_MAX_CELLS = 200
_MAX_GRID_LINES = 16

# Björn Ottosson's Oklab, in which hue can turn while the perceived lightness stays the same.
_OKLAB_TO_CONES = np.array(
    [[1, 0.39633778, 0.21580376], [1, -0.10556135, -0.06385417], [1, -0.08948418, -1.29148555]]
)
_CONES_TO_RGB = np.array(
    [
        [4.07674166, -3.30771159, 0.23096993],
        [-1.26843800, 2.60975740, -0.34131940],
        [-0.00419609, -0.70341861, 1.70761470],
    ]
)
_DARKEST, _CHROMA, _RED = 0.66, 0.16, 0.45


def plot_matrix(matrix: ArrayLike) -> "Figure":
    """A tensor as a Matplotlib figure: U, U^R and U^Γ for four equal parties, or else one matrix.

    An array is taken as in ``check``. Other parties are drawn with the first half as the rows.
    Moduli are those at the scale of an isometry. Past 200 rows or columns, each cell shows the
    largest of the entries that it covers.

    >>> [axes.get_title() for axes in qp.plot_matrix(np.eye(7)).axes]
    ['$U$', 'Phase and modulus']
    """
    tensor = as_tensor(matrix, name="matrix")
    side = tensor.outputs or tuple(range(len(tensor.dims) // 2))
    unitary = unit_scale(cut_matrix(tensor.array, side))
    title = "$U$" if tensor.outputs else f"Parties 0 to {side[-1]} against the rest"
    panels = {title if side[-1] or tensor.outputs else "Party 0 against the rest": _shrunk(unitary)}
    if tensor.order is not None:
        panels["$U^R$"] = _shrunk(realignment(unitary))
        panels[r"$U^\Gamma$"] = _shrunk(partial_transpose(unitary))
    largest = float(np.abs(unitary).max()) or 1.0
    rows, columns = unitary.shape
    blocks = (rows // tensor.dims[0], columns // tensor.dims[len(side)])
    return _draw(panels, unitary.shape, blocks, largest, ("column", "row"), f"{largest:.3g}")


def plot_function(function: PhaseFunction) -> "Figure":
    """λ and its plain and twisted correlations, with row p and column q, as a Matplotlib figure.

    Correlations are divided by d, their size for random phases. Those of a doubly perfect function
    are white except at the shift (0, 0).

    >>> len(qp.plot_function(qp.artisanal()).axes)
    4
    """
    d = as_function(function).order
    values = unit_scale(function.values.reshape(d, d)) * math.sqrt(d)
    scaled = PhaseFunction(values.reshape(function.values.shape))
    panels = {
        r"$\lambda$": values,
        "Correlation / $d$": correlation(scaled) / d,
        "Twisted correlation / $d$": twisted_correlation(scaled) / d,
    }
    shown = {title: _shrunk(panel.reshape(d, d)) for title, panel in panels.items()}
    return _draw(shown, (d, d), (d // function.dims[0],) * 2, 1.0, ("$q$", "$p$"), "1 or more")


def colours(values: ComplexArray) -> RealArray:
    """sRGB for each value: white for 0, and darkest from modulus 1 up. Positive numbers are red."""
    modulus, hue = np.minimum(np.abs(values), 1), np.angle(values) + _RED
    chroma = _CHROMA * modulus
    lab = np.stack([1 - (1 - _DARKEST) * modulus, chroma * np.cos(hue), chroma * np.sin(hue)], -1)
    linear = np.clip((lab @ _OKLAB_TO_CONES.T) ** 3 @ _CONES_TO_RGB.T, 0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def _shrunk(matrix: ComplexArray) -> ComplexArray:
    """The largest entry of each block. Averaging would wash out a sparse matrix."""
    down, across = (math.ceil(length / _MAX_CELLS) for length in matrix.shape)
    padded = np.pad(matrix, ((0, -len(matrix) % down), (0, -matrix.shape[1] % across)))
    rows, columns = len(padded) // down, padded.shape[1] // across
    blocks = padded.reshape(rows, down, columns, across).swapaxes(1, 2).reshape(rows, columns, -1)
    return np.take_along_axis(blocks, np.abs(blocks).argmax(-1, keepdims=True), -1)[..., 0]


def _draw(
    panels: dict[str, ComplexArray],
    shape: tuple[int, ...],
    blocks: tuple[int, ...],
    full: float,
    labels: tuple[str, str],
    rim: str,
) -> "Figure":
    figure = new_figure(_PANEL_INCHES * (len(panels) + _LEGEND_SHARE), _PANEL_INCHES + 0.7)
    *row, legend = figure.subplots(
        1, len(panels) + 1, width_ratios=[1] * len(panels) + [_LEGEND_SHARE]
    )
    edges = (-0.5, shape[1] - 0.5, shape[0] - 0.5, -0.5)
    for axes, (title, values) in zip(row, panels.items(), strict=True):
        axes.imshow(colours(values / full), interpolation="nearest", extent=edges)
        axes.set(title=title, xlabel=labels[0], aspect=shape[1] / shape[0])
        rulers = ((axes.set_yticks, axes.axhline), (axes.set_xticks, axes.axvline))
        for size, step, (set_ticks, draw_line) in zip(shape, blocks, rulers, strict=True):
            set_ticks(range(0, size, step * math.ceil(size / step / 8)))
            for edge in np.arange(step, size, step) if size // step <= _MAX_GRID_LINES else ():
                draw_line(edge - 0.5, color="0.3", linewidth=0.4)
    row[0].set_ylabel(labels[1])
    _draw_legend(legend, rim)
    return figure


def _draw_legend(axes: "Axes", rim: str) -> None:
    """The colours of the unit disc."""
    line = np.linspace(-1, 1, 201)
    plane = line + 1j * line[:, None]
    opacity = np.clip((1 - np.abs(plane)) * 100, 0, 1)
    axes.imshow(np.dstack([colours(plane), opacity]), origin="lower", extent=(-1, 1, -1, 1))
    for label, place in {"0": 1.2, "π/2": 1.2j, "π": -1.2, "−π/2": -1.2j}.items():
        axes.text(place.real, place.imag, label, ha="center", va="center")
    axes.text(
        0, -1.55, f"modulus 0 at the centre,\n{rim} at the rim", ha="center", va="top", size=9
    )
    axes.set(xlim=(-1.4, 1.4), ylim=(-2.1, 1.4))
    axes.set_title("Phase and modulus", size=10)
    axes.set_axis_off()

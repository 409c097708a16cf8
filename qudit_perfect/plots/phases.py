"""Complex arrays as pictures: phase as hue, and modulus as lightness."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.perfection.shapes import fold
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
    """U, U^R and U^Γ side by side, or U alone if its size is no square, as a Matplotlib figure.

    A tensor or a state is taken as in ``check``. Moduli are those at the scale of a unitary. Past
    size 200, each cell shows the largest of the entries that it covers.

    >>> [axes.get_title() for axes in qp.plot_matrix(np.eye(7)).axes]
    ['$U$', 'Phase and modulus']
    """
    unitary = unit_scale(fold(matrix))
    size, order = len(unitary), math.isqrt(len(unitary))
    panels = {"$U$": _shrunk(unitary)}
    if order**2 == size:
        panels["$U^R$"] = _shrunk(realignment(unitary))
        panels[r"$U^\Gamma$"] = _shrunk(partial_transpose(unitary))
    largest = float(np.abs(unitary).max()) or 1.0
    block = order if order**2 == size else size
    return _draw(panels, size, block, largest, ("column", "row"), f"{largest:.3g}")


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
    return _draw(shown, d, d // function.dims[0], 1.0, ("$q$", "$p$"), "1 or more")


def colours(values: ComplexArray) -> RealArray:
    """sRGB for each value: white for 0, and darkest from modulus 1 up. Positive numbers are red."""
    modulus, hue = np.minimum(np.abs(values), 1), np.angle(values) + _RED
    chroma = _CHROMA * modulus
    lab = np.stack([1 - (1 - _DARKEST) * modulus, chroma * np.cos(hue), chroma * np.sin(hue)], -1)
    linear = np.clip((lab @ _OKLAB_TO_CONES.T) ** 3 @ _CONES_TO_RGB.T, 0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def _shrunk(matrix: ComplexArray) -> ComplexArray:
    """The largest entry of each block. Averaging would wash out a sparse matrix."""
    step = math.ceil(len(matrix) / _MAX_CELLS)
    count = math.ceil(len(matrix) / step)
    padded = np.pad(matrix, (0, count * step - len(matrix)))
    blocks = padded.reshape(count, step, count, step).swapaxes(1, 2).reshape(count, count, -1)
    return np.take_along_axis(blocks, np.abs(blocks).argmax(-1, keepdims=True), -1)[..., 0]


def _draw(
    panels: dict[str, ComplexArray],
    size: int,
    block: int,
    full: float,
    labels: tuple[str, str],
    rim: str,
) -> "Figure":
    figure = new_figure(_PANEL_INCHES * (len(panels) + _LEGEND_SHARE), _PANEL_INCHES + 0.7)
    *row, legend = figure.subplots(
        1, len(panels) + 1, width_ratios=[1] * len(panels) + [_LEGEND_SHARE]
    )
    step = block if block < size else 1
    ticks = range(0, size, step * math.ceil(size / step / 8))
    edges = (-0.5, size - 0.5, size - 0.5, -0.5)
    for axes, (title, values) in zip(row, panels.items(), strict=True):
        axes.imshow(colours(values / full), interpolation="nearest", extent=edges)
        axes.set(title=title, xlabel=labels[0], xticks=ticks, yticks=ticks)
        if size // step <= _MAX_GRID_LINES:
            for edge in np.arange(step, size, step) - 0.5:
                axes.axhline(edge, color="0.3", linewidth=0.4)
                axes.axvline(edge, color="0.3", linewidth=0.4)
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

"""Pictures of holographic codes: the Poincaré disc, and the chance of recovery."""

import itertools
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from qudit_perfect.errors import InputError
from qudit_perfect.networks.holographic.code import HolographicCode
from qudit_perfect.networks.holographic.tiling import moved
from qudit_perfect.plots.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GREEDY, _EXACT, _LOST, _REGION = "#9ecae1", "#fdae6b", "#f4f4f4", "#08519c"
_MOST_LABELS = 55


def plot_code(code: HolographicCode, region: Iterable[int] = ()) -> "Figure":
    """The code on the Poincaré disc, with a boundary region and the tiles that it gives back.

    Tiles that the greedy algorithm finds are blue. Those that only the exact one finds are orange.
    """
    figure = new_figure(6, 6.5)
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.patches import Circle, Patch

    kept, tiling = _as_code(code)._region(region), code._tiling
    colours = dict.fromkeys(code.recoverable(kept), _EXACT)
    colours |= dict.fromkeys(code.greedy_wedge(kept), _GREEDY)
    axes = figure.add_subplot(aspect="equal", xlim=(-1.12, 1.12), ylim=(-1.12, 1.12))
    axes.set_axis_off()
    axes.add_patch(Circle((0, 0), 1, fill=False, color="silver"))
    outlines = [_path([*tile.corners, tile.corners[0]]) for tile in tiling.tiles]
    faces = [colours.get(index, _LOST) for index in range(code.num_bulk)]
    axes.add_collection(PolyCollection(outlines, fc=faces, ec="dimgrey", linewidths=0.5))

    owners = {leg: tile for tile in tiling.tiles for leg in tile.outward}
    legs = [_open_leg(*owners[leg].side(leg)) for leg in tiling.boundary]
    inside = np.array([qudit in kept for qudit in range(code.num_boundary)])
    shades = np.where(inside, _REGION, "silver").tolist()
    axes.add_collection(LineCollection(legs, colors=shades, linewidths=0.7))
    ends, size = np.array([leg[-1] for leg in legs]), min(40, 1500 / code.num_boundary)
    xs, ys = ends.T
    handles: list = [
        axes.scatter(xs[inside], ys[inside], size, _REGION, label="region", zorder=3),
        axes.scatter(xs[~inside], ys[~inside], size, "white", ec="grey", label="erased", zorder=3),
        Patch(fc=_GREEDY, label="greedy wedge"),
        Patch(fc=_EXACT, label="only the exact wedge"),
    ]
    if code.num_boundary <= _MOST_LABELS:
        middle = {"ha": "center", "va": "center"}
        for qudit, (x, y) in enumerate(1.07 * ends):
            axes.text(x, y, str(qudit), middle, fontsize=7)
        for bulk, tile in enumerate(tiling.tiles):
            height = 7 + 5 * (1 - abs(tile.centre) ** 2)
            axes.text(tile.centre.real, tile.centre.imag, str(bulk), middle, fontsize=height)
    title = f"{code.num_bulk} bulk and {code.num_boundary} boundary qudits, d = {code.dimension}"
    if kept:
        title += f"\nA region of {len(kept)} gives back {len(colours)}"
        figure.legend(
            handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=9
        )
    axes.set_title(title)
    return figure


def plot_recovery(
    *codes: HolographicCode, bulk: int = 0, trials: int = 1000, seed: int | None = None
) -> "Figure":
    """The chance that a bulk qudit survives, against the erasure rate, for one code or several.

    The curves are those of ``HolographicCode.recovery_chance``, in bands of two standard errors.
    """
    if not codes:
        raise InputError("give at least one code to plot")
    figure, rates = new_figure(6, 3.8), np.linspace(0, 1, 101)
    axes = figure.add_subplot(xlim=(0, 1), ylim=(-0.02, 1.02))
    for code in map(_as_code, codes):
        chance = code.recovery_chance(rates, bulk, trials=trials, seed=seed)
        error = 2 * np.sqrt(chance * (1 - chance) / trials)
        axes.plot(rates, chance, label=f"{code.num_boundary} qudits, d = {code.dimension}")
        axes.fill_between(rates, chance - error, chance + error, alpha=0.2)
    axes.set_xlabel("chance that a boundary qudit is erased")
    axes.set_ylabel(f"chance that bulk qudit {bulk} survives")
    axes.legend()
    return figure


def _as_code(code: object) -> HolographicCode:
    if not isinstance(code, HolographicCode):
        raise InputError(f"code must come from holographic_code, not be a {type(code).__name__}")
    return code


def _path(corners: list[complex]) -> np.ndarray:
    """Points on the geodesics from corner to corner."""
    points = [
        moved(share * moved(end, start), -start)
        for start, end in itertools.pairwise(corners)
        for share in np.linspace(0, 1, 9)
    ]
    return np.column_stack([np.real(points), np.imag(points)])


def _open_leg(start: complex, end: complex) -> np.ndarray:
    """From the middle of a side to the rim of the disc, between the bearings of its two ends."""
    across = moved(end, start)
    middle = moved(across / (1 + (1 - abs(across) ** 2) ** 0.5), -start)
    bearing = start / abs(start) + end / abs(end)
    return _path([middle, 0.999999 * bearing / abs(bearing)])

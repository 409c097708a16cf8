"""Invariants along the curve of order-6 tensors through the sparse solution."""

import math
from typing import TYPE_CHECKING

import numpy as np

from qudit_perfect.analysis.catalogue import curve
from qudit_perfect.analysis.catalogue.entries import stored_invariants
from qudit_perfect.analysis.local.obstructions import WIRINGS
from qudit_perfect.analysis.local.wirings import wiring_name
from qudit_perfect.plots.canvas import new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_family() -> "Figure":
    """Two local invariants of ``artisanal_family(theta)`` against θ, as a Matplotlib figure.

    Members on which an invariant differs are inequivalent. The shaded part holds each member once,
    up to local unitaries, the order of the parties and complex conjugation.

    >>> len(qp.plot_family().axes)
    1
    """
    figure = new_figure(7.5, 3.8)
    axes = figure.subplots()
    thetas = np.linspace(0, math.pi, 361)
    angles, coefficients = list(map(curve.angle_at, thetas)), stored_invariants("family")
    for number, wiring in enumerate(WIRINGS[:2], 1):
        values = curve.evaluate(coefficients[wiring], angles).real
        label = f"$I_{number}$: {wiring_name(wiring)}"
        axes.plot(thetas, values, marker="o", markevery=120, clip_on=False, label=label)
    axes.plot([], [], "o", color="0.3", label="equivalent to sparse")
    axes.axvspan(0, curve.theta_at(-math.pi / 2), color="0.9", label="each member once")
    axes.set_xticks(np.arange(7) * math.pi / 6, ["0", "π/6", "π/3", "π/2", "2π/3", "5π/6", "π"])
    axes.set(xlabel="θ", ylabel="value of the invariant", xlim=(0, math.pi), ylim=(0, 210))
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure

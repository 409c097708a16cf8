"""Levenberg-Marquardt from many starts at once.

The systems are so small that SciPy's solver would spend its time on overhead. Stacking the starts
turns each iteration into a few batched BLAS calls.
"""

from collections.abc import Callable

import numpy as np

from qudit_perfect.support.arrays import RealArray

#: Maps points [start, unknown] to residuals [start, equation] and their Jacobians.
System = Callable[[RealArray], tuple[RealArray, RealArray]]

_SOLVED = 1e-27
_LEAST_DAMPING, _MOST_DAMPING = 1e-12, 1e6


def minimise(
    system: System, starts: RealArray, *, iterations: int, stall: float
) -> tuple[RealArray, RealArray]:
    """Descend the sum of squared residuals from each row of ``starts``.

    Args:
        system: The residuals and their Jacobian.
        starts: One starting point a row.
        iterations: The most steps that a start may take.
        stall: A start ends once a step lowers its cost by less than this fraction.

    Returns:
        The final points and their costs.
    """
    points = starts.copy()
    residuals, jacobians = system(points)
    costs = np.square(residuals).sum(axis=1)
    damping = np.ones(len(points))
    diagonal = np.arange(points.shape[1])
    alive = np.arange(len(points))
    for _ in range(iterations):
        normal = jacobians.mT @ jacobians
        normal[:, diagonal, diagonal] += damping[:, None]
        steps = np.linalg.solve(normal, jacobians.mT @ residuals[..., None])[..., 0]
        moved, old_costs = points[alive] - steps, costs[alive]
        new_residuals, new_jacobians = system(moved)
        new_costs = np.square(new_residuals).sum(axis=1)

        better = new_costs < old_costs
        points[alive[better]], costs[alive[better]] = moved[better], new_costs[better]
        new_residuals[~better], new_jacobians[~better] = residuals[~better], jacobians[~better]
        damping = np.where(better, np.maximum(damping / 3, _LEAST_DAMPING), damping * 5)

        stalled = better & (new_costs > (1 - stall) * old_costs)
        going = ~stalled & (costs[alive] > _SOLVED) & (damping < _MOST_DAMPING)
        if not going.any():
            break
        alive, damping = alive[going], damping[going]
        residuals, jacobians = new_residuals[going], new_jacobians[going]
    return points, costs

"""One try: a random group, a descent from several starts, and a verdict on the best of them."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from qudit_perfect.search.equations import phase_equations
from qudit_perfect.search.fixed_space import draw_fixed_space
from qudit_perfect.search.hits import SearchHit, as_hit, rounded
from qudit_perfect.search.solver import minimise
from qudit_perfect.search.space import phase_space
from qudit_perfect.theory.correlations import function_residuals, is_doubly_perfect
from qudit_perfect.theory.phase_function import PhaseFunction

#: Small spaces get more starts, since each costs less.
_STARTS_TIMES_SQUARED_UNKNOWNS, _FEWEST_STARTS, _MOST_STARTS = 30_000, 4, 32
#: The mean squared residual below which a point is worth a descent over all the phases.
_PROMISING = 0.04


@dataclass(frozen=True)
class Outcome:
    """The unimodular function that a try ended at, and whether it is a solution."""

    function: PhaseFunction
    residual: float
    hit: SearchHit | None
    cpu_seconds: float


def run_tries(order: int, seed: int, numbers: range) -> list[Outcome]:
    """The task that a worker is given."""
    # More threads would be no faster at these sizes, and would change the rounding.
    with threadpool_limits(1):
        return [run_try(order, seed, number) for number in numbers]


def run_try(order: int, seed: int, number: int) -> Outcome:
    """Try ``number`` of a search. It depends on nothing but its three arguments."""
    began = time.thread_time()
    space, rng = phase_space(order), np.random.default_rng([number, seed])
    fixed = draw_fixed_space(space, rng)
    unknowns = fixed.basis.shape[1]
    count = np.clip(_STARTS_TIMES_SQUARED_UNKNOWNS // unknowns**2, _FEWEST_STARTS, _MOST_STARTS)
    starts = rng.standard_normal((count, unknowns))
    starts *= order / np.linalg.norm(starts, axis=1, keepdims=True)
    points, costs = minimise(fixed.equations, starts, iterations=80, stall=2e-3)

    phases = np.angle(fixed.basis @ points[costs.argmin()])
    if costs.min() < _PROMISING * space.size:
        free = partial(phase_equations, space)
        phases = minimise(free, phases[None], iterations=100, stall=1e-2)[0][0]
    function = PhaseFunction(np.exp(1j * (phases - phases[0])).reshape(order, order))
    if is_doubly_perfect(function):
        function = rounded(function)
    residual, hit = max(function_residuals(function).values()), as_hit(number, function)
    return Outcome(function, residual, hit, time.thread_time() - began)

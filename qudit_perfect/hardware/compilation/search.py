"""The search for a short routed circuit: vary the circuit and route it, then refit its windows.

Effort is counted in nominal seconds, from the size of each piece of work and never from a clock, so
that a seed fixes the result.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qudit_perfect.hardware.compilation.routing import Route, Router
from qudit_perfect.hardware.compilation.sabre import sabre_route
from qudit_perfect.hardware.compilation.stages import Staged
from qudit_perfect.synthesis.fitting.annealing import Annealer, Penalty
from qudit_perfect.synthesis.fitting.candidate import Candidate, Layout, Pair, coupled_pairs, layers
from qudit_perfect.synthesis.fitting.chains import Budget, until_exhausted
from qudit_perfect.synthesis.fitting.reach import window_problem
from qudit_perfect.synthesis.fitting.windows import Window, choose_window, spliced

_WIDTH = 16  # of the beam
_TEMPERATURE = 0.12  # in CZ gates, per square root of their number
_REWRITES = 0.2  # the share of routing trials that rewrite a window first
_TRIALS_PER_START = 12
_MOST_SIMULATED = 3_000_000  # amplitudes times gates, to find what reaches a window

_Z = np.diag([1, -1])

Found = tuple[Staged, Route]


@dataclass(frozen=True)
class _Refit:
    """The qubits in a window, the range of its gates per qubit, and the layouts to try per gate."""

    sizes: tuple[int, ...]
    gates: tuple[float, float]
    fits_per_gate: float
    is_search: bool


_VARY = _Refit((3, 4, 4, 5), (1, 2), 1.5, is_search=False)
_SHORTEN = _Refit((3, 4, 4, 5, 5, 6), (1.7, 3.7), 5, is_search=True)


@dataclass
class Lane:
    """One line of search, with random numbers and an account of its own."""

    rng: np.random.Generator
    depth_weight: float
    spent: float = 0.0

    def route(
        self, staged: Staged, router: Router, starts: list[list[int]], seconds: float
    ) -> Found:
        """Among circuits that do the same as this one, the one found to route best.

        A walk keeps the rough placement that it began with, so many short ones go before one long.
        """
        deadline, found = self.spent + seconds, []
        if router.pinned is None and staged.layout:
            ordered, route = sabre_route(staged, router, int(self.rng.integers(2**31)))
            found += [(ordered, route), self._trial(ordered, router, [route.start])]
        while True:
            ordered = _in_layers(staged) if len(found) % 2 else staged
            scattered = [_scattered(router, staged.num_qubits, self.rng) for _ in range(4)]
            first = self._trial(ordered, router, starts + scattered)
            starts = []
            found.append(self._walk(first, router, deadline, _TRIALS_PER_START))
            if self.spent >= deadline - seconds / 2:
                return self._walk(min(found, key=_cost), router, deadline, math.inf)

    def shorten(self, staged: Staged, pairs: list[Pair] | None, seconds: float) -> Staged:
        """Refit random windows. A result of like cost is taken too, for it opens new windows."""
        deadline, best = self.spent + seconds, staged
        least = cost = staged.cost(self.depth_weight)
        while self.spent < deadline and staged.layout:
            trial = self._rewritten(staged, pairs, _SHORTEN)
            if (own := trial.cost(self.depth_weight)) < cost + 0.5:
                staged, cost = trial, own
            if cost <= least:
                best, least = staged, cost
        return best

    def _walk(self, current: Found, router: Router, deadline: float, trials: float) -> Found:
        """Anneal over the gates, their order and the placement."""
        rng, best = self.rng, current
        temperature = _TEMPERATURE * math.sqrt(len(current[0].layout))
        while self.spent < deadline and trials > 0 and current[0].layout:
            (varied, route), trials = current, trials - 1
            if trials > _TRIALS_PER_START and rng.random() < _REWRITES:
                varied = self._rewritten(varied, None, _VARY)
            for _ in range(rng.integers(1, 4)):
                varied = _slid(varied, rng)
            starts = [_nudged(route.start, router, rng) for _ in range(4)]
            trial = self._trial(varied, router, starts + [route.start] * (rng.random() < 0.5))
            if _cost(trial) <= route.cost + temperature * rng.exponential():
                current, best = trial, min(trial, best, key=_cost)
        return best

    def _trial(self, staged: Staged, router: Router, starts: list[list[int]]) -> Found:
        count = len(staged.layout)
        width = int(np.clip(2e4 // (count + 1), 4, _WIDTH))
        self.spent += 6e-4 + count * width * (3e-6 + 3e-8 * staged.num_qubits)
        return staged, router.best_route(staged, starts, width, self.rng)

    def _rewritten(self, staged: Staged, pairs: list[Pair] | None, refit: _Refit) -> Staged:
        """One window replaced by other gates that do the same, and fewer if they are found."""
        rng, index = self.rng, _random_stage(staged, self.rng)
        stage, inputs = staged.stages[index], staged.inputs[index]
        size = int(rng.choice(refit.sizes))
        most = round(size * rng.uniform(*refit.gates))
        window = choose_window(stage.layout, range(len(stage.layout)), size, rng, most)
        piece, count = window.piece(stage), len(window.inside)
        problem, simulated = window_problem(
            stage, piece, window.qubits, window.ahead, inputs, _MOST_SIMULATED
        )
        everywhere = coupled_pairs(None, len(window.qubits))
        budget = Budget(math.ceil(refit.fits_per_gate * count))
        annealer = Annealer(
            problem,
            everywhere if pairs is None else window.own_pairs(pairs),
            rng,
            budget,
            _depth_penalty(stage.layout, window, self.depth_weight),
        )
        start = problem.pack(piece)
        *_, found = start, *until_exhausted(annealer.explore(start, refit.is_search))
        self.spent += 1.5e-3 + 4e-6 * len(staged.layout) + 1e-8 * simulated
        self.spent += budget.spent * (1.3e-4 + 6e-6 * count**2)
        if found is start:
            return staged
        return staged.with_stage(index, spliced(stage, [window], [problem.unpack(found)]))


def _cost(found: Found) -> float:
    return found[1].cost


def _depth_penalty(layout: Layout, window: Window, weight: float) -> Penalty | None:
    """The price of the longest chain of gates through a window, where depth counts for much."""
    if weight < 0.5:
        return None
    ahead = layers((layout[j] for j in window.ahead), {})
    behind = layers((layout[j] for j in reversed(window.behind)), {})
    heads = {own: ahead.get(qubit, 0) for own, qubit in enumerate(window.qubits)}
    tails = [behind.get(qubit, 0) for qubit in window.qubits]

    def penalty(inside: Sequence[Sequence[int]]) -> float:
        return weight * max(at + tails[own] for own, at in layers(inside, dict(heads)).items())

    return penalty


def _in_layers(staged: Staged) -> Staged:
    """The same gates, each listed as early as it can run."""
    stages = []
    for stage in staged.stages:
        reached: dict[int, int] = {}
        own = [layers([pair], reached)[pair[0]] for pair in stage.layout]
        order = np.argsort(own, kind="stable").tolist()
        stages.append(stage.reordered(order))
    return replace(staged, stages=tuple(stages))


def _random_stage(staged: Staged, rng: np.random.Generator) -> int:
    ends = np.cumsum([len(stage.layout) for stage in staged.stages])
    return int(np.searchsorted(ends, rng.integers(ends[-1]), side="right"))


def _slid(staged: Staged, rng: np.random.Generator) -> Staged:
    """One CZ moved along the list, past gates that it commutes with."""
    if not staged.layout:
        return staged
    index = _random_stage(staged, rng)
    stage = staged.stages[index]
    layout, inner = list(stage.layout), stage.inner.copy()
    at, direction = int(rng.integers(len(layout))), 1 if rng.random() < 0.5 else -1
    for _ in range(rng.integers(1, 12)):
        first, second = sorted((at, at + direction))
        if first < 0 or second == len(layout):
            break
        if shared := set(layout[first]) & set(layout[second]):
            qubit = min(shared)
            i, j = layout[first].index(qubit), layout[second].index(qubit)
            between = inner[second, j]
            if len(shared) > 1 or np.abs(between[0]).min() > 1e-13:
                break
            if abs(between[0, 0]) < 0.5:  # X passes through CZ and leaves a Z on the other qubit
                inner[first, 1 - i] = _Z @ inner[first, 1 - i]
            inner[second, j], inner[first, i] = between @ inner[first, i], np.eye(2)
        layout[first], layout[second] = layout[second], layout[first]
        inner[[first, second]] = inner[[second, first]]
        at += direction
    return staged.with_stage(index, Candidate(tuple(layout), inner, stage.final))


def _scattered(router: Router, count: int, rng: np.random.Generator) -> list[int]:
    """The sites around a random one, or around a ring that they can fill, in a random order."""
    sites, rings = np.array(router.lattice.sites), router.lattice.rings
    centre = [rng.choice(sites)]
    if rings and len(rings[0]) <= count + 2 and rng.random() < 0.7:
        centre = rings[rng.integers(len(rings))]
    distances = router.lattice.distances[np.ix_(centre, sites)].min(axis=0)
    nearest = sites[np.argsort(distances + rng.random(len(sites)))[:count]]
    return rng.permutation(nearest).tolist()


def _nudged(start: list[int], router: Router, rng: np.random.Generator) -> list[int]:
    """One qubit moved to a site near another, in exchange for whatever is there."""
    mover, anchor, pick = (rng.random(3) * [len(start), len(start), 1]).tolist()
    here, there = start[int(mover)], start[int(mover if pick < 0.5 else anchor)]
    nearby = [site for site in router.lattice.nearby[there].tolist() if site >= 0] or [there]
    there = nearby[int(2 * pick % 1 * len(nearby))]
    return [there if site == here else here if site == there else site for site in start]

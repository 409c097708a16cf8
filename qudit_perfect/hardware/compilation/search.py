"""The search for a short routed circuit: vary the circuit and route it, then refit its windows.

Effort is counted in nominal seconds, from the size of each piece of work and never from a clock, so
that a seed fixes the result.
"""

import math
from dataclasses import dataclass

import numpy as np

from qudit_perfect.hardware.compilation.routing import Route, Router
from qudit_perfect.hardware.compilation.stages import Staged
from qudit_perfect.synthesis.fitting.annealing import Annealer
from qudit_perfect.synthesis.fitting.candidate import Candidate, Pair, coupled_pairs
from qudit_perfect.synthesis.fitting.chains import Budget, until_exhausted
from qudit_perfect.synthesis.fitting.reach import window_problem
from qudit_perfect.synthesis.fitting.windows import choose_window, spliced

_WIDTH = 16  # of the beam
_TEMPERATURE = 0.12  # in CZ gates, per square root of their number
_REWRITES = 0.3  # the share of routing trials that rewrite a window first
_FITS_PER_GATE = 4
_FITS_TO_VARY = 6
# The qubits and the range of the most gates in a window: to vary a circuit, and to shorten it.
_SIZES = {False: (3, 4, 4, 5), True: (3, 4, 4, 5)}
_GATES = {False: (3, 9), True: (6, 15)}
_Z = np.diag([1, -1])


@dataclass
class Lane:
    """One line of search, with random numbers and an account of its own."""

    rng: np.random.Generator
    depth_weight: float
    spent: float = 0.0

    def route(
        self, staged: Staged, router: Router, starts: list[list[int]], seconds: float
    ) -> tuple[Staged, Route]:
        """Anneal over circuits that do the same as this one, for the one that routes best."""
        rng, deadline, count = self.rng, self.spent + seconds, len(staged.layout)
        width = int(np.clip(2e4 // (count + 1), 4, _WIDTH))
        price = 3e-4 + 2 * count * width * (1e-6 + 1e-8 * staged.num_qubits)
        starts = starts + [_scattered(router, staged.num_qubits, rng) for _ in range(width)]
        best = current = staged, router.best_route(staged, starts, width, rng)
        while self.spent < deadline and current[0].layout:
            varied, route = current
            if rng.random() < _REWRITES:
                varied = self._rewritten(varied, None, is_search=False)
            for _ in range(rng.integers(1, 4)):
                varied = _slid(varied, rng)
            starts = [route.start, *(_nudged(route.start, router, rng) for _ in range(width // 2))]
            if rng.random() < 0.5:
                starts = starts[1:]
            trial = router.best_route(varied, starts, width, rng)
            self.spent += price
            temperature = (
                _TEMPERATURE * math.sqrt(count) * (0.3 + (deadline - self.spent) / seconds)
            )
            if trial.cost <= route.cost + temperature * rng.exponential():
                current = varied, trial
                best = min(current, best, key=lambda each: each[1].cost)
        return best

    def shorten(self, staged: Staged, pairs: list[Pair] | None, seconds: float) -> Staged:
        """Refit random windows. A result of equal cost is taken too, for it opens new windows."""
        deadline = self.spent + seconds
        while self.spent < deadline and staged.layout:
            trial = self._rewritten(staged, pairs, is_search=True)
            if trial.cost(self.depth_weight) < staged.cost(self.depth_weight) + 0.5:
                staged = trial
        return staged

    def _rewritten(self, staged: Staged, pairs: list[Pair] | None, is_search: bool) -> Staged:
        """One window replaced by other gates that do the same, and fewer if they are found."""
        rng, index = self.rng, _random_stage(staged, self.rng)
        stage = staged.stages[index]
        size, most = int(rng.choice(_SIZES[is_search])), int(rng.integers(*_GATES[is_search]))
        window = choose_window(stage.layout, range(len(stage.layout)), size, rng, most)
        self.spent += 1e-4 + 1e-6 * len(staged.layout)
        count = len(window.inside)
        allowed = (
            coupled_pairs(None, len(window.qubits)) if pairs is None else window.own_pairs(pairs)
        )
        piece = window.piece(stage)
        problem = window_problem(stage, piece, window.qubits, window.ahead, staged.inputs[index])
        budget = Budget(_FITS_PER_GATE * count if is_search else _FITS_TO_VARY)
        annealer = Annealer(problem, allowed, rng, budget)
        start = problem.pack(piece)
        *_, found = start, *until_exhausted(annealer.explore(start, is_search))
        self.spent += 1e-3 + budget.spent * (1e-4 + 5e-6 * count**2)
        if found is start:
            return staged
        return staged.with_stage(index, spliced(stage, [window], [problem.unpack(found)]))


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
    """The sites around a random one, in a random order."""
    sites = np.array(router.lattice.sites)
    distances = router.lattice.distances[rng.choice(sites), sites]
    nearest = sites[np.argsort(distances + rng.random(len(sites)))[:count]]
    return rng.permutation(nearest).tolist()


def _nudged(start: list[int], router: Router, rng: np.random.Generator) -> list[int]:
    """One qubit moved to a site near another, in exchange for whatever is there."""
    mover, anchor, pick = (rng.random(3) * [len(start), len(start), 1]).tolist()
    here, there = start[int(mover)], start[int(mover if pick < 0.5 else anchor)]
    nearby = [site for site in router.lattice.nearby[there].tolist() if site >= 0] or [there]
    there = nearby[int(2 * pick % 1 * len(nearby))]
    return [there if site == here else here if site == there else site for site in start]

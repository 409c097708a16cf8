"""The search over layouts: drop a CZ from a solution, and rewire until the rest makes up for it."""

import math
import random
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis.fitting.candidate import Candidate, Layout, Pair, random_gates
from qudit_perfect.synthesis.fitting.chains import Budget
from qudit_perfect.synthesis.fitting.descent import SOLVED, descend, polish
from qudit_perfect.synthesis.fitting.problem import Packed, Problem

#: Prices whatever else is unwelcome in a layout, such as depth, in units of one CZ.
Penalty = Callable[[Sequence[Sequence[int]]], float]
Trial = tuple[Packed, float]

_TEMPERATURE = 0.1  # on the logarithm of the error
_GROWTH_TEMPERATURE = 0.05
_PENALTY_WEIGHT = 0.5
_MOVES_PER_GATE = 8
_GROWTH_MOVES = 6
_PATIENCE = 3
_LONGEST = 200
_FITS_WHILE_LONG = 1000
_STOCK = 64  # random gates are drawn in bulk, which is far quicker


def rank(packed: Packed, penalty: Penalty | None) -> float:
    """The number of CZ gates, with the penalty."""
    return len(packed.layout) + (penalty(packed.layout.tolist()) if penalty else 0.0)


class Annealer:
    """One chain of edits on the allowed pairs of qubits. ``budget`` ends it with an exception."""

    def __init__(
        self,
        problem: Problem,
        pairs: list[Pair],
        rng: np.random.Generator,
        budget: Budget,
        penalty: Penalty | None = None,
    ) -> None:
        from qudit_perfect.synthesis.fitting.edits import spliced

        self.problem, self.pairs, self.budget, self.penalty = problem, pairs, budget, penalty
        #: A longer circuit has lost the target's structure, if it had any, and is slow to fit.
        self.short = max(3 * problem.num_qubits + 2, 16)
        self._rng, self._dice = rng, random.Random(int(rng.integers(2**62)))
        self._sketch, self._spliced = problem.sketch(rng), spliced
        self._stock: list[ComplexArray] = []

    def solve(self, layout: Layout, starts: int) -> Iterator[Packed]:
        """Solutions with exactly this layout, from random starts."""
        for _ in range(starts):
            if solution := self._confirm(*self._fit(self._fresh(layout))):
                yield solution

    def search(self, start: Packed | None = None, is_hasty: bool = True) -> Iterator[Packed]:
        """Solutions, each at least as good as the last, until several rounds bring no gain.

        A chain of edits tends to keep the structure that it began with, so a new chain is then a
        better use of the time. With no start, a hasty chain soon has some solution, however long.
        Any other grows with care, and gives up once the circuit is no longer ``short``.
        """
        if first := start or self._grow(is_hasty):
            yield first
            for solution in self._shorten(first):
                yield solution
                if len(solution.layout) > self.short and self.budget.spent > _FITS_WHILE_LONG:
                    return

    def explore(self, solution: Packed, is_search: bool) -> Iterator[Packed]:
        """Other solutions, each no worse than the last, for as long as the budget lasts."""
        while count := len(solution.layout):
            found = None
            if is_search:
                _, found = self._anneal(self._drop(solution), count * (count > 1))
            elif self._dice.random() < 0.3:
                found = self._confirm(
                    *self._fit(self._splice(solution, self._dice.randrange(count)), 1e-2)
                )
            yield (solution := found or self.wander(solution, count if is_search else 2))

    def _grow(self, is_hasty: bool) -> Packed | None:
        """Some solution: anneal a small circuit, and add a CZ each time that fails."""
        candidate = self._fresh(())
        while True:
            # New angles get out of the minima that no added gate can mend, such as a wrong sign.
            again = self._fresh(candidate.layout.tolist())
            trial = min(self._fit(candidate), self._fit(again), key=_error)
            count = len(candidate.layout)
            careful = 0 if is_hasty else len(self.pairs) ** 2 * min(count, 16) // 32
            moves = max(careful, _GROWTH_MOVES) if count else 0
            candidate, solution = self._anneal(trial, moves, _GROWTH_TEMPERATURE)
            if solution or not self.pairs or count >= (_LONGEST if is_hasty else self.short):
                return solution
            candidate = self._insert(candidate)

    def _shorten(self, solution: Packed) -> Iterator[Packed]:
        stalled = 0
        while (count := len(solution.layout)) and stalled < max(_PATIENCE, count // 4):
            before = self._rank(solution)
            near_miss, found = self._anneal(self._drop(solution), _MOVES_PER_GATE * (count - 1))
            if not found:
                # Another solution of the same length may be easier to shorten.
                _, found = self._anneal(self._fit(self._insert(near_miss)), 2 * count)
            if found and self._rank(found) <= before:
                yield (solution := found)
            if len(solution.layout) and self._rank(solution) > min(
                before - 1, len(solution.layout)
            ):
                yield (solution := self.wander(solution, 3 * len(solution.layout)))
            stalled = 0 if self._rank(solution) < before else stalled + 1

    def _drop(self, solution: Packed) -> Trial:
        """The best of a few ways to leave out one CZ."""
        count, trials = len(solution.layout), []
        for index in self._dice.sample(range(count), min(count, 4)):
            trials.append(self._fit(self._splice(solution, drop=index)))
            if trials[-1][1] < SOLVED:
                break
        return min(trials, key=_error)

    def wander(self, solution: Packed, moves: int) -> Packed:
        """A walk among the solutions of one length, on which the penalty never rises."""
        candidate = solution
        for _ in range(moves):
            edited = self._rewire(candidate)
            if self._rank(edited) <= self._rank(candidate):
                trial, error = self._fit(edited, beat=1e-2)
                candidate = trial if error < SOLVED else candidate
        return (candidate is not solution and polish(self.problem, candidate)) or solution

    def _rank(self, candidate: Packed) -> float:
        return rank(candidate, self.penalty)

    def _fresh(self, layout: Layout) -> Packed:
        return self.problem.pack(Candidate.random(layout, self.problem.num_qubits, self._rng))

    def _anneal(
        self, start: Trial, moves: int, temperature: float = _TEMPERATURE
    ) -> tuple[Packed, Packed | None]:
        """The best candidate seen, and a solution if one was."""
        candidate, error = best = start
        for _ in range(moves):
            if error < SOLVED:
                break
            edited = self._rewire(candidate)
            surcharge = _PENALTY_WEIGHT * (self._rank(edited) - self._rank(candidate))
            threshold = error * math.exp(temperature * self._dice.expovariate(1) - surcharge)
            trial = self._fit(edited, beat=threshold)
            if trial[1] < threshold:
                candidate, error = trial
                best = min(best, trial, key=_error)
        return best[0], self._confirm(*best)

    def _fit(self, candidate: Packed, beat: float = 0.0) -> Trial:
        """Fits in place, so each edit returns arrays of its own."""
        self.budget.spend()
        return candidate, descend(self._sketch, candidate, beat=beat)

    def _confirm(self, candidate: Packed, error: float) -> Packed | None:
        return polish(self.problem, candidate) if error < SOLVED else None

    def _random_pair(self) -> ComplexArray:
        self._stock = self._stock or list(random_gates((_STOCK, 2), self._rng))
        return self._stock.pop()

    def _splice(
        self, candidate: Packed, drop: int = -1, place: int = -1, pair: Sequence[int] = (0, 0)
    ) -> Packed:
        layout, gates, frames = candidate
        layout, gates = self._spliced(layout, gates, drop, place, *pair, self._random_pair())
        return Packed(layout, gates, frames.copy())

    def _insert(self, candidate: Packed, drop: int = -1, near: bool = False) -> Packed:
        """One more CZ: anywhere, or near the one dropped and on qubits that are in use there."""
        layout, pairs, dice = candidate.layout.tolist(), self.pairs, self._dice
        if drop >= 0:
            del layout[drop]
        place = drop + dice.randint(-2, 2) if near else dice.randint(0, len(layout))
        place = min(max(place, 0), len(layout))
        if dice.random() < 0.7:
            busy = {qubit for pair in layout[max(0, place - 2) : place + 2] for qubit in pair}
            pairs = [pair for pair in pairs if busy.issuperset(pair)] or pairs
        return self._splice(candidate, drop, place, dice.choice(pairs))

    def _rewire(self, candidate: Packed) -> Packed:
        """A random edit that keeps the number of CZ gates."""
        count, dice = len(candidate.layout), self._dice
        index, choice = dice.randrange(count), dice.random()
        if choice < 0.1:
            edited = candidate.copy()
            for j in range(index, min(index + 3, count)):
                edited.gates[2 * j : 2 * j + 2] = self._random_pair()
            return edited
        if choice < 0.25 and (exchanged := self._exchange(candidate, index)):
            return exchanged
        if choice < 0.45:
            place = min(max(index + dice.choice([-3, -2, -1, 1, 2, 3]), 0), count - 1)
            return self._splice(candidate, index, place, candidate.layout[index].tolist())
        return self._insert(candidate, index, near=choice < 0.85)

    def _exchange(self, candidate: Packed, index: int) -> Packed | None:
        """The qubits of one CZ trade roles in a run of the gates, if the couplings allow it."""
        layout = candidate.layout.tolist()
        first, second = layout[index]
        other = {first: second, second: first}
        span = self._dice.choice([slice(index, None), slice(0, index + 1), slice(index, index + 2)])
        layout[span] = [(other.get(a, a), other.get(b, b)) for a, b in layout[span]]
        if any((min(pair), max(pair)) not in self.pairs for pair in layout[span]):
            return None
        edited = candidate.copy()
        edited.layout[:] = layout
        if span.stop is None:
            final = edited.gates[2 * len(layout) :]
            final[[first, second]] = final[[second, first]]
        return edited


def _error(trial: Trial) -> float:
    return trial[1]

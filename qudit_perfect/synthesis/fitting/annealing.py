"""The search over layouts: drop a CZ from a solution, and rewire until the rest makes up for it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from qudit_perfect.synthesis.fitting.candidate import Candidate, Layout, Pair, random_gates
from qudit_perfect.synthesis.fitting.descent import SOLVED, descend, polish
from qudit_perfect.synthesis.fitting.problem import Problem

_TEMPERATURE = 0.2  # on the logarithm of the error
_PENALTY_WEIGHT = 0.5
_MOVES_PER_GATE = 8
_PATIENCE = 3
_LONGEST = 200


@dataclass
class Annealer:
    """Searches circuits on the allowed pairs of qubits, until ``fits_left`` runs out.

    ``penalty`` prices whatever else is unwelcome in a layout, such as depth, in units of one CZ.
    """

    problem: Problem
    pairs: list[Pair]
    rng: np.random.Generator
    fits_left: int
    penalty: Callable[[Layout], float] = lambda layout: 0.0
    _sketch: Problem = field(init=False)

    def __post_init__(self) -> None:
        self._sketch = self.problem.sketch(self.rng)

    def solve(self, layout: Layout) -> Candidate | None:
        """A solution with exactly this layout, from random starts."""
        while self.fits_left > 0:
            if solution := self._confirm(*self._fit(self._fresh(layout))):
                return solution
        return None

    def search(self, start: Candidate | None = None) -> Iterator[Candidate]:
        """Solutions, each at least as good as the last.

        A chain of edits tends to keep the structure that it began with, so without a start a chain
        that has stalled is dropped and a new one is grown.
        """
        best = None
        while self.fits_left > 0 and (first := start or self._grow()):
            for solution in self._shorten(first):
                if best is None or self._rank(solution) <= self._rank(best):
                    yield (best := solution)
            if best is not None and not best.layout:
                return
            start = start and best

    def _grow(self) -> Candidate | None:
        """Some solution: anneal a small circuit, and add a CZ each time that fails."""
        candidate = self._fresh(())
        while self.fits_left > 0:
            # New angles get out of the minima that no added gate can mend, such as a wrong sign.
            candidate, _ = min(
                self._fit(candidate), self._fit(self._fresh(candidate.layout)), key=_error
            )
            candidate, solution = self._anneal(candidate, moves=6 if candidate.layout else 0)
            if solution or not self.pairs or len(candidate.layout) >= _LONGEST:
                return solution
            candidate = self._insert(candidate)
        return None

    def _shorten(self, solution: Candidate) -> Iterator[Candidate]:
        """The solution and others derived from it, until several rounds bring no gain."""
        yield solution
        stalled = 0
        while self.fits_left > 0 and solution.layout and stalled < _PATIENCE:
            count, rank = len(solution.layout), self._rank(solution)
            trials = [self._fit(solution.without(j)) for j in self.rng.permutation(count)[:4]]
            near_miss, found = self._anneal(
                min(trials, key=_error)[0], _MOVES_PER_GATE * (count - 1)
            )
            if not found:
                # Another solution of the same length may be easier to shorten.
                _, found = self._anneal(self._insert(near_miss), 2 * count)
            if found and self._rank(found) <= rank:
                solution = found
            if solution.layout and (self._rank(solution) >= rank or self.penalty(solution.layout)):
                solution = self._wander(solution)
            stalled = 0 if self._rank(solution) < rank else stalled + 1
            yield solution

    def _wander(self, solution: Candidate) -> Candidate:
        """A walk among the solutions of one length, on which the penalty never rises."""
        candidate = solution
        for _ in range(3 * len(solution.layout)):
            edited = self._rewire(candidate)
            if self._rank(edited) <= self._rank(candidate):
                trial, error = self._fit(edited, beat=1e-2)
                candidate = trial if error < SOLVED else candidate
        return (candidate is not solution and polish(self.problem, candidate)) or solution

    def _rank(self, candidate: Candidate) -> float:
        return len(candidate.layout) + self.penalty(candidate.layout)

    def _fresh(self, layout: Layout) -> Candidate:
        return self.problem.adopt(Candidate.random(layout, self.problem.num_qubits, self.rng))

    def _anneal(self, start: Candidate, moves: int) -> tuple[Candidate, Candidate | None]:
        """The best candidate seen, and a solution if one was."""
        candidate, error = best = self._fit(start)
        for _ in range(moves):
            if error < SOLVED or self.fits_left <= 0:
                break
            edited = self._rewire(candidate)
            surcharge = _PENALTY_WEIGHT * (self._rank(edited) - self._rank(candidate))
            threshold = error * np.exp(_TEMPERATURE * self.rng.exponential() - surcharge)
            trial = self._fit(edited, beat=threshold)
            if trial[1] < threshold:
                candidate, error = trial
                best = min(best, trial, key=_error)
        return best[0], self._confirm(*best)

    def _fit(self, candidate: Candidate, beat: float = 0.0) -> tuple[Candidate, float]:
        self.fits_left -= 1
        return descend(self._sketch, candidate, beat=beat)

    def _confirm(self, candidate: Candidate, error: float) -> Candidate | None:
        return polish(self.problem, candidate) if error < SOLVED else None

    def _insert(self, candidate: Candidate, near: int | None = None) -> Candidate:
        """One more CZ: anywhere, or close to a position and on a qubit that is in use there."""
        count, pairs = len(candidate.layout), self.pairs
        if near is None:
            index = int(self.rng.integers(count + 1))
        else:
            index = int(np.clip(near + self.rng.integers(-2, 3), 0, count))
        if self.rng.random() < 0.7:
            busy = {
                qubit for pair in candidate.layout[max(0, index - 2) : index + 2] for qubit in pair
            }
            pairs = [pair for pair in pairs if busy.issuperset(pair)] or pairs
        return candidate.inserting(index, pairs[self.rng.integers(len(pairs))], self.rng)

    def _rewire(self, candidate: Candidate) -> Candidate:
        """A random edit that keeps the number of CZ gates."""
        count, choice = len(candidate.layout), self.rng.random()
        index = int(self.rng.integers(count))
        if choice < 0.1:
            inner = candidate.inner.copy()
            inner[index : index + 3] = random_gates(inner[index : index + 3].shape[:2], self.rng)
            return replace(candidate, inner=inner)
        if choice < 0.25:
            spans = [slice(index, None), slice(0, index + 1), slice(index, index + 2)]
            exchanged = candidate.exchanging(candidate.layout[index], spans[self.rng.integers(3)])
            if all((min(pair), max(pair)) in self.pairs for pair in exchanged.layout):
                return exchanged
        if choice < 0.45:
            place = int(np.clip(index + self.rng.choice([-3, -2, -1, 1, 2, 3]), 0, count - 1))
            return candidate.without(index).inserting(place, candidate.layout[index], self.rng)
        return self._insert(candidate.without(index), near=index if choice < 0.85 else None)


def _error(trial: tuple[Candidate, float]) -> float:
    return trial[1]

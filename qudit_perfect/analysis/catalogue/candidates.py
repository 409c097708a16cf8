"""An entry of the catalogue while a tensor is held against it.

Invariants narrow down the ways in which the entry could be the tensor: the order of its parties,
whether it is conjugated, and for the family its θ. A search then tries the ways that are left.
"""

import contextlib
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.catalogue import curve
from qudit_perfect.analysis.catalogue.entries import stored_invariants
from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.analysis.local.equivalence import PATIENCE, LocalEquivalence, Search
from qudit_perfect.analysis.local.obstructions import Variant, variants_of
from qudit_perfect.analysis.local.wirings import Wiring, contract
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.theory.family import family_phases
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import PUBLISHED_ONLY, named_tensor

# At order 6, this many batches go to the plainest variant before the others get a turn.
_HEAD_START = 8
# The arc of the family is covered by this many cells.
_CELLS = 2**14
# A search that gets this close has found the right hill, and more starts would only find it again.
_NEAR = 0.2
# Once another entry matches, this one gets no more batches than this.
_BATCHES_FOR_AN_ALIAS = 30


@dataclass(frozen=True)
class Question:
    """The tensor to identify, at the scale of a unitary, and how closely to match it.

    Attributes:
        noise: The relative error that it certainly has, since it is that far from perfect.
        margin: The relative distance up to which no entry may be ruled out.
    """

    tensor: ComplexArray
    tol: float
    noise: float
    margin: float
    rng: np.random.Generator
    deadline: Deadline

    def search(self, entry: ComplexArray) -> Search:
        """A search for the maps from an entry to the tensor."""
        return Search(self.tensor, entry, self.rng, self.deadline, guided=False)


class Candidate(ABC):
    """An entry, with the variants of it that are not yet ruled out, and the closest match."""

    def __init__(self, name: str, question: Question) -> None:
        self.name, self._question = name, question
        #: For each variant, the largest difference of an invariant, in units of what is allowed.
        self.remaining = dict.fromkeys(variants_of(True, True), 0.0)
        self.best: LocalEquivalence | None = None
        self.theta: float | None = None
        self.batches = 0
        self._patience = PATIENCE

    def narrow(self, wiring: Wiring, value: complex, allowed: float) -> None:
        """Drop the variants on which this invariant is further than ``allowed`` from the value."""
        for variant, worst in list(self.remaining.items()):
            wanted = value.conjugate() if variant.conjugated else value
            gap = self._gap(variant, variant.moved(wiring), wanted, allowed)
            self.remaining[variant] = max(worst, gap / allowed)
            if gap > allowed:
                del self.remaining[variant]

    @property
    def residual(self) -> float:
        """That of the closest match."""
        return np.inf if self.best is None else self.best.residual

    @property
    def is_worth_searching(self) -> bool:
        """Whether more starts could still change what is said of it."""
        question = self._question
        cannot_improve = question.tol < question.noise and self.residual <= question.margin
        is_open = bool(self.remaining) and self.residual > question.tol and self._patience > 0
        return is_open and not cannot_improve and self.name not in PUBLISHED_ONLY

    @property
    def gap(self) -> float:
        """How far the invariants of the closest variant are off, in units of what is allowed."""
        return min(self.remaining.values())

    def may_also_match(self, found: "Candidate") -> bool:
        """Whether to go on searching, now that another entry is known to be close."""
        is_hopeful = self.batches < _BATCHES_FOR_AN_ALIAS and _is_as_close(self.gap, found.gap)
        return is_hopeful and not self._question.margin < self.residual < _NEAR

    def search(self) -> None:
        """Run one batch of starts."""
        variants = list(self.remaining)
        if len(self._question.tensor) == 6 and self.batches < _HEAD_START:
            closest = self.gap
            variants = [next(v for v in variants if _is_as_close(self.remaining[v], closest))]
        self._patience -= self.residual <= self._question.margin
        self.batches += 1
        self._run_batch(variants)

    @abstractmethod
    def _gap(self, variant: Variant, moved: Wiring, wanted: complex, allowed: float) -> float:
        """A lower bound on the distance of the entry's invariant from the wanted value."""

    @abstractmethod
    def _run_batch(self, variants: list[Variant]) -> None:
        """Look for maps, and keep them in ``best`` if they are the closest so far."""


def _is_as_close(gap: float, other: float) -> bool:
    """Coarse data rule out little, but their invariants still show where to look first."""
    return gap <= 2 * other + 1e-3


class Single(Candidate):
    """One tensor. If others published it as data, there are only its invariants."""

    def __init__(self, name: str, question: Question) -> None:
        super().__init__(name, question)
        order = len(question.tensor)
        self._values = stored_invariants(name) if order == 6 else {}
        if name not in PUBLISHED_ONLY:
            self._tensor = named_tensor(name, order).unitary().reshape(question.tensor.shape)
            self._search = question.search(self._tensor)
            self.best = self._search.best

    def _gap(self, variant: Variant, moved: Wiring, wanted: complex, allowed: float) -> float:
        if moved not in self._values:
            self._values[moved] = contract(self._tensor, moved, deadline=self._question.deadline)
        return float(abs(self._values[moved] - wanted))

    def _run_batch(self, variants: list[Variant]) -> None:
        self._search.run_batch(variants)
        self.best = self._search.best


class Family(Candidate):
    """The whole curve. Each variant keeps the cells of the arc in which it could still lie."""

    def __init__(self, name: str, question: Question) -> None:
        super().__init__(name, question)
        self._coefficients = stored_invariants(name)
        edges, self._width = np.linspace(*curve.ARC, _CELLS + 1, retstep=True)
        centres = edges[1:] - self._width / 2
        # The centres of those cells, and for each the sum of its squared differences.
        self._cells: dict[Variant, RealArray] = dict.fromkeys(
            self.remaining, np.stack([centres, np.zeros(_CELLS)])
        )
        self._roots: dict[Variant, float] = {}
        self._try_as_given()

    def _gap(self, variant: Variant, moved: Wiring, wanted: complex, allowed: float) -> float:
        (centres, squares), coefficients = self._cells[variant], self._coefficients[moved]
        differences = np.abs(curve.evaluate(coefficients, centres) - wanted)
        gaps = differences - curve.steepest_slope(coefficients) * self._width / 2
        self._cells[variant] = np.stack([centres, squares + differences**2])[:, gaps <= allowed]
        return float(gaps.min())

    def _run_batch(self, variants: list[Variant]) -> None:
        variant = variants[self.batches % len(variants)]
        centres, squares = self._cells[variant]
        root = self._roots.get(variant, curve.theta_at(centres[squares.argmin()]) ** 0.5)
        search = self._question.search(curve.member(root))
        search.run_batch([variant])
        maps, previous = search.best, _NEAR
        while maps.residual < 0.9 * previous:
            previous = maps.residual
            root = curve.nearest_root(maps.undo(self._question.tensor), root)
            maps = self._polished(maps, root)
        if maps.residual <= self._question.margin:
            # A negative root is a member with g₁ and g₂ exchanged. The next batch starts afresh.
            self._roots[variant] = abs(root)
            if root >= 0:
                self._keep(maps, root**2)
            if abs(root) < 10 * self._question.margin:
                self._keep(self._polished(maps, 0), 0.0, slack=self._question.tol / 2)

    def _polished(self, maps: LocalEquivalence, root: float) -> LocalEquivalence:
        search = self._question.search(curve.member(root))
        search.polish(maps)
        return search.best

    def _keep(self, maps: LocalEquivalence, theta: float, slack: float = 0) -> None:
        if maps.residual < max(self.residual, slack):
            self.best, self.theta = maps, theta

    def _try_as_given(self) -> None:
        """A member with no disguise keeps its own θ, which may lie past π/3."""
        with contextlib.suppress(InputError):
            function = PhaseFunction.from_unitary(self._question.tensor.reshape(36, 36), 6)
            if (phases := family_phases(function)) is not None:
                theta = abs(float(np.angle(phases[0]))) if abs(phases[0] - 1) > 1e-14 else 0.0
                self._keep(self._question.search(curve.member(theta**0.5)).best, theta)

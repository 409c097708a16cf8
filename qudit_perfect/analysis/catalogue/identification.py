"""Holding a perfect tensor against every entry of the catalogue."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.catalogue.candidates import Candidate, Family, Question, Single
from qudit_perfect.analysis.catalogue.curve import equivalent_thetas
from qudit_perfect.analysis.catalogue.entries import CITATIONS, names_at, not_held
from qudit_perfect.analysis.catalogue.result import CatalogueEntry, Identification
from qudit_perfect.analysis.comparison import ROUNDED, Deadline, margin, near_miss, scale_ratio
from qudit_perfect.analysis.local.deformation import MAX_ORDER, deformation_dimension
from qudit_perfect.analysis.local.equivalence import LocalEquivalence, prepare
from qudit_perfect.analysis.local.invariants import as_four_parties
from qudit_perfect.analysis.local.obstructions import (
    AFFORDABLE,
    WIRINGS,
    Variant,
    operator_norms,
    spectra_of,
    two_unitarity_error,
)
from qudit_perfect.analysis.local.wirings import contract, plan, sensitivity, wiring_name
from qudit_perfect.analysis.perfection.rounding import find_rounding
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import TOLERANCE, as_positive, as_seed
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import PUBLISHED_ONLY

#: The default time limits, up to order 6 and above it.
SECONDS = (25.0, 120.0)

_MAX_TOL = 0.1
# An invariant of up to this many operations, about a second, is computed even if it is not needed.
_CHEAP = 5e9


def identify(
    tensor: ArrayLike | PhaseFunction,
    *,
    tol: float = TOLERANCE,
    seconds: float | None = None,
    seed: int | None = 0,
    progress: Callable[[float, float, str], None] | None = None,
) -> Identification:
    """Say whether a perfect tensor of four parties is one that the catalogue knows.

    Two tensors count as the same if local unitaries, a change of the parties' order and complex
    conjugation take one to the other. The verdict is ``"known"`` if an entry matches, ``"new"`` if
    an invariant separates the tensor from every entry, and otherwise ``"undecided"``.

    Args:
        tensor: A d²×d² matrix, a four-index tensor or a state vector, at any overall scale. A
            phase function stands for its unitary.
        tol: The largest error that counts as a match, in relative Frobenius norm.
        seconds: The time after which the verdict is undecided: by default 25 up to order 6, and
            120 above.
        seed: For the starts of the search. None draws fresh ones.
        progress: Called now and then with the seconds used, the seconds allowed and a note.

    Raises:
        InputError: The tensor is not perfect, not even up to rounding.

    >>> result = qp.identify(qp.latin_unitary(*qp.orthogonal_latin_squares(3)))
    >>> result.verdict, result.matches[0].name, result.matches[0].proved
    ('known', 'standard', True)
    """
    given = as_four_parties(tensor, "tensor")
    scaled, scale = prepare(given, "tensor")
    tol, scale = as_positive(tol, "tol"), scale_ratio(scale, 1.0)
    if tol > _MAX_TOL:
        raise InputError(f"tol must be at most {_MAX_TOL:g}, not {tol:g}: too much would match")
    deadline = Deadline(SECONDS[len(given) > 6] if seconds is None else seconds)
    noise = two_unitarity_error(scaled)
    if noise > ROUNDED:
        raise InputError(
            f"the tensor is not perfect: it is off by {noise:.2g}, which is too much for rounding. "
            "The catalogue holds only perfect tensors; check says what fails, and compare takes "
            "any two tensors"
        )
    allowance = margin(tol, max(noise, _rounding_error(given) if noise > 1e-13 else 0))
    rng = np.random.default_rng(as_seed(seed))
    inquiry = _Inquiry(Question(scaled, tol, noise, allowance, rng, deadline), progress)
    return inquiry.run(scale)


def _rounding_error(tensor: ComplexArray) -> float:
    """The most by which rounding can have moved it, relative to its norm.

    Rounding that moves a tensor along a family does not show in how far it is from perfect.
    """
    if (rounding := find_rounding(tensor)) is None:
        return 0.0
    error = rounding.error * math.sqrt(np.count_nonzero(tensor)) / float(np.linalg.norm(tensor))
    return min(error, 2 * ROUNDED)


class _Inquiry:
    """One run of ``identify``: first the invariants, then the search, then the words."""

    def __init__(
        self, question: Question, progress: Callable[[float, float, str], None] | None
    ) -> None:
        self._question, self._progress = question, progress
        self._order = len(question.tensor)
        self._candidates: list[Candidate] = [
            (Family if name == "family" else Single)(name, question)
            for name in names_at(self._order)
        ]
        self._invariants: dict[str, complex] = {}
        self._needed: dict[str, int] = {}  # how many invariants it took to separate an entry
        self._notes: list[str] = []
        self._stop = "no invariant separates it, and no maps were found"

    def run(self, scale: float) -> Identification:
        dimension = self._deformation_dimension()
        try:
            self._narrow()
            while self._search_round():
                pass
        except UndecidedError as stop:
            self._stop = str(stop)
        if len(self._invariants) < len(WIRINGS):
            self._notes.append(
                f"{len(self._invariants)} of the {len(WIRINGS)} invariants were computed; the "
                "others take too long."
            )
        entries = {each: self._entry(each, scale) for each in self._candidates}
        plainest_first = sorted(
            (each for each, entry in entries.items() if entry.status == "match"),
            key=_plainness,
        )
        matches = tuple(entries[each] for each in plainest_first)
        unsettled = [each for each, entry in entries.items() if entry.status == "undecided"]
        return Identification(
            "known" if matches else "undecided" if unsettled else "new",
            self._reason(matches, unsettled),
            self._order,
            matches,
            tuple(entries.values()),
            not_held(self._order),
            self._invariants,
            dimension,
            tuple(self._notes),
        )

    def _deformation_dimension(self) -> int | None:
        if self._order > MAX_ORDER:
            self._notes.append(f"the deformation dimension is left out above order {MAX_ORDER}.")
            return None
        try:
            return deformation_dimension(self._question.tensor, tol=ROUNDED)
        except (UndecidedError, TooLargeError) as error:
            self._notes.append(f"{error}.")
            return None

    def _narrow(self) -> None:
        question, has_searched = self._question, False
        norms = operator_norms(spectra_of(question.tensor))  # no less than a perfect tensor's
        if self._order != 6:  # a match spares the entry's invariants, which are not stored
            self._search_round()
        for wiring in WIRINGS:
            operations = plan(self._order, wiring).operations
            if operations > _CHEAP:
                # A match is often found far sooner than such an invariant.
                while not has_searched and self._search_round():
                    has_searched = self._candidates[0].batches >= len(self._candidates[0].remaining)
                is_needed = any(each.is_worth_searching for each in self._candidates)
                if operations > AFFORDABLE or not is_needed:
                    return
            self._report(f"invariant {len(self._invariants) + 1}")
            value = complex(contract(question.tensor, wiring, deadline=question.deadline))
            self._invariants[wiring_name(wiring)] = value
            allowed = sensitivity(wiring, norms) * question.margin * self._order
            for candidate in self._candidates:
                if candidate.remaining and candidate.residual > question.tol:
                    candidate.narrow(wiring, value, allowed)
                    self._needed[candidate.name] = len(self._invariants)

    def _search_round(self) -> bool:
        """Give a batch to each entry that needs one, and say whether any did."""
        waiting = [each for each in self._candidates if each.is_worth_searching]
        found = min(self._candidates, key=lambda each: each.residual)
        if found.residual <= self._question.margin and found.remaining:
            waiting = [each for each in waiting if each is found or each.may_also_match(found)]
        for candidate in waiting:
            self._report(f"searching {candidate.name}")
            candidate.search()
        return bool(waiting)

    def _report(self, note: str) -> None:
        deadline = self._question.deadline
        if self._progress is not None:
            self._progress(deadline.elapsed, deadline.seconds, note)

    def _entry(self, candidate: Candidate, scale: float) -> CatalogueEntry:
        question, name = self._question, candidate.name
        entry = CatalogueEntry(name, CITATIONS[name], "undecided", "undecided: no maps were found")
        if candidate.best is not None and candidate.residual <= question.tol:
            maps = replace(candidate.best, scale=scale)
            reason = f"MATCH, proved: {_disguise(maps)}{_member(candidate.theta)}"
            return replace(
                entry, status="match", reason=reason, certificate=maps, theta=candidate.theta
            )
        if not candidate.remaining:
            count = self._needed[name]
            reason = f"separated by I1{f' to I{count}' if count > 1 else ''}"
            return replace(entry, status="separated", reason=reason + _for_every_theta(name))
        if candidate.residual <= question.margin:
            reason = f"undecided: nearly a match, with residual {candidate.residual:.1e}"
            return replace(entry, reason=reason + _member(candidate.theta))
        if name not in PUBLISHED_ONLY:
            return entry
        if self._is_sole_survivor(candidate) and self._tol_needed(candidate) <= question.tol:
            reason = f"MATCH, unproved: all {len(WIRINGS)} invariants agree ({entry.citation})"
            return replace(entry, status="match", reason=reason)
        return replace(entry, reason="undecided: no invariant separates it")

    def _is_sole_survivor(self, candidate: Candidate) -> bool:
        survivors = [each for each in self._candidates if each.remaining]
        return survivors == [candidate] and len(self._invariants) == len(WIRINGS)

    def _tol_needed(self, candidate: Candidate) -> float:
        """The error that would explain both the tensor's noise and how its invariants differ."""
        return max(candidate.gap * self._question.margin, self._question.noise)

    def _reason(self, matches: tuple[CatalogueEntry, ...], unsettled: list[Candidate]) -> str:
        if matches and matches[0].proved:
            first, *others = (_title(each) for each in matches)
            also = f", and also to {', '.join(others)}" if others else ""
            return f"it is proved equivalent to {first}{also}"
        if matches:
            return (
                f"it has the invariants of {matches[0].name} ({matches[0].citation}). This match "
                "is unproved: to prove it, compare the tensor with your copy of that matrix, using "
                "--under local --permute-parties --conjugate"
            )
        if not unsettled:
            return (
                "an invariant separates it from every entry of the catalogue, though that does not "
                "hold every known tensor"
            )
        question, closest = self._question, min(unsettled, key=lambda each: each.residual)
        if closest.residual <= question.margin:
            near = (each.name for each in unsettled if each.residual <= question.margin)
            return f"it may be {' or '.join(near)}: {near_miss(closest.residual, question.tol)}"
        if self._is_sole_survivor(closest) and closest.name in PUBLISHED_ONLY:
            return (
                f"its invariants are close to those of {closest.name}; if the entries are rounded, "
                f"use --tol {2 * self._tol_needed(closest):.0e}"
            )
        return f"it may be {' or '.join(each.name for each in unsettled)}: {self._stop}"


def _plainness(candidate: Candidate) -> tuple[bool, ...]:
    """Sorts a name before a member of the family, and then the simplest maps first."""
    maps = candidate.best or Variant()
    return candidate.name == "family", maps.conjugated, maps.parties != Variant().parties


def _disguise(maps: LocalEquivalence) -> str:
    steps = ["conjugation"] if maps.conjugated else []
    if maps.parties != Variant().parties:
        steps.append(f"party order {''.join(map(str, maps.parties))}")
    return f"{', '.join([*steps, 'local unitaries'])}; residual {maps.residual:.0e}"


def _member(theta: float | None) -> str:
    if theta is None:
        return ""
    others = (f"{each:.6f}" for each in equivalent_thetas(theta) if abs(each - theta) > 1e-6)
    return f"; θ = {theta:.9g}, which is equivalent to θ = {', '.join(others)}"


def _for_every_theta(name: str) -> str:
    return ", for every θ" if name == "family" else ""


def _title(entry: CatalogueEntry) -> str:
    return entry.name if entry.theta is None else f"{entry.name} at θ = {entry.theta:.9g}"

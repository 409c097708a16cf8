"""What each shot scores, so that the mean score estimates the fidelity."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.hardware.certification.design import Setting
from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray
from qudit_perfect.theory.levels import character_table

# Eigenvalues that are held at once.
_CHUNK = 2**20


class Tally(NamedTuple):
    """The shots of one setting.

    Attributes:
        codewords: Row i has the codeword of each qudit in the outcome seen ``repeats[i]`` times.
        missing: The shots that score zero because the counts lack them.
    """

    setting: Setting
    codewords: IntArray
    repeats: IntArray
    missing: int

    @property
    def shots(self) -> int:
        """Those that were seen, and those that are missing."""
        return int(self.repeats.sum()) + self.missing


class Samples(NamedTuple):
    """Independent values whose mean estimates the fidelity. They lie within ±``bound``."""

    values: RealArray
    repeats: IntArray
    bound: float

    @property
    def mean(self) -> float:
        """The estimate."""
        return float(np.average(self.values, weights=self.repeats))


def tallies_of(plan: CertificationPlan, lost_at_random: bool) -> list[Tally]:
    """The counts of a finished plan, setting by setting."""
    seen: list[Counter[str]] = [Counter() for _ in plan.settings]
    missing = [0] * len(plan.settings)
    for batch in plan.batches:
        for index, counts in zip(batch.settings, batch.counts or [], strict=True):
            seen[index].update(counts)
            if not (lost_at_random or batch.lost_at_random):
                missing[index] += max(batch.shots - sum(counts.values()), 0)
    groups, size = qubit_groups(plan.dims), width(*plan.dims)
    places = np.concatenate([np.arange(len(group)) for group in groups])
    firsts, tallies = [group[0] for group in groups], []
    for setting, counts, lacking in zip(plan.settings, seen, missing, strict=True):
        bits = np.frombuffer("".join(counts).encode(), np.uint8).reshape(-1, size)[:, ::-1] % 2
        codewords = np.add.reduceat(bits << places, firsts, axis=1)
        repeats = np.array(list(counts.values()), dtype=np.int64)
        # A setting of which nothing is known can only score zero.
        tallies.append(Tally(setting, codewords, repeats, lacking if counts else setting.shots))
    return tallies


def eigenvalue_table(plan: CertificationPlan) -> ComplexArray:
    """Entry [qudit, basis, codeword, character]. It is zero for a codeword that is not used."""
    most, bases = max(plan.dims), max(map(len, plan.outcomes))
    table = np.zeros((len(plan.dims), bases, 2 ** width(most), most), dtype=np.complex128)
    for own, factors, outcomes in zip(table, plan.factors, plan.outcomes, strict=True):
        count, dim = outcomes.shape
        own[:count, :dim, :dim] = character_table(factors)[outcomes]
    return table


def eigenvalue_places(tally: Tally) -> Iterator[tuple[slice, tuple[IntArray, ...]]]:
    """Some of the outcomes, and indices into the table, along the axes outcome, term and qudit."""
    characters, bases = tally.setting.characters, np.array(tally.setting.bases)
    step = max(1, _CHUNK // characters.size)
    for start in range(0, len(tally.repeats), step):
        rows = slice(start, start + step)
        yield rows, (np.arange(len(bases)), bases, tally.codewords[rows, None], characters)


def shot_weights(tallies: list[Tally], drawn: bool) -> RealArray:
    """For each setting, what one of its shots counts for in the estimate."""
    shares = np.array([1 if drawn else each.setting.shots for each in tallies])
    # A provider may return other numbers of shots than it was asked for.
    return shares / shares.sum() / [each.shots for each in tallies]


def samples_of(tallies: list[Tally], table: ComplexArray, drawn: bool) -> Samples:
    """The score of each shot or, for drawn settings, the mean score of each draw."""
    shots = sum(each.shots for each in tallies)
    values, repeats, bound = [], [], 0.0
    for tally, weight in zip(tallies, shot_weights(tallies, drawn), strict=True):
        scores = np.zeros(len(tally.repeats) + 1)  # the last is for the missing shots
        for rows, places in eigenvalue_places(tally):
            scores[:-1][rows] = np.real(table[places].prod(axis=2) @ tally.setting.weights)
        times = np.append(tally.repeats, tally.missing)
        scale = 1 if drawn else weight * shots
        bound = max(bound, scale * float(np.abs(tally.setting.weights).sum()))
        # The shots of one draw are not independent, so they count once.
        values.append([np.average(scores, weights=times)] if drawn else scale * scores)
        repeats.append([1] if drawn else times)
    return Samples(np.concatenate(values), np.concatenate(repeats), bound)

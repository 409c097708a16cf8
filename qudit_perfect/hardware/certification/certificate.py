"""From counts to a fidelity, and from its lower bound to what is proved."""

import math
import numbers
from collections import Counter
from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.perfection.entanglement import CUTS
from qudit_perfect.encoding import code_indices, width
from qudit_perfect.errors import InputError, UndecidedError
from qudit_perfect.hardware.certification.design import Setting
from qudit_perfect.hardware.certification.interval import mean_interval
from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.hardware.certification.storage import as_plan
from qudit_perfect.support.arrays import Dims, IntArray, RealArray
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.theory.levels import character_table


@dataclass(frozen=True)
class FidelityCertificate:
    """What the counts prove. It is truthy if the state is proved entangled.

    Attributes:
        estimate: The unbiased estimate of <ψ|ρ|ψ>. Chance can put it just outside 0 to 1.
        interval: Holds the fidelity with a probability of at least ``confidence``.
        leakage: The fraction of shots in which a qudit was found in an unused codeword.
        threshold: The highest fidelity of any state without genuine four-party entanglement.
        schmidt_ranks: The Schmidt rank proved across each cut, keyed by its smaller side.
        two_qubit_gates: Those of the compiled preparation.
        readout_two_qubit_gates: Those of the basis changes, on average over the circuits.
    """

    estimate: float
    interval: tuple[float, float]
    confidence: float
    leakage: float
    threshold: float
    schmidt_ranks: dict[tuple[int, ...], int]
    shots: int
    num_circuits: int
    backend: str
    dims: Dims
    two_qubit_gates: int
    readout_two_qubit_gates: float

    @property
    def fidelity(self) -> float:
        """The estimate, brought within 0 to 1."""
        return _clipped(self.estimate)

    @property
    def entangled(self) -> bool:
        """Whether the whole interval is above the threshold."""
        return self.schmidt_rank > 1

    @property
    def undecided(self) -> bool:
        """Whether the interval straddles the threshold, so that more shots could settle it."""
        return not self.entangled and self.interval[1] > self.threshold + TOLERANCE

    @property
    def schmidt_rank(self) -> int:
        """The Schmidt rank that is proved across every cut."""
        return min(self.schmidt_ranks.values())

    def __bool__(self) -> bool:
        return self.entangled

    def __repr__(self) -> str:
        low, high = self.interval
        return (
            f"FidelityCertificate(fidelity={self.fidelity:.4f}, interval=({low:.4f}, {high:.4f}), "
            f"leakage={self.leakage:.4f}, entangled={self.entangled}, "
            f"schmidt_rank={self.schmidt_rank})"
        )


def as_confidence(value: object) -> float:
    """A probability such as 0.95."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"confidence must be between 0 and 1, such as 0.95, not {value!r}")
    return float(value)


def analyse_certification(
    plan: CertificationPlan | StrPath, *, confidence: float = 0.95
) -> FidelityCertificate:
    """Estimate the fidelity from the counts in a plan, or in its file. No backend is needed.

    Schmidt rank r across a cut is proved when the interval's lower end is above the sum of the
    target's r − 1 largest squared Schmidt coefficients, and rank 2 across every cut proves genuine
    four-party entanglement.

    Raises:
        UndecidedError: Some batches have no counts yet.
    """
    confidence, plan = as_confidence(confidence), as_plan(plan)
    if plan.pending:
        raise UndecidedError(
            f"{len(plan.pending)} of the plan's {len(plan.batches)} jobs have no counts yet: "
            "run them first, with run_certification or with certify --run"
        )
    tallies: list[Counter[str]] = [Counter() for _ in plan.settings]
    for batch in plan.batches:
        for index, counts in zip(batch.settings, batch.counts or [], strict=True):
            tallies[index].update(counts)

    scorer = _Scorer(plan)
    shots, leaked = sum(tally.total() for tally in tallies), 0
    all_scores, all_repeats, bound = [], [], 0.0
    for setting, tally in zip(plan.settings, tallies, strict=True):
        repeats = np.array(list(tally.values()))
        scores, is_leaked = scorer.scores(setting, np.array([int(key, 2) for key in tally]))
        leaked += int(repeats[is_leaked].sum())
        if plan.drawn:  # the shots of one draw are not independent, so they count once
            scale, scores = 1.0, np.array([np.average(scores, weights=repeats)])
            repeats = np.array([1])
        else:  # a provider may return other numbers of shots than it was asked for
            scale = setting.shots / plan.shots * shots / tally.total()
        bound = max(bound, scale * float(np.abs(setting.weights).sum()))
        all_scores.append(scale * scores)
        all_repeats.append(repeats)
    scores, repeats = np.concatenate(all_scores), np.concatenate(all_repeats)
    low, high = map(_clipped, mean_interval(scores, repeats, bound, confidence))

    costs = [[r.circuit.num_nonlocal_gates() for r in options] for options in plan.program.readouts]
    return FidelityCertificate(
        estimate=float(np.average(scores, weights=repeats)),
        interval=(low, high),
        confidence=confidence,
        leakage=leaked / shots,
        threshold=max(float(weights[0]) for weights in plan.schmidt_weights),
        schmidt_ranks={
            cut: 1 + int(np.sum(np.cumsum(weights) + TOLERANCE < low))
            for cut, weights in zip(CUTS, plan.schmidt_weights, strict=True)
        },
        shots=shots,
        num_circuits=plan.num_circuits,
        backend=plan.backend,
        dims=plan.dims,
        two_qubit_gates=plan.program.preparation.num_nonlocal_gates(),
        readout_two_qubit_gates=float(
            np.mean([sum(map(list.__getitem__, costs, each.bases)) for each in plan.settings])
        ),
    )


def _clipped(fidelity: float) -> float:
    return min(1.0, max(0.0, fidelity))


class _Scorer:
    """The score of each bit string in each setting."""

    def __init__(self, plan: CertificationPlan) -> None:
        self._plan = plan
        self._tables = list(map(character_table, plan.factors))
        self._states = np.full(2 ** width(*plan.dims), -1)
        self._states[code_indices(plan.dims)] = np.arange(math.prod(plan.dims))

    def scores(self, setting: Setting, bits: IntArray) -> tuple[RealArray, np.ndarray]:
        """The scores, and which of the strings leaked. Those score zero."""
        plan, states = self._plan, self._states[bits]
        levels = np.unravel_index(states.clip(0), plan.dims)
        powers = np.unravel_index(setting.characters, plan.dims)
        eigenvalues = math.prod(
            self._tables[qudit][np.ix_(plan.outcomes[qudit][basis, levels[qudit]], powers[qudit])]
            for qudit, basis in enumerate(setting.bases)
        )
        return np.where(states < 0, 0, np.real(eigenvalues @ setting.weights)), states < 0

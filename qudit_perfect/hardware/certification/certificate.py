"""From counts to a fidelity, and from its lower bound to what is proved."""

import math
import numbers
import warnings
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from qudit_perfect.errors import InputError, UndecidedError
from qudit_perfect.hardware.certification.plan import CertificationPlan, missing_note
from qudit_perfect.hardware.certification.statistics.interval import mean_interval
from qudit_perfect.hardware.certification.statistics.mitigation import mitigated
from qudit_perfect.hardware.certification.statistics.scoring import (
    eigenvalue_table,
    samples_of,
    tallies_of,
)
from qudit_perfect.hardware.certification.storage import as_plan
from qudit_perfect.support.arrays import Dims
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.support.validation import TOLERANCE


@dataclass(frozen=True)
class FidelityCertificate:
    """What the counts prove. It is truthy if the state is proved entangled.

    Attributes:
        estimate: The unbiased estimate of <ψ|ρ|ψ>. Chance can put it just outside 0 to 1.
        interval: Holds the fidelity with a probability of at least ``confidence``.
        leakage: The fraction of shots in which a qudit was found in an unused codeword.
        threshold: The highest fidelity of any state without genuine multipartite entanglement.
        schmidt_ranks: The Schmidt rank proved across each cut, keyed by its smaller side. Past
            ten qudits of a stabiliser state, only single qudits and the first half are listed.
        two_qubit_gates: Those of the compiled preparation.
        readout_two_qubit_gates: Those of the basis changes, on average over the circuits.
        qubits: The backend's qubits on which the qudits start, and then any others that were used.
        simulated: Whether a simulator gave the counts. None if the user recorded them.
        missing_shots: Shots that the counts lack, and that scored zero.
        mitigated_fidelity: With ``mitigate=True``, an estimate with the readout errors undone.
            It rests on a model of those errors, and proves nothing.
        mitigated_error: The standard error of that estimate.
        least_schmidt_rank: The rank proved across every cut, where not all are listed.

    >>> qp.certify(qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1), shots=1000, seed=1).schmidt_ranks
    {(0,): 3}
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
    qubits: tuple[int, ...] = ()
    simulated: bool | None = None
    missing_shots: int = 0
    mitigated_fidelity: float | None = None
    mitigated_error: float | None = None
    least_schmidt_rank: int | None = None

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
        return self.least_schmidt_rank or min(self.schmidt_ranks.values())

    def __bool__(self) -> bool:
        return self.entangled

    def __repr__(self) -> str:
        low, high = self.interval
        extras = f", missing_shots={self.missing_shots}" * bool(self.missing_shots)
        extras += ", simulated=True" * bool(self.simulated)
        return (
            f"FidelityCertificate(fidelity={self.fidelity:.4f}, interval=({low:.4f}, {high:.4f}), "
            f"leakage={self.leakage:.4f}, entangled={self.entangled}, "
            f"schmidt_rank={self.schmidt_rank}{extras})"
        )


def as_confidence(value: object) -> float:
    """A probability such as 0.95."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) < 1:
        raise InputError(f"confidence must be between 0 and 1, such as 0.95, not {value!r}")
    return float(value)


def analyse_certification(
    plan: CertificationPlan | StrPath, *, confidence: float = 0.95, lost_at_random: bool = False
) -> FidelityCertificate:
    """Estimate the fidelity from the counts in a plan, or in its file. No backend is needed.

    Schmidt rank r across a cut is proved when the interval's lower end is above the sum of the
    target's r − 1 largest squared Schmidt coefficients, and rank 2 across every cut proves genuine
    multipartite entanglement.

    Args:
        lost_at_random: As for ``CertificationPlan.record``, but for every batch.

    Raises:
        UndecidedError: Some batches have no counts yet.

    >>> plan = qp.plan_certification(qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1), shots=1000)
    >>> qp.analyse_certification(qp.run_certification(plan), confidence=0.999).entangled
    True
    """
    confidence, plan = as_confidence(confidence), as_plan(plan)
    if plan.pending:
        raise UndecidedError(
            f"{len(plan.pending)} of the plan's {len(plan.batches)} jobs have no counts yet: "
            "run them first, with run_certification or with certify --run"
        )
    everything = tallies_of(plan, lost_at_random)
    tallies = [each for each in everything if each.setting.prepared is None]
    calibrations = [each for each in everything if each.setting.prepared is not None]
    samples = samples_of(tallies, eigenvalue_table(plan), plan.drawn)
    low, high = map(_clipped, mean_interval(*samples, confidence))
    shots, missing = sum(each.shots for each in tallies), sum(each.missing for each in tallies)
    leaked = sum(int(t.repeats[(t.codewords >= plan.dims).any(axis=1)].sum()) for t in tallies)
    if missing:
        warnings.warn(missing_note(missing, shots), stacklevel=2)
    if _has_uneven_surplus(plan) and not lost_at_random:
        warnings.warn(
            "the circuits of a job have more shots than were planned, in unequal numbers. If any "
            "were discarded for their outcome, the result is not valid",
            stacklevel=2,
        )
    corrected = mitigated(plan, tallies, calibrations) if calibrations else None
    if calibrations and corrected is None:
        warnings.warn(
            "there is no mitigated fidelity: in the calibrations, a qubit's readout hardly told 0 "
            "from 1",
            stacklevel=2,
        )

    target, program = plan._entanglement, plan.program
    ranks = [1 + int(np.sum(np.cumsum(weights) + TOLERANCE < low)) for weights in target.weights]
    ranks += [_proved(rank, low) for rank in target.ranks]
    costs = [[r.circuit.num_nonlocal_gates() for r in options] for options in program.readouts]
    changes = np.mean([sum(map(list.__getitem__, costs, each.setting.bases)) for each in tallies])
    sources = {batch.simulated for batch in plan.batches}
    return FidelityCertificate(
        estimate=samples.mean,
        interval=(low, high),
        confidence=confidence,
        leakage=leaked / shots,
        threshold=target.threshold,
        schmidt_ranks=dict(zip(target.cuts, ranks, strict=True)),
        shots=shots,
        num_circuits=sum(
            plan.settings[index].prepared is None for b in plan.batches for index in b.settings
        ),
        backend=plan.backend,
        dims=plan.dims,
        two_qubit_gates=program.preparation.num_nonlocal_gates(),
        readout_two_qubit_gates=float(changes) + program.gathering.num_nonlocal_gates(),
        qubits=plan.qubits,
        simulated=True if True in sources else None if None in sources else False,
        missing_shots=missing,
        mitigated_fidelity=None if corrected is None else _clipped(corrected[0]),
        mitigated_error=None if corrected is None else corrected[1],
        least_schmidt_rank=target.least_rank and _proved(target.least_rank, low),
    )


def _clipped(fidelity: float) -> float:
    return min(1.0, max(0.0, float(fidelity)))


def _proved(rank: int, low: float) -> int:
    """The Schmidt rank that this fidelity proves, if the target has ``rank`` equal coefficients."""
    return max(1, math.ceil(Fraction(low - TOLERANCE) * rank))  # a rank may be past any float


def _has_uneven_surplus(plan: CertificationPlan) -> bool:
    """Whether more shots were run than planned, and some of them may then have been dropped."""
    for batch in plan.batches:
        totals = {sum(counts.values()) for counts in batch.counts or []}
        if len(totals) > 1 and max(totals) > batch.shots and not batch.lost_at_random:
            return True
    return False

"""Everything about one certification: its circuits, its scores and the counts so far."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from qiskit import QuantumCircuit

from qudit_perfect.encoding import width
from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import QiskitCounts
from qudit_perfect.hardware.certification.circuits.program import Program
from qudit_perfect.hardware.certification.design import Setting
from qudit_perfect.hardware.certification.outcomes import as_counts, is_decimal
from qudit_perfect.hardware.certification.targets.cuts import Cut, Entanglement, all_cuts
from qudit_perfect.support.arrays import Dims, IntArray, RealArray
from qudit_perfect.support.validation import as_index


@dataclass(eq=False)
class Batch:
    """One job: a circuit for each listed setting, all with the same shots.

    Attributes:
        tag: Set just before the job is sent. With no ``job_id``, it may or may not have arrived.
        simulated: Whether a simulator gave the counts. None if the user recorded them.
        lost_at_random: The user's word that missing shots were not picked by their outcome.
    """

    settings: list[int]
    shots: int
    job_id: str | None = None
    counts: list[QiskitCounts] | None = field(default=None, repr=False)
    tag: str | None = None
    simulated: bool | None = None
    lost_at_random: bool = False

    @property
    def missing_shots(self) -> int:
        """How many shots the recorded counts lack."""
        return sum(max(self.shots - sum(each.values()), 0) for each in self.counts or [])


@dataclass(eq=False, repr=False)
class CertificationPlan:
    """The circuits of a certification, and the counts that have come in.

    Attributes:
        dims: The dimension of each qudit.
        backend: The name of the backend that the circuits are compiled for.
        seed: The seed of the draws, the transpiler and a simulator.
        batches: The jobs, each with ``shots``, ``job_id`` and ``counts``.

    >>> from qiskit_aer import AerSimulator
    >>> plan = qp.plan_certification(qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1), shots=400)
    >>> for index in plan.pending:
    ...     job = AerSimulator().run(plan.circuits(index), shots=plan.batches[index].shots)
    ...     plan.record(index, job.result().get_counts())
    >>> qp.analyse_certification(plan).entangled
    True
    """

    dims: Dims
    backend: str
    seed: int
    #: A digest of the arguments, which tells whether a saved plan answers a later call.
    request: str
    #: With ``cuts``, ``cut_ranks`` and ``least_rank``, the fields of ``Entanglement``.
    schmidt_weights: list[RealArray]
    #: For each qudit, the cyclic factors whose characters the settings name.
    factors: list[Dims]
    #: ``outcomes[qudit][basis, level]`` is the outcome that a measured level stands for.
    outcomes: list[IntArray]
    settings: list[Setting]
    #: Whether the settings are independent draws, rather than all that there are.
    drawn: bool
    program: Program
    batches: list[Batch]
    cuts: list[Cut] | None = None
    cut_ranks: list[int] = field(default_factory=list)
    least_rank: int | None = None
    #: A digest of the simulator's noise model. None while that is not known.
    noise: str | None = None
    #: The version of the file format whose rule made ``request``.
    request_version: int = 2

    @property
    def shots(self) -> int:
        """The shots of all batches."""
        return sum(batch.shots * len(batch.settings) for batch in self.batches)

    @property
    def num_circuits(self) -> int:
        """The circuits of all batches."""
        return sum(len(batch.settings) for batch in self.batches)

    @property
    def pending(self) -> list[int]:
        """The batches that have no counts yet."""
        return [index for index, batch in enumerate(self.batches) if batch.counts is None]

    @property
    def qubits(self) -> tuple[int, ...]:
        """The backend's qubits on which the qudits start, and then any others that are used."""
        return self.program.qubits

    @property
    def _entanglement(self) -> Entanglement:
        cuts = all_cuts(len(self.dims)) if self.cuts is None else self.cuts
        return Entanglement(cuts, self.schmidt_weights, self.cut_ranks, self.least_rank)

    def circuits(self, batch: int) -> list[QuantumCircuit]:
        """One batch's circuits, ready for the backend. Each needs ``batches[batch].shots``.

        Each has a name of its own, and its ``job`` and ``setting`` in its metadata.
        """
        return batch_circuits(self, as_index(batch, len(self.batches), "batch"), self.program)

    def record(
        self,
        batch: int,
        counts: Iterable[Mapping[Any, int]] | Mapping[Any, int],
        *,
        lost_at_random: bool = False,
    ) -> None:
        """Keep the counts of one batch, in the order of its circuits.

        Args:
            counts: For each circuit, how often each outcome was seen. An outcome is a bit string
                with classical bit 0 last, as Qiskit writes it, or that number in hex or as an
                integer. Leaked shots must be among them.
            lost_at_random: Shots that are missing score zero, with a warning. Give True only if
                their loss had nothing to do with their outcome: they are then left out.
        """
        chosen = self.batches[as_index(batch, len(self.batches), "batch")]
        chosen.counts = checked_counts(self, batch, counts)
        chosen.simulated, chosen.lost_at_random = None, bool(lost_at_random)
        if chosen.missing_shots and not lost_at_random:
            planned = chosen.shots * len(chosen.settings)
            warnings.warn(missing_note(chosen.missing_shots, planned), stacklevel=2)

    def give_up(self, job: int | str) -> None:
        """Forget a job that cannot be fetched, so that the next run sends its circuits again.

        Args:
            job: Its id, or its place in ``batches``.
        """
        ids = [batch.job_id for batch in self.batches]
        if isinstance(job, str) and job not in ids:
            waiting = ", ".join(filter(None, (ids[index] for index in self.pending))) or "none"
            raise InputError(f"the plan has no job {job!r}. It is waiting for: {waiting}")
        index = ids.index(job) if isinstance(job, str) else as_index(job, len(ids), "batch")
        if (batch := self.batches[index]).counts is not None:
            raise InputError(f"job {job} has its counts already, so it cannot be given up")
        batch.job_id = batch.tag = None

    def __repr__(self) -> str:
        qudits = f"dims {self.dims}" if len(self.dims) <= 12 else f"{len(self.dims)} qudits"
        return (
            f"<CertificationPlan for {qudits} on {self.backend}: {self.shots:,} shots, "
            f"{self.num_circuits:,} circuits, {len(self.pending)} of {len(self.batches)} jobs left>"
        )


def circuit_name(batch: int, place: int) -> str:
    """The name of a batch's circuit. Names sort in the order of the plan's first 1,000 batches."""
    return f"job{batch:03}_circuit{place:05}"


def batch_circuits(
    plan: CertificationPlan, batch: int, program: Program, fenced: bool = False
) -> list[QuantumCircuit]:
    """A batch's circuits, from the plan's program or from one that is spelt otherwise."""
    circuits = []
    for place, index in enumerate(plan.batches[batch].settings):
        setting = plan.settings[index]
        if setting.prepared is None:
            circuit = program.circuit(setting.bases, fenced)
        else:
            circuit = program.calibration(setting.prepared)
        circuit.name = circuit_name(batch, place)
        circuit.metadata = {"job": batch, "setting": index}
        circuits.append(circuit)
    return circuits


def checked_counts(plan: CertificationPlan, batch: int, counts: object) -> list[QiskitCounts]:
    """Counts for each of a batch's circuits, if they fit it."""
    if not isinstance(counts, Iterable):
        raise InputError(f"counts must be a list with those of each circuit, not {counts!r:.60}")
    listed = [counts] if isinstance(counts, Mapping) else list(counts)
    if len(listed) != (wanted := len(plan.batches[batch].settings)):
        raise InputError(f"batch {batch} has {wanted} circuits, but counts has {len(listed)}")
    size = width(*plan.dims)
    decimal = is_decimal(listed, size)
    checked = [as_counts(each, size, decimal) for each in listed]
    if not any(checked):
        raise InputError(f"the counts of batch {batch} must hold at least one shot, not none")
    return checked


def missing_note(missing: int, planned: int) -> str:
    """What the user is told of counts that lack shots."""
    return (
        f"{missing:,} of {planned:,} shots are missing from the counts, and score zero as leaked "
        "shots do: leaving them out could certify a state that is not entangled. If their loss had "
        "nothing to do with their outcome, say so with lost_at_random=True (--lost-at-random)"
    )

"""Everything about one certification: its circuits, its scores and the counts so far."""

import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from qiskit import QuantumCircuit

from qudit_perfect.encoding import width
from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import QiskitCounts
from qudit_perfect.hardware.certification.design import Setting
from qudit_perfect.hardware.certification.program import Program
from qudit_perfect.support.arrays import Dims, IntArray, RealArray
from qudit_perfect.support.validation import as_index


@dataclass(eq=False)
class Batch:
    """One job: a circuit for each listed setting, all with the same shots."""

    settings: list[int]
    shots: int
    job_id: str | None = None
    counts: list[QiskitCounts] | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class CertificationPlan:
    """The circuits of a certification, and the counts that have come in.

    Attributes:
        dims: The dimension of each qudit.
        backend: The name of the backend that the circuits are compiled for.
        seed: The seed of the draws, the transpiler and a simulator.
        batches: The jobs, each with ``shots``, ``job_id`` and ``counts``.
    """

    dims: Dims
    backend: str
    seed: int
    #: A digest of the arguments, which tells whether a saved plan answers a later call.
    request: str
    #: The target's squared Schmidt coefficients across each cut.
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

    def circuits(self, batch: int) -> list[QuantumCircuit]:
        """One batch's circuits, ready for the backend. Each needs ``batches[batch].shots``."""
        chosen = self.batches[as_index(batch, len(self.batches), "batch")]
        return [self.program.circuit(self.settings[index].bases) for index in chosen.settings]

    def record(self, batch: int, counts: Iterable[Mapping[str, int]]) -> None:
        """Keep Qiskit's counts for one batch, in the order of its circuits."""
        chosen = self.batches[as_index(batch, len(self.batches), "batch")]
        listed = [counts] if isinstance(counts, Mapping) else list(counts)
        if len(listed) != len(chosen.settings):
            raise InputError(
                f"batch {batch} has {len(chosen.settings)} circuits, but counts has {len(listed)}"
            )
        chosen.counts = [_as_counts(each, width(*self.dims)) for each in listed]

    def __repr__(self) -> str:
        return (
            f"<CertificationPlan for dims {self.dims} on {self.backend}: {self.shots:,} shots, "
            f"{self.num_circuits:,} circuits, {len(self.pending)} of {len(self.batches)} jobs left>"
        )


def _as_counts(counts: object, size: int) -> QiskitCounts:
    if not isinstance(counts, Mapping):
        raise InputError(f"a circuit's counts must map bit strings to numbers, not {counts!r:.60}")
    for key, count in counts.items():
        if not isinstance(key, str) or len(key) != size or key.strip("01"):
            raise InputError(f"outcome {key!r} must be a string of {size} bits")
        if not isinstance(count, numbers.Integral) or not 0 <= int(count) < 2**53:
            raise InputError(f"the count of {key} must be a whole number from 0, not {count!r}")
    if not any(counts.values()):
        raise InputError("a circuit's counts must hold at least one shot, not none")
    return {key: int(count) for key, count in counts.items()}

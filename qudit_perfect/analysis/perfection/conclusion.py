"""What every exact proof shares: its limit, and the ``Proof`` that it ends in."""

import dataclasses
from collections.abc import Callable, Mapping
from decimal import Decimal

from qudit_perfect.analysis.perfection.cuts import (
    Side,
    count_cuts,
    most_uniform,
)
from qudit_perfect.errors import TooLargeError
from qudit_perfect.support.arrays import Dims

#: The most operations that a proof may take: a graph of 34 parties, or a function of order 600.
MAX_WORK = 2**37
#: The most that is spent on the uniformity of a state that has failed.
PATIENCE = 2**31

# The three cuts of four parties, and the matrix whose rows are each one's first side.
FORMS: dict[Side, str] = {(0, 1): "U", (0, 2): "U^R", (0, 3): "U^Γ"}


@dataclasses.dataclass(frozen=True)
class Proof:
    """What ``prove`` found. It is truthy for a perfect tensor.

    A two-unitary matrix, or a doubly perfect function, is a perfect tensor of four equal parties.
    The three kinds of unitarity are its three cuts, up to one overall scale, and are None for other
    parties. For a function they are those of U_λ.

    Attributes:
        unitary: Whether U is unitary.
        dual_unitary: Whether U^R is unitary. None if the size is not a square.
        gamma_dual_unitary: Whether U^Γ is unitary. None if the size is not a square.
        hadamard: Whether a matrix is a complex Hadamard matrix. None for anything else.
        root: The N for which the entries are N-th roots of unity, up to one overall factor. None
            for a state that is held as a formula.
        reason: The verdict in words, with the place at which it fails.
        shift: The first shift (p..., q...) at which a correlation is not zero, or None.
        cut: The parties on the smaller side of a cut that fails, or None.
        uniformity: The largest k for which any k parties are maximally mixed. None if the tensor
            is not perfect and finding k would take too long.
        dims: The dimension of each party. None for a matrix whose size is not a square.

    >>> ring = np.roll(np.eye(6), 1, axis=0)
    >>> proof = qp.prove(qp.GraphState(ring + ring.T, 2))
    >>> proof.perfect, proof.cut, proof.uniformity
    (False, (0, 1, 2), 2)
    """

    unitary: bool | None
    dual_unitary: bool | None
    gamma_dual_unitary: bool | None
    hadamard: bool | None
    root: int | None
    reason: str
    shift: tuple[int, ...] | None = None
    cut: Side | None = None
    uniformity: int | None = None
    dims: Dims | None = None

    @property
    def two_unitary(self) -> bool:
        """Whether all three kinds of unitarity hold."""
        return bool(self.unitary and self.dual_unitary and self.gamma_dual_unitary)

    @property
    def perfect(self) -> bool:
        """Whether every set of parties that is no larger than the rest is maximally mixed."""
        return self.two_unitary if self.dims is None else self.cut is None

    def __bool__(self) -> bool:
        return self.perfect

    def __str__(self) -> str:
        return self.reason


def conclude(
    dims: Dims, faults: Mapping[Side, str | None], uniformity: Callable[[], int | None]
) -> Proof:
    """The proof from the sides that were tried. With four equal parties, all three are."""
    cut = next((side for side, fault in faults.items() if fault), None)
    if cut is not None:
        who = f"parties {cut} are" if len(cut) > 1 else f"party {cut[0]} is"
        reason = f"not perfect: {who} not maximally mixed: {faults[cut]}"
    else:
        count = count_cuts(dims)
        which = (
            f"any {len(dims) // 2} of the {len(dims)} parties are"
            if len(set(dims)) == 1 and len(dims) > 3
            else "every set of parties that is no larger than the rest is"
        )
        reason = f"perfect: {which} exactly maximally mixed ({count:,} cut{'s' * (count > 1)})"
    unitary, dual, gamma_dual = (not faults[side] if is_gate(dims) else None for side in FORMS)
    # In any tensor of four equal parties, one cut that holds covers every party.
    found = 1 if unitary or dual or gamma_dual else None
    found = most_uniform(dims) if cut is None else found or uniformity()
    return Proof(unitary, dual, gamma_dual, None, None, reason, None, cut, found, dims)


def is_gate(dims: Dims) -> bool:
    """Whether these are four equal parties, which a matrix on two qudits has."""
    return dims == dims[:1] * 4


def require_work(work: int, what: str, instead: str | None = None) -> None:
    """Raise ``TooLargeError`` if a proof would pass the limit."""
    if work > MAX_WORK:
        advice = f". {instead} decides with a tolerance" if instead else ""
        raise TooLargeError(
            f"an exact proof for {what} takes about {Decimal(work):.1e} operations; the limit is "
            f"{Decimal(MAX_WORK):.1e}{advice}"
        )

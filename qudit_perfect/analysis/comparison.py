"""What the two kinds of comparison share: the verdict, the margin for noise and the time limit."""

import time
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeVar

import numpy as np
import scipy.linalg

from qudit_perfect.errors import InputError, UndecidedError
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.validation import as_positive

#: The default time limit of a comparison.
SECONDS = 60.0
#: Up to this residual, an input is taken for a Hadamard or perfect one with rounded entries.
ROUNDED = 0.02

# Singular values come from their squares, so double precision hides those below this.
_RESOLUTION = 3e-7
# A rank is only stated if the singular values keep clear of the noise by this factor.
_RANK_GAP = 3


class Equivalence(Protocol):
    """Maps that take one matrix to another."""

    def to_dict(self) -> dict[str, Any]:
        """The maps as plain values, for JSON."""


C = TypeVar("C", bound=Equivalence)


@dataclass(frozen=True)
class Comparison(Generic[C]):
    """A verdict with its evidence. It is truthy only if the verdict is ``"equivalent"``.

    Attributes:
        verdict: ``"equivalent"``, ``"inequivalent"`` or ``"undecided"``.
        reason: Why, in a sentence.
        certificate: The verified maps if the verdict is ``"equivalent"``, and otherwise None.
    """

    verdict: Literal["equivalent", "inequivalent", "undecided"]
    reason: str
    certificate: C | None = None

    def __bool__(self) -> bool:
        return self.verdict == "equivalent"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, for JSON."""
        certificate = None if self.certificate is None else self.certificate.to_dict()
        return {"verdict": self.verdict, "reason": self.reason, "certificate": certificate}


def decided(comparison: Comparison[C]) -> C | None:
    """The certificate, or None for inequivalent. An undecided comparison raises."""
    if comparison.verdict == "undecided":
        raise UndecidedError(comparison.reason)
    return comparison.certificate


def margin(tol: float, noise: float) -> float:
    """The distance that two matrices must provably exceed before they are called inequivalent.

    It keeps clear of the tolerance and of the noise seen in the inputs. What lies between the
    tolerance and the margin is undecided.
    """
    return max(2 * tol, min(1000 * tol, 1e-6), 2 * noise, 1e-12)


def near_miss(residual: float, tol: float) -> str:
    """The reason for leaving undecided a match that is close, but not close enough."""
    return (
        f"the closest match found has residual {residual:.1e}, above the tolerance {tol:g} but "
        f"too near to rule out; if the entries are rounded, use --tol {2 * residual:.0e}"
    )


def nullity(gram: RealArray, noise: float, quantity: str) -> int:
    """How many singular values of a map L of norm at most 1 are zero. ``gram``, LᵀL, is used up."""
    squares = scipy.linalg.eigvalsh(gram.T, overwrite_a=True, check_finite=False)
    singular_values = np.sqrt(np.abs(squares))
    zero = max(_RESOLUTION, noise)
    unclear = singular_values[(singular_values > zero) & (singular_values < _RANK_GAP * zero)]
    if unclear.size:
        raise UndecidedError(
            f"the {quantity} cannot be told: a singular value of {unclear.min():.1e} is too close "
            f"to the precision, {zero:.1e}; the matrix needs more digits, or lies very near one "
            f"of higher {quantity}"
        )
    return int((singular_values <= zero).sum())


def scale_ratio(first: float, second: float) -> float:
    """The ratio of the overall scales of A and B, which a certificate has to hold."""
    if not 1e-300 < (ratio := first / second) < 1e300:
        raise InputError(
            f"A has the scale {first:.1e} and B {second:.1e}: their ratio must lie between "
            "1e-300 and 1e300"
        )
    return ratio


def as_pairs(array: ComplexArray) -> list[Any]:
    """Nested lists with each complex number as [real, imaginary], since JSON has none."""
    return np.stack([array.real, array.imag], axis=-1).tolist()


class Deadline:
    """A time limit that starts now."""

    def __init__(self, seconds: float) -> None:
        self.seconds = as_positive(seconds, "seconds")
        self._start = time.monotonic()

    @property
    def elapsed(self) -> float:
        """The seconds used so far."""
        return time.monotonic() - self._start

    def check(self) -> None:
        """Raise ``UndecidedError`` if the time is up."""
        if self.elapsed > self.seconds:
            raise UndecidedError(f"the time limit of {self.seconds:g} s stopped the search")

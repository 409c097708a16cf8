"""What the two kinds of comparison share: the verdict and the time limit."""

import time
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeVar

import numpy as np

from qudit_perfect.errors import UndecidedError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_positive

#: The default time limit of a comparison.
SECONDS = 60.0


class Certificate(Protocol):
    """Maps that take one matrix to another."""

    def to_dict(self) -> dict[str, Any]:
        """The maps as plain values, for JSON."""


C = TypeVar("C", bound=Certificate)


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

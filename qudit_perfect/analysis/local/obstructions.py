"""Invariants that prove two four-party tensors locally inequivalent."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.comparison import ROUNDED, Deadline, margin
from qudit_perfect.analysis.local.invariants import as_wiring
from qudit_perfect.analysis.local.wirings import (
    Wiring,
    canonical,
    contract,
    plan,
    sensitivity,
    wiring_name,
)
from qudit_perfect.analysis.perfection.entanglement import CUTS, schmidt_coefficients
from qudit_perfect.support.arrays import ComplexArray, RealArray

#: The invariants tried, cheapest first. The first four are all that four copies can tell about a
#: perfect tensor. They are real, so it takes five copies to tell a tensor from its conjugate.
WIRINGS = tuple(
    as_wiring(each.split())
    for each in (
        "0123 1032 2301 3210",
        "0123 1032 2310 3201",
        "0123 2310 1032 3201",
        "0123 2310 3201 1032",
        "01234 10342 23401 34120",
        "01234 12340 20413 43021",
        "012345 103452 231504 345120",
    )
)

#: An invariant that takes more operations than this, about ten seconds, is left out.
AFFORDABLE = 1e11


@dataclass(frozen=True)
class Variant:
    """A way to read B before the unitaries act: its parties in some order, perhaps conjugated."""

    parties: tuple[int, ...] = (0, 1, 2, 3)
    conjugated: bool = False

    def of(self, tensor: ComplexArray) -> ComplexArray:
        """The tensor, read this way."""
        return (tensor.conj() if self.conjugated else tensor).transpose(self.parties)

    def moved(self, wiring: Wiring) -> Wiring:
        """The wiring that gives on B, up to conjugation, what this one gives on B read this way."""
        return canonical(tuple(wiring[self.parties.index(party)] for party in range(4)))


def variants_of(permute_parties: bool, conjugate: bool) -> list[Variant]:
    """The ways to read B, the plainest first."""
    orders = list(itertools.permutations(range(4)))[: None if permute_parties else 1]
    return [Variant(each, bool(bar)) for bar in range(1 + bool(conjugate)) for each in orders]


class Obstructions:
    """The variants of B that no invariant has yet told from A, and what told the others.

    A difference only counts if it is more than a change of A by ``margin`` could cause.
    """

    def __init__(
        self, a: ComplexArray, b: ComplexArray, variants: list[Variant], tol: float
    ) -> None:
        self._a, self._b = a, b
        self.remaining = variants
        self.reasons: list[str] = []
        self.agreed = 0
        self._spectra = spectra_of(a)
        both = self._spectra, spectra_of(b)
        self.margin = margin(tol, sum(map(_noise, both)))
        self._distance = self.margin * len(a)
        self._norms = operator_norms(*both)

    def steps(self, deadline: Deadline) -> Iterator[None]:
        """Narrow down ``remaining``, and pause after each invariant."""
        differences = {}
        for variant in self.remaining:
            deadline.check()
            differences[variant] = self._spectral_difference(variant)
        self._drop(differences)
        yield
        for wiring in WIRINGS:
            if plan(len(self._a), wiring).operations <= AFFORDABLE:
                self._drop(self._invariant_differences(wiring, deadline))
                self.agreed += 1
                yield

    def _drop(self, differences: dict[Variant, str | None]) -> None:
        self.remaining = [variant for variant, why in differences.items() if why is None]
        self.reasons += [why for why in differences.values() if why is not None][:1]

    def _spectral_difference(self, variant: Variant) -> str | None:
        for side, values in spectra_of(variant.of(self._b)).items():
            gap = np.linalg.norm(values - self._spectra[side])
            if gap > self._distance:  # Mirsky's inequality
                rest = (party for party in range(4) if party not in side)
                cut = "|".join("".join(map(str, each)) for each in (side, rest))
                return f"the Schmidt coefficients across {cut} differ by {gap / len(self._a):.2g}"
        return None

    def _invariant_differences(
        self, wiring: Wiring, deadline: Deadline
    ) -> dict[Variant, str | None]:
        wanted = complex(contract(self._a, wiring, deadline=deadline))
        allowed = sensitivity(wiring, self._norms) * self._distance
        known: dict[Wiring, complex] = {}
        differences: dict[Variant, str | None] = dict.fromkeys(self.remaining)
        for variant in self.remaining:
            # Moving the parties of B is moving those of the wiring, which often changes nothing.
            moved = variant.moved(wiring)
            if moved not in known:
                known[moved] = complex(contract(self._b, moved, deadline=deadline))
            value = known[moved].conjugate() if variant.conjugated else known[moved]
            if abs(value - wanted) > allowed:
                differences[variant] = (
                    f"the invariant ({wiring_name(wiring)}) is {format_value(wanted)} for A and "
                    f"{format_value(value)} for B"
                )
        return differences


def spectra_of(tensor: ComplexArray) -> dict[tuple[int, ...], RealArray]:
    """The singular values across each cut."""
    return {side: schmidt_coefficients(tensor, side) for side in CUTS}


def operator_norms(*spectra: dict[tuple[int, ...], RealArray]) -> list[float]:
    """The ``norms`` of ``sensitivity`` for these tensors and for their local images."""
    order = len(spectra[0][0,])
    one, two = (
        max(float(each[side][0]) for each in spectra for side in CUTS if len(side) == legs)
        for legs in (1, 2)
    )
    return [order, one, two, one, order]


def _noise(spectra: dict[tuple[int, ...], RealArray]) -> float:
    """The relative error of a tensor, as far as it shows in a cut that is near unitary."""
    return max((error for error in _errors(spectra) if error <= ROUNDED), default=0)


def two_unitarity_error(tensor: ComplexArray) -> float:
    """A lower bound on the relative distance to any perfect tensor."""
    return max(_errors(spectra_of(tensor)))


def _errors(spectra: dict[tuple[int, ...], RealArray]) -> list[float]:
    return [float(np.sqrt(np.mean((spectra[side] - 1) ** 2))) for side in CUTS if len(side) == 2]


def format_value(value: complex) -> str:
    """The value of an invariant, to seven decimals."""
    real, imaginary = (round(part, 7) + 0 for part in (value.real, value.imag))
    return f"{real:.9g}{imaginary:+.9g}i" if imaginary else f"{real:.9g}"

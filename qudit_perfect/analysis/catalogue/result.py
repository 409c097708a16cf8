"""What ``identify`` returns, as values and as a report."""

import textwrap
from dataclasses import dataclass
from typing import Any, Literal

from qudit_perfect.analysis.local.equivalence import LocalEquivalence
from qudit_perfect.analysis.local.obstructions import format_value

_WIDTH = 100


@dataclass(frozen=True, eq=False)
class CatalogueEntry:
    """How a tensor stands to one entry of the catalogue.

    Attributes:
        name: Such as ``"sparse"`` or ``"golden"``.
        citation: Where the entry comes from.
        status: ``"match"``, ``"separated"`` by an invariant, or ``"undecided"``.
        reason: The evidence, in a few words.
        certificate: For a proved match, the maps that take the entry to the tensor.
        theta: For a match with the family, the θ of the member that the certificate is for.
    """

    name: str
    citation: str
    status: Literal["match", "separated", "undecided"]
    reason: str
    certificate: LocalEquivalence | None = None
    theta: float | None = None

    @property
    def proved(self) -> bool:
        """Whether it is a match with a certificate. Equal invariants alone prove nothing."""
        return self.certificate is not None

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, for JSON."""
        certificate = None if self.certificate is None else self.certificate.to_dict()
        return {**vars(self), "proved": self.proved, "certificate": certificate}

    def __repr__(self) -> str:
        status = "unproved match" if self.status == "match" and not self.proved else self.status
        return f"<{self.name}: {status}>"


@dataclass(frozen=True, eq=False, repr=False)
class Identification:
    """Whether a tensor is known. It prints as a report, and is truthy only if ``"known"``.

    Attributes:
        verdict: ``"known"``, ``"new"`` or ``"undecided"``.
        reason: Why, in a sentence.
        order: The dimension of each party.
        matches: The entries that it matches. Those that need no conjugation and no change of
            party order come first, and the family last.
        entries: Every entry of that order, with what was found.
        not_held: Known results of that order that the catalogue lacks.
        invariants: The values of ``lu_invariant`` that were computed, by their permutations.
        deformation_dimension: That number, or None where it was not found.
        notes: What was left out, and why.
    """

    verdict: Literal["known", "new", "undecided"]
    reason: str
    order: int
    matches: tuple[CatalogueEntry, ...]
    entries: tuple[CatalogueEntry, ...]
    not_held: tuple[str, ...]
    invariants: dict[str, complex]
    deformation_dimension: int | None
    notes: tuple[str, ...]

    def __bool__(self) -> bool:
        return self.verdict == "known"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, with each complex number as [real, imaginary]."""
        return {
            **vars(self),
            "matches": [each.to_dict() for each in self.matches],
            "entries": [
                {key: getattr(each, key) for key in ("name", "citation", "status", "reason")}
                for each in self.entries
            ],
            "not_held": list(self.not_held),
            "invariants": {key: [each.real, each.imag] for key, each in self.invariants.items()},
            "notes": list(self.notes),
        }

    def evidence(self) -> str:
        """The report without its last line, the verdict."""
        lines = [f"A perfect tensor of order {self.order}."]
        if self.deformation_dimension is not None:
            lines.append(f"Deformation dimension: {self.deformation_dimension}")
        lines += [_wrapped("Note: ", note) for note in self.notes]
        if self.invariants:
            lines += ["", "Invariants"]
        for number, (wiring, value) in enumerate(self.invariants.items(), 1):
            lines.append(f"  I{number}  {wiring:<32}{format_value(value)}")
        lines += ["", "Catalogue"]
        lines += [_wrapped(f"  {each.name:<19}", each.reason) for each in self.entries]
        if self.not_held:
            lines += ["", "Known, but not in the catalogue"]
        return "\n".join(lines + [_wrapped("  - ", each) for each in self.not_held])

    def conclusion(self) -> str:
        """The verdict with its reason, in one line."""
        return f"{self.verdict.capitalize()}: {self.reason}."

    def __str__(self) -> str:
        return f"{self.evidence()}\n\n{self.conclusion()}"

    def __repr__(self) -> str:
        return f"<Identification: {self.verdict}, matches {[each.name for each in self.matches]}>"


def _wrapped(head: str, text: str) -> str:
    return textwrap.fill(
        text, _WIDTH, initial_indent=head, subsequent_indent=" " * len(head), break_on_hyphens=False
    )

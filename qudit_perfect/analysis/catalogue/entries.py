"""What the catalogue holds, what it knows that it lacks, and its stored invariants."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from qudit_perfect.analysis.local.invariants import as_wiring
from qudit_perfect.analysis.local.wirings import Wiring
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.theory.sources import NAMES, PUBLISHED_ONLY

#: Written by scripts/catalogue_invariants.py.
STORED = Path(__file__).with_name("invariants.json")

_PAPER = "Gross and Goedicke, arXiv:2504.15401"
_RATHER = "Rather, Quantum 8, 1528 (2024)"

#: Where each entry comes from.
CITATIONS = {
    "sparse": _PAPER,
    "symmetric": _PAPER,
    "family": "qudit_perfect.artisanal_family",
    "rather1": _RATHER,
    "rather2": _RATHER,
    "rather3": _RATHER,
    "standard": "qudit_perfect.two_unitary",
    **PUBLISHED_ONLY,
}

_NOT_HELD_AT_SIX = (
    "the real states with 60 non-zero entries of October 2026 "
    "(Pandya, arXiv:2610.16673; Bruzda, arXiv:2610.16882)",
    "the deformations of the golden state",
    "the four families of three parameters through the sparse tensor, except for the entries above",
)
_NOT_HELD_ELSEWHERE = (
    "the tensors of other pairs of orthogonal Latin squares, and any of those with phases on its "
    "entries",
    "other stabiliser states, and other products of tensors of lower orders",
)


def names_at(order: int) -> tuple[str, ...]:
    """The entries of one order."""
    return (*NAMES, *PUBLISHED_ONLY) if order == 6 else ("standard",)


def not_held(order: int) -> tuple[str, ...]:
    """Known perfect tensors of this order that are not in the catalogue."""
    if order == 3:  # all perfect tensors of this order are equivalent
        return ()
    return _NOT_HELD_AT_SIX if order == 6 else _NOT_HELD_ELSEWHERE


def stored_invariants(name: str) -> dict[Wiring, ComplexArray]:
    """For an entry of order 6, each wiring's value. For the family, its coefficients."""
    table = _stored()["sparse" if name == "standard" else name]
    return {as_wiring(key.split(", ")): np.array(pairs) @ [1, 1j] for key, pairs in table.items()}


@cache
def _stored() -> Any:
    return json.loads(STORED.read_text(encoding="utf-8"))["entries"]

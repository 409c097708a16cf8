"""Choosing among circuits for the same tensor, by their two-qubit count or by their depth."""

from collections.abc import Iterable

from qiskit import QuantumCircuit

from qudit_perfect.synthesis.elementary import lower, two_qubit_count, two_qubit_depth
from qudit_perfect.synthesis.templates import Framed, find_template

PREFERENCES = ("count", "depth")
#: The choice that the first release made. Experiments that it saved were planned on those circuits.
RELEASED = "released"


def size_of(circuit: QuantumCircuit, prefer: str) -> tuple[int, int]:
    """The two-qubit count and depth, with the preferred one first."""
    lowered = lower(circuit)
    count, depth = two_qubit_count(lowered), two_qubit_depth(lowered)
    return {"count": (count, depth), "depth": (depth, count), RELEASED: (count, 0)}[prefer]


def shortest(candidates: Iterable[Framed | None], prefer: str = "count") -> Framed:
    """The first among the smallest."""
    return min(filter(None, candidates), key=lambda each: size_of(each.circuit, prefer))


def found_templates(name: str) -> list[Framed]:
    """The shortest and the shallowest circuit that the search over Clifford circuits has found."""
    found = (find_template(f"found/{name}{ending}") for ending in ("", "_shallow"))
    return [template for template in found if template]

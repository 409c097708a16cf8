"""Fitting pieces and putting them together.

``layouts.json`` has the best layout known for each named piece, and ``search_layouts.py`` looks for
a better one. A name begins with that of a template whose recipe fits the piece.
"""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis.fitting.candidate import Candidate

LAYOUTS_FILE = Path(__file__).with_name("layouts.json")
LAYOUTS: dict[str, str] = json.loads(LAYOUTS_FILE.read_text())

#: For each piece that has been fitted: the arguments of ``fit_circuit`` that say what it must do.
PROBLEMS: dict[str, dict[str, Any]] = {}

_FREEDOMS = {"-": "none", "d": "diagonal", "e": "ends", "u": "unitary"}


def pairs(layout: str) -> list[tuple[int, int]]:
    """``"03 1b"`` is a gate on qubits 0 and 3, and then one on qubits 1 and 11."""
    return [(int(word[0], 16), int(word[1], 16)) for word in layout.split()]


def fit(
    target: ArrayLike, dims: list[int], layout: str, before: str = "", after: str = "", **rest: Any
) -> qp.Fit:
    """Fit the angles of a layout. ``before`` and ``after`` have a letter for each qudit."""
    problem = _problem(target, dims, before, after, **rest)
    return qp.fit_circuit(**problem, layout=pairs(layout), effort=20_000)


def piece(
    name: str, target: ArrayLike, dims: list[int], before: str = "", after: str = "", **rest: Any
) -> qp.Fit:
    """``fit`` on the stored layout of that name."""
    PROBLEMS[name] = _problem(target, dims, before, after, **rest)
    return fit(target, dims, LAYOUTS[name], before, after, **rest)


def _problem(target: ArrayLike, dims: list[int], before: str, after: str, **rest: Any) -> dict:
    sides = {"free_before": before, "free_after": after}
    freedoms = {side: [_FREEDOMS[letter] for letter in sides[side]] or "none" for side in sides}
    return {"target": target, "dims": dims} | freedoms | rest


def join(num_qubits: int, *parts: tuple[QuantumCircuit, Iterable[int]]) -> QuantumCircuit:
    """The circuits one after the other, each on the given qubits."""
    circuit = QuantumCircuit(num_qubits)
    for part, qubits in parts:
        circuit.compose(part, list(qubits), inplace=True)
    return circuit


def conjugate(circuit: QuantumCircuit) -> QuantumCircuit:
    """The complex conjugate."""
    gates = Candidate.from_circuit(circuit)
    return Candidate(gates.layout, gates.inner.conj(), gates.final.conj()).to_circuit()


def dagger(matrix: ComplexArray) -> ComplexArray:
    """The adjoint."""
    return matrix.conj().T

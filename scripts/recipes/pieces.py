"""Fitting pieces and putting them together."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis.fitting.candidate import Candidate

_FREEDOMS = {"-": "none", "d": "diagonal", "e": "ends", "u": "unitary"}


def pairs(layout: str) -> list[tuple[int, int]]:
    """``"03 1b"`` is a gate on qubits 0 and 3, and then one on qubits 1 and 11."""
    return [(int(word[0], 16), int(word[1], 16)) for word in layout.split()]


def fit(
    target: ArrayLike, dims: list[int], layout: str, before: str = "", after: str = "", **rest: Any
) -> qp.Fit:
    """Fit the angles of a layout. ``before`` and ``after`` have a letter for each qudit."""
    return qp.fit_circuit(
        target,
        dims,
        layout=pairs(layout),
        free_before=[_FREEDOMS[letter] for letter in before] or "none",
        free_after=[_FREEDOMS[letter] for letter in after] or "none",
        effort=20_000,
        **rest,
    )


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

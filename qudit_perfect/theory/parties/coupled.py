"""Coupled branches: states of dimension 2q, for numbers of parties that qubits cannot serve."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.validation import as_integer_array
from qudit_perfect.theory.fields import prime_powers
from qudit_perfect.theory.levels import all_levels
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.states import ExactState
from qudit_perfect.theory.roots import omega


class CoupledState(ExactState):
    """A graph state of qudits and one of qubits, joined by phases that the qubits control.

    Party i holds party i of both, at the level 2·(level of its qudit) + (level of its qubit). For
    the qubit levels x and the qudit vertices y, the amplitude is

        qubits(x) · qudits(y) · ω^(a·coupling·y + Σ_{s<t} twist_st a_s a_t),

    where ω belongs to the qudits' modulus p. The bits a = parities·x mod 2 name the *branch*.

    Attributes:
        qudits: A graph state over Z_p, for an odd prime p.
        qubits: A graph state over Z_2, with one vertex for each party.
        parities: A matrix of bits, with a row for each bit of the branch and a column for each
            qubit. Each row has a 1 in some column where all other rows have 0.
        coupling: A matrix over Z_p, with a row for each bit and a column for each qudit vertex.
        twist: A matrix over Z_p that is zero on and below its diagonal, with a row for each bit.
    """

    def __init__(
        self,
        qudits: GraphState,
        qubits: GraphState,
        parities: ArrayLike,
        coupling: ArrayLike,
        twist: ArrayLike | None = None,
        *,
        construction: str = "coupled branches",
    ) -> None:
        p = qudits.modulus
        if p == 2 or prime_powers(p) != [(p, 1)] or qubits.dims != (2,) * qudits.parties:
            raise InputError(
                "coupled branches join a graph state over an odd prime to as many qubits, not "
                f"{qudits!r} to {qubits!r}"
            )
        self.qudits, self.qubits = qudits, qubits
        bits = len(np.atleast_2d(np.asarray(parities)))
        twist = np.zeros((bits, bits)) if twist is None else twist
        self.parities = _as_table(parities, "parities", (bits, qubits.parties), 2)
        self.coupling = _as_table(coupling, "coupling", (bits, len(qudits.adjacency)), p)
        self.twist = _as_table(twist, "twist", (bits, bits), p)
        if np.tril(self.twist).any() or np.trace(qubits.adjacency):
            raise InputError("twist must lie above the diagonal, and the qubits have no loops")
        super().__init__(qudits.parties, 2 * qudits.dimension, construction)

    def branches(self) -> tuple[IntArray, IntArray, IntArray]:
        """The branch of each basis state of the qubits; each branch's Z powers; and its phase."""
        bits, p = all_levels((2,) * len(self.parities)), self.qudits.modulus
        branch = all_levels(self.qubits.dims) @ self.parities.T % 2
        index = branch @ 2 ** np.arange(len(self.parities))[::-1]
        return index, bits @ self.coupling % p, (bits @ self.twist * bits).sum(axis=1) % p

    def _amplitudes(self) -> ComplexArray:
        n, p = self.parties, self.qudits.modulus
        qudits, qubits = self.qudits.state(), self.qubits.state().ravel()
        amplitudes = np.empty((self.qudits.dimension, 2) * n, dtype=np.complex128)
        index, shifts, phases = self.branches()
        levels = all_levels(self.qubits.dims)
        for branch, (shift, phase) in enumerate(zip(shifts, phases, strict=True)):
            characters: np.ndarray = omega(p, np.array([phase]))
            for power in shift:
                characters = np.kron(characters, omega(p, power * np.arange(p)))
            shifted = qudits * characters.reshape(qudits.shape)
            for x in np.flatnonzero(index == branch):
                where = tuple(each for bit in levels[x] for each in (slice(None), bit))
                amplitudes[where] = qubits[x] * shifted
        return amplitudes

    def _key(self) -> tuple[object, ...]:
        tables = self.parities, self.coupling, self.twist
        return self.qudits, self.qubits, *(table.tobytes() for table in tables)


def _as_table(value: ArrayLike, name: str, shape: tuple[int, int], modulus: int) -> IntArray:
    table = as_integer_array(value, name) % modulus
    if table.shape != shape:
        raise InputError(f"{name} must have the shape {shape}, not {table.shape}")
    table.flags.writeable = False
    return table

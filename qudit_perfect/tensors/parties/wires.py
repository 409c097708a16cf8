"""Where the digits of a party's level lie among its qubits.

A party of dimension 18 may hold three graph vertices, of dimensions 3, 3 and 2. These are the
*digits* of its level. A *wire* is a group of qubits that holds one digit or several. Digits at the
end that are powers of two are the level's lowest bits, and so always have wires of their own. The
others are the *head*. They get a wire each where the qubits suffice, and a ``JoinGate`` then turns
them into the level. Where the qubits do not suffice, as for 5 × 3 on four, they share one wire.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qudit_perfect.encoding import width
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.diagonal import QuditDiagonalGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.linalg import kron
from qudit_perfect.tensors.parties.gates import JoinGate, SuperpositionGate
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.states import ExactState

#: A gate and the digits that it acts on. They are numbered party by party.
Step = tuple[Gate, list[int]]


class Wire(NamedTuple):
    """Some qubits, the digits that they hold, and the dimension of those."""

    qubits: tuple[int, ...]
    digits: tuple[int, ...]
    dim: int


def graphs_of(tensor: ExactState) -> list[GraphState]:
    """The graph states in a tensor, in the order of their digits."""
    parts = (
        (factor.qudits, factor.qubits) if isinstance(factor, CoupledState) else (factor,)
        for factor in tensor.factors
    )
    return [graph for part in parts for graph in part if isinstance(graph, GraphState)]


def digits_of(graphs: Iterable[GraphState]) -> Dims:
    """The dimension of each digit of one party, the most significant first."""
    return tuple(graph.modulus for graph in graphs for _ in range(graph.vertices_per_party))


def vertex_digits(graphs: list[GraphState]) -> list[list[int]]:
    """For each graph, the number of the digit that each of its vertices is."""
    sizes = [graph.vertices_per_party for graph in graphs]
    table = np.arange(graphs[0].parties * sum(sizes)).reshape(-1, sum(sizes))
    return [part.ravel().tolist() for part in np.split(table, np.cumsum(sizes)[:-1], axis=1)]


@dataclass(frozen=True)
class Wiring:
    """The wires of several qudits whose levels have these digits."""

    digits: Dims
    qudits: int

    @property
    def head(self) -> Dims:
        """The digits up to the last that is not a power of two."""
        odd = [place for place, dim in enumerate(self.digits) if dim != 2 ** width(dim)]
        return self.digits[: max(odd, default=-1) + 1]

    @property
    def has_room(self) -> bool:
        """Whether each digit can have a wire of its own."""
        return width(*self.digits) == width(math.prod(self.digits))

    def wires(self, qudit: int, joined: bool) -> list[Wire]:
        """The wires of one qudit, with its head on one wire or on several."""
        first, count = qudit * len(self.digits), len(self.digits)
        shared = len(self.head) if joined else 0
        groups = [range(shared)] * bool(shared) + [range(k, k + 1) for k in range(shared, count)]
        wires, top = [], (qudit + 1) * width(math.prod(self.digits))
        for group in groups:
            dim = math.prod(self.digits[place] for place in group)
            qubits = tuple(range(top - width(dim), top))
            wires.append(Wire(qubits, tuple(first + place for place in group), dim))
            top = qubits[0]
        return wires

    def circuit(self, steps: list[Step], from_zero: bool) -> QuantumCircuit:
        """The steps on qubits. Unless the qudits start in |0>, their levels are split up first."""
        circuit = QuantumCircuit(self.qudits * width(math.prod(self.digits)))
        wires = [w for qudit in range(self.qudits) for w in self.wires(qudit, not self.has_room)]
        wire_of = {digit: wire for wire in wires for digit in wire.digits}
        placed = [(gate, [wire_of[digit] for digit in digits]) for gate, digits in steps]
        if not self.has_room:
            placed = _SharedWires(self.digits * self.qudits, wire_of).lifted(steps)
        elif len(self.head) > 1:
            join = JoinGate(self.head)
            heads = [self.wires(qudit, joined=True)[:1] for qudit in range(self.qudits)]
            splits = [(join.inverse(), head) for head in heads if not from_zero]
            placed = [*splits, *placed, *((join, head) for head in heads)]
        for gate, on in placed:
            circuit.append(gate, [qubit for wire in on for qubit in wire.qubits], copy=False)
        return circuit


class _SharedWires:
    """Turns gates on digits into gates on the wires that hold them.

    A gate on a shared wire is diagonal, or acts on one digit. Diagonal gates on the same wires are
    gathered into one, since that one costs no more than each of them.
    """

    def __init__(self, dims: Dims, wire_of: dict[int, Wire]) -> None:
        self.dims, self.wire_of = dims, wire_of
        self.placed: list[tuple[Gate, list[Wire]]] = []
        self.phases: dict[tuple[Wire, ...], ComplexArray] = {}

    def lifted(self, steps: Iterable[Step]) -> list[tuple[Gate, list[Wire]]]:
        for gate, digits in steps:
            wires = list(dict.fromkeys(self.wire_of[digit] for digit in digits))
            if all(len(wire.digits) == 1 for wire in wires):
                self._place(gate, wires)
            elif isinstance(gate, SuperpositionGate):
                # Every digit of a shared wire begins with one, so the first can serve them all.
                if digits[0] == wires[0].digits[0]:
                    self._place(SuperpositionGate(wires[0].dim), wires)
            else:
                self._lift(gate, digits, wires)
        self._release(set(self.wire_of.values()))
        return self.placed

    def _lift(self, gate: QuditGate, digits: list[int], wires: list[Wire]) -> None:
        matrix = gate.logical_matrix()
        if np.count_nonzero(matrix) == np.count_nonzero(diagonal := np.diag(matrix)):
            key = tuple(sorted(wires))
            held = [digit for wire in key for digit in wire.digits]
            levels = np.indices([self.dims[digit] for digit in held])
            table = diagonal.reshape(gate.dims)[tuple(levels[held.index(k)] for k in digits)]
            self.phases[key] = self.phases.get(key, 1) * table.ravel()
        else:
            parts = (matrix if [k] == digits else np.eye(self.dims[k]) for k in wires[0].digits)
            self._place(MatrixGate(kron(*parts), wires[0].dim, gate.label), wires)

    def _place(self, gate: Gate, wires: list[Wire]) -> None:
        self._release(set(wires))
        self.placed.append((gate, wires))

    def _release(self, wires: set[Wire]) -> None:
        for key in [key for key in self.phases if wires.intersection(key)]:
            gate = QuditDiagonalGate(self.phases.pop(key), [wire.dim for wire in key])
            self.placed.append((gate, list(key)))

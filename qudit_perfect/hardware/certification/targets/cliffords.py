"""Following the stabilisers of |0…0> through a circuit of Clifford gates, on qubits or qudits.

A Clifford gate is one that turns Weyl operators into Weyl operators. Whether a gate does is read
from its matrix, so it need not be one of ours.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qudit_perfect.encoding import code_indices, qubit_groups, restrict_matrix, width
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.fourier import FourierGate
from qudit_perfect.gates.linear import SumGate
from qudit_perfect.hardware.certification.targets.stabilisers import Operators, Stabilisers
from qudit_perfect.hardware.certification.targets.weyl import factor_choices
from qudit_perfect.simulation.stabilisers.tableau import Tableau, clifford_images
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.synthesis.elementary import qubit_indices
from qudit_perfect.tensors.parties.gates import CopyGate, SuperpositionGate

#: Gates that are not Clifford one by one are multiplied up, on at most this many qubits.
MAX_BLOCK_QUBITS = 8


class _Site(NamedTuple):
    """Factors that have qubits to themselves. ``columns`` are their places among all factors."""

    qubits: tuple[int, ...]
    columns: tuple[int, ...]
    factors: Dims


class _Block(NamedTuple):
    """The product so far of some gates, on the qubits of whole sites."""

    sites: list[_Site]
    operator: Operator


def circuit_stabilisers(circuit: QuantumCircuit, dims: Dims) -> Stabilisers | None:
    """Those of the circuit's state, if it is Clifford for some way to factorise its qudits."""
    spare = [(2,)] * (circuit.num_qubits - width(*dims))  # routing went through these
    for factors in factor_choices(dims):
        tracker = _Tracker(factors + spare)
        if tracker.follow(circuit, tuple(range(circuit.num_qubits))) and not tracker.blocks:
            return _without_spare_qubits(tracker.tableau, factors)
    return None


def _without_spare_qubits(tableau: Tableau, factors: list[Dims]) -> Stabilisers | None:
    """The qudits' own group, if the generators show that the other qubits are back in |0>."""
    clocks, shifts, count = tableau.z, tableau.x, sum(map(len, factors))
    # X^q Z^p is ω^(−pq) Z^p X^q.
    turns = (tableau.phase / tableau.root - (clocks * shifts / tableau.dims).sum(axis=1)) % 1
    own = np.hstack([clocks[:, :count], shifts[:, :count]])
    signs = np.exp(2j * np.pi * turns[~own.any(axis=1)])
    if shifts[:, count:].any() or len(signs) != len(own) - count or not np.allclose(signs, 1):
        return None
    return Stabilisers(factors, Operators(own, turns))


class _Tracker:
    """The generators, and the gates that wait to add up to a Clifford gate."""

    def __init__(self, factors: list[Dims]) -> None:
        self._site_of = {qubit: site for site in _sites(factors) for qubit in site.qubits}
        self.tableau = Tableau.zeros(tuple(itertools.chain(*factors)))
        self.blocks: dict[_Site, _Block] = {}
        self._touched: set[int] = set()
        self._known: dict[tuple, Tableau | None] = {}

    def follow(self, circuit: QuantumCircuit, places: tuple[int, ...]) -> bool:
        """Take in a circuit on these qubits. False if it cannot be followed."""
        for step in circuit.data:
            qubits = tuple(places[index] for index in qubit_indices(circuit, step.qubits))
            if not qubits or step.name in ("barrier", "delay"):
                continue
            gate = self._as_clifford(step.operation, qubits)
            is_whole = step.is_standard_gate() or isinstance(gate, QuditGate)
            if len(qubits) <= (MAX_BLOCK_QUBITS if is_whole else 6) and self._take(gate, qubits):
                continue
            inner = None if step.is_standard_gate() else getattr(gate, "definition", None)
            if inner is None or not self.follow(inner, qubits):
                return False
        return True

    def _as_clifford(self, gate: Operation, qubits: tuple[int, ...]) -> Operation:
        """The Clifford gate for which one of our shortcuts stands, if its qudit is still |0>."""
        if isinstance(gate, SuperpositionGate) and self._touched.isdisjoint(qubits):
            return FourierGate(gate.dims[0])
        if isinstance(gate, CopyGate) and self._touched.isdisjoint(qubits[len(qubits) // 2 :]):
            return SumGate(gate.dims[0])
        return gate

    def _take(self, gate: Operation, qubits: tuple[int, ...]) -> bool:
        touched = list(dict.fromkeys(self._site_of[qubit] for qubit in qubits))
        waiting = {id(b): b for site in touched if (b := self.blocks.get(site)) is not None}
        sites = list(dict.fromkeys([*touched, *(s for b in waiting.values() for s in b.sites)]))
        wires = [qubit for site in sites for qubit in site.qubits]
        if len(wires) > MAX_BLOCK_QUBITS or (matrix := _operator_of(gate)) is None:
            return False
        self._touched.update(qubits)
        product = Operator(np.eye(2 ** len(wires)))
        for block in waiting.values():
            own = [wires.index(qubit) for site in block.sites for qubit in site.qubits]
            product = product.compose(block.operator, own)
        product = product.compose(matrix, list(map(wires.index, qubits)))
        key = (*(site.factors for site in sites), hash(product.data.round(10).tobytes()))
        if key not in self._known:
            self._known[key] = _images(product.data, sites)
        if (images := self._known[key]) is None:
            self.blocks.update(dict.fromkeys(sites, _Block(sites, product)))
        else:
            self.tableau.conjugate(images, [column for site in sites for column in site.columns])
            for site in sites:
                self.blocks.pop(site, None)
        return True


def _sites(factors: list[Dims]) -> Iterator[_Site]:
    """A last factor of 2, 4 or 8 holds the low qubits of its qudit, and so is a site of its own."""
    first = 0
    for own, qubits in zip(factors, qubit_groups(tuple(map(math.prod, factors))), strict=True):
        count = len(own)
        while count > 1 and own[count - 1].bit_count() == 1:
            count, size = count - 1, width(own[count - 1])
            yield _Site(tuple(qubits[:size]), (first + count,), (own[count],))
            qubits = qubits[size:]
        yield _Site(tuple(qubits), tuple(range(first, first + count)), own[:count])
        first += len(own)


def _operator_of(gate: Operation) -> Operator | None:
    if isinstance(gate, QuditGate):
        # Its formula says nothing of the unused codewords, so whatever reaches them is lost.
        matrix, inside = np.zeros((2**gate.num_qubits,) * 2, complex), code_indices(gate.dims)
        matrix[np.ix_(inside, inside)] = gate.logical_matrix()
        return Operator(matrix)
    try:
        return Operator(gate)
    except QiskitError:
        return None


def _images(matrix: ComplexArray, sites: list[_Site]) -> Tableau | None:
    """What the matrix does to the Weyl operators of these sites, if it is a Clifford gate there."""
    unitary, _ = restrict_matrix(matrix, tuple(math.prod(site.factors) for site in sites))
    if np.abs(np.linalg.norm(unitary, axis=0) - 1).max() > TOLERANCE:
        return None
    return clifford_images(unitary, tuple(factor for site in sites for factor in site.factors))

"""A stabiliser state as its group of Weyl operators, with no amplitudes.

Every qudit is a row of cyclic factors, as in ``weyl``. An operator is a phase times Z^p X^q on each
factor, and is written as the row (p | q).
"""

import functools
import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import fmpz

from qudit_perfect.support.arrays import Dims, IntArray, RealArray
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.states import ExactState


class Operators(NamedTuple):
    """Row i stands for exp(2πi·turns[i]) Z^p X^q, where ``table[i]`` is (p | q)."""

    table: IntArray
    turns: RealArray


def products(operators: Operators, powers: IntArray, moduli: IntArray) -> Operators:
    """For each row of ``powers``, the product of the operators to those powers, left to right."""
    root = 2 * math.lcm(*moduli.tolist())
    # Floats, for the speed of their matrix products. All numbers here are whole and below 2^53.
    table, powers = operators.table.astype(float), powers.astype(float)
    clocks, shifts = np.hsplit(table, 2)
    # X^q Z^p is ω^(−pq) Z^p X^q.
    crossings = (shifts * (root // moduli)) @ clocks.T % root
    phases = (
        powers @ np.round(operators.turns * root)
        - (powers * (powers - 1) / 2 % root) @ crossings.diagonal()
        - (powers @ np.triu(crossings, 1) % root * powers).sum(axis=1)
    )
    return Operators((powers @ table).astype(np.int64) % np.tile(moduli, 2), phases % root / root)


@dataclass(frozen=True, eq=False)
class Stabilisers:
    """The state that ``generators`` leave as it is. ``factors`` has those of each qudit."""

    factors: list[Dims]
    generators: Operators

    @functools.cached_property
    def moduli(self) -> IntArray:
        """The order of each factor, qudit after qudit."""
        return np.array(list(itertools.chain(*self.factors)))

    @functools.cached_property
    def owners(self) -> IntArray:
        """The qudit of each factor."""
        return np.repeat(np.arange(len(self.factors)), list(map(len, self.factors)))

    def draw(self, count: int, rng: np.random.Generator) -> Operators:
        """Members of the group, each drawn evenly and independently."""
        order = math.lcm(*self.moduli.tolist())
        powers = rng.integers(order, size=(count, len(self.generators.table)))
        return products(self.generators, powers, self.moduli)

    def size_on(self, qudits: tuple[int, ...]) -> int:
        """How many operators the group has, phases apart, if only these qudits are looked at."""
        return math.prod(
            order // int(row[np.flatnonzero(row)[0]])
            for _, order, _, rows in self.reduced(np.flatnonzero(np.isin(self.owners, qudits)))
            for row in rows
        )

    def reduced(self, chosen: IntArray) -> list[tuple[int, int, IntArray, IntArray]]:
        """The group on the chosen factors, prime by prime.

        Returns:
            For each prime: itself; its highest power in any factor; the factor of each column; and
            the one set of generators in Howell's form, modulo that power.
        """
        parts = []
        for prime, exponent in fmpz(math.lcm(*self.moduli[chosen].tolist())).factor():
            order = int(prime**exponent)
            own = chosen[self.moduli[chosen] % int(prime) == 0]
            scales = np.tile(order // np.gcd(self.moduli[own], order), 2)
            table = self.generators.table[:, np.concatenate([own, own + len(self.moduli)])]
            parts.append((int(prime), order, np.tile(own, 2), _howell(table * scales, order)))
        return parts


def _howell(table: IntArray, order: int) -> IntArray:
    """The reduced echelon form modulo a prime power. Equal groups have equal forms."""
    rows = table % order
    is_free, pivots = np.ones(len(rows), dtype=bool), []
    for column in range(rows.shape[1]):
        divisors = np.where(is_free, np.gcd(rows[:, column], order), order)
        if (divisor := int(divisors[pivot := int(divisors.argmin())])) == order:
            continue
        rows[pivot] = rows[pivot] * pow(int(rows[pivot, column]) // divisor, -1, order) % order
        times = rows[:, column] // divisor
        times[pivot] = 0
        busy = np.flatnonzero(times)
        rows[busy] = (rows[busy] - np.outer(times[busy], rows[pivot])) % order
        is_free[pivot] = False
        pivots.append(pivot)
        if divisor > 1:  # a multiple of the row starts further right
            rows = np.vstack([rows, rows[pivot] * (order // divisor) % order])
            is_free = np.append(is_free, True)
    return rows[pivots]


def graph_stabilisers(state: ExactState) -> Stabilisers | None:
    """Those of a graph state or of a product of graph states. None for any other formula."""
    graphs = [factor for factor in state.factors if isinstance(factor, GraphState)]
    if len(graphs) < len(state.factors):
        return None
    own = tuple(graph.modulus for graph in graphs for _ in range(graph.vertices_per_party))
    size = len(own) * state.parties
    places = np.arange(size).reshape(state.parties, -1)
    clocks, turns, first = np.zeros((size, size), dtype=np.int64), np.zeros(size), 0
    for graph in graphs:
        vertices = places[:, first : (first := first + graph.vertices_per_party)].ravel()
        clocks[np.ix_(vertices, vertices)] = graph.adjacency
        # A loop of weight w turns X into τ^(−w) Z^w X.
        d = graph.modulus
        turns[vertices] = -graph.adjacency.diagonal() * (d * d + 1) % (2 * d) / (2 * d)
    table = np.hstack([clocks, np.eye(size, dtype=np.int64)])
    return Stabilisers([own] * state.parties, Operators(table, turns))

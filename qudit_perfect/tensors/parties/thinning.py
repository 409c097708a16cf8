"""Taking edges out of a graph state by Clifford gates on single parties."""

import itertools
from collections.abc import Iterator

import numpy as np

from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import permutation_matrix
from qudit_perfect.theory.parties.graph_state import GraphState

# The most entries that one round of trial moves may go through.
_MAX_WORK = 2**21


class LocalGraph:
    """A graph with no edges inside a party, whose state is that of another graph under ``frame``.

    Attributes:
        adjacency: The weights, which the moves change.
        frame: The unitary on each party that leads from the first graph's state to this one's.
    """

    def __init__(self, graph: GraphState) -> None:
        self.modulus, self.size = graph.modulus, graph.vertices_per_party
        self.frame = [np.eye(graph.dimension, dtype=np.complex128) for _ in range(graph.parties)]
        party = np.arange(len(graph.adjacency)) // self.size
        self._between = party[:, None] != party
        self.adjacency: IntArray
        self._adopt(graph.adjacency)

    def thin(self) -> "LocalGraph":
        """Make the move that removes the most edges, for as long as there is one."""
        if len(self.adjacency) ** 3 * (self.modulus - 1) * self.size > _MAX_WORK:
            return self
        while True:
            _, *move = best = min(self._moves())
            if best[0] >= np.count_nonzero(self.adjacency):
                return self
            (self._complement if move[0] == move[1] else self._add)(*move)

    def scale(self, vertex: int, factor: int) -> None:
        """Divide the weights at a vertex by a unit, by multiplying its level."""
        change = np.eye(len(self.adjacency), dtype=np.int64)
        change[vertex, vertex] = pow(factor, -1, self.modulus)
        self._substitute(vertex // self.size, change)

    def turn(self, vertex: int, gate: ComplexArray) -> None:
        """Record a gate on one vertex in the frame."""
        party, place = divmod(vertex, self.size)
        parts = (gate if k == place else np.eye(self.modulus) for k in range(self.size))
        self.frame[party] = kron(*parts) @ self.frame[party]

    def _moves(self) -> Iterator[tuple[int, int, int, int]]:
        """Each move, after the number of weights that it would leave."""
        weights, d = self.adjacency, self.modulus
        total = np.count_nonzero(weights)
        for vertex, times in itertools.product(range(len(weights)), range(1, d)):
            row = weights[vertex]
            changed = (weights + times * np.outer(row, row)) % d * self._between
            yield int(np.count_nonzero(changed)), vertex, vertex, times
            for other in np.flatnonzero(~self._between[vertex]).tolist():
                if other != vertex:
                    gain = np.count_nonzero(weights[other])
                    gain -= np.count_nonzero((weights[other] + times * row) % d)
                    yield int(total - 2 * gain), vertex, other, times

    def _complement(self, vertex: int, _: int, times: int) -> None:
        """Local complementation. The vertex is in the state F|s>, for s = Σ Γ_vj y_j."""
        fourier = clifford.fourier((self.modulus,))
        phases = clifford.quadratic_phases(np.array([[times]]), self.modulus)
        self.turn(vertex, fourier * phases @ fourier.conj().T)
        self._adopt(self.adjacency + times * np.outer(*[self.adjacency[vertex]] * 2))

    def _add(self, vertex: int, other: int, times: int) -> None:
        """Add a multiple of one vertex's weights to those of another in its party."""
        change = np.eye(len(self.adjacency), dtype=np.int64)
        change[vertex, other] = times
        self._substitute(vertex // self.size, change)

    def _substitute(self, party: int, change: IntArray) -> None:
        """The old levels are ``change`` times the new ones. It acts within this party."""
        table = clifford.linear_map_table(self._block(change, party), self.modulus)
        self.frame[party] = permutation_matrix(table).T @ self.frame[party]
        self.adjacency = change.T @ self.adjacency @ change % self.modulus

    def _adopt(self, weights: IntArray) -> None:
        """Take new weights, and put those inside a party into its frame."""
        for party in range(len(self.frame)):
            phases = clifford.quadratic_phases(self._block(weights, party), self.modulus)
            self.frame[party] = phases.conj()[:, None] * self.frame[party]
        self.adjacency = weights % self.modulus * self._between

    def _block(self, matrix: IntArray, party: int) -> IntArray:
        inside = slice(party * self.size, (party + 1) * self.size)
        return matrix[inside, inside]

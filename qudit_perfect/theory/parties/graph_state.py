"""Graph states over Z_d, with one or several vertices for each party."""

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.support.validation import as_index, as_integer, as_integer_array
from qudit_perfect.theory.parties.states import ExactState
from qudit_perfect.theory.roots import omega, tau

#: Below this, the product of two weights fits in 64 bits.
MAX_MODULUS = 2**31
MAX_VERTICES = 2048


class GraphState(ExactState):
    """The state with amplitudes ω^(Σ_{i<j} Γ_ij y_i y_j), where ω = exp(2πi/modulus).

    Each vertex i is a qudit with the levels y_i = 0, …, modulus − 1. A weight w on the diagonal is
    a loop, and gives the local phase τ^(w y²) with τ² = ω. Loops do not change the entanglement.

    Args:
        adjacency: The symmetric matrix Γ of integer weights, read modulo ``modulus``.
        modulus: The number of levels of a vertex. It need not be prime.
        vertices_per_party: With m of them, party i holds the vertices mi to mi + m − 1. They are
            the digits of its level, the most significant first. A graph over GF(pᵐ) has this form.
        construction: How the graph was made, in words.

    >>> triangle = qp.GraphState([[0, 1, 1], [1, 0, 1], [1, 1, 0]], 6)
    >>> triangle.dims, triangle.edges()
    ((6, 6, 6), [(0, 1, 1), (0, 2, 1), (1, 2, 1)])
    """

    def __init__(
        self,
        adjacency: ArrayLike,
        modulus: int,
        vertices_per_party: int = 1,
        *,
        construction: str | None = None,
    ) -> None:
        self.modulus = as_integer(modulus, "modulus", minimum=2)
        if self.modulus >= MAX_MODULUS:
            raise TooLargeError(f"the modulus of a graph state must be below 2^31, not {modulus}")
        self.vertices_per_party = as_integer(vertices_per_party, "vertices_per_party", minimum=1)
        self.adjacency: IntArray = _as_adjacency(adjacency, self.modulus)
        parties, spare = divmod(len(self.adjacency), self.vertices_per_party)
        if spare or parties < 2:
            raise InputError(
                f"a graph on {len(self.adjacency)} vertices does not split into two or more "
                f"parties with vertices_per_party={self.vertices_per_party}"
            )
        super().__init__(
            parties,
            self.modulus**self.vertices_per_party,
            construction or f"a graph over Z_{self.modulus}",
        )

    def vertices(self, party: int) -> range:
        """The vertices of one party, the most significant digit of its level first."""
        first = as_index(party, self.parties, "party") * self.vertices_per_party
        return range(first, first + self.vertices_per_party)

    def edges(self) -> list[tuple[int, int, int]]:
        """Each edge as (i, j, weight) with i < j, and each loop as (i, i, weight)."""
        pairs = np.argwhere(np.triu(self.adjacency)).tolist()
        return [(i, j, int(self.adjacency[i, j])) for i, j in pairs]

    def stabilizers(self) -> IntArray:
        """The matrix [1 | Γ]. Its row (x | z) stands for Π X_j^(x_j) Z_j^(z_j) on the vertices.

        These operators leave the state as it is. At a vertex with a loop they do so up to a phase.

        >>> qp.GraphState([[0, 2], [2, 0]], 3).stabilizers().tolist()
        [[1, 0, 0, 2], [0, 1, 2, 0]]
        """
        return np.hstack([np.eye(len(self.adjacency), dtype=np.int64), self.adjacency])

    def _amplitudes(self) -> ComplexArray:
        d, levels = self.modulus, np.arange(self.modulus)
        amplitudes = np.full(1, d ** (-len(self.adjacency) / 2), dtype=np.complex128)
        for vertex, weights in enumerate(self.adjacency):
            field = np.zeros(1, dtype=np.int64)  # Σ Γ_ij y_i over the vertices i before this one
            for weight in weights[:vertex]:
                field = np.add.outer(field, weight * levels).ravel() % d
            loop = tau(d, weights[vertex] * (levels**2 % (2 * d)))
            grown = np.empty((len(field), d), dtype=np.complex128)
            for level in levels:
                grown[:, level] = amplitudes * (loop[level] * omega(d, level * levels))[field]
            amplitudes = grown.ravel()
        return amplitudes

    def _key(self) -> tuple[object, ...]:
        return self.modulus, self.vertices_per_party, self.adjacency.tobytes()


def _as_adjacency(value: ArrayLike, modulus: int) -> IntArray:
    if value is None or hasattr(value, "edges"):
        raise InputError(
            f"adjacency must be a matrix of weights, not {type(value).__name__}: for a graph, pass "
            "rustworkx.adjacency_matrix(graph) or networkx.to_numpy_array(graph)"
        )
    if hasattr(value, "toarray"):  # a SciPy sparse matrix, as graph libraries give
        _require_vertices(max(np.shape(value)))
        value = value.toarray()
    elif hasattr(value, "__array__"):
        _require_vertices(max(np.shape(value), default=0))
    weights = as_integer_array(value, "adjacency")
    if weights.ndim != 2 or weights.shape[0] != weights.shape[1]:
        raise InputError(f"adjacency must be a square matrix, not of shape {weights.shape}")
    _require_vertices(len(weights))
    reduced = weights % modulus
    if (reduced != reduced.T).any():
        i, j = np.argwhere(reduced != reduced.T)[0]
        raise InputError(
            f"adjacency must be symmetric modulo {modulus}, but entry [{i}, {j}] is "
            f"{weights[i, j]} and entry [{j}, {i}] is {weights[j, i]}"
        )
    reduced.flags.writeable = False
    return reduced


def _require_vertices(count: int) -> None:
    if count > MAX_VERTICES:
        raise TooLargeError(f"a graph state may have {MAX_VERTICES} vertices, not {count}")

"""Weyl operators on digits of any dimensions, in integers, and what Clifford gates do to them."""

import math
from dataclasses import dataclass

import numpy as np
from flint import nmod_mat

from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.theory.levels import all_levels, flat_index
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.roots import omega, tau_power


@dataclass(eq=False)
class Tableau:
    """Row r is the operator ζ^phase[r] · X^x[r] Z^z[r], with ζ = exp(2πi/root)."""

    dims: Dims
    x: IntArray
    z: IntArray
    phase: IntArray

    @property
    def root(self) -> int:
        """Twice the least common multiple of the dimensions, since τ is a square root of ω."""
        return 2 * math.lcm(*self.dims)

    @classmethod
    def of(cls, dims: Dims, x: IntArray, z: IntArray) -> "Tableau":
        """These operators with no phases."""
        return cls(dims, x % dims, z % dims, np.zeros(len(x), dtype=np.int64))

    @classmethod
    def zeros(cls, dims: Dims) -> "Tableau":
        """The stabilisers of |0…0>."""
        one = np.eye(len(dims), dtype=np.int64)
        return cls.of(dims, 0 * one, one)

    @classmethod
    def pairs(cls, dims: Dims) -> "Tableau":
        """The stabilisers of Σ |y, y>, on these digits and as many again."""
        one = np.eye(len(dims), dtype=np.int64)
        return cls.of(dims * 2, np.kron([[1, 1], [0, 0]], one), np.kron([[0, 0], [1, -1]], one))

    def rows(self, chosen: slice) -> "Tableau":
        """Some of the operators."""
        return Tableau(self.dims, self.x[chosen], self.z[chosen], self.phase[chosen])

    def watch(self, digit: int) -> int:
        """Add the Z of one digit as a new row, and return the row's number."""
        row = np.eye(1, len(self.dims), digit, dtype=np.int64)
        self.x, self.z = np.vstack([self.x, 0 * row]), np.vstack([self.z, row])
        self.phase = np.append(self.phase, 0)
        return len(self.phase) - 1

    def conjugate(self, images: "Tableau", digits: list[int]) -> None:
        """Apply a Clifford gate, given as the images of its digits' X and then of their Z."""
        powers = np.hstack([self.x[:, digits], self.z[:, digits]])
        # Z^b X^a is X^a Z^b times ζ^crossing.
        crossing = images.z * (self.root // np.array(images.dims)) @ images.x.T % self.root
        self.phase += powers @ (images.phase * (self.root // images.root))
        self.phase += powers * (powers - 1) // 2 @ np.diag(crossing)
        self.phase += (powers @ np.triu(crossing, 1) * powers).sum(axis=1)
        self.phase %= self.root
        self.x[:, digits] = powers @ images.x % images.dims
        self.z[:, digits] = powers @ images.z % images.dims

    def stabilises(self, graph: GraphState, digits: list[int]) -> IntArray | None:
        """The power of ζ by which each row's part on these digits multiplies the graph's state.

        None if the state is not an eigenvector of them all.
        """
        d, x, z = graph.modulus, self.x[:, digits], self.z[:, digits]
        field = (x.astype(float) @ graph.adjacency).astype(np.int64)  # exact, and by BLAS
        if ((field - z) % d).any():
            return None
        return ((field - 2 * z) * x).sum(axis=1) % (2 * d) * tau_power(d) * (self.root // (2 * d))

    def graph(self, p: int, parties: int) -> GraphState:
        """The stabilisers modulo a prime, as a graph. Fourier gates on some digits lead to it."""
        kept = np.array(self.dims) % p == 0
        x, z = self.x[:, kept] % p, self.z[:, kept] % p
        pivots = (_echelon(x, p) != 0).argmax(axis=1)
        turned = np.setdiff1d(np.arange(x.shape[1]), pivots)
        x[:, turned], z[:, turned] = -z[:, turned] % p, x[:, turned]
        size = x.shape[1]
        return GraphState(_echelon(np.hstack([x, z]), p)[:, size:], p, size // parties)


def weyl_columns(dims: Dims, x: IntArray, z: IntArray) -> tuple[IntArray, ComplexArray]:
    """X^x Z^z as the row and the value of the one entry in each column."""
    levels, root = all_levels(dims), math.lcm(*dims)
    return flat_index(levels + x, dims), omega(root, levels @ (z * (root // np.array(dims))))


def clifford_images(matrix: ComplexArray, dims: Dims) -> Tableau | None:
    """M X M† for each digit and then M Z M†, or None if M is not a Clifford gate on these digits.

    Each image is read from a few of its entries, and then held against the whole matrix.
    """
    one = np.eye(len(dims), dtype=np.int64)
    images = Tableau.of(dims, np.vstack([one, 0 * one]), np.vstack([0 * one, one]))
    probes = np.append(0, flat_index(one, dims))
    for row in range(len(images.phase)):
        targets, values = weyl_columns(dims, images.x[row], images.z[row])
        moved = matrix[:, targets] * values
        columns = moved @ matrix[probes].conj().T
        places = np.abs(columns).argmax(axis=0)
        turns = np.angle(columns[places, range(len(probes))]) / (2 * np.pi)
        images.x[row] = np.unravel_index(places[0], dims)
        images.z[row] = np.round((turns[1:] - turns[0]) * dims) % dims
        images.phase[row] = round(turns[0] * images.root) % images.root
        targets, values = weyl_columns(dims, images.x[row], images.z[row])
        values = values * omega(images.root, images.phase[row])
        if not np.abs(moved[targets] - values[:, None] * matrix).max() <= TOLERANCE:
            return None
    return images


def _echelon(matrix: IntArray, p: int) -> IntArray:
    """The non-zero rows of the reduced echelon form."""
    reduced, rank = nmod_mat(matrix.tolist(), p).rref()
    return np.array(list(map(int, reduced.entries()))).reshape(matrix.shape)[:rank]

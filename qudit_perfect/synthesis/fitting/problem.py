"""What a fitted circuit must do, and the residual and its derivatives."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from qudit_perfect.encoding import code_indices, width
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray, RealArray
from qudit_perfect.synthesis.fitting.candidate import Candidate, Pair, rotations

#: What may be applied to a qudit for free: nothing, phases on its levels, any unitary, or phases
#: and any unitary on the two levels 0 and d − 1.
FREEDOMS = ("none", "diagonal", "unitary", "ends")

_PAULIS = 1j * np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# A Z rotation commutes with the CZ that follows it, so X and Y on each qubit are enough.
_PAIR_GENERATORS = np.array(
    [np.kron(pauli, np.eye(2)) for pauli in _PAULIS[:2]]
    + [np.kron(np.eye(2), pauli) for pauli in _PAULIS[:2]]
)
_CZ_SIGNS = np.array([1, 1, 1, -1])[:, None]


@dataclass(frozen=True, eq=False)
class Problem:
    """Each column of ``inputs`` is to become that of ``outputs``; both are in textbook order."""

    dims: Dims
    inputs: ComplexArray
    outputs: ComplexArray
    free_before: tuple[str, ...]
    free_after: tuple[str, ...]

    @cached_property
    def num_qubits(self) -> int:
        """The number of qubits under the qudits."""
        return width(*self.dims)

    @cached_property
    def _code(self) -> IntArray:
        return code_indices(self.dims)

    def sketch(self, rng: np.random.Generator) -> "Problem":
        """The problem on a few random inputs: still overdetermined, and much quicker to solve."""
        have, need = self.inputs.shape[1], max(2, 160 >> self.num_qubits)
        if have <= need:
            return self
        mix, _ = np.linalg.qr(rng.normal(size=(have, need, 2)) @ [1, 1j])
        return replace(self, inputs=self.inputs @ mix, outputs=self.outputs @ mix)

    def adopt(self, candidate: Candidate) -> Candidate:
        """The candidate with identities for the free gates, unless it has its own."""
        identities = tuple(np.eye(dim, dtype=np.complex128) for dim in self.dims)
        return replace(
            candidate, before=candidate.before or identities, after=candidate.after or identities
        )

    def linearise(self, candidate: Candidate) -> tuple[RealArray, RealArray]:
        """The residual, and its Jacobian with a row for each entry of a step of ``moved``.

        The derivatives travel through the circuit beside the state, as further columns.
        """
        columns = self.inputs.shape[1]
        start = self._framed(self.inputs, candidate.before, self.free_before)
        goal = self._framed(self.outputs, candidate.after, self.free_after)
        size, used = len(start), start.shape[1]

        left, right = candidate.inner[:, 0], candidate.inner[:, 1]
        blocks = _CZ_SIGNS * np.einsum("jab,jcd->jacbd", left, right).reshape(-1, 4, 4)
        generators = (_CZ_SIGNS * _PAIR_GENERATORS * _CZ_SIGNS.T).reshape(16, 4)
        batch, held = start, (-1, -1)
        for pair, block in zip(candidate.layout, blocks, strict=True):
            moved = block @ batch.take(_reordering(self.num_qubits, held, pair), 0).reshape(4, -1)
            moved = moved.reshape(size, used)
            tangents = generators @ moved[:, :columns].reshape(4, -1)
            tangents = tangents.reshape(4, size, columns).transpose(1, 0, 2).reshape(size, -1)
            batch, held = np.concatenate([moved, tangents], axis=1), pair
            used += 4 * columns
        batch = batch.take(_reordering(self.num_qubits, held, (-1, -1)), 0)
        for qubit, gate in enumerate(candidate.final):
            batch = (gate @ batch.reshape(size >> qubit + 1, 2, -1)).reshape(size, used)

        state = batch[:, :columns]
        flips, factors = _pauli_actions(self.num_qubits)
        rows = np.concatenate(
            [
                batch[:, columns:].reshape(size, -1, columns).transpose(1, 0, 2),
                state[flips] * factors,
                -goal[:, columns:]
                .reshape(size, goal.shape[1] // columns - 1, columns)
                .swapaxes(0, 1),
            ]
        )
        residual = (state - goal[:, :columns]).ravel().view(np.float64)
        jacobian = np.ascontiguousarray(rows).reshape(len(rows), -1).view(np.float64)
        return residual, jacobian

    def moved(self, candidate: Candidate, step: RealArray) -> Candidate:
        """The candidate with every gate turned a little."""
        before, step = _turned(candidate.before, self.free_before, step)
        count = len(candidate.layout)
        vectors = np.zeros((2 * count + self.num_qubits, 3))
        vectors[: 2 * count, :2] = step[: 4 * count].reshape(-1, 2)
        phase_at = 4 * count + 3 * self.num_qubits
        vectors[2 * count :] = step[4 * count : phase_at].reshape(-1, 3)
        turns = rotations(vectors)
        final = turns[2 * count :] @ candidate.final
        final[0] *= np.exp(1j * step[phase_at])
        after, _ = _turned(candidate.after, self.free_after, step[phase_at + 1 :])
        inner = turns[: 2 * count].reshape(-1, 2, 2, 2) @ candidate.inner
        return Candidate(candidate.layout, inner, final, before, after)

    def _framed(
        self, vectors: ComplexArray, gates: tuple[ComplexArray, ...], freedoms: tuple[str, ...]
    ) -> ComplexArray:
        """The vectors under the free gates, and then their derivatives, on the qubits."""
        shape = vectors.shape
        free = [(q, math.prod(self.dims[:q])) for q, kind in enumerate(freedoms) if kind != "none"]
        for qudit, ahead in free:
            vectors = gates[qudit] @ vectors.reshape(ahead, self.dims[qudit], -1)
        stack = [vectors.reshape(1, *shape)]
        for qudit, ahead in free:
            generators = _generators(self.dims[qudit], freedoms[qudit])[:, None]
            stack.append(
                (generators @ vectors.reshape(ahead, self.dims[qudit], -1)).reshape(-1, *shape)
            )
        logical = np.concatenate(stack).swapaxes(0, 1).reshape(shape[0], -1)
        embedded = np.zeros((2**self.num_qubits, logical.shape[1]), dtype=np.complex128)
        embedded[self._code] = logical / math.sqrt(shape[1])
        return embedded


def _turned(
    gates: tuple[ComplexArray, ...], freedoms: tuple[str, ...], step: RealArray
) -> tuple[tuple[ComplexArray, ...], RealArray]:
    """The free gates after a Cayley step, and what is left of the step."""
    turned: list[np.ndarray] = list(gates)
    for qudit, freedom in enumerate(freedoms):
        if freedom != "none":
            dim = len(gates[qudit])
            generators = _generators(dim, freedom)
            half = (step[: len(generators)] @ generators.reshape(-1, dim * dim)).reshape(
                dim, dim
            ) / 2
            turned[qudit] = np.linalg.solve(np.eye(dim) - half, gates[qudit] + half @ gates[qudit])
            step = step[len(generators) :]
    return tuple(turned), step


@cache
def _generators(dim: int, freedom: str) -> np.ndarray:
    """A basis of the anti-Hermitian matrices that generate the freedom."""
    units = np.eye(dim * dim).reshape(-1, dim, dim)
    if freedom == "diagonal":
        return 1j * units[:: dim + 1]
    if freedom == "ends":
        units = units[[*range(0, dim * dim, dim + 1), dim - 1, dim * (dim - 1)]]
    return (1 + 1j) / 2 * units + (1j - 1) / 2 * units.swapaxes(1, 2)


@cache
def _reordering(num_qubits: int, held: Pair, wanted: Pair) -> IntArray:
    """The rows to take to go from one pair of qubits leading to another. (−1, −1) is no pair."""

    def order(pair: Pair) -> IntArray:
        indices = np.arange(2**num_qubits).reshape((2,) * num_qubits)
        if pair[0] >= 0:
            indices = np.moveaxis(indices, [num_qubits - 1 - qubit for qubit in pair], [0, 1])
        return indices.ravel()

    return np.argsort(order(held))[order(wanted)]


@cache
def _pauli_actions(num_qubits: int) -> tuple[IntArray, ComplexArray]:
    """iX, iY and iZ on each qubit, and then i, as rows to take and factors to apply."""
    indices = np.arange(2**num_qubits)
    flips, factors = [], []
    for qubit in range(num_qubits):
        signs = 1 - 2 * (indices >> qubit & 1)
        flips += [indices ^ 1 << qubit, indices ^ 1 << qubit, indices]
        factors += [np.full(len(indices), 1j), signs, 1j * signs]
    return np.array([*flips, indices]), np.array([*factors, np.full(len(indices), 1j)])[..., None]

"""What a fitted circuit must do, and the same in the arrays that the compiled loops take."""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qudit_perfect.encoding import code_indices, qubit_groups, width
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.synthesis.fitting.candidate import Candidate

#: What may be applied to a qudit for free: nothing, phases on its levels, any unitary, or phases
#: and any unitary on the two levels 0 and d − 1.
FREEDOMS = ("none", "diagonal", "unitary", "ends")

_SKETCH_AMPLITUDES = 128


class Arrays(NamedTuple):
    """A problem for the compiled loops.

    Attributes:
        ends: The inputs and the outputs on the qubits, each scaled to a total norm of 1.
        qudits: For each its dimension, first qubit and bit mask, and whether each side is free.
        turns: The generators of the free gates, each as its side, its qudit and two levels.
    """

    ends: ComplexArray
    qudits: IntArray
    turns: IntArray


class Packed(NamedTuple):
    """A candidate for the compiled loops; ``kernels`` describes the arrays."""

    layout: IntArray
    gates: ComplexArray
    frames: ComplexArray

    def copy(self) -> "Packed":
        """The same in arrays of its own, for a kernel to change."""
        return Packed(self.layout.copy(), self.gates.copy(), self.frames.copy())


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
    def arrays(self) -> Arrays:
        """The problem for the compiled loops."""
        columns = self.inputs.shape[1]
        ends = np.zeros((2, 2**self.num_qubits, columns), dtype=np.complex128)
        ends[:, code_indices(self.dims)] = np.array([self.inputs, self.outputs]) / math.sqrt(
            columns
        )
        sides = self.free_before, self.free_after
        qudits = [
            (dim, group[0], 2 ** len(group) - 1, before != "none", after != "none")
            for dim, group, before, after in zip(
                self.dims, qubit_groups(self.dims), *sides, strict=True
            )
        ]
        turns = [
            (side, qudit, *levels)
            for side, freedoms in enumerate(sides)
            for qudit, freedom in enumerate(freedoms)
            for levels in generators(self.dims[qudit], freedom)
        ]
        return Arrays(ends, np.array(qudits, np.int64), np.array(turns, np.int64).reshape(-1, 4))

    def sketch(self, rng: np.random.Generator) -> "Problem":
        """The problem on a few random inputs: still overdetermined, and much quicker to solve."""
        have, need = self.inputs.shape[1], max(2, _SKETCH_AMPLITUDES >> self.num_qubits)
        if have <= need:
            return self
        mix, _ = np.linalg.qr(rng.normal(size=(have, need, 2)) @ [1, 1j])
        return replace(self, inputs=self.inputs @ mix, outputs=self.outputs @ mix)

    def pack(self, candidate: Candidate) -> Packed:
        """The candidate in new arrays, with identities for the free gates unless it has its own."""
        size = max(self.dims)
        frames = np.zeros((2, len(self.dims), size, size), dtype=np.complex128) + np.eye(size)
        for side, matrices in enumerate([candidate.before, candidate.after]):
            for qudit, matrix in enumerate(matrices):
                frames[side, qudit, : len(matrix), : len(matrix)] = matrix
        gates = np.concatenate([candidate.inner.reshape(-1, 2, 2), candidate.final], dtype=complex)
        return Packed(
            np.array(candidate.layout, np.int64).reshape(-1, 2),
            gates,
            frames.reshape(-1, size, size),
        )

    def unpack(self, packed: Packed) -> Candidate:
        """The inverse of ``pack``."""
        inner, final = np.split(packed.gates, [2 * len(packed.layout)])
        before, after = (
            tuple(matrix[:dim, :dim] for matrix, dim in zip(side, self.dims, strict=True))
            for side in np.split(packed.frames, 2)
        )
        layout = tuple((a, b) for a, b in packed.layout.tolist())
        return Candidate(layout, inner.reshape(-1, 2, 2, 2), final, before, after)


def generators(dim: int, freedom: str) -> list[tuple[int, ...]]:
    """Pairs of levels that name a basis of the freedom's generators, as ``kernels`` reads them."""
    if freedom == "unitary":
        return list(itertools.product(range(dim), repeat=2))
    phases: list[tuple[int, ...]] = [(level, level) for level in range(dim)]
    return {"none": [], "diagonal": phases, "ends": [*phases, (0, dim - 1), (dim - 1, 0)]}[freedom]

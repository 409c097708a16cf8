"""A density matrix, as a state on each wire and on a mirror image of it that holds its columns.

A gate acts on the wires, and its conjugate on their images. So qudits that no noise has reached
are still two vectors, |ψ> and its conjugate, and only noise joins the two into a matrix.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from qudit_perfect.encoding import width
from qudit_perfect.simulation.qudit import tiles
from qudit_perfect.simulation.qudit.kernels import Kernel, Operation, Wire
from qudit_perfect.simulation.qudit.kraus import KrausSet
from qudit_perfect.simulation.qudit.machine import Machine
from qudit_perfect.simulation.qudit.state import Factor, ProductState
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray, RealArray
from qudit_perfect.support.memory import require_memory

#: A channel on more levels is applied operator by operator, and on more than the smaller number too
#: if its operators are few.
_SMALL_CHANNEL, MAX_SUPEROPERATOR = 16, 36


class MixedState(ProductState):
    """The density matrix of a pure state to begin with. Images begin at qubit ``shift``."""

    def __init__(self, factors: Iterable[Factor], shift: int) -> None:
        self._shift, rows = shift, list(factors)
        columns = [Factor(self._images(each.wires), each.array.conj()) for each in rows]
        super().__init__(rows + columns)

    def apply(self, operation: Operation) -> None:
        """ρ → UρU†."""
        super().apply(operation)
        super().apply(Operation(operation.kernel.conjugate(), (*self._images(operation.wires),)))

    def split(self, wire: Wire, parts: list[Wire], places: IntArray) -> None:
        """Replace a wire and its image by qubits."""
        super().split(wire, parts, places)
        super().split(self._image(wire), self._images(parts), places)

    def merge(self, parts: list[Wire], wire: Wire, places: IntArray, force: bool = False) -> bool:
        """Undo ``split``, unless there is weight on other basis states. Returns whether it did."""
        self._flush()
        self._join(self._images(parts))
        if merged := super().merge(parts, wire, places, force):
            super().merge(self._images(parts), self._image(wire), places, force=True)
        return merged

    def collapse(self, wire: Wire, level: int, probability: float, into: int) -> None:
        """Keep the part in which a wire is on a level. The wire is then apart, on ``into``."""
        for side in wire, self._image(wire):
            super().collapse(side, level, probability, into)

    def populations(self, wire: Wire) -> RealArray:
        """The probability of each level of a wire."""
        return self.reduced([wire]).diagonal().real

    def pure_size(self, wire: Wire) -> int:
        """The amplitudes in the vector that holds a wire, or 0 if it is in a matrix."""
        self._flush()
        factor = self._factor_of[wire]
        return 0 if self._is_matrix(factor) else factor.array.size

    def dephase(self, wire: Wire) -> None:
        """Measure a wire, and forget the outcome."""
        keep = np.eye(self.size(wire), dtype=np.complex128).reshape(-1, 1, 1)
        super().apply(Operation(Kernel(keep), (wire, self._image(wire))))

    def reset(self, wire: Wire) -> None:
        """Trace a wire out, and start it again on level 0."""
        self._flush()
        sides, size = [wire, self._image(wire)], self.size(wire)
        factor = self._join(sides)
        row, column = map(factor.wires.index, sides)
        factor.array = np.trace(factor.array, axis1=row, axis2=column).copy()
        factor.wires = [each for each in factor.wires if each not in sides]
        for side in sides:
            self._factor_of[side] = Factor([side], np.eye(1, size, dtype=np.complex128)[0])

    def apply_channel(self, channel: KrausSet, wires: tuple[Wire, ...]) -> None:
        """ρ → Σ KρK†."""
        images = (*self._images(wires),)
        if channel.size <= min(MAX_SUPEROPERATOR, max(_SMALL_CHANNEL, 2 * len(channel.operators))):
            super().apply(Operation(channel.superoperator, wires + images))
            return
        self._flush()
        factor = self._join(wires + images)
        require_memory(2 * factor.array.nbytes, "noise on a density matrix")
        total, term = np.zeros_like(factor.array), np.empty_like(factor.array)
        for kernel in map(Kernel.of, channel.operators):
            term[...] = factor.array
            both = [Operation(kernel, wires), Operation(kernel.conjugate(), images)]
            tiles.evolve(term, factor.wires, both)
            total += term
        factor.array = total

    def mix(self, other: "MixedState", share: float, wires: list[Wire]) -> None:
        """ρ → (1 − share)·ρ + share·σ, for a σ that differs only on these wires. It is used up."""
        wires = wires + self._images(wires)
        own, theirs = self.array(wires), other.array(wires)
        own *= 1 - share
        own += np.multiply(theirs, share, out=theirs)

    def _image(self, wire: Wire) -> Wire:
        return tuple(qubit + self._shift for qubit in wire)

    def _images(self, wires: Iterable[Wire]) -> list[Wire]:
        return list(map(self._image, wires))

    def _rows(self, factor: Factor) -> list[Wire]:
        return [wire for wire in factor.wires if wire[0] < self._shift]

    def _is_matrix(self, factor: Factor) -> bool:
        return len(self._rows(factor)) < len(factor.wires)

    def _contract(
        self, factor: Factor, apart: Sequence[Wire], result: Sequence[Wire]
    ) -> np.ndarray:
        """The entries with equal row and column on all wires but those ``apart``."""
        tied = [wire for wire in self._rows(factor) if wire not in apart]
        row_of = dict(zip(self._images(tied), tied, strict=True))
        labels = [factor.wires.index(row_of.get(wire, wire)) for wire in factor.wires]
        entries: np.ndarray = factor.array
        return np.einsum(entries, labels, list(map(factor.wires.index, result)))

    def _weights(self, factor: Factor) -> tuple[list[Wire], RealArray]:
        if not self._is_matrix(factor):
            return super()._weights(factor)
        rows = self._rows(factor)
        return rows, np.ascontiguousarray(self._contract(factor, [], rows).real.clip(0))

    def _traced(self, factor: Factor, kept: list[Wire]) -> ComplexArray:
        if not self._is_matrix(factor):
            return super()._traced(factor, kept)
        size = math.prod(map(self.size, kept))
        return self._contract(factor, kept, kept + self._images(kept)).reshape(size, size)


class MixedMachine(Machine):
    """A machine whose state is a density matrix."""

    state: MixedState

    def __init__(self, dims: Dims) -> None:
        super().__init__(dims)
        self.state = MixedState(self.state.factors(), width(*dims))

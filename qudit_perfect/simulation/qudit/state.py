"""A state kept as a product of arrays, which are joined only when a gate needs it."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from qudit_perfect.simulation.qudit import tiles
from qudit_perfect.simulation.qudit.bridge import bridge
from qudit_perfect.simulation.qudit.kernels import Operation, Wire
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory

#: Weight that may be dropped as rounding. It changes no amplitude by more than 1e-9.
NEGLIGIBLE = 1e-18
#: A bond is used only if each half, with the bond, is this many times smaller than the whole.
_NARROW = 5


@dataclass(eq=False)
class Factor:
    """A contiguous array, and the wire of each axis."""

    wires: list[Wire]
    array: ComplexArray


class ProductState:
    """Amplitudes on named wires. Operations wait until the amplitudes are asked for."""

    def __init__(self, factors: Iterable[Factor]) -> None:
        self._factor_of = {wire: factor for factor in factors for wire in factor.wires}
        self._waiting: list[Operation] = []

    def size(self, wire: Wire) -> int:
        """The length of a wire's axis, or 0 if there is no such wire."""
        factor = self._factor_of.get(wire)
        return factor.array.shape[factor.wires.index(wire)] if factor else 0

    def apply(self, operation: Operation) -> None:
        """Apply an operation after all earlier ones."""
        self._waiting.append(operation)

    def factors(self) -> list[Factor]:
        """The arrays whose tensor product is the state."""
        self._flush()
        return self._factors(self._factor_of)

    def array(self, wires: Sequence[Wire]) -> ComplexArray:
        """The whole state, with its axes in this order. It shares the state's memory."""
        self._flush()
        factor = self._join(wires)
        return factor.array.transpose([factor.wires.index(wire) for wire in wires])

    def copy(self) -> Self:
        """The same state, in memory of its own."""
        twin, factors = copy.copy(self), self.factors()
        require_memory(sum(factor.array.nbytes for factor in factors), "a copy of the state")
        ProductState.__init__(twin, (Factor(list(f.wires), f.array.copy()) for f in factors))
        return twin

    def distributions(self, wires: Iterable[Wire]) -> list[tuple[list[Wire], RealArray]]:
        """For each factor that holds one of the wires: its wires, and the weight of each entry."""
        self._flush()
        wanted = set(self._factors(wires))
        return [self._weights(factor) for factor in self.factors() if factor in wanted]

    def populations(self, wire: Wire) -> RealArray:
        """The probability of each level of a wire."""
        self._flush()
        factor = self._factor_of[wire]
        head = math.prod(factor.array.shape[: factor.wires.index(wire)])
        parts = factor.array.reshape(head, self.size(wire), -1).view(np.float64)
        return np.einsum("ijk,ijk->j", parts, parts)

    def reduced(self, wires: Sequence[Wire]) -> ComplexArray:
        """The density matrix of some wires, in their order."""
        self._flush()
        matrix: np.ndarray = np.ones((1, 1), dtype=np.complex128)
        order: list[Wire] = []
        for factor in self._factors(wires):
            kept = [wire for wire in wires if wire in factor.wires]
            matrix, order = np.kron(matrix, self._traced(factor, kept)), order + kept
        axes = [order.index(wire) for wire in wires]
        tensor = matrix.reshape([self.size(wire) for wire in order] * 2)
        return tensor.transpose(axes + [len(axes) + axis for axis in axes]).reshape(matrix.shape)

    def collapse(self, wire: Wire, level: int, probability: float, into: int) -> None:
        """Keep the part in which a wire is on a level. The wire is then apart, on ``into``."""
        self._flush()
        factor, size = self._factor_of[wire], self.size(wire)
        factor.array = np.asarray(factor.array.take(level, axis=factor.wires.index(wire)))
        factor.array *= 1 / math.sqrt(probability)
        factor.wires.remove(wire)
        self._factor_of[wire] = Factor([wire], np.eye(1, size, into, dtype=np.complex128)[0])

    def split(self, wire: Wire, parts: list[Wire], places: IntArray) -> None:
        """Replace a wire by qubits, with level j on their basis state ``places[j]``."""
        self._flush()
        factor = self._factor_of.pop(wire)
        axis, shape = factor.wires.index(wire), factor.array.shape
        head, tail = shape[:axis], shape[axis + 1 :]
        padded = _allocate((math.prod(head), 2 ** len(parts), math.prod(tail)))
        padded[:, places] = factor.array.reshape(len(padded), len(places), -1)
        factor.wires[axis : axis + 1] = parts
        factor.array = padded.reshape(*head, *[2] * len(parts), *tail)
        self._factor_of.update(dict.fromkeys(parts, factor))

    def merge(self, parts: list[Wire], wire: Wire, places: IntArray, force: bool = False) -> bool:
        """Undo ``split``, unless there is weight on other basis states. Returns whether it did."""
        self._flush()
        factor = self._join(parts)
        axes = [factor.wires.index(part) for part in parts]
        by_qubits = np.moveaxis(factor.array, axes, range(len(axes)))
        slices = [by_qubits[(*bits, ...)] for bits in np.ndindex((2,) * len(parts))]
        unused = set(range(len(slices))).difference(places.tolist())
        if not force and sum(np.linalg.norm(slices[place]) ** 2 for place in unused) > NEGLIGIBLE:
            return False
        wires = [each for each in factor.wires if each not in parts]
        axis, rest = sum(each < wire for each in wires), slices[0].shape
        merged = _allocate((*rest[:axis], len(places), *rest[axis:]))
        for level, place in enumerate(places):
            np.moveaxis(merged, axis, 0)[level] = slices[place]
        factor.wires, factor.array = [*wires[:axis], wire, *wires[axis:]], merged
        for part in parts:
            del self._factor_of[part]
        self._factor_of[wire] = factor
        return True

    def _weights(self, factor: Factor) -> tuple[list[Wire], RealArray]:
        weights = np.abs(factor.array)
        return factor.wires, np.square(weights, out=weights)

    def _traced(self, factor: Factor, kept: list[Wire]) -> ComplexArray:
        require_memory(2 * factor.array.nbytes, f"the density matrix of {len(kept)} qudits")
        first = np.moveaxis(factor.array, list(map(factor.wires.index, kept)), range(len(kept)))
        rows = first.reshape(math.prod(map(self.size, kept)), -1)
        return rows @ rows.conj().T

    def _flush(self) -> None:
        """Run the waiting operations, separately for each set of factors that they connect."""
        if not self._waiting:
            return
        waiting, self._waiting = self._waiting, []
        linked = connect(self._factors(operation.wires) for operation in waiting)
        parts = defaultdict(list)
        for operation in waiting:
            parts[linked[self._factor_of[operation.wires[0]]]].append(operation)
        # The factors that a join replaces must not be kept alive.
        batches = list(parts.values())
        del linked, parts
        for operations in batches:
            while operations:
                within, joins, operations = self._without_joins(operations)
                while within:
                    _evolve(*within.popitem())
                if joins:
                    link = min(joins, key=lambda operation: self._joined_size(operation.wires))
                    operations = self._link(link, operations)

    def _without_joins(
        self, operations: list[Operation]
    ) -> tuple[dict[Factor, list[Operation]], list[Operation], list[Operation]]:
        """What each factor can run as it is, the operations that come next, and all the rest."""
        within, joins, later = defaultdict(list), [], []
        blocked: set[Wire] = set()
        for operation in operations:
            if blocked.isdisjoint(operation.wires):
                factor, *others = self._factors(operation.wires)
                if not others:
                    within[factor].append(operation)
                    continue
                joins.append(operation)
            blocked.update(operation.wires)
            later.append(operation)
        return within, joins, later

    def _link(self, link: Operation, operations: list[Operation]) -> list[Operation]:
        """Join the factors of an operation that comes next. Returns what is left to run."""
        if len(link.wires) == 2 and self._joined_size(link.wires) > tiles.TILE:
            left, right = self._factors(sorted(link.wires))
            wires, bond = left.wires + right.wires, self.size(min(link.wires)) ** 2
            place = next(at for at, operation in enumerate(operations) if operation is link)
            within, _, later = self._without_joins(operations[:place] + operations[place + 1 :])
            following = within[left], within[right]
            saved = sum(each.kernel.cost for each in [link, *following[0], *following[1]])
            narrow = _NARROW * bond <= min(left.array.size, right.array.size)
            if wires == sorted(wires) and narrow and saved > bond:
                joined = Factor(wires, _allocate(left.array.shape + right.array.shape))
                halves = left.array, right.array
                bridge(halves, (left.wires, right.wires), link, following, joined.array)
                self._factor_of.update(dict.fromkeys(wires, joined))
                return later
        self._join(link.wires)
        return operations

    def _factors(self, wires: Iterable[Wire]) -> list[Factor]:
        return list(dict.fromkeys(self._factor_of[wire] for wire in wires))

    def _joined_size(self, wires: Iterable[Wire]) -> int:
        return math.prod(factor.array.size for factor in self._factors(wires))

    def _join(self, wires: Iterable[Wire]) -> Factor:
        """The one factor that holds all these wires. Its axes are sorted, as a result's are."""
        joined, *others = sorted(self._factors(wires), key=lambda factor: factor.array.size)
        for other in others:
            both = sorted(joined.wires + other.wires)
            product = _allocate(tuple(map(self.size, both)))
            np.multiply(_spread(joined, both), _spread(other, both), out=product)
            joined = Factor(both, product)
            self._factor_of.update(dict.fromkeys(both, joined))
        return joined


def _evolve(factor: Factor, operations: list[Operation]) -> None:
    tiles.evolve(factor.array, factor.wires, operations)


def connect(links: Iterable[Sequence[object]]) -> DisjointSet:
    """The sets that arise when the members of each link are put together."""
    linked = DisjointSet()
    for link in links:
        for member in link:
            linked.add(member)
            linked.merge(link[0], member)
    return linked


def _spread(factor: Factor, wires: list[Wire]) -> ComplexArray:
    """A view of a factor with an axis for each of the sorted ``wires``."""
    in_order = sorted(range(len(factor.wires)), key=factor.wires.__getitem__)
    index = tuple(slice(None) if wire in factor.wires else None for wire in wires)
    return factor.array.transpose(in_order)[index]


def _allocate(shape: tuple[int, ...]) -> ComplexArray:
    size = math.prod(shape)
    require_memory(COMPLEX_BYTES * size, f"a state of {size:,} amplitudes")
    return np.zeros(shape, dtype=np.complex128)

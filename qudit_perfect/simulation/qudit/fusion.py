"""Multiplying neighbouring gates together, where the product is cheaper to apply."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from qudit_perfect.simulation.qudit.kernels import Kernel, Operation, Wire, apply_all

#: Gates on different wires are grouped while the group has at most this many basis states.
_MAX_UNION = 16
#: A gate takes in those on its own wires if it has at most this many.
_MAX_PRODUCT = 256

_COLUMNS: Wire = ()


def fuse(operations: Sequence[Operation], sizes: Mapping[Wire, int]) -> list[Operation]:
    """Operations that have the same product, and cost no more."""
    return [each for group in _groups(operations, sizes) for each in _cheaper(group, sizes)]


def _groups(
    operations: Sequence[Operation], sizes: Mapping[Wire, int]
) -> Iterator[list[Operation]]:
    """Sets of neighbouring operations, in an order in which they may be applied."""
    growing: dict[frozenset[Wire], list[Operation]] = {}  # on disjoint wires
    for operation in operations:
        wires, group = frozenset(operation.wires), []
        for others in [others for others in growing if others & wires]:
            limit = _MAX_PRODUCT if others <= wires or wires <= others else _MAX_UNION
            if _size(wires | others, sizes) <= limit:
                wires |= others
                group += growing.pop(others)
            else:
                yield growing.pop(others)
        growing[wires] = [*group, operation]
    yield from growing.values()


def _cheaper(group: list[Operation], sizes: Mapping[Wire, int]) -> list[Operation]:
    """The group's product, unless that loses more structure than it saves steps."""
    if len(group) == 1:
        return group
    wires = sorted({wire for operation in group for wire in operation.wires})
    size = _size(wires, sizes)
    identity = np.eye(size, dtype=np.complex128).reshape(*(sizes[wire] for wire in wires), size)
    product = apply_all(group, identity, [*wires, _COLUMNS], np.empty_like(identity))
    kernel = Kernel.of(product.reshape(size, size))
    if kernel.cost > sum(operation.kernel.cost for operation in group):
        return group
    return [Operation(kernel, tuple(wires))]


def _size(wires: Iterable[Wire], sizes: Mapping[Wire, int]) -> int:
    return math.prod(sizes[wire] for wire in wires)

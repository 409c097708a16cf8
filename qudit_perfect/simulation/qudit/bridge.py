"""Putting off the join of two large factors, by keeping them linked through a narrow bond.

A gate between the halves of a chain leaves the state a sum of d² products. So the gates that follow
on either side can still run on the halves, and one matrix product then forms the whole state.
"""

from collections.abc import Iterator

import numpy as np

from qudit_perfect.simulation.qudit.kernels import Operation, Wire
from qudit_perfect.simulation.qudit.threads import share_out
from qudit_perfect.simulation.qudit.tiles import TILE, evolve
from qudit_perfect.support.arrays import ComplexArray

#: The level of the left qudit before the linking gate, and after it.
_BEFORE, _AFTER = (-1,), (-2,)
#: A product on fewer rows than this mostly waits for memory.
_MIN_ROWS = 64


def bridge(
    halves: tuple[ComplexArray, ComplexArray],
    wires: tuple[list[Wire], list[Wire]],
    link: Operation,
    following: tuple[list[Operation], list[Operation]],
    out: ComplexArray,
) -> None:
    """Write the product of two arrays into ``out``, after a linking gate and those that follow.

    Args:
        link: A gate with one wire in the left half.
        following: The later gates that lie within the left half, and within the right one.
    """
    (shared,) = set(link.wires).intersection(wires[0])
    axis = wires[0].index(shared)
    identity = np.eye(dim := halves[0].shape[axis])

    # On the left the qudit only passes through the bond. The gate acts on its other end.
    left = np.moveaxis(np.multiply.outer(halves[0], identity), [axis, -2], [-2, axis]).copy()
    evolve(left, [*wires[0], _BEFORE, _AFTER], following[0])
    right = np.multiply.outer(identity, halves[1])
    moved = Operation(link.kernel, tuple(_AFTER if wire == shared else wire for wire in link.wires))
    evolve(right, [_BEFORE, _AFTER, *wires[1]], [moved, *following[1]])
    _multiply(left.reshape(-1, dim**2), right.reshape(dim**2, -1), out.reshape(halves[0].size, -1))


def _multiply(left: ComplexArray, right: ComplexArray, out: ComplexArray) -> None:
    def run(share: Iterator[slice]) -> None:
        for rows in share:
            np.matmul(left[rows], right, out=out[rows])

    step = max(_MIN_ROWS, TILE // right.shape[1])
    share_out(run, [slice(at, at + step) for at in range(0, len(left), step)])

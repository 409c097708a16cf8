"""A unitary in the form that is cheapest to apply, and applying it to some axes of an array."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from qudit_perfect.support.arrays import ComplexArray, IntArray

#: The name of one axis of a state: the qubits whose joint value it indexes.
Wire = tuple[int, ...]

#: Entries below this are what rounding leaves of a zero.
_ZERO = 1e-14
#: Blocks repay the two shuffles around them only in a matrix of at least this size.
_MIN_SPARSE = 16
#: A matrix product on fewer amplitudes than this is mostly overhead.
_MIN_PRODUCT = 128


@dataclass(frozen=True, eq=False)
class Kernel:
    """A unitary as a shuffle, then equal blocks on the diagonal, then another shuffle.

    A dense matrix is one block. A diagonal gate has blocks of size 1, and a permutation has none.
    U_λ keeps the difference of its two levels, so it has d blocks of size d.

    Attributes:
        blocks: Of shape (count, size, size), or None for the identity.
        before: Which amplitude goes to each place first, or None if they all stay.
        after: The same for the second shuffle.
    """

    blocks: ComplexArray | None
    before: IntArray | None = None
    after: IntArray | None = None

    @classmethod
    def of(cls, matrix: ComplexArray) -> "Kernel":
        """The kernel of any square matrix, with whatever structure its zeros show."""
        size, pattern = len(matrix), np.abs(matrix) > _ZERO
        entries = np.count_nonzero(pattern)
        if entries == size and pattern.any(axis=0).all() and pattern.any(axis=1).all():
            columns = pattern.argmax(axis=1)
            phases = matrix[np.arange(size), columns]
            return cls(None if (phases == 1).all() else phases[:, None, None], _shuffle(columns))
        if size >= _MIN_SPARSE and 2 * entries <= size**2 and (found := _equal_blocks(pattern)):
            rows, columns = found
            blocks = matrix[rows[:, :, None], columns[:, None, :]]
            return cls(blocks, _shuffle(columns.ravel()), _shuffle(np.argsort(rows.ravel())))
        return cls(np.ascontiguousarray(matrix)[None])

    def conjugate(self) -> "Kernel":
        """The kernel of the complex conjugate matrix."""
        return Kernel(None if self.blocks is None else self.blocks.conj(), self.before, self.after)

    @property
    def is_diagonal(self) -> bool:
        """Whether it only multiplies each amplitude by a phase."""
        return self.blocks is not None and self.blocks.shape[1] == 1 and self.before is None

    @property
    def cost(self) -> int:
        """Roughly the time for each amplitude, in units of one complex multiplication."""
        shuffles = sum(order is not None for order in (self.before, self.after))
        return 2 * shuffles + (0 if self.blocks is None else 4 + self.blocks.shape[1])


class Operation(NamedTuple):
    """A kernel, and the wires that it acts on in textbook order."""

    kernel: Kernel
    wires: tuple[Wire, ...]


def apply_all(
    operations: Sequence[Operation], array: ComplexArray, wires: Sequence[Wire], spare: ComplexArray
) -> ComplexArray:
    """Apply operations to a contiguous array whose axes are ``wires``.

    The amplitudes go to and fro between ``array`` and ``spare``, which has the same size. The
    result is a view of one of them, with its axes in the order of ``wires``.
    """
    order = list(wires)
    for kernel, targets in operations:
        axes = [order.index(wire) for wire in targets]
        if kernel.is_diagonal:
            array *= _spread(kernel, axes, array.shape)
            continue
        if not _is_in_place(axes, array.shape):
            axes_first = axes + [axis for axis in range(array.ndim) if axis not in axes]
            moved = array.transpose(axes_first)
            array, spare = spare.reshape(moved.shape), array
            array[...] = moved
            order, axes = [order[axis] for axis in axes_first], list(range(len(axes)))
        shape = array.shape
        folded = math.prod(shape[: axes[0]]), math.prod(shape[axes[0] : axes[-1] + 1]), -1
        array, spare = _apply(kernel, array.reshape(folded), spare.reshape(folded))
        array = array.reshape(shape)
    return array.transpose([order.index(wire) for wire in wires])


def _apply(
    kernel: Kernel, array: ComplexArray, spare: ComplexArray
) -> tuple[ComplexArray, ComplexArray]:
    """Act on the middle one of three axes. Returns the result, and the array that is now free."""
    # Any mode but "raise" lets NumPy write straight into the output.
    if kernel.before is not None:
        array, spare = array.take(kernel.before, axis=1, out=spare, mode="clip"), array
    if (blocks := kernel.blocks) is not None:
        count, size, _ = blocks.shape
        if size == 1:
            array *= blocks[:, 0]
        elif array.shape[2] == 1:
            rows, out = (each.reshape(-1, count, size).swapaxes(0, 1) for each in (array, spare))
            np.matmul(rows, blocks.swapaxes(1, 2), out=out)
            array, spare = spare, array
        else:
            stacked = len(array), count, size, -1
            np.matmul(blocks, array.reshape(stacked), out=spare.reshape(stacked))
            array, spare = spare, array
    if kernel.after is not None:
        array, spare = array.take(kernel.after, axis=1, out=spare, mode="clip"), array
    return array, spare


def _is_in_place(axes: list[int], shape: tuple[int, ...]) -> bool:
    """Whether a matrix product can reach these axes where they are, at a good rate."""
    if axes != list(range(axes[0], axes[0] + len(axes))):
        return False
    return axes[0] == 0 or axes[-1] == len(shape) - 1 or math.prod(shape[axes[0] :]) >= _MIN_PRODUCT


def _spread(kernel: Kernel, axes: list[int], shape: tuple[int, ...]) -> ComplexArray:
    """A diagonal kernel's phases, shaped to multiply an array."""
    phases = np.reshape(kernel.blocks, [shape[axis] for axis in axes])  # type: ignore[arg-type]
    spread = [size if axis in axes else 1 for axis, size in enumerate(shape)]
    return phases.transpose(np.argsort(axes)).reshape(spread)


def _shuffle(order: IntArray) -> IntArray | None:
    return None if (order == np.arange(len(order))).all() else order


def _equal_blocks(pattern: np.ndarray) -> tuple[IntArray, IntArray] | None:
    """The rows and the columns of each block, if the non-zero entries fit several equal blocks."""
    links = csr_array(pattern)
    _, column_part = connected_components(links.T @ links, directed=False)
    row_part = column_part[pattern.argmax(axis=1)]
    sizes = np.bincount(column_part)
    if not np.array_equal(np.bincount(row_part), sizes):  # only a unitary's parts must be square
        return None
    largest = int(sizes.max())
    if largest == len(pattern) or len(pattern) % largest:
        return None
    # Smaller parts share a block, the largest going first.
    room, block_of = np.full(len(pattern) // largest, largest), np.empty_like(sizes)
    for part in np.argsort(-sizes, kind="stable"):
        block_of[part] = block = (room >= sizes[part]).argmax()
        room[block] -= sizes[part]
    if room.any():
        return None
    rows, columns = (np.argsort(block_of[part], kind="stable") for part in (row_part, column_part))
    return rows.reshape(-1, largest), columns.reshape(-1, largest)

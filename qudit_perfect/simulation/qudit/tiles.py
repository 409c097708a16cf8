"""Evolving a large array in place, one cache-sized tile at a time.

A pass picks a few wires and every gate that can run on those alone. Each setting of the other wires
is a tile: it is read once, takes all those gates while it is in the cache, and is written back.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from qudit_perfect.simulation.qudit.fusion import fuse
from qudit_perfect.simulation.qudit.kernels import Operation, Wire, apply_all
from qudit_perfect.simulation.qudit.threads import serial_blas, share_out
from qudit_perfect.support.arrays import ComplexArray

#: The most amplitudes in a tile: 1 MiB.
TILE = 2**16
#: A tile takes in the last axes until it is read in stretches of this many amplitudes.
_STRETCH = 32


def evolve(array: ComplexArray, wires: Sequence[Wire], operations: Sequence[Operation]) -> None:
    """Apply operations in place to a contiguous array whose axes are ``wires``."""
    if array.size <= TILE:
        with serial_blas():
            array[...] = apply_all(operations, array, wires, np.empty_like(array))
        return
    sizes = dict(zip(wires, array.shape, strict=True))
    for inner, batch in _passes(fuse(operations, sizes), sizes):
        _run_pass(array, wires, inner, batch)


def _passes(
    operations: list[Operation], sizes: Mapping[Wire, int]
) -> Iterator[tuple[set[Wire], list[Operation]]]:
    """The wires inside a tile and the operations to run there, for each pass in turn."""

    def admit(inner: set[Wire], wires: Sequence[Wire]) -> bool:
        if inner.issuperset(wires):
            return True
        if fits := math.prod(sizes[wire] for wire in inner.union(wires)) <= TILE:
            inner.update(wires)
        return fits

    while operations:
        inner, stretch = set(operations[0].wires), 1
        for wire in reversed(list(sizes)):
            if stretch >= _STRETCH or not admit(inner, [wire]):
                break
            stretch *= sizes[wire]
        batch, later = [], []
        blocked: set[Wire] = set()
        for index, operation in enumerate(operations):
            if blocked.isdisjoint(operation.wires) and admit(inner, operation.wires):
                batch.append(operation)
            elif len(blocked) == len(sizes):
                later += operations[index:]
                break
            else:
                blocked.update(operation.wires)
                later.append(operation)
        for wire in reversed(list(sizes)):
            admit(inner, [wire])
        yield inner, batch
        operations = later


def _run_pass(
    array: ComplexArray, wires: Sequence[Wire], inner: set[Wire], batch: list[Operation]
) -> None:
    tile_wires = [wire for wire in wires if wire in inner]
    outer = [axis for axis, wire in enumerate(wires) if wire not in inner]
    tiles = np.moveaxis(array, outer, range(len(outer)))
    places = list(np.ndindex(tiles.shape[: len(outer)]))

    def run(share: Iterator[tuple[int, ...]]) -> None:
        copy, spare = np.empty((2, *tiles.shape[len(outer) :]), dtype=np.complex128)
        for place in share:
            work = tile = tiles[place]
            if not tile.flags.c_contiguous:
                work = copy
                work[...] = tile
            tile[...] = apply_all(batch, work, tile_wires, spare)

    share_out(run, places)

"""The encoder of the pentagon code, tile by tile from the centre outwards.

Each tile is the graph state of a wheel: one leg is the hub, and is joined to a ring of the five
others. Every balanced cut of that graph has determinant ±1, so it is perfect in any dimension.
Between the levels x of its inputs and y of its outputs, it has the amplitude

    ω^(edges among x) · ω^(edges from x to y) · ω^(edges among y),

and the factor in the middle is a Fourier gate on each output, after the inputs next to that output
have been added up on it.

Which erasures a code survives depends a little on how each tensor sits on its tile. We seat them
as LEGO_HQEC does, so that for qubits the two codes are the same. The hub is the bulk leg and the
ring follows the sides, except that two inward legs change places, and a lone inward leg changes
places with the bulk leg and gains a Fourier gate.
"""

import itertools
from collections.abc import Iterator

from qudit_perfect.networks.holographic.cliffords import Clifford
from qudit_perfect.networks.holographic.tiling import Tile, Tiling


def encoding_gates(tiling: Tiling) -> list[Clifford]:
    """From bulk qudit i on qudit i, and |0> on the others, to boundary qudit j on qudit j."""
    num_bulk = len(tiling.tiles)
    wires: dict[int, int] = {}
    fresh = itertools.count(num_bulk)
    gates = [
        gate for bulk, tile in enumerate(tiling.tiles) for gate in _tile(tile, bulk, wires, fresh)
    ]
    # The wires are numbered by where they end, so only the bulk qudits need to be moved.
    place = {wires[leg]: qudit for qudit, leg in enumerate(tiling.boundary)}
    renumbered = [gate._replace(qudits=tuple(place[w] for w in gate.qudits)) for gate in gates]
    return [*_swaps([place[bulk] for bulk in range(num_bulk)]), *renumbered]


def _tile(tile: Tile, bulk: int, wires: dict[int, int], fresh: Iterator[int]) -> Iterator[Clifford]:
    """One tile's gates. ``wires`` gains the wire of each outward leg."""
    hub, inputs = bulk, [wires[leg] for leg in tile.inward]
    if len(inputs) == 1:
        hub, inputs[0] = inputs[0], hub
        yield Clifford("fourier", (hub,))
    yield from (Clifford("cz", pair) for pair in itertools.combinations([hub, *inputs], 2))
    yield from (Clifford("cx", (hub, each)) for each in inputs)
    if len(inputs) == 1:  # that input is next to the first output and to the last
        inputs.append(next(fresh))
        yield Clifford("cx", (inputs[0], inputs[1]))
    copies = list(itertools.islice(fresh, len(tile.outward) - len(inputs) - 1))
    yield from (Clifford("cx", (hub, each)) for each in copies)
    outputs = [*inputs[1:], hub, *copies, *inputs[:1]]
    yield from (Clifford("fourier", (each,)) for each in outputs)
    ring = outputs if inputs else [*outputs, hub]
    yield from (Clifford("cz", pair) for pair in itertools.pairwise(ring))
    wires.update(zip(tile.outward, outputs, strict=True))


def _swaps(targets: list[int]) -> Iterator[Clifford]:
    """Takes what is on qudit i to ``targets[i]``."""
    where = list(range(len(targets)))
    holder = dict(enumerate(where))
    for item, target in enumerate(targets):
        if (now := where[item]) != target:
            yield Clifford("swap", (now, target))
            del holder[now]
            if (displaced := holder.get(target)) is not None:
                where[displaced], holder[now] = now, displaced
            holder[target] = item

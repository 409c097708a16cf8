"""How a brickwork circuit entangles a region of its chain with the rest."""

from collections.abc import Iterable

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.analysis.perfection.entanglement import pure_entropy
from qudit_perfect.circuit.encoded import circuit_dims
from qudit_perfect.networks.brickwork import (
    Bond,
    Brick,
    as_brick,
    bonds,
    brick_matrix,
    layer_bonds,
    place_bricks,
)
from qudit_perfect.simulation.qudit.simulator import run_from_zero
from qudit_perfect.support.arrays import RealArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import as_qudits


def entanglement_growth(
    length: int,
    layers: int,
    gate: Brick = "sparse",
    *,
    periodic: bool = False,
    bell_pairs: bool = False,
    qudits: Iterable[int] | int | None = None,
) -> RealArray:
    """The entropy in bits of a region after 0, 1, … ``layers`` layers of ``brickwork_circuit``.

    Only the gates in the past of the region's edges are simulated: about 2t qudits for each edge
    after t layers, however long the chain is.

    Args:
        qudits: The region. By default the first ``length // 2`` qudits.

    >>> (qp.entanglement_growth(1000, 2, bell_pairs=True) / np.log2(6)).round(9)
    array([1., 1., 3.])
    """
    brick = as_brick(brick_matrix(gate))
    walls = layer_bonds(length, layers, periodic)
    region = set(as_qudits(range(length // 2) if qudits is None else qudits, length))
    pairs = bonds(length, -1, periodic) if bell_pairs else []
    # The deepest circuit goes first, so that one that is too large is refused at once.
    entropies = [_entropy(brick, pairs, walls[:depth], region) for depth in range(layers, -1, -1)]
    return np.array(entropies[::-1])


def _entropy(
    brick: QuantumCircuit, pairs: list[Bond], walls: list[list[Bond]], region: set[int]
) -> float:
    reached: set[int] = set()
    kept = []
    # A gate on one side of the cut changes nothing, unless a gate that is kept comes after it.
    for wall in reversed([pairs, *walls]):
        kept.append([b for b in wall if len(region.intersection(b)) == 1 or reached & set(b)])
        reached.update(*kept[-1])
    if not reached:
        return 0.0
    place = {site: index for index, site in enumerate(sorted(reached))}
    start, *rest = ([(place[a], place[b]) for a, b in wall] for wall in reversed(kept))
    circuit = place_bricks(brick, len(place), start, rest)
    machine = run_from_zero(circuit, circuit_dims(circuit))
    inside = {machine.wires[place[site]] for site in reached & region}
    total = 0.0
    for factor in machine.state.factors():
        if axes := [axis for axis, wire in enumerate(factor.wires) if wire in inside]:
            task = f"the entropy of {len(factor.wires)} qudits"
            require_memory(2 * factor.array.nbytes, task)
            total += pure_entropy(factor.array, axes)
    return total

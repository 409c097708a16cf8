"""Swaps that let a qudit's basis be changed on a device that couples only neighbours."""

import itertools
from collections.abc import Sequence

import rustworkx as rx
from qiskit import QuantumCircuit

from qudit_perfect.hardware.certification.circuits.program import Readout
from qudit_perfect.synthesis.elementary import gate_pairs, qubit_indices

Pair = tuple[int, int]

_LOOKAHEAD = 8
_BEAM = 40
# On a tree that the qudits fill, many swaps may have to go by before a gap closes.
_PATIENCE = 12


def gathering_swaps(
    places: list[int], pairs: list[Pair], graph: rx.PyGraph
) -> tuple[list[Pair], list[int]]:
    """Few swaps after which the qubits of each pair are neighbours, and the places then.

    This is a beam search. Where the couplings do not allow it, it brings them as near as it can.
    """
    distances = rx.distance_matrix(graph).astype(int).tolist()

    def gaps(state: tuple[int, ...]) -> int:
        return sum(distances[state[a]][state[b]] - 1 for a, b in pairs)

    best = tuple(places)
    ways: dict[tuple[int, ...], list[Pair]] = {best: []}
    beam = [best]
    while beam and gaps(best) and len(ways[beam[0]]) - len(ways[best]) < _PATIENCE:
        reached = []
        for state in beam:
            apart = {
                state[k] for a, b in pairs if distances[state[a]][state[b]] > 1 for k in (a, b)
            }
            for edge in sorted((qubit, near) for qubit in apart for near in graph.neighbors(qubit)):
                if (after := tuple(_swapped(state, *edge))) not in ways:
                    ways[after] = [*ways[state], edge]
                    reached.append(after)
        # Among equals, those that draw in no further qubit.
        beam = sorted(reached, key=lambda each: (gaps(each), len({*each} - {*places})))[:_BEAM]
        best = min([best, *beam[:1]], key=gaps)
    return ways[best], list(best)


def route_change(
    change: QuantumCircuit, home: list[int], links: list[Pair], graph: rx.PyGraph
) -> Readout:
    """Place a basis change on the qubits ``home``. Others that it swaps through are restored."""
    region = set(home)
    for a, b in links:
        region.update(rx.dijkstra_shortest_paths(graph, home[a], home[b])[home[b]])
    nearby = graph.copy()
    nearby.remove_nodes_from([node for node in graph.node_indices() if node not in region])
    paths = rx.all_pairs_dijkstra_shortest_paths(nearby, lambda _: 1)

    routed, places, swaps, ahead = QuantumCircuit(graph.num_nodes()), home, [], gate_pairs(change)
    for step in change.data:
        qubits = qubit_indices(change, step.qubits)
        while len(qubits) == 2 and len(path := paths[places[qubits[0]]][places[qubits[1]]]) > 2:
            # Move whichever end suits the next gates.
            costs = {}
            for edge in ((path[0], path[1]), (path[-1], path[-2])):
                trial = _swapped(places, *edge)
                costs[edge] = sum(
                    len(paths[trial[a]][trial[b]]) / 2**delay
                    for delay, (a, b) in enumerate(itertools.islice(ahead, _LOOKAHEAD))
                )
            swaps.append(min(costs, key=costs.__getitem__))
            routed.swap(*swaps[-1])
            places = _swapped(places, *swaps[-1])
        ahead = ahead[len(qubits) - 1 :]
        routed.append(step.operation, [places[qubit] for qubit in qubits])
    if region == set(home):
        return Readout(routed, places)
    for edge in reversed(swaps):
        routed.swap(*edge)
    return Readout(routed, home)


def _swapped(places: Sequence[int], a: int, b: int) -> list[int]:
    return [b if place == a else a if place == b else place for place in places]

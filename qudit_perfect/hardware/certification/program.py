"""Compiling the preparation once, and each qudit's basis changes once, to be joined per setting."""

import functools
import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import rustworkx as rx
from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import Barrier
from qiskit.circuit.library import CZGate
from qiskit.providers import BackendV2
from qiskit.transpiler import PassManager, Target, generate_preset_pass_manager
from qiskit.transpiler.passes import FilterOpNodes

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.hardware.backends import (
    Runner,
    compile_all,
    derive_seed,
    device_of,
    require_room,
)
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import gate_pairs, qubit_indices

_SEEDS = 24
_MARKER = "meet"
_LOOKAHEAD = 8

Pair = tuple[int, int]


class Readout(NamedTuple):
    """A basis change on the device's qubits, and where the qudit's bits are afterwards."""

    circuit: QuantumCircuit
    qubits: list[int]


@dataclass(frozen=True, eq=False)
class Program:
    """The preparation, and ``readouts[qudit][basis]``, in the device's own gates."""

    preparation: QuantumCircuit
    readouts: list[list[Readout]]

    def circuit(self, bases: Sequence[int]) -> QuantumCircuit:
        """The measured circuit of one setting."""
        chosen = [options[basis] for options, basis in zip(self.readouts, bases, strict=True)]
        circuit = self.preparation.copy()
        for readout in chosen:
            circuit.compose(readout.circuit, inplace=True, copy=False)
        qubits = [qubit for readout in chosen for qubit in readout.qubits]
        circuit.add_register(ClassicalRegister(len(qubits), "levels"))
        circuit.measure(qubits, range(len(qubits)))
        return circuit


def used_qubits(circuit: QuantumCircuit) -> set[int]:
    """The qubits that some gate acts on."""
    return {qubit for step in circuit.data for qubit in qubit_indices(circuit, step.qubits)}


def compile_program(
    circuit: QuantumCircuit,
    dims: Dims,
    changes: list[list[QuantumCircuit]],
    runner: Runner,
    seed: int | None,
) -> Program:
    """Compile a preparation and ``changes[qudit][basis]``, each on that qudit's own qubits."""
    require_room(circuit.num_qubits, runner)
    groups, device = qubit_groups(dims), device_of(runner)
    if device is None or device.coupling_map is None:
        blank = QuantumCircuit(circuit.num_qubits)
        qudits = list(zip(groups, changes, strict=True))
        placed = [blank.compose(change, group) for group, options in qudits for change in options]
        compiled = map(_bare, compile_all([circuit, *placed], runner, seed))
        return Program(
            next(compiled),
            [[Readout(next(compiled), group) for _ in options] for group, options in qudits],
        )

    links = list(map(_links, changes))
    pairs = [(group[a], group[b]) for group, own in zip(groups, links, strict=True) for a, b in own]
    preparation, ends = _route_preparation(circuit, sum(map(len, groups)), pairs, device, seed)
    translate = generate_preset_pass_manager(
        2,
        device,
        initial_layout=list(range(preparation.num_qubits)),
        routing_method="none",
        qubits_initially_zero=False,
        seed_transpiler=0,
    )
    graph, readouts = device.coupling_map.graph.to_undirected(multigraph=False), []
    for group, options, own in zip(groups, changes, links, strict=True):
        routed = [_route_change(c, [ends[qubit] for qubit in group], own, graph) for c in options]
        readouts.append([Readout(_bare(translate.run(c)), qubits) for c, qubits in routed])
    return Program(preparation, readouts)


def _bare(circuit: QuantumCircuit) -> QuantumCircuit:
    """The gates alone, with no layout, metadata or measurements."""
    bare = QuantumCircuit(circuit.num_qubits)
    for step in circuit.data:
        if step.name not in ("barrier", "measure"):
            bare.append(step.operation, qubit_indices(circuit, step.qubits), copy=False)
    return bare


def _links(changes: list[QuantumCircuit]) -> list[Pair]:
    """The busiest pairs of a qudit's qubits that connect all those that its gates join."""
    uses = Counter(tuple(sorted(pair)) for change in changes for pair in gate_pairs(change))
    graph = rx.PyGraph()
    graph.extend_from_weighted_edge_list([(a, b, -count) for (a, b), count in uses.items()])
    return [(a, b) for a, b, _ in rx.minimum_spanning_edges(graph, float)]


def _route_preparation(
    circuit: QuantumCircuit, size: int, pairs: list[Pair], device: BackendV2, seed: int | None
) -> tuple[QuantumCircuit, list[int]]:
    """The best of several routings, and where the first ``size`` qubits end up.

    Marker gates, dropped once routing is over, draw the ``pairs`` together for the basis changes.
    """
    marked, unmarked = circuit.copy(), circuit.copy()
    for _ in range(2):
        marked.append(Barrier(circuit.num_qubits, _MARKER), marked.qubits)
        for pair in pairs:
            marked.append(CZGate(label=_MARKER), pair)
    for each in (marked, unmarked):  # measured, so that the layout avoids poor readouts
        each.barrier()
        each.add_register(ClassicalRegister(size))
        each.measure(range(size), range(size))
    couplings = device.coupling_map

    def attempt(index: int) -> tuple[tuple[float, ...], QuantumCircuit, list[int]]:
        preset = functools.partial(
            generate_preset_pass_manager, 2, device, seed_transpiler=derive_seed(seed, index)
        )
        layout = None
        if index % 2:  # the markers would hide a layout that suits the preparation perfectly
            layout = preset().run(unmarked).layout.initial_index_layout(filter_ancillas=True)
        stages = preset(initial_layout=layout)
        stages.post_routing = PassManager(FilterOpNodes(lambda node: node.label != _MARKER))
        routed = stages.run(marked)
        ends = routed.layout.final_index_layout()[:size]
        gaps = sum(couplings.distance(ends[a], ends[b]) - 1 for a, b in pairs)
        bare = _bare(routed)
        spread = len(used_qubits(bare) | set(ends))
        return (gaps, spread, _error(routed, device.target), len(gate_pairs(bare))), bare, ends

    _, preparation, ends = min(map(attempt, range(_SEEDS)), key=lambda result: result[0])
    return preparation, ends


def _error(circuit: QuantumCircuit, target: Target) -> float:
    """The sum of the error rates that the device reports for the circuit's instructions."""
    return sum(
        getattr(target[step.name].get(qubit_indices(circuit, step.qubits)), "error", None) or 0
        for step in circuit.data
        if step.name in target
    )


def _route_change(
    change: QuantumCircuit, home: list[int], links: list[Pair], graph: rx.PyGraph
) -> Readout:
    """Place a basis change on the qubits ``home``. Others that it swaps through are restored."""
    region = set(home)
    for a, b in links:
        region.update(rx.dijkstra_shortest_paths(graph, home[a], home[b])[home[b]])
    nearby = graph.copy()
    nearby.remove_nodes_from([node for node in graph.node_indices() if node not in region])
    paths = rx.all_pairs_dijkstra_shortest_paths(nearby, lambda _: 1)

    def swapped(places: list[int], a: int, b: int) -> list[int]:
        return [{a: b, b: a}.get(place, place) for place in places]

    routed, places, swaps, ahead = QuantumCircuit(graph.num_nodes()), home, [], gate_pairs(change)
    for step in change.data:
        qubits = qubit_indices(change, step.qubits)
        while len(qubits) == 2 and len(path := paths[places[qubits[0]]][places[qubits[1]]]) > 2:
            # Move whichever end suits the next gates.
            costs = {}
            for edge in ((path[0], path[1]), (path[-1], path[-2])):
                trial = swapped(places, *edge)
                costs[edge] = sum(
                    len(paths[trial[a]][trial[b]]) / 2**delay
                    for delay, (a, b) in enumerate(itertools.islice(ahead, _LOOKAHEAD))
                )
            swaps.append(min(costs, key=costs.__getitem__))
            routed.swap(*swaps[-1])
            places = swapped(places, *swaps[-1])
        ahead = ahead[len(qubits) - 1 :]
        routed.append(step.operation, [places[qubit] for qubit in qubits])
    if region == set(home):
        return Readout(routed, places)
    for edge in reversed(swaps):
        routed.swap(*edge)
    return Readout(routed, home)

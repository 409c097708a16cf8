"""Compiling the preparation once, and each qudit's basis changes once."""

import functools
import itertools
from collections import Counter

import rustworkx as rx
from qiskit import QuantumCircuit, generate_preset_pass_manager
from qiskit.providers import BackendV2

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.hardware.backends import Runner, coupled_device, is_simulator
from qudit_perfect.hardware.certification.circuits.program import Program, Readout
from qudit_perfect.hardware.certification.circuits.swaps import Pair, gathering_swaps, route_change
from qudit_perfect.hardware.certification.simulating.emulation import MAX_NOISY_QUBITS
from qudit_perfect.hardware.experiment import (
    Narrowed,
    confined,
    fits,
    moved,
    route,
    translate,
    used_qubits,
)
from qudit_perfect.hardware.noise import require_noise_applies
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import gate_pairs, qubit_indices


def compile_program(
    source: Narrowed,
    dims: Dims,
    changes: list[list[QuantumCircuit]],
    runner: Runner,
    seed: int | None,
    effort: float,
) -> Program:
    """Compile a preparation and ``changes[qudit][basis]``, each on that qudit's own qubits."""
    if (device := coupled_device(runner)) is None:
        program = _without_routing(source, dims, changes, runner, seed)
    else:
        program = _with_routing(source, dims, changes, device, seed, effort)
    require_noise_applies(source.circuit, program.preparation, runner)
    return program


def _without_routing(
    source: Narrowed,
    dims: Dims,
    changes: list[list[QuantumCircuit]],
    runner: Runner,
    seed: int | None,
) -> Program:
    places = source.places or list(range(source.circuit.num_qubits))
    size, ends = max(places) + 1, [places[qubit] for qubit in source.outputs]
    flips = QuantumCircuit(size)
    flips.x(ends)
    distinct = {id(change): change for options in changes for change in options}
    preparation, flips, *translated = translate(
        [moved(source.circuit, places, size), flips, *distinct.values()], runner, seed
    )
    native = dict(zip(distinct, translated, strict=True))
    readouts = []
    for group, options in zip(qubit_groups(dims), changes, strict=True):
        home = [ends[qubit] for qubit in group]
        readouts.append([Readout(_bare(moved(native[id(c)], home, size)), home) for c in options])
    starts = [places[qubit] for qubit in source.inputs]
    return Program(_bare(preparation), QuantumCircuit(size), readouts, _bare(flips), starts)


def _with_routing(
    source: Narrowed,
    dims: Dims,
    changes: list[list[QuantumCircuit]],
    device: BackendV2,
    seed: int | None,
    effort: float,
) -> Program:
    groups, links = qubit_groups(dims), list(map(_links, changes))
    pairs = [(group[a], group[b]) for group, own in zip(groups, links, strict=True) for a, b in own]
    couplings = confined(device.target, source.places).build_coupling_map()
    graph = couplings.graph.to_undirected(multigraph=False)
    stages = generate_preset_pass_manager(
        2,
        device,
        initial_layout=list(range(device.num_qubits)),
        routing_method="none",
        qubits_initially_zero=False,
        seed_transpiler=0,
    )

    def native(circuit: QuantumCircuit) -> QuantumCircuit:
        return _bare(stages.run(circuit) if circuit.data else circuit)

    is_fitted = source.places is not None and fits(source.circuit, source.places, device)
    preparation, starts, ends = _prepare(source, pairs, device, seed, None if is_fitted else effort)
    if not is_fitted:
        preparation, last = _without_last_layer(preparation, ends)
        changes = [
            [moved(last, dict(zip(group, itertools.count())), len(group)).compose(c) for c in own]
            for group, own in zip(groups, changes, strict=True)
        ]
    swaps, ends = gathering_swaps(ends, pairs, graph)
    gathering = QuantumCircuit(device.num_qubits)
    for pair in swaps:  # as three gates, since the transpiler would only note a swap in the layout
        for control, target in (pair, pair[::-1], pair):
            gathering.cx(control, target)
    readouts = []
    for group, options, own in zip(groups, changes, links, strict=True):
        routed = [route_change(c, [ends[qubit] for qubit in group], own, graph) for c in options]
        readouts.append([Readout(native(circuit), qubits) for circuit, qubits in routed])
    flips = QuantumCircuit(device.num_qubits)
    flips.x(ends)
    return Program(preparation, native(gathering), readouts, native(flips), starts)


def _prepare(
    source: Narrowed, pairs: list[Pair], device: BackendV2, seed: int | None, effort: float | None
) -> tuple[QuantumCircuit, list[int], list[int]]:
    """The preparation on the device, and where the qudits' qubits start and end.

    With no effort given, it is the user's own circuit, gate for gate.
    """
    circuit, places, inputs, outputs = source
    if effort is None:
        routed = route(circuit, device, seed, places)
    else:
        # It is loaded only here, since it brings Numba with it.
        from qudit_perfect.hardware.compilation.compile import compile_for

        shortened = functools.partial(
            compile_for,
            circuit,
            device,
            dims=2,
            state=True,
            end_coupled=[(outputs[a], outputs[b]) for a, b in pairs],
            effort=effort,
            seed=seed,
        )
        routed = shortened(initial_layout=places)
        # A spare qubit saves a gate or two, but past this width a simulation takes hours.
        used, size = used_qubits(routed), circuit.num_qubits
        if places is None and is_simulator(device) and size <= MAX_NOISY_QUBITS < len(used):
            routed = shortened(initial_layout=_connected_part(used, size, device))
    starts = routed.layout.initial_index_layout(filter_ancillas=True)
    ends = routed.layout.final_index_layout(filter_ancillas=True)
    # From |0…0> it is all one which of the chosen qubits each starts on.
    starts = places or starts
    return _bare(routed), [starts[qubit] for qubit in inputs], [ends[qubit] for qubit in outputs]


def _connected_part(qubits: set[int], size: int, device: BackendV2) -> list[int]:
    """``size`` of the qubits, left by dropping those that no path between the others needs."""
    part = device.target.build_coupling_map().graph.to_undirected(multigraph=False)
    part.remove_nodes_from([qubit for qubit in part.node_indices() if qubit not in qubits])
    while len(part) > size:
        spare = set(part.node_indices()) - rx.articulation_points(part)
        part.remove_node(min(spare, key=part.degree))
    return list(part.node_indices())


def _without_last_layer(
    preparation: QuantumCircuit, ends: list[int]
) -> tuple[QuantumCircuit, QuantumCircuit]:
    """The preparation up to the last one-qubit gates on ``ends``, and those gates on qubits 0, 1, …

    A basis change starts with one-qubit gates too, and merging the two layers halves their errors.
    """
    open_ends, rest, last = set(ends), [], []
    for step in reversed(preparation.data):
        qubits = qubit_indices(preparation, step.qubits)
        if len(qubits) == 1 and qubits[0] in open_ends and step.is_standard_gate():
            last.append((step.operation, [ends.index(qubits[0])]))
        else:
            open_ends -= set(qubits)
            rest.append(step)
    layer = QuantumCircuit(len(ends))
    for gate, qubit in reversed(last):
        layer.append(gate, qubit)
    body = preparation.copy_empty_like()
    for step in reversed(rest):
        body.append(step, copy=False)
    return body, layer


def _bare(circuit: QuantumCircuit) -> QuantumCircuit:
    """With no layout or metadata, and on plain qubits."""
    bare = QuantumCircuit(circuit.num_qubits)
    for step in circuit.data:
        bare.append(step.operation, qubit_indices(circuit, step.qubits), copy=False)
    return bare


def _links(changes: list[QuantumCircuit]) -> list[Pair]:
    """The busiest pairs of a qudit's qubits that connect all those that its gates join."""
    uses = Counter(tuple(sorted(pair)) for change in changes for pair in gate_pairs(change))
    graph = rx.PyGraph()
    graph.extend_from_weighted_edge_list([(a, b, -count) for (a, b), count in uses.items()])
    return [(a, b) for a, b, _ in rx.minimum_spanning_edges(graph, float)]

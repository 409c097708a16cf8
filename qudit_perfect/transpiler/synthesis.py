"""Choosing the circuit for a perfect gate or state, with an eye on the device."""

from collections.abc import Sequence
from functools import lru_cache

from qiskit import QuantumCircuit
from qiskit.circuit import Operation
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import SabreLayout, SabreSwap, VF2Layout
from qiskit.transpiler.passes.routing.algorithms import ApproximateTokenSwapper

from qudit_perfect.synthesis.elementary import (
    cheapest,
    gate_pairs,
    lower,
    two_qubit_count,
)
from qudit_perfect.tensors.forms import gate_form, lattice_forms, state_form
from qudit_perfect.tensors.gates import AMEStateGate, PerfectGate

_SEED = 0


def synthesise(
    gate: Operation,
    form: str | None,
    coupling_map: CouplingMap | None,
    qubits: Sequence[int] | None,
    clean: bool = False,
) -> QuantumCircuit | None:
    """The best circuit for one of our gates, or None for any other, such as one read from QPY.

    Args:
        form: The form to take in place of the gate's own.
        qubits: The gate's place on the device, if the layout is already fixed.
        clean: Whether Qiskit knows that the gate's qubits are all in |0>. The circuits of a state
            agree on that input alone, so on any other only the gate's own will do.
    """
    if isinstance(gate, PerfectGate):
        form = form or gate.form
        candidates = [lower(gate_form(gate.tensor, form).circuit)]
        if coupling_map is not None:
            candidates += lattice_forms(gate.tensor, f"gate_{form}")
        if gate.is_inverted:
            candidates = [circuit.inverse() for circuit in candidates]
    elif isinstance(gate, AMEStateGate):
        # The local form is another state, so no other form may stand in for it.
        form = form if form and clean and gate.form != "local" else gate.form
        candidates = [lower(state_form(gate.tensor, form).circuit)]
        if coupling_map is not None and clean:
            candidates += lattice_forms(gate.tensor, f"state_{form}")
    else:
        return None

    if coupling_map is None or (qubits is None and len(candidates) == 1):
        return candidates[0].copy()
    edges = {(min(edge), max(edge)) for edge in coupling_map.get_edges()}
    if qubits is not None:
        return _on_qubits(candidates, edges, list(qubits))
    return min(
        candidates, key=lambda each: _routed_count(gate_pairs(each), frozenset(edges))
    ).copy()


def _both_ways(
    edges: set[tuple[int, int]] | frozenset[tuple[int, int]], size: int = 0
) -> CouplingMap:
    coupling = CouplingMap(sorted([*edges, *(edge[::-1] for edge in edges)]))
    for qubit in range(coupling.size(), size):
        coupling.add_physical_qubit(qubit)
    return coupling


@lru_cache(maxsize=64)
def _routed_count(pairs: tuple[tuple[int, ...], ...], edges: frozenset[tuple[int, int]]) -> int:
    """The CZ count of gates on these pairs once they are placed and routed."""
    coupling, skeleton = _both_ways(edges), QuantumCircuit(1 + max(map(max, pairs)))
    for pair in pairs:
        skeleton.cz(*pair)
    if skeleton.num_qubits > coupling.size():
        return len(pairs)  # the layout stage will say that the device is too small
    embedding = VF2Layout(coupling, seed=-1, call_limit=10**6, max_trials=1)
    embedding(skeleton, properties := {})  # type: ignore[var-annotated]
    if properties.get("layout") is not None:
        return len(pairs)
    router = SabreLayout(coupling, seed=_SEED, swap_trials=4, layout_trials=8)
    return two_qubit_count(PassManager(router).run(skeleton))


def _on_qubits(
    candidates: list[QuantumCircuit], edges: set[tuple[int, int]], qubits: list[int]
) -> QuantumCircuit:
    """The cheapest candidate routed among these qubits, with every qubit back in its place."""
    inside = {(qubits.index(a), qubits.index(b)) for a, b in edges if a in qubits and b in qubits}
    coupling = _both_ways(inside, len(qubits))
    if not coupling.is_connected():
        return candidates[0].copy()  # routing must go through other qubits, which is not our task
    return cheapest(_routed_in_place(circuit, coupling) for circuit in candidates)


def _routed_in_place(circuit: QuantumCircuit, coupling: CouplingMap) -> QuantumCircuit:
    router = SabreSwap(coupling, "decay", seed=_SEED, trials=16)
    routed = QuantumCircuit(circuit.num_qubits).compose(router(circuit, properties := {}))  # type: ignore[var-annotated]
    ends = properties["final_layout"].get_physical_bits()
    homes = {end: circuit.find_bit(qubit).index for end, qubit in ends.items()}
    swapper = ApproximateTokenSwapper(coupling.graph.to_undirected(), seed=_SEED)
    for pair in swapper.map(homes):
        routed.swap(*pair)
    return routed

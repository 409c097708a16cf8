"""The three forms of the circuit of a tensor that is made of graph states."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from flint import fmpz_mat
from qiskit import QuantumCircuit

from qudit_perfect.encoding import as_encodable_dims, qubit_groups, width
from qudit_perfect.errors import InputError
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.cliffords import in_clifford_gates
from qudit_perfect.synthesis.elementary import qubit_indices
from qudit_perfect.synthesis.matrix import any_unitary
from qudit_perfect.synthesis.templates import Framed
from qudit_perfect.tensors.choice import found_templates, size_of
from qudit_perfect.tensors.parties import steps as make
from qudit_perfect.tensors.parties.gates import CopyGate, FittedGraphGate, SuperpositionGate
from qudit_perfect.tensors.parties.thinning import LocalGraph
from qudit_perfect.tensors.parties.wires import Step, Wiring, digits_of, graphs_of, vertex_digits
from qudit_perfect.theory import clifford
from qudit_perfect.theory.parties.building import perfect_tensor
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.graphs import star
from qudit_perfect.theory.parties.states import ExactState


@dataclass(frozen=True, eq=False)
class _Part:
    """Gates on the vertices of one graph, with the frame and the global phase that they leave."""

    steps: list[Step]
    frame: list[ComplexArray] = field(default_factory=list)
    phase: float = 0.0


def parties_form(tensor: ExactState, kind: str, form: str, prefer: str) -> Framed:
    """The tensor as a ``"state"``, or as a ``"gate"`` from its last legs to its first."""
    as_encodable_dims(tensor.dimension)
    graphs = graphs_of(tensor)
    coupled = [factor for factor in tensor.factors if isinstance(factor, CoupledState)]
    if kind == "gate":
        _require_unitary(tensor, graphs)
    wiring = Wiring(digits_of(graphs), tensor.parties // (1 + (kind == "gate")))
    is_star = all(np.array_equal(graph.adjacency, star(tensor.parties)) for graph in graphs)
    if is_star and len(wiring.head) > 1 and (kind, form, coupled) == ("state", "local", []):
        return _copies(wiring)
    steps: list[Step] = []
    parts, places = [], vertex_digits(graphs)
    for index, (graph, digits) in enumerate(zip(graphs, places, strict=True)):
        # The phases of coupled branches need both of their graph states as they stand.
        is_coupled = coupled and index >= len(graphs) - 2
        own_form = "compact" if is_coupled and form == "local" else form
        has_wires = wiring.has_room or digits[0] >= len(wiring.head)
        parts.append(_best(graph, kind, own_form, prefer, has_wires))
        steps += [(gate, [digits[vertex] for vertex in at]) for gate, at in parts[-1].steps]
    for factor in coupled:
        steps += make.branch_steps(factor, *places[-2:])
    circuit = wiring.circuit(steps, from_zero=kind == "state")
    circuit.global_phase = sum(part.phase for part in parts)
    if not any(part.frame for part in parts):
        return Framed(circuit)
    frames = [
        part.frame or [np.eye(graph.dimension, dtype=np.complex128)] * graph.parties
        for part, graph in zip(parts, graphs, strict=True)
    ]
    return Framed(circuit, tuple(kron(*leg) for leg in zip(*frames, strict=True)))


def _copies(wiring: Wiring) -> Framed:
    """Σ |j, j, …>: stars without the Fourier gates on their leaves. No digits need joining."""
    d, leaves = math.prod(wiring.digits), range(1, wiring.qudits)
    steps: list[Step] = [(SuperpositionGate(d), [0]), *((CopyGate(d), [0, k]) for k in leaves)]
    frame = (
        np.eye(d, dtype=np.complex128),
        *(clifford.fourier(wiring.digits).conj() for _ in leaves),
    )
    return Framed(Wiring((d,), wiring.qudits).circuit(steps, from_zero=True), frame)


def _require_unitary(tensor: ExactState, graphs: list[GraphState]) -> None:
    if tensor.parties % 2 or len(graphs) > len(tensor.factors):
        raise InputError(
            f"a gate has as many inputs as outputs, and this tensor has {tensor.parties} legs: "
            "take its state, from ame_circuit or with --state"
        )
    for graph in graphs:
        half = len(graph.adjacency) // 2
        determinant = fmpz_mat(graph.adjacency[:half, half:].tolist()).det()
        if math.gcd(int(determinant), graph.modulus) != 1:
            raise InputError(
                f"the first {graph.parties // 2} parties of this graph state are not maximally "
                "mixed, so it is not a unitary from the other parties to them"
            )


def _best(graph: GraphState, kind: str, form: str, prefer: str, has_wires: bool) -> _Part:
    """The shortest part. One whose vertices lack wires of their own takes only the plain gates."""
    weights, d = graph.adjacency, graph.modulus
    if kind == "gate":
        parts = [_Part(make.unitary_steps(weights, d))]
    elif form == "figure":
        parts = [_Part(make.textbook_steps(weights, d))]
    else:
        parts = [_Part(make.tree_steps(weights, d, [], set()))]
    if form == "figure" or not has_wires:
        return parts[0]
    if kind == "state" and make.is_copying_shorter(d):
        tree = make.spanning_forest(np.isin(weights, (1, d - 1)))
        parts.append(_Part(make.tree_steps(weights, d, tree, set())))
    if form == "local" or (graph.vertices_per_party == 1 and width(d) <= 3):
        local = [*_templates(graph, kind), *_thinned(graph, kind)]
        parts += local if form == "local" else [_unframed(part, graph, kind) for part in local]
    wiring = Wiring((d,), len(weights) // (1 + (kind == "gate")))
    return min(parts, key=lambda part: size_of(wiring.circuit(part.steps, True), prefer))


def _thinned(graph: GraphState, kind: str) -> Iterator[_Part]:
    """Local forms from a graph with fewer edges."""
    d, local = graph.modulus, LocalGraph(graph)
    if kind == "gate":
        yield _Part(make.unitary_steps(local.adjacency, d), list(local.frame))
        yield _Part(make.unitary_steps(local.thin().adjacency, d), local.frame)
        return
    yield _Part(make.tree_steps(local.thin().adjacency, d, [], set()), list(local.frame))
    if d == 2:
        return
    units = np.gcd(local.adjacency, d) == 1
    is_leaf = np.count_nonzero(local.adjacency, axis=1) == 1
    tree = [
        (old, new)
        for old, new in make.spanning_forest(units)
        if is_leaf[new] or make.is_copying_shorter(d)
    ]
    for old, new in tree:
        local.scale(new, int(local.adjacency[old, new]))
    bare = {new for _, new in tree if is_leaf[new]}
    for leaf in sorted(bare):
        local.turn(leaf, clifford.fourier((d,)).conj())
    yield _Part(make.tree_steps(local.adjacency, d, tree, bare), local.frame)


def _templates(graph: GraphState, kind: str) -> Iterator[_Part]:
    """The circuits that a search has found, if this is a graph of ``perfect_tensor``."""
    templates = found_templates(f"ame_{graph.parties}_{graph.dimension}_{kind}")
    with contextlib.suppress(InputError):
        if templates and graph == perfect_tensor(graph.parties, graph.dimension):
            yield from (_from_template(graph, template) for template in templates)


def _from_template(graph: GraphState, template: Framed) -> _Part:
    if graph.modulus > 2:
        gate = FittedGraphGate(graph, template)
        return _Part([(gate, list(range(graph.parties)))], list(template.frame))
    # A party's first qubit is its last vertex.
    vertices = [v for party in range(graph.parties) for v in reversed(graph.vertices(party))]
    return _qubit_part(template.circuit, vertices, list(template.frame))


def _qubit_part(circuit: QuantumCircuit, vertices: list[int], frame: list[ComplexArray]) -> _Part:
    gates = in_clifford_gates(circuit) or circuit
    steps = [
        (step.operation, [vertices[qubit] for qubit in qubit_indices(gates, step.qubits)])
        for step in gates.data
    ]
    return _Part(steps, frame, float(gates.global_phase))


def _unframed(part: _Part, graph: GraphState, kind: str) -> _Part:
    """The part with gates that undo its frame. Each party is one vertex."""
    d, count = graph.modulus, graph.parties // (1 + (kind == "gate"))
    undo = [
        matrix.conj().T if leg < count else matrix.conj() for leg, matrix in enumerate(part.frame)
    ]
    if isinstance(gate := part.steps[0][0], FittedGraphGate):
        circuit = gate.definition.copy()
        for matrix, group in zip(undo, qubit_groups(graph.dims), strict=True):
            circuit.compose(any_unitary(matrix, (d,)), group, inplace=True)
        return _Part([(FittedGraphGate(graph, Framed(circuit)), list(range(count)))])
    before: list[Step] = []
    after: list[Step] = []
    for leg, matrix in enumerate(undo):
        if np.abs(matrix - np.eye(d)).max() > 1e-13:
            (after if leg < count else before).append((MatrixGate(matrix, d, "V"), [leg % count]))
    steps = before + part.steps + after
    if d > 2:
        return _Part(steps, phase=part.phase)
    circuit = Wiring((2,), count).circuit(steps, from_zero=True)
    circuit.global_phase = part.phase
    return _qubit_part(circuit, list(range(count)), [])

"""The gates on a graph's vertices that prepare its state, or that act as its unitary."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import rustworkx as rx
from qiskit.circuit import Gate
from qiskit.circuit.library import CZGate, HGate, SGate

from qudit_perfect.encoding import width
from qudit_perfect.gates.diagonal import ControlledClockGate, QuadraticPhaseGate, QuditDiagonalGate
from qudit_perfect.gates.fourier import FourierGate
from qudit_perfect.gates.permutation import QuditPermutationGate
from qudit_perfect.support.arrays import IntArray
from qudit_perfect.tensors.parties.gates import CopyGate, SuperpositionGate
from qudit_perfect.tensors.parties.wires import Step
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.roots import omega

#: An edge of a tree: the vertex that is there already, and the one that joins it.
Branch = tuple[int, int]


def textbook_steps(weights: IntArray, d: int) -> list[Step]:
    """A Fourier gate on each vertex, and a power of controlled-Z on each edge."""
    return [(_fourier(d), [vertex]) for vertex in range(len(weights))] + edge_steps(weights, d)


def tree_steps(weights: IntArray, d: int, tree: list[Branch], bare: set[int]) -> list[Step]:
    """The state, with each edge of the tree made as a copy and a Fourier gate on the copy.

    The tree's weights must be ±1. The vertices in ``bare`` are left without their Fourier gate.
    """
    rest, copies = weights.copy(), {new for _, new in tree}
    start = _fourier(d) if d == 2 else SuperpositionGate(d)
    steps: list[Step] = [(start, [v]) for v in range(len(weights)) if v not in copies]
    for old, new in tree:
        steps.append((CopyGate(d), [old, new]))
        if new not in bare:
            steps.append((_fourier(d, inverse=weights[old, new] != 1), [new]))
        rest[old, new] = rest[new, old] = 0
    return steps + edge_steps(rest, d)


def spanning_forest(edges: np.ndarray) -> list[Branch]:
    """Trees through a table of true and false, grown by one edge from each vertex in turn."""
    tree: list[Branch] = []
    free = np.ones(len(edges), dtype=bool)
    for root in np.argsort(-edges.sum(axis=1), kind="stable").tolist():
        reached, size = [root] if free[root] else [], 0
        free[root] = False
        while size < len(reached):
            size = len(reached)
            for old in reached[:size]:
                for new in np.flatnonzero(edges[old] & free)[:1].tolist():
                    tree.append((old, new))
                    reached.append(new)
                    free[new] = False
    return tree


def edge_steps(weights: IntArray, d: int) -> list[Step]:
    """The loops, and then the edges in rounds that each touch a vertex at most once."""
    loops = enumerate(np.diag(weights).tolist())
    steps: list[Step] = [(_loop(d, weight), [vertex]) for vertex, weight in loops if weight]
    pairs = np.argwhere(np.triu(weights, 1)).tolist()
    graph = rx.PyGraph()
    graph.extend_from_edge_list([(a, b) for a, b in pairs])
    if rx.is_bipartite(graph):
        rounds = rx.graph_bipartite_edge_color(graph)
    else:
        rounds = rx.graph_misra_gries_edge_color(graph)
    ordered = (pairs[index] for index in sorted(range(len(pairs)), key=rounds.__getitem__))
    return steps + [(_coupling(d, int(weights[a, b])), [a, b]) for a, b in ordered]


def unitary_steps(weights: IntArray, d: int) -> list[Step]:
    """The unitary <y|U|x> ∝ the amplitude of (y, x), where y is the first half of the vertices.

    Between the edges among x and those among y stands ω^(y·Bx). Additions among the x make B upper
    triangular. Each wire can then go from x to y by one Fourier gate, as in the Fourier transform.
    """
    half = len(weights) // 2
    block, steps = weights[:half, half:].copy(), edge_steps(weights[half:, half:], d)
    for target, run in itertools.groupby(list(_triangulate(block, d)), lambda added: added[1]):
        couplings = [(_coupling(d, times), [control, target]) for control, _, times in run]
        steps += [(_fourier(d), [target]), *couplings, (_fourier(d, inverse=True), [target])]
    for wire, row in enumerate(block.tolist()):
        if row[wire] not in (1, d - 1):
            steps.append((QuditPermutationGate(np.arange(d) * row[wire] % d, d, "M"), [wire]))
        steps.append((_fourier(d, inverse=row[wire] == d - 1), [wire]))
        steps += [(_coupling(d, row[k]), [wire, k]) for k in range(wire + 1, half) if row[k]]
    return steps + edge_steps(weights[:half, :half], d)


def branch_steps(state: CoupledState, qudits: list[int], qubits: list[int]) -> list[Step]:
    """The phases of coupled branches, on the digits that hold the qudits and the qubits.

    Each parity is gathered on a qubit that no other parity has, and controls Z gates from there.
    """
    p, parities = state.qudits.modulus, state.parities
    pivots = [qubits[np.flatnonzero(row & (parities.sum(axis=0) == 1))[0]] for row in parities]
    gather: list[Step] = []
    for pivot, row in zip(pivots, parities, strict=True):
        others = [qubits[k] for k in np.flatnonzero(row) if qubits[k] != pivot]
        turn: Step = (HGate(), [pivot])
        gather += [turn, *((CZGate(), [other, pivot]) for other in others), turn]
    phases: list[Step] = []
    for table, targets, dim in ((state.coupling, qudits, p), (state.twist, pivots, 2)):
        for bit, target in np.argwhere(table):
            entries = omega(p, table[bit, target] * np.outer(range(2), range(dim)))
            phases.append((QuditDiagonalGate(entries, (2, dim)), [pivots[bit], targets[target]]))
    return [*gather, *phases, *gather[::-1]]


def is_copying_shorter(d: int) -> bool:
    """Whether a copy and a Fourier gate can beat controlled-Z. Larger Fourier gates are long."""
    return d > 2 and width(d) <= 3


def _triangulate(block: IntArray, d: int) -> Iterator[tuple[int, int, int]]:
    """Make an invertible matrix upper triangular in place. Yields (control, target, multiple)."""

    def add(control: int, target: int, times: int) -> tuple[int, int, int]:
        block[:, control] = (block[:, control] - times * block[:, target]) % d
        return control, target, int(times)

    for row in reversed(range(len(block))):
        # Modulo a composite d no entry of the row need be a unit, but a combination is.
        for column in range(row):
            divisors = [math.gcd(block[row, row] - k * block[row, column], d) for k in range(d)]
            if times := int(np.argmin(divisors)):
                yield add(row, column, times)
        inverse = pow(int(block[row, row]), -1, d)
        for column in np.flatnonzero(block[row, :row]).tolist():
            yield add(column, row, block[row, column] * inverse % d)


# Qubits take Qiskit's own gates, which stabiliser simulators know.
def _fourier(d: int, inverse: bool = False) -> Gate:
    if d == 2:
        return HGate()
    return FourierGate(d).inverse() if inverse else FourierGate(d)


def _coupling(d: int, weight: int) -> Gate:
    return CZGate() if d == 2 else ControlledClockGate(d, weight)


def _loop(d: int, weight: int) -> Gate:
    return SGate() if d == 2 else QuadraticPhaseGate(d, [[weight]])

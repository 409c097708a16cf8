"""Searches for the qubit codes of coupled branches, and for the coupling of AME(7,6)."""

import numpy as np

import qudit_perfect as qp
from finders.graph_search import circulant
from qudit_perfect.theory.levels import all_levels
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.graphs import cycle_complement

Tables = dict[str, np.ndarray]


def light_stabilizers(graph: np.ndarray) -> np.ndarray:
    """The X parts of the stabilisers that act on at most half of the qubits."""
    xs = all_levels((2,) * len(graph))[1:]
    return xs[(xs | xs @ graph % 2).sum(axis=1) <= len(graph) // 2]


def qubit_code(parties: int, bits: int, seed: int = 0) -> Tables:
    """A random graph, and parities such that each of its light stabilisers changes the branch."""
    generator = np.random.default_rng(seed)
    words = all_levels((2,) * parties)
    words = words[np.argsort(words.sum(axis=1), kind="stable")]
    while True:
        upper = np.triu(generator.random((parties, parties)) < 0.4, 1).astype(int)
        misses = 1.0 - words @ light_stabilizers(upper + upper.T).T % 2
        missed = misses.sum(axis=1) if bits == 1 else misses @ misses.T
        for choice in np.argwhere(missed == 0)[:1]:
            return {"qubits": upper + upper.T, "parities": words[choice]}


def dodecacode_branches() -> Tables:
    """What is left of a 5-uniform state of 12 qubits, with the lost qubit's edges as the parity."""
    graph = circulant(12, 2, 1, size=5)
    return {"qubits": graph[1:, 1:], "parities": graph[:1, 1:]}


def seven_parties() -> Tables:
    """AME(7,6), after Shi, Zhang, Zhao and Li: the first product of Z gates that works."""
    code = qubit_code(7, bits=1)
    qudits, qubits = qp.GraphState(cycle_complement(7), 3), qp.GraphState(code["qubits"], 2)
    shifts = all_levels((3,) * 7)
    for shift in shifts[np.argsort(np.count_nonzero(shifts, axis=1), kind="stable")]:
        if qp.prove(CoupledState(qudits, qubits, code["parities"], [shift])):
            return {"qudits": qudits.adjacency, **code, "coupling": shift[None]}
    raise LookupError("no coupling of seven parties")

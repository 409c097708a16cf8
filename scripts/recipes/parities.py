"""Controlled-Z on two qudits of odd prime dimension d, as a parity network, and the search for one.

CX gates leave on each qubit the parity of some of the input bits, and a phase gate there gives that
parity a phase. So ω^(ab) takes as many phases as there are parities in a sum that gives ab mod d,
and a *walk* of CX gates that visits each. Two things are free, since a unitary on each qudit is:
the *labels*, that is which number each level stands for, and the order in which the walk leaves the
levels. A parity is written as the mask of its bits, those of the first qudit lowest.
"""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from flint import nmod_mat
from qiskit import QuantumCircuit

from qudit_perfect.encoding import width

Pair = tuple[int, int]


class Network(NamedTuple):
    """The label of each level of the two qudits, and the control and target of each CX."""

    labels: Sequence[Sequence[int]]
    walk: Sequence[Pair]


def network_circuit(network: Network) -> QuantumCircuit:
    """ω^(label·label), up to a phase on each level, and then a permutation of each qudit's levels.

    Raises:
        ValueError: The walk misses a parity that is needed, or does not end in the code space.
    """
    order, size = len(network.labels[0]), width(len(network.labels[0]))
    held, visited = [1 << qubit for qubit in range(2 * size)], []
    for control, target in network.walk:
        held[target] ^= held[control]
        visited.append(held[target])
    table = np.column_stack([_signs(order, visited), _products(order, [network.labels])])
    reduced, pivots = _echelon(table, order)
    flips = _flips(order, held)
    if len(visited) in pivots or flips is None:
        raise ValueError("the walk does not give controlled-Z with these labels")
    powers = dict(zip(pivots, reduced[:, -1], strict=False))
    circuit = QuantumCircuit(2 * size)
    for step, pair in enumerate(network.walk):
        circuit.cx(*pair)
        if power := powers.get(step):
            circuit.p(-4 * np.pi * power / order, pair[1])  # a sign is 1 − 2·parity
    for qubit in flips:
        circuit.x(qubit)
    return circuit


def search_networks(order: int, tries: int, beam: int, seed: int) -> Iterator[Network]:
    """Ever shorter networks: the fewest parities are sought first, and then a walk through them."""
    rng, most = np.random.default_rng(seed), np.inf
    for labels, parities in _sparse_sums(order, tries, rng):
        if (walk := _shortest_walk(order, parities, beam, most - 1, rng)) is not None:
            most = len(walk)
            yield Network(labels, walk)


def _sparse_sums(order: int, tries: int, rng: np.random.Generator) -> list[tuple[list, list[int]]]:
    """Labels and parities, the fewest first. A sum in a random basis of parities is often short."""
    size = width(order)
    masks = [a | b << size for a, b in itertools.product(range(1, 2**size), repeat=2)]
    # Adding a constant to the labels of one qudit, or scaling them, changes no parity.
    labellings = [[0, 1, *rest] for rest in itertools.permutations(range(2, order))]
    pairs = list(itertools.combinations_with_replacement(labellings, 2))
    signs, products = _signs(order, masks), _products(order, pairs).astype(np.float32)
    found, fewest = {}, len(masks)
    for _ in range(tries):
        shuffled = rng.permutation(len(masks))
        reduced, pivots = _echelon(np.hstack([signs[:, shuffled], np.eye(len(signs))]), order)
        used = (reduced[:, len(masks) :].astype(np.float32) @ products).astype(int) % order != 0
        counts = used.sum(axis=0)
        fewest = min(fewest, counts.min())
        for column in np.flatnonzero(counts <= fewest + 1):
            parities = sorted(masks[index] for index in shuffled[pivots][used[:, column]])
            found.setdefault(tuple(parities), list(pairs[column]))
    listed = [(labels, list(key)) for key, labels in found.items() if len(key) <= fewest + 1]
    return sorted(listed, key=lambda each: (len(each[1]), rng.random()))[: max(tries // 50, 1)]


def _shortest_walk(
    order: int, parities: list[int], beam: int, most: float, rng: np.random.Generator
) -> list[Pair] | None:
    """A beam search. It ranks a walk by the parities that it lacks and the qubits still mixed."""
    size = width(order)
    moves = np.array(list(itertools.permutations(range(2 * size), 2)))
    marks = np.zeros(4**size, dtype=np.int64)
    marks[parities] = 1 << np.arange(len(parities))
    foreign = np.repeat([2**size - 1 << size, 2**size - 1], size)
    held, lacking = 1 << np.arange(2 * size)[None], np.array([2 ** len(parities) - 1])
    walks = np.zeros((1, 0), dtype=int)
    while len(held) and walks.shape[1] < min(most, 4 * len(parities)):
        parent, move = np.divmod(np.arange(len(held) * len(moves)), len(moves))
        rows, (control, target) = np.arange(len(parent)), moves[move].T
        held = held[parent]
        held[rows, target] ^= held[rows, control]
        lacking = lacking[parent] & ~marks[held[rows, target]]
        left = np.bitwise_count(lacking) + np.count_nonzero(held & foreign, axis=1)
        keys = (held << 2 * size * np.arange(2 * size)).sum(axis=1) ^ lacking << 4 * size**2
        hopeful = np.flatnonzero(left + walks.shape[1] < most)
        hopeful = hopeful[np.unique(keys[hopeful], return_index=True)[1]]
        rank = left[hopeful] + 0.5 * np.bitwise_count(lacking[hopeful]) + rng.random(len(hopeful))
        kept = hopeful[np.argsort(rank)[:beam]]
        held, lacking = held[kept], lacking[kept]
        walks = np.column_stack([walks[parent[kept]], move[kept]])
        for row in np.flatnonzero(left[kept] == 0):
            if _flips(order, held[row].tolist()) is not None:
                return [(a, b) for a, b in moves[walks[row]].tolist()]
    return None


def _flips(order: int, held: list[int]) -> list[int] | None:
    """The qubits to flip so that each qudit is back in its code space, if any will do."""
    size, flips = width(order), []
    for start in (0, size):
        own = held[start : start + size]
        if any(mask & ~(2**size - 1 << start) for mask in own):
            return None
        images = [
            sum((mask & level << start).bit_count() % 2 << bit for bit, mask in enumerate(own))
            for level in range(order)
        ]
        fitting = (x for x in range(2**size) if all(image ^ x < order for image in images))
        if (flip := next(fitting, None)) is None:
            return None
        flips += [start + bit for bit in range(size) if flip >> bit & 1]
    return flips


def _centred(tables: np.ndarray, order: int) -> np.ndarray:
    """Functions of (a, b) as columns, without their parts that depend on a or on b alone."""
    tables = tables - tables[:, :1] - tables[:, :, :1] + tables[:, :1, :1]
    return tables[:, 1:, 1:].reshape(len(tables), -1).T % order


def _signs(order: int, masks: Sequence[int]) -> np.ndarray:
    bits = np.arange(order)[:, None] | np.arange(order) << width(order)
    odd = np.bitwise_count(np.array(masks)[:, None, None] & bits).astype(int) % 2
    return _centred(1 - 2 * odd, order)


def _products(order: int, labels: Sequence[Sequence[Sequence[int]]]) -> np.ndarray:
    return _centred(np.array([np.outer(*pair) for pair in labels]), order)


def _echelon(matrix: np.ndarray, order: int) -> tuple[np.ndarray, list[int]]:
    """The reduced row echelon form modulo the order, and its pivot columns."""
    reduced, rank = nmod_mat(matrix.astype(int).tolist(), order).rref()
    rows = np.array([int(entry) for entry in reduced.entries()]).reshape(matrix.shape)
    return rows, (rows[:rank] != 0).argmax(axis=1).tolist()

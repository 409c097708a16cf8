"""A search for AME(9,6) in Kitamura's form, where the first four qubits name the branch.

He found his state with a SAT solver. This search fixes the two graphs, and lists the cross terms
between branches that the qubits leave. Each must be removed by the qutrits, or else by a qubit
whose two levels cancel. The terms that concern two rows of the coupling say which pairs of rows go
together, and the sets of four that do so are tried against the other terms. Few orders of the
parties admit a solution, so many are tried, each with its most promising rows alone.
"""

import itertools
import math
from collections.abc import Iterator

import numba
import numpy as np
from flint import nmod_mat

from finders.branch_search import Tables, light_stabilizers
from finders.graph_search import is_uniform
from qudit_perfect.analysis.perfection.ranks import party_columns
from qudit_perfect.theory.levels import all_levels

_ROWS_TRIED = 40
_GRAPHS_DRAWN = 40

_EDGES = np.array(list(itertools.combinations(range(4), 2)))
_SIDES = list(itertools.combinations(range(9), 4))
_SIDE_OF_MASK = np.zeros(2**9, dtype=int)
_SIDE_OF_MASK[(1 << np.array(_SIDES)).sum(axis=1)] = range(len(_SIDES))


class Qubits:
    """A graph of qubits, and as arrays the cross terms that it leaves."""

    def __init__(self, graph: np.ndarray) -> None:
        terms = sorted(_cross_terms(graph), key=lambda term: len(term[2]))
        self.graph = graph
        self.sides, self.changes = (np.array([term[part] for term in terms]) for part in (0, 1))
        self.cancels = np.array([[bit in term[2] for bit in range(4)] for term in terms])
        # Each qubit that may cancel a term does so one time in three.
        self.cancelled = 1 - (2 / 3) ** self.cancels.sum(axis=1)
        self.chance = round(math.log(np.prod(2 / 3 + self.cancelled / 3)), 6)
        self.alone = (self.changes != 0) & (np.count_nonzero(self.changes, axis=1) == 1)[:, None]


class Qutrits:
    """An AME(9,3), the rows that a qubit at each party may control, and how each side sees them."""

    def __init__(self, graph: np.ndarray) -> None:
        self.graph = graph
        rows = all_levels((3,) * 9)
        rows = rows[rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)] == 1]  # up to sign
        # Controlling X or Z on the party's own qutrit is a local gate, so two entries may be 0.
        pins = [[party, graph[party].argmax()] for party in range(9)]
        self.rows = np.array([rows[~rows[:, pin].any(axis=1)] for pin in pins]).astype(np.int8)
        solvers = np.array([_solver(graph, list(side)) for side in _SIDES], dtype=np.int8)
        self.solved = np.einsum("pri,sij->psrj", self.rows, solvers) % 3
        self.leaves = self.solved[..., 9] == 0
        # A row that leaves no term on any side is the edges of a tenth party.
        self.extends = (rows @ solvers[:, :, 9].T % 3).all(axis=1).any()


def nine_parties(seed: int = 0) -> Tables:
    """The tables of an AME(9,6)."""
    generator = np.random.default_rng(seed)
    dephased = filter(_is_dephased, _symmetric_graphs(generator, 2))
    drawn = map(Qubits, itertools.islice(dephased, _GRAPHS_DRAWN))
    qubits = max(drawn, key=lambda each: each.chance)
    # The graphs that are part of an AME(10,3) gave no solution.
    perfect = map(Qutrits, filter(_is_perfect, _symmetric_graphs(generator, 3)))
    qutrits = next(each for each in perfect if not each.extends)
    while True:
        if (tables := _couple(qubits, qutrits, generator.permutation(9))) is not None:
            return tables


def _symmetric_graphs(generator: np.random.Generator, prime: int) -> Iterator[np.ndarray]:
    """Random graphs in which eight parties swap in pairs, among which good ones are less rare."""
    swap, cells = np.ix_(*[[1, 0, 3, 2, 5, 4, 7, 6, 8]] * 2), np.arange(81).reshape(9, 9)
    edges = np.minimum(cells, cells.T)
    orbits = np.minimum(edges, edges[swap])
    while True:
        yield generator.integers(prime, size=81)[orbits] * (cells != cells.T)


def _is_dephased(qubits: np.ndarray) -> bool:
    """Whether every light stabiliser changes the branch."""
    return light_stabilizers(qubits)[:, :4].any(axis=1).all()


def _is_perfect(qutrits: np.ndarray) -> bool:
    return is_uniform(party_columns(np.hstack([np.eye(9), qutrits]), 9), 9, 3, 4)


def _cross_terms(qubits: np.ndarray) -> Iterator[tuple[list[int], np.ndarray, list[int]]]:
    """What the qubits leave: a side, a change of branch, and the qubits that may yet cancel it."""
    xs = all_levels((2,) * 9)
    for x, z in zip(xs, xs @ qubits % 2, strict=True):
        moved, needed = np.flatnonzero(x[:4]), {*np.flatnonzero(x), *(4 + np.flatnonzero(z[4:]))}
        if not len(moved) or len(needed) > 4:
            continue
        for more in itertools.combinations(sorted(set(range(9)) - needed), 4 - len(needed)):
            side = sorted({*needed, *more})
            for signs in itertools.product((1, -1), repeat=len(moved) - 1):
                change = np.zeros(4, dtype=int)
                change[moved] = (1, *signs)
                yield side, change, [bit for bit in range(4) if z[bit] and bit not in side]


def _solver(graph: np.ndarray, side: list[int]) -> np.ndarray:
    """Takes Z powers to the X powers on the side that undo them on the rest, and a remainder."""
    rest = [party for party in range(9) if party not in side]
    block = np.hstack([graph[np.ix_(rest, side)], -np.eye(9, dtype=int)[rest]])
    solver = np.zeros((9, 10), dtype=int)
    solver[:, [*side, 9]] = np.array(nmod_mat(block.tolist(), 3).rref()[0].table(), int)[:, 4:].T
    return solver


def _sides(qubits: Qubits, order: np.ndarray) -> np.ndarray:
    """The side of each term among the qutrits, when qubit i joins the qutrit ``order[i]``."""
    return _SIDE_OF_MASK[(1 << order[qubits.sides]).sum(axis=1)]


def _promise(qubits: Qubits, qutrits: Qutrits, order: np.ndarray) -> np.ndarray:
    """For each bit and row, the chance that the terms in which that bit alone changes vanish."""
    sides, chances = _sides(qubits, order), []
    for bit, own in enumerate(qubits.alone.T):
        leaves = qutrits.leaves[order[bit], sides[own]]
        chances.append(np.where(leaves, qubits.cancelled[own, None], 1).prod(axis=0))
    return np.round(chances, 12)


def _couple(qubits: Qubits, qutrits: Qutrits, order: np.ndarray) -> Tables | None:
    promise, parties = _promise(qubits, qutrits, order), order[:4, None]
    best = np.argsort(-promise, kind="stable")[:, :_ROWS_TRIED]
    if not np.take_along_axis(promise, best, axis=1).all():
        return None
    rows = qutrits.rows[parties, best]
    solved = qutrits.solved[parties, _sides(qubits, order)[:, None, None], best]
    choice = np.zeros((4, 4), dtype=np.int64)
    if not _choose(choice, rows, solved, qubits.changes, qubits.cancels):
        return None
    return {
        "qudits": qutrits.graph[np.ix_(order, order)],
        "qubits": qubits.graph,
        "parities": np.eye(4, 9, dtype=int),
        "coupling": rows[range(4), choice.diagonal()][:, order],
        "twist": np.triu(choice, 1),
    }


@numba.njit(inline="always")
def _vanishes(term, choice, rows, solved, changes, cancels):
    """``choice`` holds the index of each row on its diagonal, and the twist off it."""
    remainder = 0
    for i in range(4):
        remainder += changes[term, i] * solved[term, i, choice[i, i], 9]
    gone = remainder % 3 != 0
    for j in range(4):
        if cancels[term, j] and not gone:
            phase = 0
            for i in range(4):
                if changes[term, i]:
                    share = choice[min(i, j), max(i, j)]
                    for k in range(9):
                        share += rows[j, choice[j, j], k] * solved[term, i, choice[i, i], k]
                    phase += changes[term, i] * share
            gone = phase % 3 == 0
    return gone


@numba.njit
def _pairs(rows, solved, changes, cancels):
    """For two bits and their rows, the set of twists, as bits, that their own terms allow."""
    count, choice = rows.shape[1], np.zeros((4, 4), np.int64)
    allowed = np.full((4, 4, count, count), 0b111, np.uint8)
    for term in range(len(changes)):
        bits = np.append(np.flatnonzero(changes[term]), np.flatnonzero(cancels[term]))
        if len(bits) != 2:
            continue
        i, j = bits[0], bits[1]
        for a in range(count):
            if cancels[term, j] and solved[term, i, a, 9]:
                continue
            for b in range(count):
                choice[i, i], choice[j, j] = a, b
                for twist in range(3):
                    if allowed[i, j, a, b] >> twist & 1:
                        choice[min(i, j), max(i, j)] = twist
                        if not _vanishes(term, choice, rows, solved, changes, cancels):
                            allowed[i, j, a, b] ^= 1 << twist
                allowed[j, i, b, a] = allowed[i, j, a, b]
    return allowed


@numba.njit
def _choose(choice, rows, solved, changes, cancels):
    """Look for four rows and six twists under which every term vanishes, and leave them there."""
    allowed, count = _pairs(rows, solved, changes, cancels), rows.shape[1]
    others = np.flatnonzero(((changes != 0) | cancels).sum(axis=1) > 2)
    for a, b in np.argwhere(allowed[0, 1]):
        for c in range(count):
            if not (allowed[0, 2, a, c] and allowed[1, 2, b, c]):
                continue
            for d in range(count):
                if allowed[0, 3, a, d] and allowed[1, 3, b, d] and allowed[2, 3, c, d]:
                    choice[0, 0], choice[1, 1], choice[2, 2], choice[3, 3] = a, b, c, d
                    if _twist(choice, allowed, others, rows, solved, changes, cancels):
                        return True
    return False


@numba.njit(inline="always")
def _twist(choice, allowed, others, rows, solved, changes, cancels):
    """Try each allowed value of the six twists, like the digits of a counter."""
    place, found = 0, False
    choice[0, 1] = -1
    while place >= 0 and not found:
        i, j = _EDGES[place, 0], _EDGES[place, 1]
        choice[i, j] += 1
        if choice[i, j] == 3:
            place -= 1
        elif allowed[i, j, choice[i, i], choice[j, j]] >> choice[i, j] & 1:
            if place < 5:
                place += 1
                choice[_EDGES[place, 0], _EDGES[place, 1]] = -1
                continue
            passed = 0
            while passed < len(others) and _vanishes(
                others[passed], choice, rows, solved, changes, cancels
            ):
                passed += 1
            found = passed == len(others)
    return found

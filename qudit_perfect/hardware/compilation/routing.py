"""Placing and routing: the search for swaps, and the circuit with those swaps built in."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import rustworkx as rx
from scipy.optimize import linear_sum_assignment

from qudit_perfect.hardware.compilation.device import Lattice
from qudit_perfect.hardware.compilation.stages import Staged
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.synthesis.fitting.candidate import HADAMARD, Candidate, Pair
from qudit_perfect.synthesis.fitting.reach import Inputs

_SWAP = 3


@dataclass(frozen=True, eq=False)
class Route:
    """Where each qubit starts, and for each CZ the swaps ahead of it and whether one is merged in.

    ``cost`` has the depth at its weight, and the swaps that will be needed after the last gate.
    """

    start: list[int]
    swaps: list[list[Pair]]
    merged: list[bool]
    cost: float


@dataclass(frozen=True, eq=False)
class Routed:
    """A circuit whose qubit i is ``sites[i]``. The original's qubit k goes from ``start[k]`` to
    ``end[k]``, which are such numbers i."""

    staged: Staged
    sites: list[int]
    start: list[int]
    end: list[int]


@dataclass(frozen=True, eq=False)
class Router:
    """Routes on one lattice. With ``pinned``, qubit k must start on ``pinned[k]``."""

    lattice: Lattice
    depth_weight: float
    end_coupled: Sequence[Pair] = ()
    pinned: list[int] | None = None

    def apart(self, sites: Sequence[int] | IntArray) -> int:
        """The price of the pairs that should end coupled, and would not on these sites."""
        distances = self.lattice.distances
        gaps = sum(int(distances[sites[a], sites[b]] - 1) for a, b in self.end_coupled)
        return 2 * _SWAP * gaps  # a swap that closes one gap is apt to open another

    def astray(self, sites: IntArray) -> int:
        """The price of the swaps with |0> that bring qubits from these sites to the pinned ones."""
        if self.pinned is None or len(self.pinned) == len(self.lattice.sites):
            return 0
        distances = self.lattice.distances[sites][:, self.pinned]
        return (_SWAP - 1) * int(distances[linear_sum_assignment(distances)].sum())

    def best_route(
        self, staged: Staged, starts: list[list[int]], width: int, rng: np.random.Generator
    ) -> Route:
        """Route forwards from these placements, then backwards from where that ends."""
        from qudit_perfect.hardware.compilation.beam import COST, SITES, VACANT

        gates, count = np.array(staged.layout, np.int64).reshape(-1, 2), len(staged.layout)
        tokens, births = staged.num_qubits, _births(staged)
        weights = np.array([rng.uniform(0.8, 2), rng.uniform(0.75, 0.95), self.depth_weight])
        ahead = np.concatenate([gates, np.array(self.end_coupled, np.int64).reshape(-1, 2)])
        lives = np.stack([births, np.full(tokens, count + 1)], axis=1)
        first = np.array(starts if self.pinned is None else [self.pinned])
        beams, scores = self._beams(ahead, count, lives, weights, first, 0, width)
        slots = np.flatnonzero(scores < VACANT)
        ends = beams[count, slots, SITES : SITES + tokens]
        prices = np.array([self.apart(end) + self.astray(end) for end in ends])

        def costs(rows: IntArray) -> np.ndarray:
            depths = rows[:, SITES + tokens : SITES + 2 * tokens]
            return rows[:, COST] + self.depth_weight * depths.max(axis=1)

        forward = costs(beams[count, slots]) + prices
        route = _traced(beams, int(slots[forward.argmin()]), tokens, forward.min(), False)
        if self.pinned is not None:
            return route
        # Backwards, a swap ahead of gate j comes after it in time.
        lives = np.stack([np.zeros(tokens, np.int64), count + 1 - births], axis=1)
        beams, scores = self._beams(gates[::-1].copy(), count, lives, weights, ends, prices, width)
        slots = np.flatnonzero(scores < VACANT)
        backward = costs(beams[count, slots])
        if backward.min() > route.cost:
            return route
        return _traced(beams, int(slots[backward.argmin()]), tokens, backward.min(), True)

    def _beams(
        self,
        gates: IntArray,
        count: int,
        lives: IntArray,
        weights: np.ndarray,
        starts: IntArray,
        prices: IntArray | int,
        width: int,
    ) -> tuple[np.ndarray, np.ndarray]:
        from qudit_perfect.hardware.compilation.beam import COST, SITES, VACANT, route

        lattice, tokens, width = self.lattice, len(lives), max(width, len(starts))
        beams = np.empty((count + 4, width, SITES + 2 * tokens + 2 * lattice.diameter), np.int32)
        scores = np.full((count + 4, width), VACANT)
        beams[0], scores[0, : len(starts)] = 0, 0
        beams[0, : len(starts), SITES : SITES + tokens] = starts
        beams[0, : len(starts), COST] = prices
        route(gates, lives, lattice.distances, lattice.nearby, weights, beams, scores)
        return beams, scores[count]


def _births(staged: Staged) -> IntArray:
    """For each qubit, the first gate ahead of which it may not be in |0>."""
    births, passed = np.full(staged.num_qubits, len(staged.layout) + 1), 0
    for stage, inputs in zip(staged.stages, staged.inputs, strict=True):
        unknown = [qubit for qubit in range(len(births)) if qubit not in inputs.in_zero]
        births[unknown] = np.minimum(births[unknown], passed)
        passed += len(stage.layout)
    gates = np.array(staged.layout, np.int64).reshape(-1, 2)
    np.minimum.at(births, gates, np.arange(1, len(gates) + 1)[:, None])
    return births


def _traced(beams: np.ndarray, slot: int, tokens: int, cost: float, is_backward: bool) -> Route:
    from qudit_perfect.hardware.compilation.beam import MERGED, PARENT, SITES, SWAPS

    rows = []
    for beam in beams[-4::-1]:
        rows.append(beam[slot].tolist())
        slot = rows[-1][PARENT]
    rows = rows if is_backward else rows[::-1]
    at = SITES + 2 * tokens
    merged = [bool(row[MERGED]) for row in (rows[:-1] if is_backward else rows[1:])]
    # Forwards, row j + 1 has the swaps ahead of gate j. Backwards, row j has those behind it.
    swaps: list[list[Pair]] = [[]] * is_backward
    for row in rows[:-1] if is_backward else rows[1:]:
        sites = row[at : at + 2 * row[SWAPS]][:: -1 if is_backward else 1]
        swaps.append(list(zip(sites[::2], sites[1::2], strict=True)))
    swaps += [[]] * (not is_backward)
    return Route(rows[0][SITES : SITES + tokens], swaps, merged, float(cost))


def brought_home(staged: Staged, route: Route, router: Router) -> Route:
    """The route with last swaps that leave the qubits on the pinned sites, in any order.

    A qubit may otherwise end on a site that only connects them, and a pinned one go unused.
    """
    if router.pinned is None:
        return route
    routed, lattice = build(staged, route), router.lattice
    taken, homes = {routed.sites[i] for i in routed.end}, set(router.pinned)
    graph, swaps = rx.PyGraph(), list(route.swaps[-1])
    graph.extend_from_edge_list(lattice.pairs)
    while taken != homes:
        options = itertools.product(sorted(taken - homes), sorted(homes - taken))
        stray, home = min(options, key=lambda pair: lattice.distances[pair])
        path = list(rx.dijkstra_shortest_paths(graph, stray, home)[home])
        # Each qubit on the way moves up to the next one's site, since a swap with |0> is cheaper.
        stops = [index for index, site in enumerate(path) if site in taken or site == home]
        for first, last in reversed(list(itertools.pairwise(stops))):
            swaps += itertools.pairwise(path[first : last + 1])
        taken ^= {stray, home}
    return replace(route, swaps=[*route.swaps[:-1], swaps])


def unmoved(staged: Staged, start: list[int]) -> Route:
    """The route of a circuit that needs no swap."""
    count = len(staged.layout)
    return Route(start, [[]] * (count + 1), [False] * count, count)


def build(staged: Staged, route: Route) -> Routed:
    """The circuit on the sites that the route uses, with each swap in as few CZ as it needs."""
    swapped = (site for swaps in route.swaps for pair in swaps for site in pair)
    sites = list(dict.fromkeys(itertools.chain(route.start, swapped)))
    number = {site: index for index, site in enumerate(sites)}
    place = list(range(staged.num_qubits))
    spare = tuple(((index,), 1) for index in range(len(place), len(sites)))
    stages: list[Candidate] = []
    fences, known, passed = [], [], 0
    for stage, after, inputs in zip(staged.stages, staged.fences, staged.inputs, strict=True):
        live = {place[qubit] for qubit in range(len(place)) if qubit not in inputs.in_zero}
        wires = _Wires(len(sites), place, live)
        zeros = Inputs.zeros(set(range(len(sites))) - live)
        known.append(zeros if stages else Inputs(inputs.groups + spare))
        for j, (pair, gates) in enumerate(zip(stage.layout, stage.inner, strict=True), passed):
            for a, b in route.swaps[j]:
                wires.swap(number[a], number[b])
            wires.gate(pair, gates, route.merged[j])
        passed += len(stage.layout)
        if stage.layout and passed == len(route.merged):
            for a, b in route.swaps[passed]:
                wires.swap(number[a], number[b])
        stages.append(wires.finished(stage.final))
        fences.append(tuple((step, tuple(place[q] for q in qubits)) for step, qubits in after))
    built = Staged(tuple(stages), tuple(fences), tuple(known))
    return Routed(built, sites, list(range(len(place))), place)


class _Wires:
    """Writes one stage. It keeps ``place`` up to date, and ``live``, the sites not in |0>."""

    def __init__(self, size: int, place: list[int], live: set[int]) -> None:
        self._place, self._live = place, live
        self._waiting = np.zeros((size, 2, 2), dtype=np.complex128) + np.eye(2)
        self._layout: list[Pair] = []
        self._inner: list[ComplexArray] = []

    def gate(self, pair: Pair, gates: ComplexArray, with_swap: bool) -> None:
        a, b = (self._place[qubit] for qubit in pair)
        self._waiting[[a, b]] = gates @ self._waiting[[a, b]]
        self._live.update((a, b))
        if not with_swap:
            self._cz(a, b)
            return
        # CZ is CX between Hadamard gates, and that CX cancels one of the three in a swap.
        self._turn(b)
        self._cx(b, a)
        self._cx(a, b)
        self._turn(a)
        self._exchange(a, b)

    def swap(self, a: int, b: int) -> None:
        a, b = (a, b) if a in self._live else (b, a)
        if a in self._live:
            self._cx(a, b)
            self._cx(b, a)
            if b in self._live:
                self._cx(a, b)
            else:
                self._live ^= {a, b}
        self._exchange(a, b)

    def finished(self, final: ComplexArray) -> Candidate:
        self._waiting[self._place] = final @ self._waiting[self._place]
        inner = np.array(self._inner, dtype=np.complex128).reshape(-1, 2, 2, 2)
        return Candidate(tuple(self._layout), inner, self._waiting)

    def _exchange(self, a: int, b: int) -> None:
        self._place[:] = [b if site == a else a if site == b else site for site in self._place]

    def _turn(self, site: int) -> None:
        self._waiting[site] = HADAMARD @ self._waiting[site]

    def _cx(self, control: int, target: int) -> None:
        self._turn(target)
        self._cz(control, target)
        self._turn(target)

    def _cz(self, a: int, b: int) -> None:
        self._layout.append((a, b))
        self._inner.append(self._waiting[[a, b]])
        self._waiting[[a, b]] = np.eye(2)

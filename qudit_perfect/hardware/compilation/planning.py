"""How the effort is shared out: several lanes route and shorten, and the better half goes on."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np
import rustworkx as rx
from threadpoolctl import threadpool_limits

from qudit_perfect.errors import InputError
from qudit_perfect.hardware.compilation.device import Device
from qudit_perfect.hardware.compilation.routing import Routed, Router, brought_home, build, unmoved
from qudit_perfect.hardware.compilation.search import Lane
from qudit_perfect.hardware.compilation.stages import Staged
from qudit_perfect.synthesis.fitting.candidate import Pair
from qudit_perfect.synthesis.fitting.chains import thread_pool

_SECONDS = 32.0  # nominal, for an effort of 1
_SHARES = {"unrouted": 0.05, "routing": 0.3, "routed": 0.65}


@dataclass(frozen=True)
class Request:
    """The arguments of ``compile_for``, with qubits numbered as in the stages."""

    device: Device
    chosen: list[int] | None
    end_coupled: list[Pair]
    is_state: bool
    depth_weight: float
    effort: float
    seed: int | None


def shortest(staged: Staged, request: Request) -> Routed:
    """The best routed circuit that the effort finds, on the best qubits found for it."""
    device = request.device
    router, starts, is_placed = _placed(staged, request)
    seconds = request.effort * _worth(staged, is_placed and request.depth_weight < 1)
    count = 2 ** int(np.clip(math.log2(1 + seconds / 3), 1, 6)) if seconds else 1
    rngs = np.random.default_rng(request.seed).spawn(count)
    lanes = [Lane(rng, request.depth_weight) for rng in rngs]
    share = {name: part * seconds / count for name, part in _SHARES.items()}

    def begin(lane: Lane) -> Routed:
        if router is None or is_placed:
            return build(staged, unmoved(staged, starts[0]))
        shorter = lane.shorten(staged, None, share["unrouted"])
        ordered, route = lane.route(shorter, router, starts, share["routing"])
        return build(ordered, brought_home(ordered, route, router))

    def go_on(lane: Lane, routed: Routed, allowed: float) -> Routed:
        pairs = None if device.pairs is None else device.among(routed.sites)
        return replace(routed, staged=lane.shorten(routed.staged, pairs, allowed))

    def cost(routed: Routed) -> float:
        apart = router.apart([routed.sites[i] for i in routed.end]) if router else 0
        return routed.staged.cost(request.depth_weight) + apart

    rounds = max(count.bit_length() - 1, 1)
    allowed = (seconds if is_placed else count * share["routed"]) / rounds
    with threadpool_limits(1), thread_pool() as pool:
        field = list(pool.map(begin, lanes))
        for _ in range(rounds):
            field = list(pool.map(go_on, lanes, field, [allowed / len(field)] * len(field)))
            field = sorted(field, key=cost)[: max(len(field) // 2, 1)]
    best, chosen = field[0], request.chosen
    if chosen is None:
        return _on_good_qubits(best, request)
    if router is not None and router.pinned is None:
        return replace(best, start=[best.sites.index(site) for site in starts[0]])
    return best


def _worth(staged: Staged, only_count: bool) -> float:
    """The seconds to spend at an effort of 1. A circuit with little to gain gets few."""
    count, graph = len(staged.layout), rx.PyGraph()
    graph.extend_from_edge_list(staged.layout)
    is_forest = count == len(graph) - rx.number_connected_components(graph)
    return min(_SECONDS, 0.003 * count if is_forest and only_count else count**3 / 160)


def _placed(staged: Staged, request: Request) -> tuple[Router | None, list[list[int]], bool]:
    """The router if one is needed, placements to start from, and whether the first one fits."""
    device, chosen, tokens = request.device, request.chosen, staged.num_qubits
    if not device.pairs and (device.pairs is None or not staged.layout):
        spare = [site for site in range(2 * tokens) if site not in (chosen or ())]
        return None, [[*(chosen or ()), *spare][:tokens]], True
    wanted = [*staged.layout, *request.end_coupled]
    if chosen is None:
        everywhere = range(tokens)
        try:
            lattice = device.lattice(tokens)
        except InputError:  # the parts of the circuit may still fit the parts of the device
            if (found := device.embedding(staged.layout, everywhere, tokens, device.pairs)) is None:
                raise
            return None, [found], True
        found = device.embedding(wanted, everywhere, tokens, lattice.pairs)
        is_placed = found is not None
        found = found or device.embedding(staged.layout, everywhere, tokens, lattice.pairs)
        router = Router(lattice, request.depth_weight, request.end_coupled)
        return router, [found] if found else [], is_placed

    chosen = device.grown(chosen, tokens)
    if {(min(pair), max(pair)) for pair in staged.layout} <= set(device.among(chosen)):
        return None, [chosen], True
    lattice = device.lattice_around(chosen)
    # From |0…0> it is all one which of the chosen qubits each starts on.
    is_free = request.is_state and len(lattice.sites) == tokens
    router = Router(lattice, request.depth_weight, request.end_coupled, None if is_free else chosen)
    return router, [chosen], False


def _on_good_qubits(routed: Routed, request: Request) -> Routed:
    """The same circuit, moved to where the device makes the fewest errors."""
    device, layout = request.device, list(routed.staged.layout)
    if not device.has_errors:
        return routed
    ends = [(routed.end[a], routed.end[b]) for a, b in request.end_coupled]
    for a, b in ends:
        path = device.path(routed.sites[a], routed.sites[b])
        if set(path) <= set(routed.sites):
            layout += itertools.pairwise(map(routed.sites.index, path))
    found = device.embedding(layout, routed.end, len(routed.sites), device.pairs)
    options = [routed.sites, found] if found else [routed.sites]
    return replace(
        routed, sites=min(options, key=lambda sites: device.loss(layout, routed.end, sites))
    )

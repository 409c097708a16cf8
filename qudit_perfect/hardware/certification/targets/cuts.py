"""How entangled the target is across each cut, which says what a fidelity proves."""

import functools
import itertools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import rustworkx as rx

from qudit_perfect.hardware.certification.targets.stabilisers import Stabilisers
from qudit_perfect.support.arrays import ComplexArray, RealArray

#: Up to this many qudits, the result lists every cut of a stabiliser state.
MAX_LISTED_QUDITS = 10

#: Up to this many, its weakest cut is searched for if a quick bound leaves it open.
MAX_SEARCHED_QUDITS = 20

Cut = tuple[int, ...]


class Entanglement(NamedTuple):
    """The target's Schmidt coefficients. Those of a stabiliser state are equal, so a rank will do.

    Attributes:
        cuts: Each by its smaller side.
        weights: The squared coefficients for each cut, largest first, if all cuts are listed so.
        ranks: Otherwise, the Schmidt rank for each cut that is listed.
        least_rank: With ``ranks``, a number that the rank of no cut is below, listed or not.
    """

    cuts: list[Cut]
    weights: list[RealArray]
    ranks: list[int]
    least_rank: int | None

    @property
    def threshold(self) -> float:
        """No mixture of states that are each a product across some cut has a higher fidelity."""
        if self.least_rank is not None:
            return 1 / self.least_rank
        return max(float(weights[0]) for weights in self.weights)


def all_cuts(count: int) -> list[Cut]:
    """Every way to part the qudits in two, by its smaller side, or by the side with qudit 0."""
    return [
        side
        for size in range(1, count // 2 + 1)
        for side in itertools.combinations(range(count), size)
        if 2 * size < count or side[0] == 0
    ]


def dense_entanglement(state: ComplexArray) -> Entanglement:
    """From the amplitudes, with one axis for each qudit."""
    cuts, weights = all_cuts(state.ndim), []
    for side in cuts:
        rows = math.prod(state.shape[qudit] for qudit in side)
        matrix = np.moveaxis(state, side, range(len(side))).reshape(rows, -1)
        busy = np.abs(matrix) > 1e-14  # a sparse state is quick without its empty rows
        weights.append(np.linalg.svdvals(matrix[np.ix_(busy.any(axis=1), busy.any(axis=0))]) ** 2)
    return Entanglement(cuts, weights, [], None)


def stabiliser_entanglement(group: Stabilisers) -> Entanglement:
    """From the group, by linear algebra."""
    count = len(group.factors)

    @functools.cache
    def rank(side: Cut) -> int:
        return group.size_on(side) // math.prod(math.prod(group.factors[qudit]) for qudit in side)

    if count <= MAX_LISTED_QUDITS:
        cuts = all_cuts(count)
        return Entanglement(cuts, [], list(map(rank, cuts)), min(map(rank, cuts)))
    cuts = [*((qudit,) for qudit in range(count)), tuple(range(count // 2))]
    least = rank_bound(group)
    if least < min(map(rank, cuts)) and count <= MAX_SEARCHED_QUDITS:
        least = least_rank(count, rank)
    return Entanglement(cuts, [], list(map(rank, cuts)), least)


def rank_bound(group: Stabilisers) -> int:
    """A number that the Schmidt rank of no cut is below. It is 1 only if some cut has rank 1.

    The reduced generators of a product state are those of its parts, so they show the finest parts
    of the state. A cut through a part of prime p multiplies the rank by p at least.
    """
    count, bound, primes = len(group.factors), 1, []
    joined = rx.PyGraph()
    joined.add_nodes_from(range(count))
    for prime, _, columns, rows in group.reduced(np.arange(len(group.moduli))):
        links = rx.PyGraph()
        links.add_nodes_from(range(len(group.moduli)))
        for row in rows:
            links.add_edges_from_no_data(list(itertools.pairwise(columns[row > 0].tolist())))
        for part in rx.connected_components(links):
            qudits = sorted(set(group.owners[list(part)].tolist()))
            joined.add_edges_from_no_data(list(itertools.pairwise(qudits)))
            bound *= prime if len(qudits) == count else 1
        primes.append(prime)
    return max(bound, min(primes)) if rx.is_connected(joined) else 1


def least_rank(count: int, rank: Callable[[Cut], int]) -> int:
    """The least rank of all cuts, from about count³/3 of them.

    The logarithm of the rank is an entropy, so it is symmetric and submodular. This is Queyranne's
    way to minimise such a function (1998).
    """
    groups: list[Cut] = [(qudit,) for qudit in range(count)]
    least = rank((0,))
    while len(groups) > 1:
        order, waiting = groups[:1], groups[1:]
        while waiting:
            taken = sum(order, ())
            gains = [_ratio(rank, taken, group) for group in waiting]
            order.append(waiting.pop(gains.index(min(gains))))
        least = min(least, rank(order[-1]))
        groups = [*order[:-2], tuple(sorted(order[-2] + order[-1]))]
    return least


def _ratio(rank: Callable[[Cut], int], taken: Cut, group: Cut) -> Fraction:
    return Fraction(rank(tuple(sorted(taken + group))), rank(group))

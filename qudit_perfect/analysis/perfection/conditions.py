"""The cuts of a state that is held as a formula, decided from its graphs and tables.

Nothing here asks how the state was made. A set of parties is maximally mixed in a product exactly
when it is in each factor, and in a graph state exactly when it is modulo each prime of the modulus.
"""

import functools
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from flint import nmod_mat

from qudit_perfect.analysis.perfection.branches import branch_work, mixedness_test
from qudit_perfect.analysis.perfection.cuts import Side
from qudit_perfect.analysis.perfection.progress import Advance
from qudit_perfect.analysis.perfection.ranks import (
    count_sides,
    first_dependent,
    party_columns,
    rank_work,
)
from qudit_perfect.errors import InputError
from qudit_perfect.theory.fields import prime_powers
from qudit_perfect.theory.parties.coupled import CoupledState
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.states import ExactState


@dataclass(frozen=True)
class GraphCondition:
    """That the blocks of a graph have full rank modulo one prime."""

    graph: GraphState
    prime: int

    def work(self, size: int) -> int:
        """About how many operations it takes to find that all sides of this size pass."""
        return rank_work(self.graph.parties, self.graph.vertices_per_party, size)

    def first_failure(self, size: int, advance: Advance) -> Side | None:
        """The first side of this size that fails."""
        columns = party_columns(self.graph.stabilizers(), self.graph.parties)
        return first_dependent(columns, self.graph.parties, self.prime, size, advance)

    def fault(self, side: Side) -> str | None:
        """Why this side fails, or None."""
        vertices = np.arange(len(self.graph.adjacency))
        inside = np.isin(vertices // self.graph.vertices_per_party, side)
        block = self.graph.adjacency[inside][:, ~inside]
        rank = nmod_mat(block.tolist(), self.prime).rank()
        if rank == len(block):
            return None
        return f"the block of the graph has rank {rank} modulo {self.prime}, not {len(block)}"


@dataclass(frozen=True)
class BranchCondition:
    """That the cross terms between coupled branches cancel."""

    state: CoupledState

    @functools.cached_property
    def _is_mixed(self) -> Callable[[Side], bool]:
        return mixedness_test(self.state)

    def work(self, size: int) -> int:
        return count_sides(self.state.parties, size) * branch_work(self.state, size)

    def first_failure(self, size: int, advance: Advance) -> Side | None:
        for side in sides(self.state.parties, size):
            if not self._is_mixed(side):
                return side
            advance(1)
        return None

    def fault(self, side: Side) -> str | None:
        return None if self._is_mixed(side) else "the coupled branches do not cancel there"


Condition = GraphCondition | BranchCondition


def conditions_of(state: ExactState) -> list[Condition]:
    """What a side must all pass to be maximally mixed. Equal factors count once."""
    found: list[Condition] = []
    for factor in dict.fromkeys(state.factors):
        if isinstance(factor, GraphState):
            found += [GraphCondition(factor, prime) for prime, _ in prime_powers(factor.modulus)]
        elif isinstance(factor, CoupledState):
            found.append(BranchCondition(factor))
        else:
            raise InputError(f"prove has no exact method for the factor {factor!r}")
    return found


def sides(parties: int, size: int) -> Iterator[Side]:
    """The sets of this many parties, in order. Of two halves, the one with party 0."""
    every = itertools.combinations(range(parties), size)
    return itertools.islice(every, count_sides(parties, size))

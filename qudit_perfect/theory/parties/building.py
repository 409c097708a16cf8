"""A perfect tensor for a given number of parties and dimension."""

from qudit_perfect.errors import InputError
from qudit_perfect.support.validation import as_integer
from qudit_perfect.theory.fields import prime_powers
from qudit_perfect.theory.parties import graphs
from qudit_perfect.theory.parties.graph_state import GraphState
from qudit_perfect.theory.parties.states import ExactState, FourPartyState, ProductState


def perfect_tensor(parties: int, dimension: int) -> ExactState:
    """A perfect tensor with this many legs: an AME(parties, dimension) state.

    >>> qp.perfect_tensor(6, 3).dims
    (3, 3, 3, 3, 3, 3)
    """
    n = as_integer(parties, "parties", minimum=2)
    d = as_integer(dimension, "dimension", minimum=2)
    if n == 4:
        return FourPartyState(d)
    factors: list[ExactState] = []
    for p, power in prime_powers(d)[::-1]:
        if n <= 3:
            factors += [GraphState(graphs.star(n), p)] * power
        elif n == 5 or (p + 1 < n <= 6 + p % 2):
            name = f"the complement of the {n}-cycle over Z_{p}"
            factors += [GraphState(graphs.cycle_complement(n), p, construction=name)] * power
        elif n <= p + 1:
            factors += [GraphState(graphs.reed_solomon(n, p, 1), p)] * power
        elif n <= p**power + 1:
            factors.append(GraphState(graphs.reed_solomon(n, p, power), p, power))
        else:
            raise InputError(f"we cannot build AME({n},{d})")
    return factors[0] if len(factors) == 1 else ProductState(factors)

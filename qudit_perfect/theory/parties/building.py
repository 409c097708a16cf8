"""A perfect tensor for a given number of parties and dimension."""

from qudit_perfect.errors import InputError
from qudit_perfect.theory.parties.existence import ame_exists
from qudit_perfect.theory.parties.recipes import recipes_for
from qudit_perfect.theory.parties.states import ExactState, ProductState


def perfect_tensor(parties: int, dimension: int) -> ExactState:
    """A perfect tensor with this many legs: an AME(parties, dimension) state.

    It is held as a formula, and ``state()`` gives its amplitudes. It covers every state that is
    known to exist with up to 14 parties and dimension 13, every ``parties`` ≤ q + 1 for a prime
    power q, and products. With four parties it is ``two_unitary(d)/d``.

    Raises:
        InputError: There is none, or none is known, or we cannot build the one that is known.
            ``ame_exists`` tells these apart.

    >>> qp.perfect_tensor(6, 5)
    <GraphState: 6 parties of dimension 5, a Reed-Solomon code over Z_5>
    >>> [factor.dimension for factor in qp.perfect_tensor(10, 12).factors]
    [3, 4]
    """
    answer = ame_exists(parties, dimension)
    if not answer.constructible:
        raise InputError(str(answer))
    recipes = recipes_for(answer.parties, answer.dimension) or []
    factors = [recipe.build(recipe.construction) for recipe in recipes if recipe.build]
    return factors[0] if len(factors) == 1 else ProductState(factors)

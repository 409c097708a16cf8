"""Whether a perfect tensor exists: yes, no or open, with the reason and its source."""

import dataclasses
from decimal import Decimal
from fractions import Fraction
from typing import Any, Literal

from qudit_perfect.errors import TooLargeError
from qudit_perfect.support.validation import as_dimension, as_integer
from qudit_perfect.theory.parties.recipes import (
    HUBER_WYDERKA,
    TABLE_DIMENSION,
    TABLE_PARTIES,
    recipes_for,
)
from qudit_perfect.theory.parties.shadow import MAX_SHADOW_PARTIES, negative_shadow, scott_bound
from qudit_perfect.theory.parties.states import describe_product

#: "Open" means that we know of no answer published by this date.
AS_OF = "31 October 2026"

_LIMIT = 2**64  # the dimension has to be factored
_MAX_TABLE_SIDE = 100

_SHADOW = "Huber, Eltschka, Siewert and Gühne, arXiv:1708.06298"
_SCOTT = "Scott, arXiv:quant-ph/0310137"
_SEVEN_QUBITS = "Huber, Gühne and Siewert, arXiv:1608.06228"


@dataclasses.dataclass(frozen=True)
class Existence:
    """What is known of AME(parties, dimension). It is truthy only if the status is ``"yes"``.

    Attributes:
        status: ``"yes"``, ``"no"``, or ``"open"`` where we know of no answer.
        reason: The construction, or the condition that fails, or the date of our knowledge.
        source: Who showed it.
        constructible: Whether ``perfect_tensor`` builds one.

    >>> answer = qp.ame_exists(12, 5)
    >>> answer.status, answer.constructible, answer.source
    ('yes', True, 'Bevins and Bidav, arXiv:2608.05781')
    """

    parties: int
    dimension: int
    status: Literal["yes", "no", "open"]
    reason: str
    source: str
    constructible: bool = False

    def __bool__(self) -> bool:
        return self.status == "yes"

    def __str__(self) -> str:
        if self.status == "yes":
            verdict = "exists" if self.constructible else "exists, but we cannot build it"
        else:
            verdict = "does not exist" if self.status == "no" else "is an open problem"
        return f"AME({self.parties},{self.dimension}) {verdict}: {self.reason} ({self.source})"

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain values, for JSON."""
        return dataclasses.asdict(self)


def ame_exists(parties: int, dimension: int) -> Existence:
    """Whether a perfect tensor with this many legs exists: an AME(parties, dimension) state.

    "Yes" comes from a construction, and "no" from Scott's bound, from the shadow inequalities,
    which are computed exactly, or from the theorem on seven qubits.

    >>> print(qp.ame_exists(8, 3).reason)
    the shadow inequality S_0 ≥ 0 fails, with S_0 = -32/81
    >>> [qp.ame_exists(8, dimension).status for dimension in (3, 4, 5)]
    ['no', 'open', 'yes']
    """
    n, d = as_integer(parties, "parties", minimum=2), as_dimension(dimension)
    if max(n, d) >= _LIMIT:
        raise TooLargeError("the number of parties and the dimension must be below 2^64")
    if recipes := recipes_for(n, d):
        reason = describe_product([recipe.construction for recipe in recipes])
        source = "; ".join(dict.fromkeys(recipe.source for recipe in recipes))
        return Existence(n, d, "yes", reason, source, all(recipe.build for recipe in recipes))
    if obstacle := _obstacle(n, d):
        return Existence(n, d, "no", *obstacle)
    if n % 2 == 0 and (obstacle := _obstacle(n - 1, d)):
        reason = f"measuring one party would leave AME({n - 1},{d}), for which {obstacle[0]}"
        return Existence(n, d, "no", reason, obstacle[1])
    bounds = (
        "Scott's bound and the shadow inequalities allow it"
        if n <= MAX_SHADOW_PARTIES
        else f"Scott's bound allows it, the shadow inequalities are not computed for more than "
        f"{MAX_SHADOW_PARTIES} parties"
    )
    reason = f"{bounds}, and we know of no construction as of {AS_OF}"
    return Existence(n, d, "open", reason, f"{HUBER_WYDERKA}, and later preprints")


def existence_table(
    max_parties: int = TABLE_PARTIES, max_dimension: int = TABLE_DIMENSION
) -> list[list[Existence]]:
    """``ame_exists`` with a row for each number of parties and a column for each dimension, from 2.

    >>> [cell.status for cell in qp.existence_table(4, 4)[-1]]
    ['no', 'yes', 'yes']
    """
    rows = as_integer(max_parties, "max_parties", minimum=2)
    columns = as_dimension(max_dimension, "max_dimension")
    if max(rows, columns) > _MAX_TABLE_SIDE:
        raise TooLargeError(
            f"a table ends at {_MAX_TABLE_SIDE} parties and dimension {_MAX_TABLE_SIDE} at the "
            f"most, not at {rows} and {columns}"
        )
    return [[ame_exists(n, d) for d in range(2, columns + 1)] for n in range(2, rows + 1)]


def _obstacle(n: int, d: int) -> tuple[str, str] | None:
    """Why there is no AME(n,d), and the source."""
    if n > (most := scott_bound(n, d)):
        parity = "odd" if n % 2 else "even"
        return f"Scott's bound limits an {parity} number of parties to {most}", _SCOTT
    if (n, d) == (7, 2):
        return "the reduced states of seven qubits would contradict each other", _SEVEN_QUBITS
    if n <= MAX_SHADOW_PARTIES and (negative := negative_shadow(n, d)):
        j, value = negative
        return f"the shadow inequality S_{j} ≥ 0 fails, with S_{j} {_equals(value)}", _SHADOW
    return None


def _equals(value: Fraction) -> str:
    if max(-value.numerator, value.denominator) < 10**12:
        return f"= {value}"
    return f"≈ {Decimal(value.numerator) / value.denominator:.3g}"

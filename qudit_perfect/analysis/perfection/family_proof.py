"""An exact proof that every member of the order-6 family is doubly perfect.

The phases g₀, g₁, g₂ and their conjugates h₀, h₁, h₂ are taken as unknowns, and w stands for ω₃.
Each correlation is then a polynomial with integer coefficients. It is divided by polynomials that
vanish on the family. If nothing remains, the correlation is zero for every member.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.validation import as_integer_array
from qudit_perfect.theory.family import family_tables

_UNKNOWNS = ("g2", "h2", "g0", "h0", "g1", "h1", "w")


@dataclass(frozen=True)
class FamilyProof:
    """The outcome of ``prove_family``. It is truthy if every correlation vanishes identically.

    Attributes:
        identities: How many correlations were shown to vanish.
        shift: The first shift whose correlation leaves a remainder, or None.
        twisted: Whether that is the twisted correlation.
        remainder: That remainder, in the phases g, their conjugates h, and w = ω₃.
    """

    identities: int
    shift: tuple[int, int] | None = None
    twisted: bool = False
    remainder: str = "0"

    def __bool__(self) -> bool:
        return self.shift is None

    def __str__(self) -> str:
        if self:
            return (
                f"doubly perfect for every θ: all {self.identities} correlations vanish as "
                "polynomials in the three phases"
            )
        kind = "twisted" if self.twisted else "plain"
        return f"not proved: the {kind} correlation at {self.shift} leaves {self.remainder}"


def prove_family(phase_sum: ArrayLike = (1, 2)) -> FamilyProof:
    """Prove with integers alone that ``artisanal_family(theta)`` is doubly perfect for every θ.

    Args:
        phase_sum: The integers a and b in g₀ + g₁ + g₂ = a + bω₃. The family has i√3 = 1 + 2ω₃,
            and with any other sum the proof fails.

    >>> print(qp.prove_family())
    doubly perfect for every θ: all 70 correlations vanish as polynomials in the three phases
    >>> bool(qp.prove_family((-1, -2)))
    False
    """
    pair = as_integer_array(phase_sum, "phase_sum")
    if pair.shape != (2,):
        raise InputError(f"phase_sum must be two integers a and b, for a + bω₃, not {phase_sum!r}")
    relations, identities = _relations(*pair.tolist()), 0
    for shift, twisted, polynomial in correlation_polynomials():
        for relation in relations:
            polynomial %= relation
        if polynomial != 0:
            return FamilyProof(identities, shift, twisted, str(polynomial))
        identities += 1
    return FamilyProof(identities)


def correlation_polynomials() -> Iterator[tuple[tuple[int, int], bool, Any]]:
    """Σ_b conj(λ(b)) λ(a + b) for each shift a ≠ 0, without and with the twist ω₆^[a, b]."""
    g, h, w = _unknowns()
    exponents, which = (table.tolist() for table in family_tables())
    points = list(np.ndindex(6, 6))
    values = {(p, q): w ** exponents[p][q] * [*g, 1][which[p][q]] for p, q in points}
    conjugates = {(p, q): w ** (-exponents[p][q] % 3) * [*h, 1][which[p][q]] for p, q in points}
    sixth_roots = [(-w * w) ** power for power in range(6)]
    for a, b in points[1:]:
        for twisted in (False, True):
            terms = (
                conjugates[p, q]
                * values[(p + a) % 6, (q + b) % 6]
                * sixth_roots[twisted * (a * q - b * p) % 6]
                for p, q in points
            )
            yield (a, b), twisted, sum(terms) % (w * w + w + 1)


def _relations(a: int, b: int) -> list[Any]:
    """Polynomials that vanish on the family, in the order in which to divide by them."""
    g, h, w = _unknowns()
    sums = [sum(g) - a - b * w, sum(h) - a - b * w * w]
    moduli = [g[index] * h[index] - 1 for index in range(3)]
    last = moduli.pop()
    for relation in sums + moduli:  # g₂ and h₂ are gone by the time that this one is used
        last %= relation
    return [*sums, *moduli, last, w * w + w + 1]


def _unknowns() -> tuple[list[Any], list[Any], Any]:
    import flint

    g2, h2, g0, h0, g1, h1, w = flint.fmpz_mpoly_ctx.get(_UNKNOWNS, "lex").gens()
    return [g0, g1, g2], [h0, h1, h2], w

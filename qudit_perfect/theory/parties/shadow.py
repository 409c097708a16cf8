"""Necessary conditions on a perfect tensor, in exact arithmetic."""

import math
from fractions import Fraction

from flint import fmpz_poly

#: The most parties for which the shadow inequalities are computed: under a second.
MAX_SHADOW_PARTIES = 1000


def scott_bound(parties: int, dimension: int) -> int:
    """The most parties of this parity, even or odd, that a perfect tensor can have."""
    return 2 * dimension * (dimension + 1) - 1 if parties % 2 else 2 * (dimension**2 - 1)


def shadow_numerators(parties: int, dimension: int) -> list[int]:
    """The shadow coefficients S_0, …, S_n of an AME(n,d) state, times d^⌊n/2⌋.

    Every state has S_j = Σ_{|T| = j} Σ_A (−1)^|A∖T| tr ρ_A² ≥ 0. A perfect one has the purities
    d^−min(|A|, n − |A|). With P(u) = Σ_A u^|A| tr ρ_A², the number S_j is the coefficient of
    z^(n−j) in (1 + z)ⁿ P((1 − z)/(1 + z)).
    """
    n = parties
    purities = [math.comb(n, k) * dimension ** (n // 2 - min(k, n - k)) for k in range(n + 1)]
    # (1 − z)/(1 + z) = 2/w − 1 with w = 1 + z, so two substitutions and a reversal do it.
    in_reciprocal = fmpz_poly(purities)(fmpz_poly([-1, 2]))
    in_z = fmpz_poly(in_reciprocal.coeffs()[::-1])(fmpz_poly([1, 1]))
    return [int(in_z[n - j]) for j in range(n + 1)]


def negative_shadow(parties: int, dimension: int) -> tuple[int, Fraction] | None:
    """The first j with S_j < 0, and that S_j. None if all the inequalities hold."""
    for j, numerator in enumerate(shadow_numerators(parties, dimension)):
        if numerator < 0:
            return j, Fraction(numerator, dimension ** (parties // 2))
    return None

"""The curve of doubly perfect functions of order 6 that passes through the sparse solution.

Any three phases with g₀ + g₁ + g₂ = i√3 give one: λ = ω₃^(k² + l²) · g_(l+m), with 1 in place of g
where x = y = 1. The coordinates are those of ``artisanal``.
"""

import cmath
import math

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.theory.artisanal import artisanal
from qudit_perfect.theory.phase_function import PhaseFunction, as_angle
from qudit_perfect.theory.roots import ROUNDING, omega

#: What the three phases add up to.
PHASE_SUM = 1j * math.sqrt(3)
#: In the table of ``family_tables``, the mark of a point that takes none of the three phases.
SINGLET = 3


def artisanal_family(theta: float) -> PhaseFunction:
    """The doubly perfect function of order 6 at the angle θ, from 0 to π, on a curve of them.

    It is λ = ω₃^(k² + l²) · g_(l+m), in the coordinates of ``artisanal``, with 1 in place of g
    where x = y = 1. The three phases add up to i√3, and g₀ = exp(iθ). θ = 0 is the sparse solution.

    >>> qp.is_doubly_perfect(qp.artisanal_family(1.0))
    True
    >>> qp.artisanal_family(0) == qp.artisanal("sparse")
    True
    """
    phases = phases_at(theta)
    return artisanal("sparse") if theta == 0 else function_with_phases(phases)


def phases_at(theta: float) -> ComplexArray:
    """The phases g₀, g₁ and g₂ of ``artisanal_family(theta)``."""
    theta = as_theta(theta)
    first = cmath.exp(1j * theta)
    rest = PHASE_SUM - first
    # The angle arccos(|rest| / 2), from its sine: the arccosine loses half the digits at the ends.
    sine = math.sqrt(math.sqrt(3) / 2 * math.sin(min(theta, math.pi - theta)))
    turn = complex(abs(rest) / 2, sine)
    return np.array([first, rest / abs(rest) * turn, rest / abs(rest) * turn.conjugate()])


def function_with_phases(phases: ArrayLike) -> PhaseFunction:
    """The function of the family's shape with these g₀, g₁ and g₂, whatever their sum."""
    exponents, which = family_tables()
    return PhaseFunction(omega(3, exponents) * np.append(phases, 1)[which])


def family_phases(function: object) -> ComplexArray | None:
    """The phases g₀, g₁ and g₂ of a member of the family, or None for anything else.

    The members are ``artisanal_family(theta)``, and the same with g₁ and g₂ exchanged.
    """
    if not isinstance(function, PhaseFunction) or function.dims != (6,):
        return None
    exponents, which = family_tables()
    ratios = function.values / omega(3, exponents)
    phases = np.array([ratios[which == index][0] for index in range(3)])
    error = max(abs(phases.sum() - PHASE_SUM), np.abs(np.abs(phases) - 1).max())
    return phases if error <= 3 * ROUNDING and function == function_with_phases(phases) else None


def family_tables() -> tuple[IntArray, IntArray]:
    """For each point (p, q): the exponent k² + l² of ω₃, and the index l + m or ``SINGLET``."""
    p, q = np.indices((6, 6))
    return (p * p + q * q) % 3, np.where(p * q % 2, SINGLET, (q + p % 2 - q % 2) % 3)


def as_theta(value: object) -> float:
    """An angle from 0 to π."""
    try:
        theta = as_angle(value)
    except InputError:
        raise InputError(f"theta must be a real number of radians, not {value!r}") from None
    if not 0 <= theta <= math.pi:
        raise InputError(
            f"theta must lie between 0 and π = {math.pi!r}, in radians, not {theta!r}: for no "
            "other angle can exp(iθ) and two more phases add up to i√3"
        )
    return theta

"""What becomes of a solution: it is rounded to roots of unity, proved, and given its invariants."""

from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.perfection.proof import prove
from qudit_perfect.search.space import phase_space
from qudit_perfect.theory.correlations import is_doubly_perfect
from qudit_perfect.theory.phase_function import PhaseFunction

#: Rounding tries the roots of unity of order d, 2d, …, 24d.
_MULTIPLES = 24
_MOMENTS, _DECIMALS = (4, 6, 8), 5


@dataclass(frozen=True)
class SearchHit:
    """A doubly perfect function that a search found.

    Attributes:
        number: The try that found it, counted from 0.
        function: The function, with λ(0) = 1.
        root: The N for which its values are N-th roots of unity. It is then proved in exact
            arithmetic. None if it could not be rounded, and holds only to within 1e-9.
        invariants: The sums of |A|⁴, |A|⁶ and |A|⁸ over the ambiguity function
            A(a, c) = Σ conj λ(b) λ(a + b) ω^[b, c] / d². No symmetry but a Galois map changes them.
    """

    number: int
    function: PhaseFunction
    root: int | None
    invariants: tuple[float, ...]

    @property
    def proved(self) -> bool:
        """Whether exact arithmetic confirms it."""
        return self.root is not None


def rounded(function: PhaseFunction) -> PhaseFunction:
    """The function with its values moved to the nearest roots of unity, if that is a solution.

    Within a continuous family, this may move it some way, to a member that can be proved.
    """
    d, turns = function.order, np.angle(function.values) / (2 * np.pi)
    for root in range(d, (_MULTIPLES + 1) * d, d):
        candidate = PhaseFunction.from_exponents(np.round(turns * root), root)
        if is_doubly_perfect(candidate):
            return candidate
    return function


def as_hit(number: int, function: PhaseFunction) -> SearchHit | None:
    """The hit, or None if the function is not doubly perfect."""
    if not is_doubly_perfect(function):
        return None
    exact = function.exponents()
    if exact and not prove(function):
        return None
    return SearchHit(number, function, exact[1] if exact else None, invariants(function))


def invariants(function: PhaseFunction) -> tuple[float, ...]:
    """Moments of the ambiguity function, whose moduli the symmetries only permute."""
    d, values = function.order, function.values.ravel()
    products = values[phase_space(d).sums] * values.conj()
    moduli = np.abs(np.fft.fft2(products.reshape(-1, d, d))) / d**2
    return tuple(round(float((moduli**power).sum()), _DECIMALS) for power in _MOMENTS)

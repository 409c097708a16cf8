"""Random symmetries of the equations, drawn and applied in bulk."""

from dataclasses import dataclass

import numpy as np

from qudit_perfect.search.space import PhaseSpace
from qudit_perfect.support.arrays import ComplexArray, IntArray

_FOURIER_CHANCE = 0.3
_ANY_SHIFT_CHANCE = 0.4


@dataclass(frozen=True, eq=False)
class Symmetries:
    """Maps λ(a) → ω^[c, a] μ(Sa + b), where μ is λ or ℱλ, and S has determinant ±1.

    Attributes:
        sources: Entry [g, a] is the point Sa + b of symmetry g.
        factors: Entry [g, a] is its character ω^[c, a].
        first: The matrix ℱ, if all of them start with it.
    """

    sources: IntArray
    factors: ComplexArray
    first: ComplexArray | None

    def images(self, functions: ComplexArray, which: int | slice = slice(None)) -> ComplexArray:
        """Apply the chosen symmetries to each column of ``functions``."""
        if self.first is not None:
            functions = self.first @ functions
        return functions[self.sources[which]] * self.factors[which][..., None]


def draw_symmetries(space: PhaseSpace, rng: np.random.Generator, count: int) -> Symmetries:
    """Random symmetries, most often with a shift and a character of order at most two.

    A group of order prime to p is conjugate to one with no shift or character of order p, so
    little is lost by that, and such symmetries are far likelier to form a small group.
    """
    d = space.order
    step = d if d % 2 else d // 2
    if rng.random() < _ANY_SHIFT_CHANCE:
        step = rng.choice([k for k in range(1, d + 1) if d % k == 0])
    p, q = step * rng.integers(d // step, size=(2, 2, count))
    shifts, characters = d * p + q
    top, bottom = space.products[rng.choice(space.matrices, count).T]
    return Symmetries(
        sources=space.sums[shifts[:, None], d * top + bottom],
        factors=space.twist[characters],
        first=space.fourier if rng.random() < _FOURIER_CHANCE else None,
    )

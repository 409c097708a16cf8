"""Drawing a random group of symmetries, and the space of the functions that it leaves fixed.

The group grows one generator at a time. Each new generator maps the present space to itself, and
one of its eigenspaces is the next space. That reaches every solvable group. A generator that
conjugates comes last, since it leaves only a real vector space.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qudit_perfect.search.equations import Quadrics, passes_quick_tests, restricted_equations
from qudit_perfect.search.space import PhaseSpace
from qudit_perfect.search.symmetries import draw_symmetries
from qudit_perfect.support.arrays import ComplexArray

#: The size that a try aims for is log-uniform between these numbers of real unknowns.
FEW_UNKNOWNS, MOST_UNKNOWNS = 8, 140

_ROUNDING = 1e-6
_CANDIDATES, _ROUNDS, _BRANCHES = 96, 5, 4


@dataclass(frozen=True, eq=False)
class FixedSpace:
    """The functions ``basis @ x`` for real x, and the equations that x must meet."""

    basis: ComplexArray
    equations: Quadrics


def draw_fixed_space(space: PhaseSpace, rng: np.random.Generator) -> FixedSpace:
    """The fixed space of a random group, among those that linear algebra cannot rule out."""
    everything = np.eye(space.size, dtype=np.complex128)
    while True:
        conjugating = rng.random() < 0.5
        unknowns = math.exp(rng.uniform(math.log(FEW_UNKNOWNS), math.log(MOST_UNKNOWNS)))
        size = unknowns if conjugating else unknowns / 2
        # The first generator costs the most, so it gets several continuations.
        trunk = _narrow(space, everything, rng) if space.size > size else everything
        if trunk is None:
            continue
        for _ in range(_BRANCHES if trunk.shape[1] > size or conjugating else 1):
            basis = trunk
            while basis.shape[1] > size and (smaller := _narrow(space, basis, rng)) is not None:
                basis = smaller
            if basis.shape[1] > (MOST_UNKNOWNS if conjugating else MOST_UNKNOWNS / 2):
                continue
            real = _real_form(space, basis, rng) if conjugating else _over_reals(basis)
            if real is not None and (equations := restricted_equations(space, real, rng)):
                return FixedSpace(real, equations)


def _narrow(
    space: PhaseSpace, basis: ComplexArray, rng: np.random.Generator
) -> ComplexArray | None:
    """An eigenspace, within the span of ``basis``, of a power of a random symmetry."""
    for action in _actions(space, basis, basis, rng):
        # Turned by one radian, distinct roots of unity have distinct real parts.
        turned = action * np.exp(1j)
        vectors = np.linalg.eigh(turned + turned.conj().T).eigenvectors
        values = (vectors.conj() * (action @ vectors)).sum(axis=0)
        values /= rng.choice(values)
        powers = np.arange(1, 8 * space.order + 1)
        fixed = np.abs(np.exp(1j * np.outer(powers, np.angle(values))) - 1) < _ROUNDING
        period = powers[fixed.all(axis=1).argmax()]
        for chosen in rng.permutation(fixed[(period % powers == 0) & (powers < period)]):
            smaller = basis @ vectors[:, chosen]
            if passes_quick_tests(space, _over_reals(smaller), rng):
                return smaller
    return None


def _real_form(
    space: PhaseSpace, basis: ComplexArray, rng: np.random.Generator
) -> ComplexArray | None:
    """A basis over the reals of what a random symmetry, after conjugation, leaves fixed."""
    for action in _actions(space, basis.conj(), basis, rng):
        real = np.block([[action.real, action.imag], [action.imag, -action.real]])
        values, vectors = np.linalg.eigh(real + real.T)
        fixed = _over_reals(basis) @ vectors[:, values > 2 - _ROUNDING]
        if passes_quick_tests(space, fixed, rng):
            return fixed
    return None


def _actions(
    space: PhaseSpace, source: ComplexArray, target: ComplexArray, rng: np.random.Generator
) -> Iterator[ComplexArray]:
    """The matrices of some random symmetries that take one span to the other."""
    inside = source @ rng.standard_normal((source.shape[1], 1))
    outside = rng.standard_normal(space.size) + 0j
    outside -= target @ (target.conj().T @ outside)
    count = 1 if target.shape[1] == space.size else _CANDIDATES
    for _ in range(_ROUNDS):
        symmetries = draw_symmetries(space, rng, count)
        strays = np.abs(symmetries.images(inside)[..., 0] @ outside.conj())
        for which in np.flatnonzero(strays < _ROUNDING**1.5)[:2]:
            yield target.conj().T @ symmetries.images(source, int(which))


def _over_reals(basis: ComplexArray) -> ComplexArray:
    return np.hstack([basis, 1j * basis])

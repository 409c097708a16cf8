"""Theorem 1 by exhaustion: every pair of quadratic forms, in exact arithmetic."""

import itertools
from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.perfection.cyclotomic import sums_vanish
from qudit_perfect.support.arrays import IntArray
from qudit_perfect.theory.artisanal import ansatz_exponents
from qudit_perfect.theory.levels import all_levels

Form = tuple[tuple[int, ...], ...]
Pair = tuple[Form, Form]


@dataclass(frozen=True, repr=False)
class Classification:
    """The doubly perfect functions in the ansatz.

    Attributes:
        tried: How many pairs (P, Q) were tried.
        orbits: The pairs that are doubly perfect, by orbit of GL(2, Z₃). ``ansatz(*pair)`` is the
            function of a pair.
    """

    tried: int
    orbits: tuple[tuple[Pair, ...], ...]

    def __repr__(self) -> str:
        sizes = [len(orbit) for orbit in self.orbits]
        return f"<Classification: {sum(sizes)} of {self.tried} pairs, in orbits of sizes {sizes}>"


def classify_ansatz() -> Classification:
    """Try all 3⁹ pairs of forms (P, Q), and sort the doubly perfect ones into orbits.

    >>> qp.classify_ansatz()
    <Classification: 48 of 19683 pairs, in orbits of sizes [24, 24]>
    """
    p_forms, q_forms = _symmetric_matrices(2), _symmetric_matrices(3)
    tables = 2 * ansatz_exponents(p_forms[:, None], q_forms).reshape(-1, 6, 6)  # exponents of ω₆
    alive = np.arange(len(tables))
    b1, b2 = np.indices((6, 6))
    for (a1, a2), twist in itertools.product(all_levels((6, 6))[1:], (0, 1)):
        terms = np.roll(tables[alive], (-a1, -a2), axis=(1, 2)) - tables[alive]
        terms += twist * (a1 * b2 - a2 * b1)
        alive = alive[sums_vanish(terms.reshape(-1, 36), 6)]

    p_index, q_index = np.divmod(alive, len(q_forms))
    solutions = set(map(_frozen, p_forms[p_index], q_forms[q_index]))
    orbits = []
    while solutions:
        orbit = solutions & _orbit(min(solutions))
        orbits.append(tuple(sorted(orbit)))
        solutions -= orbit
    return Classification(len(tables), tuple(orbits))


def _symmetric_matrices(size: int) -> IntArray:
    rows, columns = np.triu_indices(size)
    entries = all_levels((3,) * len(rows))
    matrices = np.empty((len(entries), size, size), dtype=np.int64)
    matrices[:, rows, columns] = matrices[:, columns, rows] = entries
    return matrices


def _orbit(pair: Pair) -> set[Pair]:
    """The images under P → GPGᵗ and Q → (G ⊕ 1) Q (G ⊕ 1)ᵗ."""
    images = set()
    for a, b, c, d in all_levels((3,) * 4):
        if (a * d - b * c) % 3:
            g = np.array([[a, b, 0], [c, d, 0], [0, 0, 1]])
            images.add(_frozen(g[:2, :2] @ pair[0] @ g[:2, :2].T % 3, g @ pair[1] @ g.T % 3))
    return images


def _frozen(p_form: IntArray, q_form: IntArray) -> Pair:
    return tuple(map(tuple, p_form.tolist())), tuple(map(tuple, q_form.tolist()))

"""Searches for perfect graphs over GF(q): circulants, and Hermitian self-dual codes."""

import itertools
from collections.abc import Iterator

import numpy as np
from flint import nmod_mat

from qudit_perfect.analysis.perfection.ranks import compiled_walk, party_columns
from qudit_perfect.theory.fields import field_elements, multiples
from qudit_perfect.theory.levels import difference_table, sum_table


class Field:
    """GF(pᵐ) as tables. An element is an index whose digits are its coefficients."""

    def __init__(self, prime: int, degree: int) -> None:
        self.prime, self.size = prime, prime**degree
        self.plus, self.minus = sum_table((prime,) * degree), difference_table((prime,) * degree)
        self.times = np.vstack([np.zeros(self.size, int), multiples(prime, degree, self.size - 1)])
        self.trace = np.array([int(each.trace()) for each in field_elements(prime, degree)])
        self.basis = prime ** np.arange(degree)

    def power(self, exponent: int) -> np.ndarray:
        """Each element to this power."""
        result = np.ones(self.size, dtype=int)
        for _ in range(exponent):
            result = self.times[result, np.arange(self.size)]
        return result


def is_uniform(columns: np.ndarray, parties: int, prime: int, size: int) -> bool:
    """Whether any ``size`` parties are maximally mixed. It skips the overhead of ``prove``."""
    stack = np.empty((size + 1, *columns.shape))
    stack[0] = columns
    return not compiled_walk()(stack, np.zeros(size, int), 0, parties, float(prime), 2**62)[2]


def circulant(parties: int, prime: int, degree: int, size: int | None = None) -> np.ndarray:
    """The first ``size``-uniform graph with Γ_ij = r_(i−j) for i > j, and r_(n−i) = ±r_i.

    The rows r over GF(q) are tried in an order that is shuffled but fixed.
    """
    field, half = Field(prime, degree), parties // 2
    products = field.times[field.basis[:, None], field.basis]
    blocks = field.trace[field.times[:, products]]  # [r, a, b] is tr(r·basis_a·basis_b)
    steps = np.abs(np.subtract.outer(np.arange(parties), np.arange(parties)))
    identity = np.eye(parties * degree, dtype=int)
    for index in _shuffled(field.size**half):
        start = np.array([0, *np.unravel_index(index, (field.size,) * half)])
        mirrored = start[1 : parties - half][::-1]
        rows = [np.append(start, mirrored)]
        if prime > 2 and (parties % 2 or start[-1] == 0):
            rows.append(np.append(start, field.minus[0, mirrored]))
        for row in rows:
            graph = blocks[row[steps]].transpose(0, 2, 1, 3).reshape(identity.shape)
            columns = party_columns(np.hstack([identity, graph]), parties)
            if is_uniform(columns, parties, prime, size or half):
                return graph
    raise LookupError(f"no such circulant on {parties} parties over GF({field.size})")


def _shuffled(count: int) -> Iterator[int]:
    """Every index once, by a stride that is a prime larger than any field here."""
    return (index * 1_000_003 % count for index in range(count))


def hermitian(parties: int, prime: int, degree: int, period: int, seed: int = 0) -> np.ndarray:
    """A perfect graph from a Hermitian self-dual code over GF(q²), with a symmetry of this period.

    The code is spanned by the rows of [M† | cM], where M = H + θ, H is a random Hermitian matrix,
    θ lies outside GF(q), and c has norm −1. M is normal, so the rows are orthogonal. H is made of
    blocks that are circulant up to a factor of norm 1, so that many cuts stand or fall together.
    """
    field, half = Field(prime, 2 * degree), parties // 2
    conjugate, elements = field.power(prime**degree), np.arange(field.size)
    norm = field.times[elements, conjugate]
    outside, c = elements[conjugate != elements], elements[norm == field.minus[0, 1]][0]
    coordinates = _symplectic_coordinates(field, conjugate)
    generator, diagonal = np.random.default_rng(seed), np.diag_indices(half)
    block, place = np.divmod(np.arange(half), period)
    steps = (place - place[:, None]) % period
    while True:
        rows = generator.integers(field.size, size=(half // period, half // period, period))
        twist = generator.choice(elements[norm == 1])
        free = field.times[
            rows[block[:, None], block, steps], np.where(place < place[:, None], twist, 1)
        ]
        matrix = field.plus[free, conjugate[free.T]]
        matrix[diagonal] = field.plus[matrix[diagonal], generator.choice(outside)]
        code = np.hstack([conjugate[matrix.T], field.times[c, matrix]])
        words = field.times[field.basis[:, None, None], code].reshape(-1, parties)
        columns = coordinates[words].reshape(len(words), -1)
        if is_uniform(columns, parties, prime, half):
            graph = _graph_form(coordinates[words], prime)
            if graph is not None:
                return graph


def _symplectic_coordinates(field: Field, conjugate: np.ndarray) -> np.ndarray:
    """Each element of GF(q²) as (x | z), so that tr(γ·a·b̄) with γ̄ = −γ is x·z′ − z·x′."""
    gamma = next(each for each in range(1, field.size) if conjugate[each] == field.minus[0, each])
    form = field.trace[field.times[gamma, field.times[:, conjugate]]]
    left, xs, zs = np.arange(1, field.size), [], []
    while len(left):
        first = left[0]
        second = left[form[first, left] == 1][0]
        xs.append(form[:, second])
        zs.append(form[first])
        left = left[(form[first, left] == 0) & (form[second, left] == 0)]
    return np.array([xs, zs]).transpose(2, 0, 1)


def _graph_form(stabilizers: np.ndarray, prime: int) -> np.ndarray | None:
    """Γ = X⁻¹Z without the edges inside a party, after Fourier gates on some parties if need be.

    The axes of ``stabilizers`` are the row, the party, x or z, and the vertex.
    """
    rows, parties, _, degree = stabilizers.shape
    turned = np.stack([stabilizers[:, :, 1], -stabilizers[:, :, 0]], axis=2)
    for flips in itertools.product((False, True), repeat=parties):
        chosen = np.where(np.array(flips)[:, None, None], turned, stabilizers)
        x, z = (nmod_mat(chosen[:, :, part].reshape(rows, -1).tolist(), prime) for part in (0, 1))
        if x.rank() == rows:
            graph = np.array([int(entry) for entry in x.solve(z).entries()]).reshape(rows, rows)
            owner = np.arange(rows) // degree
            return graph * (owner != owner[:, None])
    return None

"""A state's coefficients in a local Weyl basis, and the local bases that measure them.

A qudit is read as factors Z_n₁ × Z_n₂ × …, with level = their digits in textbook order. Its Weyl
operator Z^p X^q has the label d·p + q, where p and q are such levels.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qudit_perfect.errors import TooLargeError
from qudit_perfect.hardware.certification.targets.stabilisers import Operators, Stabilisers
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray, RealArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import all_levels, character_table, difference_table, flat_index

#: The most non-zero coefficients that are listed. Any state of four quhexes has fewer.
MAX_LISTED = 2**21

#: The most coefficients that are computed for a target that is no stabiliser state.
MAX_COMPUTED = 2**27

_ZERO = 1e-9
_PROBES = 48


class Spectrum(NamedTuple):
    """Row i of ``labels`` names an operator W on each qudit, and ``moduli[i]`` is |<ψ|W|ψ>|."""

    labels: IntArray
    moduli: RealArray


def apply_locally(matrices: Sequence[np.ndarray], tensor: np.ndarray) -> np.ndarray:
    """One matrix on each axis of a tensor."""
    for matrix in matrices:
        tensor = tensor.reshape(matrix.shape[1], -1).T @ matrix.T
    return tensor.reshape([len(matrix) for matrix in matrices])


def factorisations(dim: int) -> Iterator[Dims]:
    """Every ordered way to write ``dim`` as a product."""
    for first in range(2, dim):
        if dim % first == 0:
            yield from ((first, *rest) for rest in factorisations(dim // first))
    yield (dim,)


def factor_choices(dims: Dims) -> Iterator[list[Dims]]:
    """Factorisations of several qudits, in which those of one dimension are split alike."""
    distinct = sorted(set(dims))
    for choice in itertools.product(*map(factorisations, distinct)):
        yield [choice[distinct.index(dim)] for dim in dims]


@functools.cache
def weyl_bases(factors: Dims) -> tuple[ComplexArray, IntArray]:
    """Eigenbases that between them hold every Weyl operator of one qudit.

    Returns:
        ``bases[b]`` has the bras as rows. ``labels[b, k]`` is the operator that is diagonal in it,
        with eigenvalues proportional to the character χ_k of the row number.
    """
    dim, bases, labels = math.prod(factors), [], []
    powers = all_levels(factors)
    for lines in itertools.product(*map(_lines, factors)):
        bases.append(kron(*map(_eigenbasis, factors, lines)))
        p, q = (flat_index(powers * part, factors) for part in np.array(lines).T)
        labels.append(dim * p + q)
    return np.array(bases), np.array(labels)


@functools.cache
def measuring(factors: Dims) -> tuple[IntArray, IntArray, ComplexArray]:
    """For each label: a basis that holds it, its character there, and its eigenvalue at row 0."""
    (bases, labels), dim = weyl_bases(factors), math.prod(factors)
    basis, character = np.divmod(np.unique(labels, return_index=True)[1], dim)
    p, q = np.divmod(np.arange(dim**2), dim)
    bras = bases[basis, 0]
    shifted = np.take_along_axis(bras.conj(), difference_table(factors).T[q], axis=1)
    return basis, character, (bras * character_table(factors)[p] * shifted).sum(axis=1)


def _lines(dim: int) -> list[tuple[int, int]]:
    """A generator (p, q) of each cyclic subgroup of order ``dim``, the diagonal one first."""
    lines: dict[frozenset, tuple[int, int]] = {}
    for q, p in itertools.product(range(dim), repeat=2):
        if math.gcd(p, q, dim) == 1:
            lines.setdefault(frozenset((k * p % dim, k * q % dim) for k in range(dim)), (p, q))
    return list(lines.values())


def _eigenbasis(dim: int, line: tuple[int, int]) -> ComplexArray:
    """Row j is the bra with eigenvalue ω^j times that of row 0."""
    values, vectors = np.linalg.eig(clifford.clock(dim, line[0]) @ clifford.shift(dim, line[1]))
    steps = np.round(np.angle(values / values[0]) * dim / (2 * np.pi)) % dim
    return vectors[:, np.argsort(steps)].conj().T


class WeylExpansion:
    """The coefficients of one state, for one way to factorise each qudit."""

    def __init__(self, state: ComplexArray, factors: Sequence[Dims]) -> None:
        self._state, self._factors = state, list(factors)
        self._digits = tuple(itertools.chain(*factors))
        self._characters = [character_table(each) for each in factors]
        self._differences = list(map(difference_table, factors))
        # Σ_p |c_pq|² is the chance that two measurements of the levels differ by q.
        first, second = np.random.default_rng(0).choice(
            state.size, (2, _PROBES), p=np.abs(state.ravel()) ** 2
        )
        shifts = flat_index(self._split(first) - self._split(second), self._digits)
        self._probes = list(dict.fromkeys(shifts.tolist()))

    def roughness(self) -> float:
        """Estimates Σ|c| / Σ|c|², which is 1 for a stabiliser state. Shots go as its square."""
        return float(np.mean([row.sum() / (row @ row) for row in map(self._row, self._probes)]))

    def stabilisers(self) -> Stabilisers | None:
        """The operators with |c| = 1, if the probes find enough of them to fix the state."""
        rng, values = np.random.default_rng(0), []
        table: list[IntArray] = []
        for shift in self._probes:
            row = self._values(shift)
            if not len(sure := np.flatnonzero(np.abs(row) > 1 - _ZERO)):
                return None
            clocks = rng.choice(sure, 1 if table else _PROBES)
            table.append(self._operators(clocks, shift))
            values.append(row[clocks])
        turns = -np.angle(np.concatenate(values)) / (2 * np.pi)
        group = Stabilisers(self._factors, Operators(np.vstack(table), turns))
        return group if group.size_on(tuple(range(self._state.ndim))) == self._state.size else None

    def spectrum(self) -> Spectrum | None:
        """Every coefficient that is not zero, or None if they are too many to list."""
        size, dims = self._state.size, self._state.shape
        if (group := self.stabilisers()) is not None:
            p, q, moduli = *np.divmod(self._members(group), size), np.ones(size)
        else:
            found, total = [], 0
            for shift in self._shifts():
                row = self._row(shift)
                clocks = np.flatnonzero(row > _ZERO)
                found.append((clocks, np.full(len(clocks), shift), row[clocks]))
                if (total := total + len(clocks)) > MAX_LISTED:
                    return None
            p, q, moduli = map(np.concatenate, zip(*found, strict=True))
        p, q = (np.array(np.unravel_index(part, dims)).T for part in (p, q))
        assert abs(moduli @ moduli / size - 1) < 1e-6, "a coefficient was missed"
        return Spectrum(p * dims + q, moduli)

    def draw(self, count: int, rng: np.random.Generator) -> tuple[Operators, RealArray, float]:
        """Operators drawn in proportion to |c|, each with the phase that makes its c positive.

        Returns:
            The operators, the |c| of each, and Σ|c| / D over all operators.
        """
        shifts = self._shifts()
        sums = np.array([self._row(shift).sum() for shift in shifts])
        table, values = [], []
        for shift, repeats in zip(shifts, rng.multinomial(count, sums / sums.sum()), strict=True):
            if repeats:
                row = self._values(shift)
                clocks = rng.choice(len(row), repeats, p=np.abs(row) / np.abs(row).sum())
                table.append(self._operators(clocks, shift))
                values.append(row[clocks])
        drawn = np.concatenate(values)
        operators = Operators(np.vstack(table), -np.angle(drawn) / (2 * np.pi))
        return operators, np.abs(drawn), float(sums.sum()) / self._state.size

    def _split(self, levels: IntArray) -> IntArray:
        return np.array(np.unravel_index(levels, self._digits)).T

    def _operators(self, clocks: IntArray, shift: int) -> IntArray:
        return np.hstack([self._split(clocks), self._split(np.full(len(clocks), shift))])

    def _values(self, shift: int) -> ComplexArray:
        """<ψ|Z^p X^q|ψ> for one q and every p."""
        steps = np.unravel_index(shift, self._state.shape)
        sources = (table[:, step] for table, step in zip(self._differences, steps, strict=True))
        moved = self._state[np.ix_(*sources)]
        return apply_locally(self._characters, self._state.conj() * moved).ravel()

    def _row(self, shift: int) -> RealArray:
        return np.abs(self._values(shift))

    def _shifts(self) -> list[int]:
        """The q that lead from one basis state with an amplitude to another."""
        support = (np.abs(self._state) > _ZERO**1.5).reshape(self._digits)
        pairs = np.fft.ifftn(np.abs(np.fft.fftn(support)) ** 2).real
        shifts = np.flatnonzero(pairs > 0.5).tolist()
        if len(shifts) * self._state.size > MAX_COMPUTED:
            raise TooLargeError(
                f"the target on dims {self._state.shape} is no stabiliser state, and "
                f"{len(shifts) * self._state.size:,} of its Weyl coefficients would have to be "
                f"computed: the limit is {MAX_COMPUTED:,}"
            )
        return shifts

    def _members(self, group: Stabilisers) -> IntArray:
        """Each operator of the group, as D·p + q."""
        moduli = self._digits * 2
        members, seen = np.zeros((1, len(moduli)), dtype=np.int64), {0}
        for generator in group.generators.table:
            cosets = [members]
            while int(flat_index(len(cosets) * generator, moduli)) not in seen:
                cosets.append(members + len(cosets) * generator)
            if len(cosets) > 1:
                members = np.concatenate(cosets)
                seen = set(flat_index(members, moduli).tolist())
        return np.sort(flat_index(members, moduli))


def group_by_basis(labels: IntArray, factors: Sequence[Dims]) -> list[tuple[Dims, IntArray]]:
    """Split operators among few settings. Each is a basis for each qudit, and rows of ``labels``.

    The operators that fit the fewest settings choose first, and the rest join them.
    """
    holds = []  # for each qudit, [basis, label] says whether the basis measures the operator
    for each in factors:
        members = weyl_bases(each)[1]
        holds.append(np.zeros((len(members), math.prod(each) ** 2), dtype=bool))
        np.put_along_axis(holds[-1], members, True, axis=1)
    columns = list(zip(holds, labels.T, strict=True))
    freedom = np.prod([table.sum(axis=0)[column] for table, column in columns], axis=0)
    first = np.array([table.argmax(axis=0)[column] for table, column in columns]).T
    # One bit for each operator, so that a setting finds its own with a few ANDs.
    fits = [[_pack(row[column]) for row in table] for table, column in columns]
    waiting, groups = np.ones(len(labels), dtype=bool), []
    for index in np.argsort(freedom, kind="stable").tolist():
        if waiting[index]:
            setting = tuple(first[index].tolist())
            words = functools.reduce(np.bitwise_and, map(list.__getitem__, fits, setting))
            busy = np.flatnonzero(words)
            word, bit = np.nonzero(np.unpackbits(words[busy].view(np.uint8)).reshape(-1, 64))
            members = 64 * busy[word] + bit
            members = members[waiting[members]]
            waiting[members] = False
            groups.append((setting, members))
    return groups


def _pack(flags: np.ndarray) -> np.ndarray:
    return np.packbits(np.pad(flags, (0, -len(flags) % 64))).view(np.uint64)

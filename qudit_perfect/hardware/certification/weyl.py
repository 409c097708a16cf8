"""A state's coefficients in a local Weyl basis, and the local bases that measure them.

A qudit is read as factors Z_n₁ × Z_n₂ × …, with level = their digits in textbook order. Its Weyl
operator Z^p X^q has the label d·p + q, where p and q are such levels. Phases are never needed.
"""

import functools
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qudit_perfect.errors import TooLargeError
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray, RealArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import all_levels, character_table, flat_index

#: The most non-zero coefficients that a target may have. Any state of four quhexes has fewer.
MAX_COEFFICIENTS = 2**21

#: The most amplitudes of a target that is no stabiliser state. The work goes with their square.
MAX_GENERAL_AMPLITUDES = 9**4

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
        self._state = state
        self._digits = tuple(itertools.chain(*factors))
        self._characters = [character_table(each) for each in factors]
        self._sums = [
            flat_index(all_levels(each)[:, None] + all_levels(each), each) for each in factors
        ]
        # Σ_p |c_pq|² is the chance that two measurements of the levels differ by q.
        first, second = np.random.default_rng(0).choice(
            state.size, (2, _PROBES), p=np.abs(state.ravel()) ** 2
        )
        digits = all_levels(self._digits)
        self._probes = {
            int(shift): self._row(shift)
            for shift in flat_index(digits[first] - digits[second], self._digits)
        }

    def roughness(self) -> float:
        """Estimates Σ|c| / Σ|c|², which is 1 for a stabiliser state. Shots go as its square."""
        return float(np.mean([row.sum() / (row @ row) for row in self._probes.values()]))

    def spectrum(self) -> Spectrum:
        """Every coefficient that is not zero."""
        size = self._state.size
        p, q, moduli = self._stabilisers() or self._scan()
        dims = self._state.shape
        p, q = (np.array(np.unravel_index(part, dims)).T for part in (p, q))
        assert abs(moduli @ moduli / size - 1) < 1e-6, "a coefficient was missed"
        return Spectrum(p * dims + q, moduli)

    def _row(self, shift: int) -> RealArray:
        """|<ψ|Z^p X^q|ψ>| for one q and every p."""
        steps = np.unravel_index(shift, self._state.shape)
        moved = self._state[np.ix_(*(s[step] for s, step in zip(self._sums, steps, strict=True)))]
        return np.abs(apply_locally(self._characters, moved.conj() * self._state)).ravel()

    def _stabilisers(self) -> tuple[IntArray, IntArray, RealArray] | None:
        """The group of operators with |c| = 1, if the probes generate one that holds all weight."""
        size, digits, count = self._state.size, all_levels(self._digits), len(self._digits)
        moduli = self._digits * 2
        group, seen = np.zeros((1, 2 * count), dtype=np.int64), {0}
        for shift, row in self._probes.items():
            for clock in np.flatnonzero(row > 1 - _ZERO).tolist():
                if clock * size + shift in seen:
                    continue
                generator = np.concatenate([digits[clock], digits[shift]])
                cosets = [group]
                while int(flat_index(len(cosets) * generator, moduli)) not in seen:
                    cosets.append(group + len(cosets) * generator)
                group = np.concatenate(cosets)
                seen = set(flat_index(group, moduli).tolist())
        if len(group) < size:
            return None
        return *np.divmod(flat_index(group, moduli), size), np.ones(size)

    def _scan(self) -> tuple[IntArray, IntArray, RealArray]:
        size, found, total = self._state.size, [], 0
        if size > MAX_GENERAL_AMPLITUDES:
            raise TooLargeError(
                f"the target on dims {self._state.shape} is no stabiliser state in the Weyl basis; "
                f"it may then have at most {MAX_GENERAL_AMPLITUDES:,} amplitudes, not {size:,}"
            )
        for shift in range(size):
            row = self._row(shift)
            clocks = np.flatnonzero(row > _ZERO)
            found.append((clocks, np.full(len(clocks), shift), row[clocks]))
            if (total := total + len(clocks)) > MAX_COEFFICIENTS:
                raise TooLargeError(
                    f"the target on dims {self._state.shape} has more non-zero Weyl coefficients "
                    f"than the limit of {MAX_COEFFICIENTS:,}"
                )
        p, q, moduli = map(np.concatenate, zip(*found, strict=True))
        return p, q, moduli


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

"""Whether a tensor with one axis for each party is perfect: the residual across every cut.

A cut is named by its side of smaller dimension, and in a tie by the side with party 0.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from qudit_perfect.analysis.perfection.two_unitarity import unit_scale
from qudit_perfect.errors import TooLargeError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import TOLERANCE, unitarity_residual

Side = tuple[int, ...]
Progress = Callable[[int, int], None]

#: The most multiplications that a verdict may take: ten parties of dimension 5.
MAX_WORK = 2**42
#: Once a cut has failed, a worse one is looked for only this long: fourteen qubits.
PATIENCE = 2**33

# Moving an entry to its place in a cut's matrix costs about as much as this many multiplications.
_MOVE = 64
# The tensor at unit norm, a cut's matrix, its conjugate and their product.
_COPIES = 4


@dataclass(frozen=True)
class Perfection:
    """What ``perfection`` found. It is truthy for a perfect tensor.

    Attributes:
        uniformity: The largest k for which any k parties are maximally mixed. None if the tensor
            is not perfect and finding k would take too long.
        worst_cut: The cut with the largest residual.
        local_ranks: The rank of each party's reduced state.
        residuals: Those of the cuts that were tried.
        cuts: How many cuts decide. Fewer are tried only in a large tensor that has failed.
    """

    perfect: bool
    uniformity: int | None
    worst_cut: Side
    local_ranks: Dims
    residuals: dict[Side, float]
    cuts: int

    @property
    def residual(self) -> float:
        """That of the worst cut."""
        return self.residuals[self.worst_cut]

    def __bool__(self) -> bool:
        return self.perfect


def perfection(
    tensor: ComplexArray, tol: float = TOLERANCE, progress: Progress | None = None
) -> Perfection:
    """Whether every set of parties that is no larger than the rest is maximally mixed.

    The tensor has two axes or more, each of length 2 or more, and any overall scale.
    """
    dims = tensor.shape
    require_memory(_COPIES * tensor.nbytes, f"checking a tensor of dimensions {dims}")
    state, total, work = unit_norm(tensor), count_cuts(dims), work_of(dims)
    residuals: dict[Side, float] = {}
    spent, failed = 0, False
    for side in deciding_cuts(dims):
        if spent > PATIENCE and total > 3 and (failed or work > MAX_WORK):
            break
        residuals[side] = cut_residual(state, side)
        failed |= residuals[side] > tol
        spent += _cost(dims, side)
        if progress is not None:
            progress(len(residuals), total)
    if not failed and len(residuals) < total:
        raise TooLargeError(
            f"the {total} cuts of dimensions {dims} take about {work:.1e} operations, and the "
            f"limit is {MAX_WORK:.1e}. prove decides a GraphState without its amplitudes"
        )
    uniformity = _uniformity(state, tol, residuals) if failed else most_uniform(dims)
    ranks = dims if uniformity else tuple(local_rank(state, k, tol) for k in range(len(dims)))
    # Cuts that differ by rounding alone tie, so that every processor names the same one.
    nearly = max(residuals.values()) * (1 - 1e-9)
    worst = next(
        side for side, each in residuals.items() if each >= nearly and (each > tol) == failed
    )
    return Perfection(not failed, uniformity, worst, ranks, residuals, total)


def unit_norm(tensor: ComplexArray) -> ComplexArray:
    """The tensor as a state. It is real if its entries are, which saves most of the work."""
    state = unit_scale(tensor.reshape(1, -1)).reshape(tensor.shape)
    return state if state.imag.any() else np.ascontiguousarray(state.real)


def cut_matrix(tensor: np.ndarray, side: Side) -> np.ndarray:
    """The tensor as a matrix whose rows are the levels of these parties."""
    rows = math.prod(tensor.shape[party] for party in side)
    return np.moveaxis(tensor, side, range(len(side))).reshape(rows, -1)


def cut_residual(state: ComplexArray, side: Side) -> float:
    """How far a state of unit norm is from a multiple of an isometry across this cut."""
    matrix = cut_matrix(state, side)
    tall = matrix if len(matrix) ** 2 >= matrix.size else matrix.T
    return unitarity_residual(tall * math.sqrt(tall.shape[1]))


def deciding_cuts(dims: Dims) -> Iterator[Side]:
    """The sides that no party can join without outgrowing the rest. They imply all the others."""
    groups = _groups(dims)
    for counts, size in _deciding_counts(dims):
        tie = size**2 == math.prod(dims)
        for side in _choices(list(groups.values()), counts):
            if not tie or 0 in side:
                yield tuple(sorted(side))


def count_cuts(dims: Dims) -> int:
    """How many cuts ``deciding_cuts`` gives."""
    return sum(count for count, _ in _census(dims))


def work_of(dims: Dims) -> int:
    """About how many multiplications it takes to find that a tensor is perfect."""
    return sum(count * math.prod(dims) * (size + _MOVE) for count, size in _census(dims))


def most_uniform(dims: Dims) -> int:
    """The uniformity of a perfect tensor: half the parties, or fewer where they are unequal."""
    largest = sorted(dims, reverse=True)
    return max(k for k in range(len(dims)) if math.prod(largest[:k]) ** 2 <= math.prod(dims))


def local_rank(state: ComplexArray, party: int, tol: float) -> int:
    """How many weights of the party's reduced state are above ``tol`` times the largest."""
    matrix = cut_matrix(state, (party,))
    wide = matrix if len(matrix) ** 2 <= matrix.size else matrix.T
    weights = np.linalg.eigvalsh(wide @ wide.conj().T)
    return int((weights > max(tol, 1e-14 * len(weights)) * weights[-1]).sum())


def on_support(tensor: ComplexArray, ranks: Dims) -> ComplexArray:
    """The tensor with each party cut down to the subspace of that rank which it occupies."""
    state = unit_norm(tensor)
    for party, rank in enumerate(ranks):
        if rank < state.shape[party]:
            basis = np.linalg.svd(cut_matrix(state, (party,)), full_matrices=False)[0][:, :rank]
            state = np.moveaxis(np.tensordot(basis.conj(), state, (0, party)), 0, party)
    return state


def _uniformity(state: ComplexArray, tol: float, known: dict[Side, float]) -> int | None:
    dims = state.shape
    budget = 4 * work_of(dims) if work_of(dims) <= MAX_WORK else 8 * PATIENCE
    for size in range(1, most_uniform(dims) + 1):
        if any(len(side) == size and residual > tol for side, residual in known.items()):
            return size - 1
        for side in itertools.combinations(range(len(dims)), size):
            tie = math.prod(dims[party] for party in side) ** 2 == state.size
            if side in known or (tie and side[0] != 0 and 2 * size == len(dims)):
                continue
            if (budget := budget - _cost(dims, side)) < 0:
                return None
            if cut_residual(state, side) > tol:
                return size - 1
    return most_uniform(dims)


def _cost(dims: Dims, side: Side) -> int:
    return math.prod(dims) * (math.prod(dims[party] for party in side) + _MOVE)


def _groups(dims: Dims) -> dict[int, list[int]]:
    """The parties of each dimension."""
    return {dim: [k for k, each in enumerate(dims) if each == dim] for dim in dims}


def _deciding_counts(dims: Dims) -> Iterator[tuple[tuple[int, ...], int]]:
    """How many parties of each dimension a deciding side can have, and its dimension."""
    groups, total = _groups(dims), math.prod(dims)
    for counts in itertools.product(*(range(len(each), -1, -1) for each in groups.values())):
        taken = dict(zip(groups, counts, strict=True))
        size = math.prod(dim**count for dim, count in taken.items())
        others = [dim for dim, count in taken.items() if count < len(groups[dim])]
        if size**2 <= total < (size * min(others)) ** 2:
            yield counts, size


def _census(dims: Dims) -> Iterator[tuple[int, int]]:
    """For each kind of deciding side, how many cuts there are and the side's dimension."""
    lengths = [len(parties) for parties in _groups(dims).values()]
    for counts, size in _deciding_counts(dims):
        count = math.prod(map(math.comb, lengths, counts))
        tie = size**2 == math.prod(dims)
        yield (count * counts[0] // lengths[0] if tie else count), size


def _choices(groups: list[list[int]], counts: tuple[int, ...]) -> Iterator[Side]:
    """So many parties from each group, lazily: itertools.product would store every choice."""
    if not groups:
        yield ()
        return
    for first in itertools.combinations(groups[0], counts[0]):
        for rest in _choices(groups[1:], counts[1:]):
            yield first + rest

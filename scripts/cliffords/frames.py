"""The Clifford gate on each party that leads from one perfect stabiliser state to another."""

import itertools

import numpy as np
from flint import nmod_mat

from qudit_perfect.simulation.stabilisers.tableau import weyl_columns
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray

_TRIES = 20_000


def local_maps(ours: IntArray, found: IntArray, p: int) -> IntArray | None:
    """A symplectic matrix for each party that takes our stabilisers into the span of the others.

    Both are indexed [stabiliser, party, X powers and then Z powers]. That each image commutes with
    all the others is a linear condition, and its solutions are sampled for a symplectic one.
    """
    count, parties, size = ours.shape
    form = np.kron([[0, 1], [-1, 0]], np.eye(size // 2, dtype=int))
    equations = np.einsum("rja,bc,sjc->rsjab", ours, form, found).reshape(count**2, -1) % p
    kernel, nullity = nmod_mat(equations.tolist(), p).nullspace()
    basis = np.array(list(map(int, kernel.entries()))).reshape(kernel.nrows(), -1)[:, :nullity]
    weights = np.random.default_rng(0).integers(p, size=(min(_TRIES, 8 * p**nullity), nullity))
    maps = (weights @ basis.T % p).reshape(-1, parties, size, size)
    for party in range(parties):
        own = maps[:, party]
        maps = maps[~((own @ form @ own.swapaxes(1, 2) - form) % p).any(axis=(1, 2))]
    return maps[0] if len(maps) else None


def frame_between(
    ours: ComplexArray, found: ComplexArray, maps: IntArray, p: int
) -> list[ComplexArray]:
    """The unitaries V with ``found`` = (V₀⊗V₁⊗…) ``ours``, from their symplectic matrices.

    Those fix them up to Weyl operators, which in a perfect state can stand on half of the parties.
    """
    digits = (p,) * (maps.shape[1] // 2)
    frame = [_unitary(matrix, digits) for matrix in maps]
    for local in frame:
        ours = np.tensordot(ours, local, (0, 1))
    weyls = np.array([_weyl(row, digits) for row in itertools.product(*map(range, digits * 2))])
    half = (ours.ndim + 1) // 2
    rest = range(half, ours.ndim)
    overlaps = np.tensordot(found, ours.conj(), (rest, rest))
    for left in range(half, 0, -1):
        overlaps = np.tensordot(overlaps, weyls.conj(), ([0, left], [1, 2]))
    best = np.unravel_index(np.abs(overlaps).argmax(), overlaps.shape)
    for party, index in enumerate(best):
        frame[party] = weyls[index] @ frame[party]
    frame[0] = frame[0] * overlaps[best] / abs(overlaps[best])
    return frame


def _weyl(powers: IntArray, digits: Dims) -> ComplexArray:
    """X^x Z^z, with the phase that gives it the order p."""
    x, z = np.reshape(powers, (2, -1))
    rows, values = weyl_columns(digits, x, z)
    return np.eye(len(rows))[:, rows] * values * (1j ** (x @ z) if digits[0] == 2 else 1)


def _unitary(images: IntArray, digits: Dims) -> ComplexArray:
    """A Clifford gate with these images of each X and then each Z."""
    shifts, clocks = np.split(np.array([_weyl(row, digits) for row in images]), 2)
    powers = range(digits[0])
    projector = np.eye(len(shifts[0]))
    for clock in clocks:
        projector = projector @ sum(np.linalg.matrix_power(clock, k) for k in powers)
    columns = projector[:, [np.linalg.norm(projector, axis=0).round(9).argmax()]]
    for shift in shifts[::-1]:
        columns = np.hstack([np.linalg.matrix_power(shift, k) @ columns for k in powers])
    return columns / np.linalg.norm(columns[:, 0])

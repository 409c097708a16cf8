"""The numerical search for four unitaries that take one tensor to another.

With three of them fixed, the best fourth is the polar factor of a d×d matrix. Cycling through
the parties climbs to a local maximum of the overlap. A perfect tensor has very many: at order 6
about one random start in a hundred reaches the top. So starts run in batches, and only the most
promising are followed to the end.
"""

import numpy as np

from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.linalg import nearest_unitary

# The sweeps of each stage. Only the best quarter of the starts goes on to the next.
_STAGES = (30, 30, 40)
_BATCH_ENTRIES = 2**16
_MAX_BATCH = 64
_MAX_POLISHING_ROUNDS = 300

#: For each party, matrices of A and of B that the wanted unitary conjugates into each other.
Guides = list[tuple[ComplexArray, ComplexArray]]


def batch_size(order: int) -> int:
    """How many starts run together: as many as stay in the processor's cache."""
    return int(np.clip(_BATCH_ENTRIES // order**4, 4, _MAX_BATCH))


def random_starts(order: int, rng: np.random.Generator, guides: Guides | None) -> ComplexArray:
    """Random unitaries, indexed [party, start]. With guides, they match up the eigenspaces."""
    shape = (4, batch_size(order), order, order)
    starts = rng.normal(size=shape) + 1j * rng.normal(size=shape)
    for party, pair in enumerate(guides or []):
        (values, vectors), (other_values, other_vectors) = map(np.linalg.eigh, pair)
        noise = np.abs(values - other_values).max() + 1e-10 * np.abs(values).max()
        spaces = np.cumsum(np.diff(values, prepend=values[0]) > 10 * noise)
        blocks = starts[party] * (spaces[:, None] == spaces)
        starts[party] = vectors @ blocks @ other_vectors.conj().T
    return nearest_unitary(starts)


def align(
    a: ComplexArray, b: ComplexArray, starts: ComplexArray, deadline: Deadline
) -> ComplexArray:
    """Of the unitaries reached from the starts, the four that bring b nearest to a."""
    unitaries = starts
    for sweeps in _STAGES:
        unitaries, distances = _climb(a, b, unitaries, sweeps, deadline)
        unitaries = unitaries[:, np.argsort(distances)[: max(1, len(distances) // 4)]]
    best, distance = unitaries[:, :1], distances.min()
    for _ in range(_MAX_POLISHING_ROUNDS):
        previous = distance
        best, (distance,) = _climb(a, b, best, 10, deadline)
        if distance >= 0.999 * previous:
            break
    return nearest_unitary(best[:, 0])


def _transform(tensor: ComplexArray, unitaries: ComplexArray) -> ComplexArray:
    """The tensor under each start's unitaries, indexed [start, party 0, the other parties]."""
    images = tensor.reshape(1, len(tensor), -1)
    for unitary in unitaries:
        images = _apply_and_rotate(unitary, images)
    return images


def _climb(
    a: ComplexArray, b: ComplexArray, unitaries: ComplexArray, sweeps: int, deadline: Deadline
) -> tuple[ComplexArray, RealArray]:
    unfoldings = [
        a.transpose(np.roll(range(4), -party)).reshape(len(a), -1).conj() for party in range(4)
    ]
    unitaries = nearest_unitary(unitaries)  # a long product of steps drifts from unitary
    images = _transform(b, unitaries)
    for _ in range(sweeps):
        deadline.check()
        for party, unfolding in enumerate(unfoldings):
            step = nearest_unitary(unfolding @ images.mT).conj()
            unitaries[party] = step @ unitaries[party]
            images = _apply_and_rotate(step, images)
    distances = np.linalg.norm(images - a.reshape(len(a), -1), axis=(1, 2))
    return unitaries, distances / np.linalg.norm(a)


def _apply_and_rotate(unitaries: ComplexArray, images: ComplexArray) -> ComplexArray:
    """Act on the first party and move it to the back, so that no array is ever transposed."""
    return (images.mT @ unitaries.mT).reshape(len(unitaries), unitaries.shape[-1], -1)

"""Hadamard and local equivalence at size 36, beside the plain way to do each.

For roots of unity the peer is canonaut, a port of nauty, on the usual graph of a Butson matrix.
It cannot be interrupted, so it runs in a child process. For arbitrary phases the baseline
dephases B at each entry and hands the coloured table to canonaut. For local equivalence it is
alternating polar iteration from one random start after another. All times are CPU times.

Run: python benchmarks/equivalence.py
"""

import functools
import itertools
import multiprocessing
import statistics
import time

import canonaut
import numpy as np
from scipy.stats import unitary_group
from threadpoolctl import threadpool_limits

import qudit_perfect as qp
from measuring import print_markdown, ratio, seconds

PEER_LIMIT = 30  # seconds on the clock


def timed(function, *arguments, **options):
    start = time.process_time()
    return function(*arguments, **options), time.process_time() - start


def fourier(*sizes):
    return functools.reduce(np.kron, (np.fft.fft(np.eye(size)) for size in sizes))


def paley_36():
    """The real Hadamard matrix from the squares modulo 17."""
    signs = np.where(np.isin(range(17), np.arange(17) ** 2 % 17), 1, -1)
    conference = np.pad(signs[np.subtract.outer(range(17), range(17))], (1, 0), constant_values=1)
    np.fill_diagonal(conference, 0)
    return np.kron(conference, [[1, 1], [1, -1]]) + np.kron(np.eye(18), [[1, -1], [-1, -1]])


def disguise(matrix, root, rng):
    left, right = np.exp(2j * np.pi * rng.integers(root, size=(2, 36)) / root)
    return left[:, None] * rng.permutation(rng.permutation(matrix), axis=1) * right


def butson_form(matrix, root):
    """The canonical graph with a cycle of ``root`` steps for each row and each column.

    A step has three vertices of different colours, which orient the cycle in an undirected graph.
    """
    exponents = np.rint(np.angle(matrix) * root / (2 * np.pi)).astype(int).tolist()
    nodes = list(itertools.product(range(2), range(36), range(3 * root)))
    edges = [((side, line, k), (side, line, (k + 1) % (3 * root))) for side, line, k in nodes]
    edges += [
        ((0, i, 3 * k), (1, j, 3 * ((k + exponents[i][j]) % root)))
        for i, j, k in itertools.product(range(36), range(36), range(root))
    ]
    colours = [3 * side + k % 3 for side, _, k in nodes]
    return canonaut.canonize(edges, nodes=nodes, colors=colours).canonical_bytes()


def dephased_form(matrix, row, column):
    """The sorted phases at one pivot, and a function for the canonical graph of their table."""
    dephased = matrix * matrix[row, column] / np.outer(matrix[:, column], matrix[row])
    turns = np.rint(np.angle(dephased) / (2 * np.pi) * 1e6).astype(int) % 10**6

    def form():
        # canonaut numbers colours as it meets them, so they must come in a fixed order.
        entries = sorted(np.ndindex(36, 36), key=lambda entry: turns[entry])
        edges = [((i, j), line) for i, j in entries for line in (i, 36 + j)]
        colours = [-2] * 36 + [-1] * 36 + [int(turns[entry]) for entry in entries]
        nodes = [*range(72), *entries]
        return canonaut.canonize(edges, nodes=nodes, colors=colours).canonical_bytes()

    return np.sort(turns, axis=None), form


def peer_hadamard(a, b, root):
    if root is not None:
        return butson_form(a, root) == butson_form(b, root)
    phases, form = dephased_form(a, 0, 0)
    pivots = (dephased_form(b, *pivot) for pivot in np.ndindex(36, 36))
    return any(np.array_equal(phases, other) and form() == graph() for other, graph in pivots)


def hadamard_rows():
    rng = np.random.default_rng(0)
    sparse, symmetric = qp.artisanal("sparse"), qp.artisanal("symmetric")
    twist = np.exp(2j * np.pi * rng.random(36))
    generic = np.kron(fourier(6), np.eye(6)) * twist @ np.kron(np.eye(6), fourier(6))
    cases = {
        "H sparse, a copy": (sparse.hadamard("H"), None, 6),
        "H sparse, H symmetric": (sparse.hadamard("H"), symmetric.hadamard("H"), 6),
        "G sparse, G symmetric": (sparse.hadamard("G"), symmetric.hadamard("G"), 6),
        "F₆⊗F₆, a copy": (fourier(6, 6), None, 6),
        "F₃₆, a copy": (fourier(36), None, 36),
        "Paley's real matrix, a copy": (paley_36(), None, 2),
        "Arbitrary phases, a copy": (generic, None, None),
        "Arbitrary phases, the transpose": (generic, generic.T, None),
    }
    for name, (a, b, root) in cases.items():
        a, b = (disguise(each, root or 2**40, rng) for each in (a, a if b is None else b))
        result, ours = timed(qp.compare_hadamard, a, b)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                same, theirs = pool.apply_async(timed, (peer_hadamard, a, b, root)).get(PEER_LIMIT)
            except multiprocessing.TimeoutError:
                yield name, result.verdict, seconds(ours), f"stopped after {PEER_LIMIT} s", ""
                continue
        assert same == bool(result), name
        yield name, result.verdict, seconds(ours), seconds(theirs), ratio(theirs / ours)


def peer_local(a, b, rng):
    """The number of starts until one reaches the top. Each stops when it no longer climbs."""
    a, b = a.reshape((6,) * 4), b.reshape((6,) * 4)
    start = 0
    while True:
        start += 1
        image, overlap = rotate(b.reshape(36, 36), rng).reshape(b.shape), 0
        while True:
            for party in range(4):
                others = [axis for axis in range(4) if axis != party]
                left, values, right = np.linalg.svd(np.tensordot(a, image.conj(), (others, others)))
                image = np.moveaxis(np.tensordot(left @ right, image, (1, party)), 0, party)
            overlap, before = values.sum() / 36, overlap
            if overlap > 1 - 1e-9:
                return start
            if overlap - before < 1e-4 * (1 - overlap):
                break


def rotate(matrix, rng):
    u = unitary_group.rvs(6, size=4, random_state=rng)
    return np.kron(*u[:2]) @ matrix @ np.kron(*u[2:])


def local_rows(copies=10):
    rng = np.random.default_rng(0)
    for name, function in {
        "sparse": qp.artisanal(),
        "Λ₁": qp.rather(1),
        "Λ₂": qp.rather(2),
    }.items():
        matrix = function.unitary()
        rotated = [rotate(matrix, rng) for _ in range(copies)]
        results, ours = zip(*(timed(qp.compare_local, a, matrix) for a in rotated), strict=True)
        starts, theirs = zip(*(timed(peer_local, a, matrix, rng) for a in rotated), strict=True)
        yield (
            name,
            f"{sum(map(bool, results))} of {copies}",
            *(seconds(pick(times)) for times in (ours, theirs) for pick in (statistics.mean, max)),
            f"{copies / sum(starts):.1%}",
        )


def identify_rows(copies=3):
    """Against what a user would do without it: compare with each entry that can be built."""
    rng = np.random.default_rng(0)
    named = [qp.artisanal("sparse"), qp.artisanal("symmetric"), *map(qp.rather, (1, 2, 3))]
    cases = {"sparse": named[0], "Λ₁": named[2], "The family at θ = 0.3": qp.artisanal_family(0.3)}
    for name, function in cases.items():
        tensor = function.unitary().conj().reshape((6,) * 4)
        moved = (tensor.transpose(rng.permutation(4)).reshape(36, 36) for _ in range(copies))
        hidden = [rotate(each, rng) for each in moved]
        results, ours = zip(*(timed(qp.identify, a) for a in hidden), strict=True)
        options = {"permute_parties": True, "conjugate": True, "seconds": 600}
        theirs = sum(timed(qp.compare_local, hidden[0], b.unitary(), **options)[1] for b in named)
        found, mean = f"{sum(map(bool, results))} of {copies}", statistics.mean(ours)
        yield name, found, seconds(mean), seconds(max(ours)), seconds(theirs), ratio(theirs / mean)


def main():
    with threadpool_limits(1):
        header = ("Pair", "Verdict", "Ours", "canonaut", "Ratio")
        print_markdown("Hadamard equivalence at size 36", header, hadamard_rows())
        header = ("Tensor", "Found", "Ours", "worst", "Plain iteration", "worst", "its hit rate")
        print_markdown("Local equivalence to a rotated copy at order 6", header, local_rows())
        header = ("Tensor", "Known", "identify", "worst", "Five comparisons", "Ratio")
        print_markdown("Identifying a disguised tensor of order 6", header, identify_rows())


if __name__ == "__main__":
    main()

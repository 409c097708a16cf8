"""Perfect graphs that have a closed form."""

import numpy as np
from flint import fmpz_poly, fq_default, fq_default_ctx

from qudit_perfect.support.arrays import IntArray


def star(parties: int) -> IntArray:
    """Party 0 joined to every other: a Bell or GHZ state, perfect for two or three parties."""
    adjacency = np.zeros((parties, parties), dtype=np.int64)
    adjacency[0, 1:] = adjacency[1:, 0] = 1
    return adjacency


def cycle_complement(parties: int) -> IntArray:
    """Perfect over every Z_d for five or six parties, and over every odd one for seven."""
    steps = np.subtract.outer(np.arange(parties), np.arange(parties)) % parties
    return ((steps > 1) & (steps < parties - 1)).astype(np.int64)


def reed_solomon(parties: int, prime: int, degree: int) -> IntArray:
    """A bipartite graph with ``degree`` vertices a party, perfect for up to q + 1 parties.

    The first ⌊n/2⌋ parties are joined to the rest by a Cauchy matrix 1/(x_i − y_j) over GF(q), all
    of whose minors are non-zero. A column of ones stands for y = ∞. Each column is scaled so that
    the first row holds ones too.
    """
    field, half = fq_default_ctx(prime, degree), parties // 2
    points = [
        field(fmpz_poly([index // prime**place % prime for place in range(degree)]))
        for index in range(parties - 1)
    ]
    basis = [field.gen() ** power for power in range(degree)]

    def matrix_of(element: fq_default) -> list[list[int]]:
        return [[int(digit) for digit in (element * each).to_list()] for each in basis]

    cauchy = [
        [field.one(), *((points[0] - y) / (x - y) for y in points[half:])] for x in points[:half]
    ]
    blocks = np.array([[matrix_of(entry) for entry in row] for row in cauchy], dtype=np.int64)
    adjacency = np.zeros((parties * degree,) * 2, dtype=np.int64)
    cut = half * degree
    adjacency[:cut, cut:] = blocks.transpose(0, 2, 1, 3).reshape(cut, -1)
    return adjacency + adjacency.T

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
    places = prime ** np.arange(degree)
    points = np.arange(parties - 1)[:, None] // places % prime  # the digits are coefficients
    steps = (points[:half, None] - points[half:]) % prime @ places
    distinct, index = np.unique(steps, return_inverse=True)
    elements = [field(fmpz_poly((step // places % prime).tolist())) for step in distinct]

    def matrices(factors: list[fq_default]) -> IntArray:
        """For each entry of ``steps``, the matrix over Z_p of multiplying by its factor."""
        products = [(each * field.gen() ** k).to_list() for each in factors for k in range(degree)]
        table = np.array([[int(digit) for digit in row] for row in products], dtype=np.int64)
        return table.reshape(-1, degree, degree)[index.reshape(steps.shape)]

    cauchy = matrices([1 / each for each in elements]) @ matrices(elements)[0] % prime
    ones = np.broadcast_to(np.eye(degree, dtype=np.int64), (half, 1, degree, degree))
    blocks = np.concatenate([ones, cauchy], axis=1)
    adjacency = np.zeros((parties * degree,) * 2, dtype=np.int64)
    cut = half * degree
    adjacency[:cut, cut:] = blocks.transpose(0, 2, 1, 3).reshape(cut, -1)
    return adjacency + adjacency.T

"""The blocks of the *-algebra that some matrices generate.

Every such algebra is a direct sum of blocks M_n ⊗ 1_m in some orthonormal basis. A block is held
as its part of that basis: an array V of shape (N, n, m), with matrix units Σ_a |V_ia><V_ja|.

Multiplying generators until the span stops growing would amplify rounding until it filled the whole
matrix algebra. So, much as in Murota, Kanno, Kojima and Kojima (2010), the eigenspaces of generic
elements are refined until every generator acts as a scalar between any two of them.
"""

import numpy as np
from scipy.sparse import csgraph

from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.linalg import nearest_unitary

#: For matrices with entries of order 1, a smaller coupling or gap than this counts as zero.
RANK_TOLERANCE = 1e-7


def gaussian(random: np.random.Generator, *shape: int) -> ComplexArray:
    """Complex numbers in general position."""
    return np.asarray(random.normal(size=(*shape, 2)) @ [1, 1j])


def find_blocks(generators: ComplexArray) -> list[ComplexArray]:
    """The blocks of the unital *-algebra of a stack of matrices."""
    random = np.random.default_rng(0)

    def observable() -> ComplexArray:
        mixture = np.tensordot(gaussian(random, len(generators)), generators, 1)
        return np.asarray(mixture + mixture.conj().T)

    spaces: list[ComplexArray] = [np.eye(generators.shape[1], dtype=np.complex128)]
    while True:
        count, link = len(spaces), observable()
        couplings = _couplings(spaces, link)
        spaces = _split_by_couplings(spaces, link, couplings, random)
        if len(spaces) > count:
            continue
        blocks, probe = _aligned(spaces, link, couplings), observable()
        spaces = [part for block in blocks for part in _split_block(block, probe, random)]
        if len(spaces) == count:
            return blocks


def _eigenspaces(space: ComplexArray, matrix: ComplexArray) -> list[ComplexArray]:
    values, vectors = np.linalg.eigh(matrix + matrix.conj().T)
    return np.split(space @ vectors, 1 + np.flatnonzero(np.diff(values) > RANK_TOLERANCE), axis=1)


def _couplings(spaces: list[ComplexArray], link: ComplexArray) -> RealArray:
    """One over the norm of the part of ``link`` between two spaces, or 0 if there is none."""
    basis, starts = np.hstack(spaces), np.cumsum([0] + [each.shape[1] for each in spaces[:-1]])
    squares = np.abs(basis.conj().T @ link @ basis) ** 2
    norms = np.sqrt(np.add.reduceat(np.add.reduceat(squares, starts, 0), starts, 1))
    return np.asarray(1 / np.where(norms > RANK_TOLERANCE, norms, np.inf))


def _split_by_couplings(
    spaces: list[ComplexArray],
    link: ComplexArray,
    couplings: RealArray,
    random: np.random.Generator,
) -> list[ComplexArray]:
    """Split each space on which the parts of ``link`` are not multiples of unitaries."""
    outputs, sizes = np.hstack(spaces).conj().T @ link, [each.shape[1] for each in spaces]
    parts = []
    for space, scales in zip(
        spaces, couplings * random.uniform(1, 2, couplings.shape), strict=True
    ):
        column = outputs @ space
        squares = column.conj().T * np.repeat(scales, sizes) @ column
        parts += _eigenspaces(space, squares + space.conj().T @ link @ space)
    return parts


def _aligned(
    spaces: list[ComplexArray], link: ComplexArray, couplings: RealArray
) -> list[ComplexArray]:
    """Group coupled spaces, and carry one basis through each group along its strongest links."""
    sizes = np.array([each.shape[1] for each in spaces])
    forest = csgraph.minimum_spanning_tree(couplings * (sizes[:, None] == sizes))
    _, labels = csgraph.connected_components(forest, directed=False)
    blocks = []
    for root in np.unique(labels, return_index=True)[1]:
        order, parents = csgraph.breadth_first_order(forest, root, directed=False)
        bases = {root: spaces[root]}
        for node in order[1:]:
            overlap = spaces[node].conj().T @ link @ bases[parents[node]]
            bases[node] = spaces[node] @ nearest_unitary(overlap)
        blocks.append(np.stack(list(bases.values()), axis=1))
    return blocks


def _split_block(
    block: ComplexArray, probe: ComplexArray, random: np.random.Generator
) -> list[ComplexArray]:
    """Split each space of a block that ``probe`` does not take to the others as a scalar."""
    mixture = np.tensordot(block, gaussian(random, block.shape[1]), (1, 0))
    row = mixture.conj().T @ probe
    return [part for space in block.swapaxes(0, 1) for part in _eigenspaces(space, row @ space)]

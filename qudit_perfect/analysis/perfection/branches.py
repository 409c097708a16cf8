"""Whether a set of parties of a ``CoupledState`` is maximally mixed, in exact arithmetic.

The state is Σ_a ω^(h_a) u_a ⊗ Z^(t_a) v, where u_a is the part of the qubits' state in branch a,
and v is the qudits' graph state, with the matrix C. Trace out the rest R of a side S. A pair of
branches with δ = t_a − t_b then leaves a term only if C_RS Δ = −δ_R has a solution Δ, and its
qudit part is the Weyl operator that Δ and δ_S fix. Distinct Weyl operators are independent. So for
each δ, the sum of ω^(h_a − h_b + t_a·Δ) tr_R |u_a><u_b| over its pairs must vanish, but for the
identity at δ = 0.
"""

from collections.abc import Callable

import numpy as np
from flint import nmod_mat

from qudit_perfect.analysis.perfection.cuts import Side, cut_matrix
from qudit_perfect.support.arrays import IntArray
from qudit_perfect.theory.levels import all_levels
from qudit_perfect.theory.parties.coupled import CoupledState


def branch_work(state: CoupledState, size: int) -> int:
    """About how many operations the test of one side takes."""
    return 4 ** len(state.parities) * 2 ** (state.parties + size) + len(state.qudits.adjacency) ** 3


def mixedness_test(state: CoupledState) -> Callable[[Side], bool]:
    """A function that says whether a side is maximally mixed."""
    p, graph = state.qudits.modulus, state.qudits.adjacency
    index, shifts, phases = state.branches()
    count, levels = len(shifts), all_levels(state.qubits.dims)
    signs = 1 - 2 * ((levels @ np.triu(state.qubits.adjacency) * levels).sum(axis=1) % 2)
    parts = (signs * (index == np.arange(count)[:, None])).reshape(count, *state.qubits.dims)
    differences = (shifts[:, None] - shifts).reshape(count**2, -1) % p
    deltas, group = np.unique(differences, axis=0, return_inverse=True)  # δ = 0 comes first
    pairs = [np.divmod(np.flatnonzero(group == each), count) for each in range(len(deltas))]

    def is_mixed(side: Side) -> bool:
        inside = np.isin(np.arange(len(graph)) // state.qudits.vertices_per_party, side)
        solved = _solve(graph[~inside][:, inside], -deltas[:, ~inside].T, p)
        if solved is None:
            # A Weyl operator on S then has an expectation that is a sum of 2ⁿ roots of unity of
            # order p. That is not 0, since p is odd.
            return False
        rows = cut_matrix(parts, (0, *(party + 1 for party in side)))
        rows = rows.reshape(count, 2 ** len(side), -1).astype(float)  # small integers, so exact
        for each, step in solved.items():
            a, b = pairs[each]
            traces = rows[a] @ rows[b].transpose(0, 2, 1)
            exponents = (phases[a] - phases[b] + (shifts[a][:, inside] * step % p).sum(axis=1)) % p
            sums = {power: traces[exponents == power].sum(axis=0) for power in {0, *exponents}}
            if each == 0:
                sums[0] -= rows.shape[2] * np.eye(rows.shape[1])
            # The one relation among the roots of a prime order is that all p sum to zero.
            common = sums[0] if len(sums) == p else 0
            if any((total != common).any() for total in sums.values()):
                return False
        return True

    return is_mixed


def _solve(matrix: IntArray, targets: IntArray, prime: int) -> dict[int, IntArray] | None:
    """The solution for each target column that has one. None if the matrix has a kernel."""
    rows, width = matrix.shape
    echelon = nmod_mat(np.hstack([matrix, np.eye(rows, dtype=int)]).tolist(), prime).rref()[0]
    table = np.array([int(entry) for entry in echelon.entries()]).reshape(rows, -1)
    if (table[:width, :width] != np.eye(width)).any():
        return None
    images = (table[:, width:, None] * targets % prime).sum(axis=1) % prime
    return {int(each): images[:width, each] for each in np.flatnonzero(~images[width:].any(axis=0))}

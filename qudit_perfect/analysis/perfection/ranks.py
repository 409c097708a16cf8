"""The ranks of all the cuts of a graph state, by one elimination that the cuts share.

A set of parties is maximally mixed exactly when its columns of the stabiliser matrix [1 | Γ] are
independent modulo p. The sets are walked as a tree, one party at a time. Each step eliminates the
new party's columns from those of the later parties, and every set below it reuses the result. Most
sets are near the leaves, where few rows are left, so a cut costs far less than a rank.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from qudit_perfect.analysis.perfection.cuts import Side
from qudit_perfect.support.arrays import IntArray
from qudit_perfect.support.memory import require_memory

# Below this many operations, the interpreter is done before Numba has been imported.
_INTERPRETED = 2**17
# The operations between two reports of progress, which are also when Ctrl-C is noticed.
_STRETCH = 2**26
# For smaller primes every integer met is below 2^53. Doubles hold those exactly, and are faster.
_FITS_DOUBLE = 2**26

# Numba tests each signed index for being negative.
unsigned = np.uint64


def count_sides(parties: int, size: int) -> int:
    """How many cuts have this many parties on their smaller side."""
    return math.comb(parties, size) // (2 if 2 * size == parties else 1)


def rank_work(parties: int, vertices_per_party: int, size: int) -> int:
    """About how many operations ``first_dependent`` takes if it finds no dependent set."""
    width, pinned, work = 2 * vertices_per_party, int(2 * size == parties), 0
    for depth in range(1, size + 1):
        rows = (parties - 2 * depth + 1) * vertices_per_party
        slack = parties - size
        sets = math.comb(slack + depth - pinned, depth - pinned)
        # Over these sets, the mean number of parties after the last one.
        later = size - depth + slack // (depth + 1 - pinned) + 1 if depth < size else 0
        work += sets * width * rows * (width * later + vertices_per_party)
    return work


def party_columns(stabilizers: IntArray, parties: int) -> IntArray:
    """The matrix (x | z) with the columns of each party side by side."""
    rows = len(stabilizers)
    return stabilizers.reshape(rows, 2, parties, -1).transpose(0, 2, 1, 3).reshape(rows, -1)


def first_dependent(
    columns: IntArray,
    parties: int,
    prime: int,
    size: int,
    advance: Callable[[int], None] | None = None,
) -> Side | None:
    """The first set of ``size`` parties whose ``party_columns`` are dependent modulo a prime.

    Of two halves, only the one with party 0 is tried. ``advance`` is told now and then how many
    more sets have passed.
    """
    width = columns.shape[1] // parties
    require_memory(8 * (size + 1) * columns.size, f"the ranks of a graph of {parties} parties")
    stack = np.empty((size + 1, *columns.shape), float if prime < _FITS_DOUBLE else np.int64)
    stack[0] = columns % prime
    chosen = np.zeros(size, dtype=np.int64)
    walk = _walk if rank_work(parties, width // 2, size) < _INTERPRETED else compiled_walk()
    depth, modulus = 0, stack.dtype.type(prime)
    while depth >= 0:
        depth, passed, failed = walk(stack, chosen, depth, parties, modulus, _STRETCH)
        if advance is not None:
            advance(int(passed))
        if failed:
            last = int(chosen[depth])
            return (*chosen[:depth].tolist(), *range(last, last + size - depth))
    return None


@functools.cache
def compiled_walk() -> Any:
    """``_walk`` as machine code."""
    import numba

    return numba.njit(cache=True, nogil=True)(_walk)


def _walk(
    stack: np.ndarray, chosen: IntArray, depth: int, parties: int, prime: Any, budget: int
) -> tuple[int, int, bool]:
    """Go on from the set ``chosen[: depth + 1]`` for about ``budget`` operations.

    ``stack[t]`` holds what is left of the columns once the first t chosen parties are eliminated.
    Returns the depth reached (−1 at the end), the sets that passed, and whether this one fails.
    """
    size, total = len(chosen), stack.shape[2]
    width, reciprocal, passed = total // parties, 1 / prime, 0

    def residue(value: Any) -> Any:
        # The rounded quotient only picks a multiple of p to take off, so its error does no harm.
        # What is left is smaller than p, and is therefore 0 if p divides it.
        return value - prime * stack.dtype.type(np.rint(value * reciprocal))

    def minor(level: Any, upper: Any, lower: Any, left: Any) -> Any:
        right = left + unsigned(1)
        return residue(
            stack[level, upper, left] * stack[level, lower, right]
            - stack[level, upper, right] * stack[level, lower, left]
        )

    def swap(level: Any, one: int, other: Any, left: Any) -> None:
        for j in range(left, unsigned(total)):
            kept = stack[level, one, j]
            stack[level, one, j] = stack[level, other, j]
            stack[level, other, j] = kept

    while depth >= 0 and budget > 0:
        party = chosen[depth]
        if party > parties - size + depth or (depth == 0 and party > 0 and 2 * size == parties):
            depth -= 1
            if depth >= 0:
                chosen[depth] += 1
            continue
        first, rows = party * width, stack.shape[1] - depth * width
        end = total if depth + 1 < size else first + width
        budget -= width * rows * (end - first)
        source, result = unsigned(depth), unsigned(depth + 1)
        # Two columns at a time, with the last two rows as pivots, and without dividing.
        for column in range(first, first + width, 2):
            rows -= 2
            left, upper, lower = unsigned(column), unsigned(rows), unsigned(rows + 1)
            pivot = minor(source, upper, lower, left)
            if pivot == 0:
                row = rows + 1
                while row > 0 and stack[source, row, column] == 0:
                    row -= 1
                swap(source, row, lower, left)
                row = rows
                while row >= 0 and minor(source, row, lower, left) == 0:
                    row -= 1
                if row < 0:
                    return depth, passed, True
                swap(source, row, upper, left)
                pivot = minor(source, upper, lower, left)
            if column + 2 < end:
                for target in range(upper):
                    of_upper = minor(source, target, lower, left)
                    of_lower = minor(source, upper, target, left)
                    for j in range(unsigned(column + 2), unsigned(end)):
                        stack[result, target, j] = residue(
                            pivot * stack[source, target, j]
                            - of_upper * stack[source, upper, j]
                            - of_lower * stack[source, lower, j]
                        )
            source = result
        if depth + 1 < size:
            depth += 1
            chosen[depth] = party + 1
        else:
            passed += 1
            chosen[depth] += 1
    return depth, passed, False

"""Clearing operators off erased qudits, by adding stabilisers to them modulo any d.

Modulo a composite d, a stabiliser that has cleared a column is not used up: some multiple of it
vanishes there, and stays in play. That makes this Howell's form, and not Gauss's.
"""

from functools import cache

import numba
import numpy as np

from qudit_perfect.support.arrays import IntArray


def clear_columns(
    table: np.ndarray, columns: int, num_stabilizers: int, dim: int
) -> tuple[IntArray, IntArray]:
    """Clear the first ``columns`` of ``table[column, operator]`` in place, one after another.

    The stabilisers are the first operators.

    Returns:
        For each other operator, the first column that it could not be cleared from, or ``columns``.
        And for each column, the factor by which it shrank the group of the stabilisers.
    """
    stuck = np.full(table.shape[1], columns)
    factors = np.ones(columns, dtype=np.int64)
    _clear(table, num_stabilizers, _quotients(dim), stuck, factors, np.empty(len(table), np.int64))
    return stuck[num_stabilizers:], factors


@cache
def _quotients(dim: int) -> IntArray:
    """``[a, b]`` is a t with t·a = b modulo d, or 0. For b = 0 it is the least t above 0."""
    table, levels = np.zeros((dim, dim), dtype=np.int64), np.arange(dim)
    for factor in range(dim, 0, -1):
        table[levels, levels * factor % dim] = factor
    return table


@numba.njit(cache=True)
def _clear(
    table: np.ndarray,
    num_stabilizers: int,
    quotients: IntArray,
    stuck: IntArray,
    factors: IntArray,
    support: IntArray,
) -> None:
    dim = len(quotients)
    for column in range(len(factors)):
        entries, pivot, size = table[column], -1, 0
        # Stabilisers first, and those of outer tiles before inner ones, since they are sparser.
        for step in range(len(entries)):
            row = num_stabilizers - 1 - step if step < num_stabilizers else step
            while entries[row] != 0 and row != pivot and stuck[row] == len(factors):
                times = quotients[entries[pivot], entries[row]] if pivot >= 0 else 0
                divides = times != 0
                if not divides and row >= num_stabilizers:
                    stuck[row] = column
                    break
                if not divides and pivot >= 0:  # a step of Euclid's algorithm
                    times = entries[row] // entries[pivot]
                for at in range(size):
                    line = support[at]
                    table[line, row] = (table[line, row] + (dim - times) * table[line, pivot]) % dim
                if not divides:
                    row, pivot, size = (pivot if pivot >= 0 else row), row, 0
                    for line in range(column, len(table)):
                        if table[line, pivot] != 0:
                            support[size] = line
                            size += 1
        if pivot >= 0:
            factors[column] = quotients[entries[pivot], 0]
            for at in range(size):
                table[support[at], pivot] = factors[column] * table[support[at], pivot] % dim

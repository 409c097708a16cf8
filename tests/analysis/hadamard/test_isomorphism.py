import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag

import qudit_perfect as qp
from qudit_perfect.analysis.comparison import Deadline
from qudit_perfect.analysis.hadamard.isomorphism import find_isomorphism


def shuffled(table, rng):
    return table[rng.permutation(len(table))][:, rng.permutation(len(table))]


def matches(first, second):
    lines = find_isomorphism(first, second, Deadline(600))
    if lines is not None:
        rows, columns = np.split(lines, 2)
        assert np.array_equal(first, second[rows][:, columns - len(first)])
    return lines is not None


def cycles(lengths):
    """Two ones in each row and column. Tables match only if their cycles have the same lengths."""
    return block_diag(
        *(np.eye(n, dtype=int) + np.roll(np.eye(n, dtype=int), 1, 0) for n in lengths)
    )


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_agrees_with_trying_every_order(seed):
    rng = np.random.default_rng(seed)
    first, second = (sum(np.eye(5, dtype=int)[rng.permutation(5)] for _ in "ab") for _ in "ab")
    expected = any(
        sorted(first.T.tolist()) == sorted(second[list(rows)].T.tolist())
        for rows in itertools.permutations(range(5))
    )
    assert matches(first, second) == expected


@given(st.lists(st.integers(7, 10), min_size=2, max_size=4), st.integers(0, 999))
def test_pruning_loses_no_match_where_all_lines_look_alike(lengths, seed):
    rng = np.random.default_rng(seed)
    other = [lengths[0] + 1, lengths[1] - 1, *lengths[2:]]
    table = shuffled(cycles(lengths), rng)
    assert matches(table, shuffled(table, rng))
    assert matches(table, shuffled(cycles(other), rng)) == (sorted(other) == sorted(lengths))


def test_rows_are_not_matched_with_columns():
    table = np.array([[1, 1], [0, 0]])
    assert not matches(table, table.T)


def test_the_deadline_stops_the_search():
    with pytest.raises(qp.UndecidedError, match="time limit"):
        find_isomorphism(cycles([20, 20]), cycles([19, 21]), Deadline(1e-9))

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qudit_perfect import TooLargeError
from qudit_perfect.analysis.perfection import cuts

RING = [(k, (k + 1) % 5) for k in range(5)]
WHEEL = RING + [(k, 5) for k in range(5)]


def graph_state(edges, count, d=2):
    levels = np.indices((d,) * count)
    return np.exp(2j * np.pi * sum(levels[a] * levels[b] for a, b in edges) / d)


def is_mixed(tensor, side):
    """From the singular values, which the code under test does not use."""
    values = np.linalg.svdvals(cuts.cut_matrix(tensor, side))
    return len(values) == math.prod(tensor.shape[k] for k in side) and np.ptp(values) < 1e-9


@pytest.mark.parametrize(
    ("tensor", "perfect", "uniformity"),
    [
        (np.eye(3), True, 1),
        (graph_state(RING, 5), True, 2),
        (graph_state(WHEEL, 6), True, 3),
        (graph_state(WHEEL[:-1], 6), False, 2),
        (graph_state(RING[:3], 4, 3), False, 1),
        (np.eye(4).reshape(2, 2, 4), True, 1),
        (np.eye(8)[:2], True, 0),
        (np.eye(16).reshape(2, 8, 2, 8), False, 1),
        (np.ones((2, 2, 2)), False, 0),
        (np.zeros((2, 2, 2)), False, 0),
    ],
)
def test_known_states(tensor, perfect, uniformity):
    found = cuts.perfection(3j * tensor)
    assert (found.perfect, found.uniformity) == (perfect, uniformity)
    assert (found.residual <= 1e-9) == perfect


@given(st.integers(0, 2**32), st.lists(st.integers(1, 2), min_size=2, max_size=5))
def test_the_deciding_cuts_say_what_all_sets_of_parties_say(seed, widths):
    rng, count = np.random.default_rng(seed), sum(widths)
    edges = [edge for edge in itertools.combinations(range(count), 2) if rng.random() < 0.6]
    tensor = graph_state([(0, 1), *edges], count).reshape([2**width for width in widths])
    parties = range(tensor.ndim)
    sides = [side for k in parties[1:] for side in itertools.combinations(parties, k)]
    small = [side for side in sides if len(cuts.cut_matrix(tensor, side)) ** 2 <= tensor.size]
    found = cuts.perfection(tensor)
    assert found.perfect == all(is_mixed(tensor, side) for side in small)
    failing = [len(side) for side in sides if not is_mixed(tensor, side)]
    assert found.uniformity == min(failing, default=tensor.ndim) - 1
    assert is_mixed(tensor, found.worst_cut) == found.perfect
    assert found.cuts == len(found.residuals)
    ranks = [np.linalg.matrix_rank(cuts.cut_matrix(tensor, (k,))) for k in parties]
    assert list(found.local_ranks) == ranks


def test_a_state_in_smaller_subspaces():
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 2, 2)) @ [1, 1j])[0]
    tensor = np.einsum("abcde,xb->axcde", graph_state(RING, 5), basis)
    found = cuts.perfection(tensor)
    assert not found and found.local_ranks == (2,) * 5
    assert cuts.perfection(cuts.on_support(tensor, found.local_ranks))


def test_past_the_limit_a_failure_is_still_found(monkeypatch):
    monkeypatch.setattr(cuts, "MAX_WORK", 10_000)
    monkeypatch.setattr(cuts, "PATIENCE", 10_000)
    with pytest.raises(TooLargeError, match="the 10 cuts"):
        cuts.perfection(graph_state(WHEEL, 6))
    found = cuts.perfection(graph_state([(0, 1), (2, 3), (4, 5)], 6))
    assert (found.perfect, found.uniformity) == (False, 1) and len(found.residuals) < found.cuts

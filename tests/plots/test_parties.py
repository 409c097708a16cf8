import numpy as np
import pytest

import qudit_perfect as qp


def test_the_table_marks_each_cell():
    marks = [text.get_text() for text in qp.plot_existence(8, 4).axes[0].texts]
    assert len(marks) == 21 and marks[-6:] == ["×", "✓", "✓", "×", "×", "?"]


def test_a_graph_shows_each_edge_and_fades_those_that_miss_the_cut():
    ring = np.roll(np.eye(6), 1, axis=0)
    graph = qp.GraphState(ring + ring.T + np.diag([2, 0, 0, 0, 0, 0]), 3)
    axes = qp.plot_graph(graph, cut=qp.prove(graph).cut).axes[0]
    assert sorted(axes.collections[0].get_colors()[:, 3]) == [0.2] * 4 + [1] * 2
    assert len(axes.patches) == 1
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["1", "2"]


@pytest.mark.parametrize("state", [qp.perfect_tensor(4, 6), qp.perfect_tensor(7, 6), np.eye(2)])
def test_only_graphs_are_drawn(state):
    with pytest.raises(qp.InputError, match="draws a GraphState"):
        qp.plot_graph(state)

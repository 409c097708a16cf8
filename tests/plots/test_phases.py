import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import qudit_perfect as qp
from qudit_perfect.plots.phases import colours


def inked(figure):
    """For each panel but the legend, the cells that are not white."""
    return [np.asarray(axes.images[0].get_array()).min(-1) < 0.99 for axes in figure.axes[:-1]]


def test_phase_is_hue_and_modulus_is_lightness():
    assert_allclose(colours(np.array(0j)), 1, atol=1e-6)
    thirds = np.exp(2j * np.pi * np.arange(3) / 3)
    assert colours(thirds).argmax(-1).tolist() == [0, 1, 2]
    lightness = colours(np.outer(thirds, [0, 0.3, 0.6, 1])) @ [0.21, 0.72, 0.07]
    assert (np.diff(lightness) < 0).all()


def test_the_panels_are_u_and_its_two_rearrangements():
    tensor = np.zeros((3, 3, 3, 3))
    tensor[0, 1, 2, 0] = 7
    cells = [np.argwhere(panel).tolist() for panel in inked(qp.plot_matrix(tensor))]
    assert cells == [[[1, 6]], [[2, 3]], [[0, 7]]]


def test_a_large_sparse_matrix_stays_visible():
    (panel,) = inked(qp.plot_matrix(np.eye(401)))
    assert_array_equal(panel, np.eye(134))


def test_correlations():
    _, plain, twisted = inked(qp.plot_function(qp.artisanal()))
    assert plain.sum() == twisted.sum() == 1
    _, plain, twisted = inked(qp.plot_function(qp.PhaseFunction(np.ones((3, 3)))))
    assert (plain.sum(), twisted.sum()) == (9, 1)


def test_bad_input():
    with pytest.raises(qp.InputError, match="must be square"):
        qp.plot_matrix(np.ones((2, 3)))
    with pytest.raises(qp.InputError, match="PhaseFunction"):
        qp.plot_function(np.ones((3, 3)))

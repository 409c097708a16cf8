import pytest

import qudit_perfect as qp


def test_the_curves_are_the_invariants_of_the_members():
    first, second = qp.plot_family().axes[0].lines[:2]
    theta, value = second.get_xydata()[200]
    direct = qp.lu_invariant(qp.artisanal_family(theta), ["0123", "1032", "2310", "3201"])
    assert value == pytest.approx(direct.real)
    expected = [171, 17.116, 23.492, 2.585, 171]  # at 0°, 15°, 30°, 90° and 180°
    assert first.get_ydata()[[0, 30, 60, 180, 360]] == pytest.approx(expected, abs=1e-3)

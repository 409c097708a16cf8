import numpy as np
import pytest
from scipy.stats import binom

from qudit_perfect.hardware.certification.statistics.interval import mean_interval


@pytest.mark.parametrize("count", [1, 5, 40, 300])
def test_coverage_is_exact_for_two_valued_scores(count):
    scores, highs = np.array([-2.0, 2.0]), np.arange(count + 1)
    low, high = np.array([mean_interval(scores, np.array([count - k, k]), 2, 0.9) for k in highs]).T
    for chance in np.linspace(0, 1, 201):
        mean = 4 * chance - 2
        assert binom.pmf(highs, count, chance)[low > mean + 1e-9].sum() <= 0.05
        assert binom.pmf(highs, count, chance)[high < mean - 1e-9].sum() <= 0.05


def test_the_width_follows_the_spread_of_the_scores():
    repeats = np.array([50_000, 50_000])
    low, high = mean_interval(np.array([-0.1, 0.1]), repeats, 3, 0.95)
    assert 1.96 < high / (0.1 / np.sqrt(100_000)) < 3.6
    assert low == pytest.approx(-high)
    assert mean_interval(np.array([-0.1, 0.1]), repeats, 3, 0.999)[1] > high

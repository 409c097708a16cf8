"""A confidence interval for the mean of bounded scores, valid for any sample size.

For independent y_i ≥ 0 whose expectations average m, and any stake 0 ≤ λ ≤ 1, the wealth
Π (1 − λ + λ y_i / m) has expectation at most 1, by the inequality of arithmetic and geometric
means. So has its average over several stakes, and by Markov's inequality that reaches 1/δ with
chance at most δ. Every m at which it does is ruled out (Waudby-Smith and Ramdas, 2024).
"""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from qudit_perfect.support.arrays import IntArray, RealArray


def mean_interval(
    scores: RealArray, repeats: IntArray, bound: float, confidence: float
) -> tuple[float, float]:
    """The interval from scores within ±bound, where ``scores[i]`` was seen ``repeats[i]`` times."""
    risk = (1 - confidence) / 2
    return (
        _lowest_mean((bound + scores).clip(0), repeats, risk) - bound,
        bound - _lowest_mean((bound - scores).clip(0), repeats, risk),
    )


def _lowest_mean(values: RealArray, repeats: IntArray, risk: float) -> float:
    count = int(repeats.sum())
    mean = float(values @ repeats) / count
    # The best stake falls from nearly 1, for scores that hardly vary, to about 1/√n.
    stakes = 0.95 / 2.0 ** np.arange(1 + math.ceil(math.log2(count) / 2))[:, None]

    def evidence(trial: float) -> float:
        wealth = np.log1p(stakes * (values / trial - 1)) @ repeats
        return float(logsumexp(wealth)) - math.log(len(stakes) / risk)

    least = 1e-12 * mean
    return float(brentq(evidence, least, mean)) if mean > 0 and evidence(least) > 0 else 0.0

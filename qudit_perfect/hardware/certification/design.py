"""Which settings to measure, how often, and what each outcome then scores.

With c_W = <ψ|W|ψ> and D amplitudes, the fidelity is F = Σ conj(c_W) tr(ρW) / D. A setting measures
some of the W at once, and is given shots in proportion to the sum of their |c_W|.
"""

import math
from dataclasses import dataclass

import numpy as np

from qudit_perfect.hardware.certification.target import Expansion
from qudit_perfect.hardware.certification.weyl import apply_locally, group_by_basis, weyl_bases
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray, RealArray
from qudit_perfect.theory.levels import character_table

# The most popular setting gets at most 2^this times the shots of the least.
_OCTAVES = 4


@dataclass(frozen=True, eq=False)
class Setting:
    """A basis for each qudit. Outcome o scores Re Σ weights[i] χ_characters[i](o)."""

    bases: Dims
    shots: int
    characters: IntArray
    weights: ComplexArray


def relative_size(expansion: Expansion) -> float:
    """Σ|c_W| / D: the largest score of a shot, when shots are shared out exactly."""
    return float(expansion.spectrum.moduli.sum()) / math.prod(map(math.prod, expansion.factors))


def rotated_bases(expansion: Expansion) -> list[ComplexArray]:
    """For each qudit, its bases, with the bras as rows."""
    return [
        weyl_bases(factors)[0] @ rotation.conj().T
        for factors, rotation in zip(expansion.factors, expansion.frame, strict=True)
    ]


def choose_settings(
    state: ComplexArray, expansion: Expansion, shots: int, max_settings: int, seed: int | None
) -> tuple[list[Setting], bool]:
    """The settings, and whether they were drawn at random because there were too many for all.

    The scores are scaled so that F is the expected mean over all shots, or, for drawn settings,
    the expected mean of the settings' own means.
    """
    labels, moduli = expansion.spectrum
    groups = group_by_basis(labels, expansion.factors)
    shares = np.array([moduli[members].sum() for _, members in groups]) / moduli.sum()
    allotted = _allot(shares, shots) if len(groups) <= max_settings else None
    if drawn := allotted is None:
        count = min(shots, max_settings)
        chosen = np.random.default_rng(seed).choice(len(groups), count, p=shares)
        allotted = shots // count + (np.arange(count) < shots % count)
        scales = 1 / shares[chosen]
    else:
        chosen, scales = np.arange(len(groups)), shots / allotted

    bases = rotated_bases(expansion)
    tables = [character_table(factors) for factors in expansion.factors]
    settings = []
    for index, repeats, scale in zip(chosen, allotted, scales, strict=True):
        picks, members = groups[index]
        powers = [
            (weyl_bases(factors)[1][pick] == column[:, None]).argmax(axis=1)
            for factors, pick, column in zip(
                expansion.factors, picks, labels[members].T, strict=True
            )
        ]
        # c_W is the mean of W's eigenvalue over the target's own outcomes.
        ideal = np.abs(apply_locally(list(map(np.ndarray.__getitem__, bases, picks)), state)) ** 2
        coefficients = apply_locally(tables, ideal)[tuple(powers)]
        characters = np.ravel_multi_index(powers, state.shape)
        weights = coefficients.conj() * scale / state.size
        settings.append(Setting(picks, int(repeats), characters, weights))
    return settings, drawn


def _allot(shares: RealArray, shots: int) -> IntArray | None:
    """Shots for every setting, or None if there are too few for that.

    Circuits of one job must have equal shots, so the shares are rounded to powers of two.
    """
    octaves = np.round(np.log2(shares / shares.max()) + 1e-6).clip(-_OCTAVES, 0)
    sizes = (2 ** (octaves - octaves.min())).astype(np.int64)
    allotted = shots * sizes // sizes.sum()
    if not allotted.all():
        return None
    allotted[np.argsort(sizes, kind="stable")[: shots - allotted.sum()]] += 1
    return allotted

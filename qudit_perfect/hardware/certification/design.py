"""Which settings to measure, how often, and what each outcome then scores.

With c_W = <ψ|W|ψ> and D amplitudes, the fidelity is F = Σ conj(c_W) tr(ρW) / D. A setting measures
some of the W at once, and is given shots in proportion to the sum of their |c_W|.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qudit_perfect.errors import TooLargeError
from qudit_perfect.hardware.certification.targets.cuts import (
    Entanglement,
    dense_entanglement,
    stabiliser_entanglement,
)
from qudit_perfect.hardware.certification.targets.stabilisers import Operators
from qudit_perfect.hardware.certification.targets.target import (
    Expansion,
    Frame,
    FramedGroup,
    is_small,
    sparsest_expansion,
)
from qudit_perfect.hardware.certification.targets.weyl import (
    Spectrum,
    apply_locally,
    group_by_basis,
    measuring,
    weyl_bases,
)
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray, RealArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.theory.levels import character_table, flat_index

#: The most qudits of a target that is no stabiliser state. Every one of its cuts is looked at.
MAX_GENERAL_QUDITS = 12

# The most popular setting gets at most 2^this times the shots of the least.
_OCTAVES = 4
# Past this many amplitudes, sharing a setting among operators takes longer than it is worth.
_MAX_GROUPED_AMPLITUDES = 9**4


@dataclass(frozen=True, eq=False)
class Setting:
    """A basis for each qudit. Outcome o scores Re Σ_i weights[i] Π_s χ_characters[i, s](o_s).

    A calibration has none of these: it puts every measured qubit in the state ``prepared``.
    """

    bases: Dims
    shots: int
    characters: IntArray
    weights: ComplexArray
    prepared: int | None = None


class Design(NamedTuple):
    """The settings for a target, and what to expect of them without noise.

    The scores are scaled so that F is the expected mean over all shots, or, for drawn settings,
    the expected mean of the settings' own means. Either is then called a sample.

    Attributes:
        drawn: Whether the settings were drawn at random, because there were too many for all.
        size: Σ|c_W| / D: the largest score of a shot, when shots are shared out exactly.
        variance: That of one sample, if the state is the target.
    """

    frame: Frame
    factors: list[Dims]
    settings: list[Setting]
    drawn: bool
    size: float
    variance: float


def design_for(
    target: ComplexArray | FramedGroup,
    hints: list[Frame],
    shots: int,
    max_settings: int,
    seed: int | None,
) -> tuple[Design, Entanglement]:
    """The settings for a target, and its entanglement."""
    rng, count = np.random.default_rng(seed), min(shots, max_settings)
    if not isinstance(target, FramedGroup):
        expansion = sparsest_expansion(target, hints)
        group = None if is_small(target.shape) else expansion.coefficients.stabilisers()
        if group is None:
            return _dense_design(target, expansion, shots, count, rng), dense_entanglement(target)
        target = FramedGroup(expansion.frame, group)
    frame, group = target
    require_memory(100 * count * len(group.moduli), f"{count:,} settings")
    settings = _one_operator_each(group.draw(count, rng), group.factors, 1, shots)
    return Design(frame, group.factors, settings, True, 1, 0), stabiliser_entanglement(group)


def rotated_bases(frame: Frame, factors: list[Dims]) -> list[ComplexArray]:
    """For each qudit, its bases, with the bras as rows."""
    return [
        weyl_bases(own)[0] @ rotation.conj().T for own, rotation in zip(factors, frame, strict=True)
    ]


def calibration(bit: int, shots: int, qudits: int) -> Setting:
    """The setting that puts every measured qubit in this state."""
    return Setting((), shots, np.zeros((0, qudits), np.int64), np.zeros(0, np.complex128), bit)


def _dense_design(
    state: ComplexArray, expansion: Expansion, shots: int, count: int, rng: np.random.Generator
) -> Design:
    if state.ndim > MAX_GENERAL_QUDITS:
        raise TooLargeError(
            f"the target is no stabiliser state, so it may have at most {MAX_GENERAL_QUDITS} "
            f"qudits, not {state.ndim}"
        )
    frame, factors, coefficients = expansion
    is_listed = state.size <= _MAX_GROUPED_AMPLITUDES or (
        is_small(state.shape) and coefficients.stabilisers() is not None
    )
    if is_listed and (spectrum := coefficients.spectrum()) is not None:
        return _shared_settings(state, expansion, spectrum, shots, count, rng)
    operators, moduli, size = coefficients.draw(count, rng)
    between = float(np.var(size * moduli))
    variance = between + max(size**2 - 1 - between, 0) * count / shots
    settings = _one_operator_each(operators, factors, size, shots)
    return Design(frame, factors, settings, True, size, variance)


def _one_operator_each(
    operators: Operators, factors: list[Dims], size: float, shots: int
) -> list[Setting]:
    clocks, shifts = np.hsplit(operators.table, 2)
    weights, bases, characters = size * np.exp(2j * np.pi * operators.turns), [], []
    edges = itertools.pairwise(itertools.accumulate(map(len, factors), initial=0))
    for own, (start, stop) in zip(factors, edges, strict=True):
        p, q = (flat_index(part[:, start:stop], own) for part in (clocks, shifts))
        basis, character, eigenvalue = (table[math.prod(own) * p + q] for table in measuring(own))
        bases.append(basis)
        characters.append(character)
        weights *= eigenvalue
    rows = zip(np.transpose(bases).tolist(), np.transpose(characters), weights, strict=True)
    return [
        Setting(tuple(picks), int(repeats), powers[None], np.array([weight]))
        for (picks, powers, weight), repeats in zip(rows, _evenly(shots, len(weights)), strict=True)
    ]


def _shared_settings(
    state: ComplexArray,
    expansion: Expansion,
    spectrum: Spectrum,
    shots: int,
    count: int,
    rng: np.random.Generator,
) -> Design:
    (frame, factors, _), (labels, moduli) = expansion, spectrum
    groups = group_by_basis(labels, factors)
    shares = np.array([moduli[members].sum() for _, members in groups]) / moduli.sum()
    allotted = _allot(shares, shots) if len(groups) <= count else None
    if drawn := allotted is None:
        chosen, allotted = rng.choice(len(groups), count, p=shares), _evenly(shots, count)
        scales = 1 / shares[chosen]
    else:
        chosen, scales = np.arange(len(groups)), shots / allotted

    bases, tables = rotated_bases(frame, factors), list(map(character_table, factors))
    settings, means, squares = [], [], []
    for index, repeats, scale in zip(chosen, allotted, scales, strict=True):
        picks, members = groups[index]
        powers = tuple(
            (weyl_bases(own)[1][pick] == column[:, None]).argmax(axis=1)
            for own, pick, column in zip(factors, picks, labels[members].T, strict=True)
        )
        # c_W is the mean of W's eigenvalue over the target's own outcomes.
        ideal = np.abs(apply_locally(list(map(np.ndarray.__getitem__, bases, picks)), state)) ** 2
        terms = np.zeros(state.shape, dtype=np.complex128)
        terms[powers] = apply_locally(tables, ideal)[powers].conj() * scale / state.size
        settings.append(Setting(picks, int(repeats), np.transpose(powers), terms[powers]))
        scores = apply_locally(tables, terms).real
        means.append(np.vdot(ideal, scores))
        squares.append(np.vdot(ideal, scores**2))
    if drawn:
        variance = np.var(means) + np.mean((np.array(squares) - np.square(means)) / allotted)
    else:
        variance = np.average(squares, weights=allotted) - 1
    size = float(moduli.sum()) / state.size
    return Design(frame, factors, settings, drawn, size, max(float(variance), 0))


def _evenly(shots: int, count: int) -> IntArray:
    return shots // count + (np.arange(count) < shots % count)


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

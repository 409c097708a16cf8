"""Knowing our gates by their matrices, since theirs are far shorter circuits than a matrix gets."""

import contextlib
from collections.abc import Iterator

import numpy as np

from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.controlled import MixedClockGate, MixedSumGate
from qudit_perfect.gates.diagonal import ControlledClockGate, QuditPhaseGate
from qudit_perfect.gates.fourier import FourierGate, WeylHeisenbergGate
from qudit_perfect.gates.linear import QuditSwapGate, SumGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.rotation import LevelRotationGate
from qudit_perfect.gates.weyl import ClockGate, ShiftGate
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.tensors.gates import PerfectGate
from qudit_perfect.theory.artisanal import VARIANTS

_TOLERANCE = 1e-12


def recognised(matrix: ComplexArray, dims: Dims, label: str | None) -> QuditGate:
    """The gate of ours with just this matrix, or else a ``MatrixGate``, under the given label."""
    for gate in _candidates(matrix, dims):
        if np.abs(gate.logical_matrix() - matrix).max() < _TOLERANCE:
            gate.label = label or gate.label
            return gate
    return MatrixGate(matrix, dims, label or "U")


def _candidates(matrix: ComplexArray, dims: Dims) -> Iterator[QuditGate]:
    """One guess from each family, with its power read off a single entry."""
    if len(dims) > 2:
        return
    dim = dims[-1]
    one = dim * (len(dims) - 1)  # the column in which a control is on level 1
    shift = int(np.abs(matrix[:, one]).argmax()) % dim
    clock = round(np.angle(matrix[one + 1, one + 1]) / (2 * np.pi) * dim)
    if len(dims) == 1:
        yield from (ShiftGate(dim, shift), ClockGate(dim, clock), QuditPhaseGate(dim, clock))
        yield from (FourierGate(dim), FourierGate(dim).inverse())
        yield from _rotations(matrix)
    elif dims[0] != dim:
        yield from (MixedSumGate(dims[0], dim, shift), MixedClockGate(dims[0], dim, clock))
    else:
        yield from (SumGate(dim, shift), ControlledClockGate(dim, clock), QuditSwapGate(dim))
        yield from (WeylHeisenbergGate(dim), WeylHeisenbergGate(dim).inverse())
        for source in VARIANTS if dim == 6 else [dim]:
            with contextlib.suppress(InputError):  # there is none of order 2
                yield from (gate := PerfectGate(source), gate.inverse())


def _rotations(matrix: ComplexArray) -> Iterator[QuditGate]:
    levels = np.flatnonzero(np.abs(matrix - np.eye(len(matrix))).max(axis=0) > _TOLERANCE).tolist()
    if len(levels) == 2:
        first, second = matrix[levels, levels[0]]
        for axis, sine in zip("xyz", (-second.imag, second.real, -first.imag), strict=True):
            yield LevelRotationGate(len(matrix), axis, 2 * np.arctan2(sine, first.real), levels)

"""Phases as sums over the parities of qubits, with weights that may be Qiskit Parameters.

A table of weights stands for the gate exp(i Σ weight · Z_mask), where Z_mask is the product of Z on
the qubits whose bits are set in ``mask``. Mask 0 is the global phase.
"""

import itertools
import operator
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache, reduce
from typing import TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression

from qudit_perfect.encoding import code_indices, width
from qudit_perfect.support.arrays import Dims, RealArray
from qudit_perfect.synthesis.diagonal import (
    MONOMIALS_TO_PARITIES,
    VALUES_TO_MONOMIALS,
    gray_rank,
    rotate_parities,
    transform_bits,
)

Angle: TypeAlias = float | ParameterExpression
Weights: TypeAlias = dict[int, Angle]

_ZERO = 1e-14
#: The order of more parities than this is left as the Gray code has it.
_MAX_TOUR = 48
#: On at most this many qubits, every set of parities is tried.
_MAX_SEARCHED = 3


def parity_weights(angles: Iterable[Angle], dims: Dims) -> Weights:
    """The weights that give each basis state, in textbook order, its angle."""
    listed = list(angles)
    symbolic = [isinstance(angle, ParameterExpression) for angle in listed]
    numbers = [0.0 if free else angle for angle, free in zip(listed, symbolic, strict=True)]
    weights = _expand(np.array(numbers), dims)
    for index in np.flatnonzero(symbolic).tolist():
        for mask, share in _expand(np.eye(1, len(listed), index)[0], dims).items():
            weights[mask] = weights.get(mask, 0) + share * listed[index]
    return weights


def _expand(values: RealArray, dims: Dims) -> Weights:
    """A product of bits that is non-zero only on unused codewords is left out."""
    code, table = code_indices(dims), np.zeros(2 ** width(*dims))
    table[code] = values
    monomials = np.zeros_like(table)
    monomials[code] = transform_bits(table, VALUES_TO_MONOMIALS)[code]
    weights = transform_bits(monomials, MONOMIALS_TO_PARITIES)
    return {mask: float(weights[mask]) for mask in np.flatnonzero(abs(weights) > _ZERO).tolist()}


@cache
def indicator(levels: tuple[int, ...], dim: int) -> Weights:
    """Few weights whose sum is 1 on these levels and 0 on the others. Do not change them."""
    values = np.isin(np.arange(dim), levels).astype(float)
    if width(dim) > _MAX_SEARCHED:
        return _expand(values, (dim,))
    masks = np.arange(2 ** width(dim))
    signs = (-1.0) ** np.bitwise_count(np.arange(dim)[:, None] & masks)
    subsets = (
        [0, *chosen]
        for count in range(len(masks))
        for chosen in sorted(
            itertools.combinations(masks[1:].tolist(), count),
            key=lambda chosen: sum(mask.bit_count() for mask in chosen),
        )
    )
    fits = ((each, np.linalg.lstsq(signs[:, each], values)[0]) for each in subsets)
    chosen, weights = next(fit for fit in fits if np.allclose(signs[:, fit[0]] @ fit[1], values))
    return {m: w for m, w in zip(chosen, weights.round(15).tolist(), strict=True) if abs(w) > 1e-9}


def multiply(low: Weights, high: Weights, shift: int) -> Weights:
    """The product of two sums on different qubits. Those of ``high`` begin at ``shift``."""
    return {m | n << shift: u * v for n, v in high.items() for m, u in low.items()}


def append_parities(circuit: QuantumCircuit, weights: Weights) -> None:
    """Append the gate. A parity is gathered on a qubit that all share, or else on its highest."""
    shared = reduce(operator.and_, filter(None, weights), -1)
    by_qubit: dict[int, Weights] = defaultdict(dict)
    for mask, weight in weights.items():
        if mask:
            qubit = (shared or mask).bit_length() - 1
            by_qubit[qubit][mask ^ (1 << qubit)] = weight
        else:  # as gates, since OpenQASM export drops a global phase
            circuit.p(2 * weight, 0)
            circuit.rz(-2 * weight, 0)
    for qubit, gathered in by_qubit.items():
        rotate_parities(circuit, qubit, gathered, _tour(tuple(sorted(gathered, key=gray_rank))))


@cache
def _tour(masks: tuple[int, ...]) -> Sequence[int]:
    """An order with few changes of a bit, from mask 0 and back to it: each change is a CX."""
    if len(masks) > _MAX_TOUR:
        return masks
    nearest, left = [0], list(masks)
    while left:
        nearest.append(min(left, key=lambda mask: (mask ^ nearest[-1]).bit_count()))
        left.remove(nearest[-1])
    return min(_untangle([0, *masks, 0]), _untangle([*nearest, 0]), key=_length)[1:-1]


def _untangle(tour: list[int]) -> list[int]:
    """Reverse stretches of a tour while that shortens it."""
    shorter = True
    while shorter:
        shorter = False
        for i, j in itertools.combinations(range(1, len(tour) - 1), 2):
            a, b, c, d = tour[i - 1], tour[i], tour[j], tour[j + 1]
            if _length([a, c]) + _length([b, d]) < _length([a, b]) + _length([c, d]):
                tour[i : j + 1], shorter = tour[i : j + 1][::-1], True
    return tour


def _length(tour: list[int]) -> int:
    return sum((first ^ second).bit_count() for first, second in itertools.pairwise(tour))

"""Rotations between two levels of a qudit."""

import itertools
from typing import NamedTuple

from qiskit import QuantumCircuit

from qudit_perfect.encoding import width
from qudit_perfect.synthesis.diagonal import set_bits
from qudit_perfect.synthesis.parities import Angle, Weights, append_parities, parity_weights


class Diagonalised(NamedTuple):
    """A gate as a fixed change of basis, phases on parities, and the change undone."""

    basis: QuantumCircuit
    weights: Weights

    def circuit(self) -> QuantumCircuit:
        """The gate itself."""
        circuit = self.basis.copy()
        append_parities(circuit, self.weights)
        return circuit.compose(self.basis.inverse())


def level_rotation(dim: int, axis: str, angle: Angle, levels: tuple[int, int]) -> Diagonalised:
    """exp(−i·angle·σ/2), with the two levels as the |0> and the |1> of σ.

    For x and y, CX gates make the levels differ in one bit. That bit is then rotated, under the
    control of as few others as tell the pair from every other level.
    """
    first, second = levels
    basis = QuantumCircuit(width(dim))
    if axis == "z":
        signs = [(level == second) - (level == first) for level in range(dim)]
        weights = parity_weights(map(float, signs), (dim,))
        return Diagonalised(basis, {mask: share * angle / 2 for mask, share in weights.items()})

    choices = [(bit, *_controls(dim, first, second, bit)) for bit in set_bits(first ^ second)]
    pivot, word, controls = min(choices, key=lambda choice: choice[2].bit_count())
    for bit in set_bits(first ^ second ^ (1 << pivot)):
        basis.cx(pivot, bit)
    if first >> pivot & 1:
        basis.x(pivot)
    if axis == "y":
        basis.sdg(pivot)
    basis.h(pivot)
    share = -angle / 2 ** (1 + controls.bit_count())
    subsets = [mask for mask in range(controls + 1) if mask & controls == mask]
    return Diagonalised(
        basis, {mask | 1 << pivot: (-1) ** (mask & word).bit_count() * share for mask in subsets}
    )


def _controls(dim: int, first: int, second: int, pivot: int) -> tuple[int, int]:
    """The codeword that the pair shares apart from the pivot, and the bits that single it out."""

    def moved(level: int) -> int:
        return level ^ first ^ second if level >> pivot & 1 else level

    word = moved(first)
    others = [moved(level) ^ word for level in range(dim) if level not in (first, second)]
    bits = [1 << bit for bit in range(width(dim)) if bit != pivot]
    masks = (sum(each) for n in range(len(bits) + 1) for each in itertools.combinations(bits, n))
    return word, next(mask for mask in masks if all(other & mask for other in others))

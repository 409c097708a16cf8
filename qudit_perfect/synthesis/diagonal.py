"""Diagonal gates, as rotations on the parities of the qubits."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import code_indices, width
from qudit_perfect.support.arrays import ComplexArray, Dims, RealArray

_ZERO_ANGLE = 1e-13

#: Rewrite a function of one bit: its values as the weights of 1 and x, or of 1 and (−1)^x.
VALUES_TO_MONOMIALS = np.array([[1.0, 0.0], [-1.0, 1.0]])
VALUES_TO_PARITIES = np.array([[0.5, 0.5], [0.5, -0.5]])
MONOMIALS_TO_PARITIES = np.array([[1.0, 0.5], [0.0, -0.5]])


def transform_bits(table: RealArray, kernel: RealArray) -> RealArray:
    """Apply a 2×2 kernel to every bit of the table's index."""
    for bit in range(width(len(table))):
        table = (kernel @ table.reshape(-1, 2, 2**bit)).ravel()
    return table


def set_bits(mask: int) -> list[int]:
    """The positions of the ones in ``mask``."""
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]


def rotate_parities(
    circuit: QuantumCircuit, target: int, weights: dict[int, float], order: Sequence[int] = ()
) -> None:
    """Append exp(i Σ weight · Z_target · Z_mask), gathering each parity on the target in turn."""
    held = 0
    for mask in order or sorted(weights, key=gray_rank):
        for control in set_bits(held ^ mask):
            circuit.cx(control, target)
        circuit.rz(-2 * weights[mask], target)
        held = mask
    for control in set_bits(held):
        circuit.cx(control, target)


def gray_rank(mask: int) -> int:
    """The place of a mask in the Gray code, where neighbours differ in one bit."""
    return mask and mask ^ gray_rank(mask >> 1)


def diagonal(phases: ComplexArray, dims: Dims) -> QuantumCircuit:
    """The gate with these phases on the code space, listed in textbook order.

    The angle is written as a polynomial in the bits, modulo 2π. A monomial that is non-zero only on
    unused codewords is dropped, and a quadratic phase keeps only pairs of bits.
    """
    if dims == (2,) and (pauli := _as_pauli_z(np.ravel(phases))) is not None:
        return pauli
    circuit = QuantumCircuit(width(*dims))
    code = code_indices(dims)
    angles = np.zeros(2**circuit.num_qubits)
    angles[code] = np.angle(phases).ravel()
    monomials = np.zeros_like(angles)
    monomials[code] = _wrap(transform_bits(angles, VALUES_TO_MONOMIALS)[code])
    monomials[np.abs(monomials) < _ZERO_ANGLE * np.sqrt(len(angles))] = 0

    used = np.flatnonzero(monomials)
    for pair in itertools.combinations(range(circuit.num_qubits), 2):
        mask = (1 << pair[0]) | (1 << pair[1])
        is_sign = abs(abs(monomials[mask]) - np.pi) < _ZERO_ANGLE
        if is_sign and np.count_nonzero(used & mask == mask) == 1:
            circuit.cz(*pair)
            monomials[mask] = 0

    parities = transform_bits(monomials, MONOMIALS_TO_PARITIES)
    circuit.global_phase = parities[0]
    by_target: dict[int, dict[int, float]] = defaultdict(dict)
    for mask in np.flatnonzero(np.abs(parities) > _ZERO_ANGLE / 100).tolist():
        if mask:
            target = mask.bit_length() - 1
            by_target[target][mask ^ (1 << target)] = parities[mask]
    for target, weights in by_target.items():
        rotate_parities(circuit, target, weights)
    return circuit


def _as_pauli_z(phases: ComplexArray) -> QuantumCircuit | None:
    """Z times a power of i, with no global phase: Aer's stabiliser method lacks the gate p."""
    first, circuit = phases[0], QuantumCircuit(1)
    if abs(first + phases[1]) + abs(first**4 - 1) > _ZERO_ANGLE:
        return None
    if abs(first.imag) > 0.5:
        circuit.rz(-np.pi * np.sign(first.imag), 0)
    else:
        for gate in "hxh" if first.real > 0 else "xhxhx":
            getattr(circuit, gate)(0)
    return circuit


def _wrap(angles: RealArray) -> RealArray:
    return (angles + np.pi) % (2 * np.pi) - np.pi

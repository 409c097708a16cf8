"""Permutations of basis states, as a Beneš network of conditional bit flips."""

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import code_indices, width
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.synthesis.diagonal import (
    VALUES_TO_MONOMIALS,
    VALUES_TO_PARITIES,
    diagonal,
    rotate_parities,
    set_bits,
    transform_bits,
)
from qudit_perfect.synthesis.elementary import cheapest
from qudit_perfect.synthesis.generic import generic_unitary
from qudit_perfect.theory.levels import permutation_matrix

#: A bit, and for every codeword whether that bit is flipped.
_Stage = tuple[int, IntArray]


def permutation(table: IntArray, dims: Dims, output_dims: Dims | None = None) -> QuantumCircuit:
    """|j> → |table[j]>, from the code space of ``dims`` to that of ``output_dims``.

    On n qubits this takes at most n·2ⁿ two-qubit gates.
    """
    output_dims = output_dims or dims
    count = width(*dims)
    sources, images = code_indices(dims), code_indices(output_dims)[table]
    codewords = np.arange(2**count)
    whole = codewords.copy()
    whole[sources] = images
    whole[np.setdiff1d(codewords, sources)] = np.setdiff1d(codewords, images)

    bits = list(range(count))
    candidates = [
        _network(_stages(whole, order), sources, table, output_dims) for order in (bits, bits[::-1])
    ]
    if count <= 3 and output_dims == dims:
        candidates.append(generic_unitary(permutation_matrix(table), dims))
    return cheapest(candidates)


def _stages(table: IntArray, bits: list[int]) -> list[_Stage]:
    """2n − 1 stages that realise the table: the outer two fix one bit, and the rest recurse."""
    codewords = np.arange(len(table))
    bit, *rest = bits
    if not rest:
        return [(bit, (table ^ codewords) >> bit & 1)]
    side = _sides(table, bit)
    before = side ^ (codewords >> bit & 1)
    after = np.empty_like(before)
    after[table] = side ^ (table >> bit & 1)
    inner = np.empty_like(table)
    inner[codewords ^ (before << bit)] = table ^ (after[table] << bit)
    return [(bit, before), *_stages(inner, rest), (bit, after)]


def _sides(table: IntArray, bit: int) -> IntArray:
    """Two-colour the inputs so that partners across the bit differ, going in and coming out."""
    mask, inverse = 1 << bit, np.argsort(table)
    side = np.full(len(table), -1)
    for start in range(len(table)):
        word, colour = start, start >> bit & 1
        while side[word] < 0:
            side[word], side[word ^ mask] = colour, 1 - colour
            word = int(inverse[table[word ^ mask] ^ mask])
    return side


def _network(
    stages: list[_Stage], sources: IntArray, table: IntArray, output_dims: Dims
) -> QuantumCircuit:
    circuit = QuantumCircuit(width(*output_dims))
    words, phases = sources, np.ones(len(table), dtype=np.complex128)
    for bit, flips in stages:
        phases *= _append_flip(circuit, bit, flips)[words]
        words = words ^ (flips[words] << bit)
    correction = np.empty_like(phases)
    correction[table] = phases.conj()
    return circuit.compose(diagonal(correction, output_dims))


def _append_flip(circuit: QuantumCircuit, bit: int, flips: IntArray) -> ComplexArray:
    """Flip the bit where ``flips`` says so, and return the phase that each codeword picks up.

    The linear part of the condition is CX gates. The rest is a multiplexed rotation by π, which
    costs half as much as the exact flip.
    """
    codewords = np.arange(len(flips))
    monomials = transform_bits(flips.astype(float), VALUES_TO_MONOMIALS) % 2
    linear = sum(1 << control for control in range(circuit.num_qubits) if monomials[1 << control])
    if monomials[0]:
        circuit.x(bit)
    for control in set_bits(linear):
        circuit.cx(control, bit)
    rest = (flips + int(monomials[0]) + np.bitwise_count(codewords & linear)) % 2
    if rest.any():
        weights = transform_bits(rest * np.pi / 2, VALUES_TO_PARITIES)
        masks = np.flatnonzero(np.abs(weights) > 1e-12).tolist()
        circuit.h(bit)
        rotate_parities(circuit, bit, {mask: weights[mask] for mask in masks})
        circuit.h(bit)
    return np.where(rest, 1j, 1)

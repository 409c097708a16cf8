"""Arithmetic modulo d: shifts, controlled-Z, controlled-X and linear maps.

The results are cached: callers must not change them.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.support.arrays import Dims, IntArray
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.synthesis.elementary import cheapest
from qudit_perfect.synthesis.fourier import unsorted_fourier
from qudit_perfect.synthesis.permutation import permutation
from qudit_perfect.synthesis.templates import find_template
from qudit_perfect.theory.roots import omega, tau


@cache
def shift(dim: int, power: int) -> QuantumCircuit:
    """|j> → |j + power mod d>."""
    candidates = [permutation((np.arange(dim) + power) % dim, (dim,))]
    if dim % 4 == 0:
        transform, frequencies = unsorted_fourier(dim)
        phases = diagonal(omega(dim, power * frequencies), (dim,))
        candidates.append(transform.compose(phases).compose(transform.inverse()))
    return cheapest(candidates)


@cache
def controlled_clock(dim: int, power: int) -> QuantumCircuit:
    """|a, b> → ω^(power·ab) |a, b>: at most 2n² two-qubit gates on qudits of n qubits."""
    if dim == 3 and power % 3:
        return _qutrit_controlled_clock(power)
    levels = np.arange(dim)
    return diagonal(omega(dim, power * np.outer(levels, levels)), (dim, dim))


def _qutrit_controlled_clock(power: int) -> QuantumCircuit:
    """Since the bits 11 never occur, ab = −(a₀b₀ + a₁b₁ + (a₀⊕a₁)(b₀⊕b₁)) modulo 3.

    A product of bits is (u + v − u⊕v)/2, and a₀⊕a₁ = a₀ + a₁, so three parities suffice.
    """
    angle = np.pi * power / 3
    circuit = QuantumCircuit(4)
    circuit.p(-2 * angle, range(4))
    circuit.cx([0, 1], [2, 3])
    circuit.p(angle, [2, 3])
    circuit.cx(2, 3)
    circuit.p(angle, 3)
    circuit.cx(2, 3)
    circuit.cx([0, 1], [2, 3])
    return circuit


def quadratic_phase(form: IntArray, dim: int) -> QuantumCircuit:
    """|x> → τ^(x·Nx) |x>: a phase on each qudit and a controlled-Z on each pair."""
    groups = qubit_groups((dim,) * len(form))
    circuit = QuantumCircuit(width(dim) * len(form))
    for row, group in enumerate(groups):
        phases = tau(dim, form[row, row] * np.arange(dim) ** 2)
        circuit.compose(diagonal(phases, (dim,)), group, inplace=True)
        for column in range(row):
            coupling = controlled_clock(dim, int(form[row, column] % dim))
            circuit.compose(coupling, groups[column] + group, inplace=True)
    return circuit


@cache
def modular_sum(dim: int, power: int) -> QuantumCircuit:
    """|a, b> → |a, b + power·a mod d>: a controlled-Z between Fourier gates on the target."""
    circuit = QuantumCircuit(width(dim, dim))
    if power % dim == 0:
        return circuit
    if power % dim in (1, dim - 1) and (fitted := find_template(f"sum_{dim}")):
        return fitted.circuit if power % dim == 1 else fitted.circuit.inverse()
    return mixed_sum((dim, dim), power)


def mixed_clock(dims: Dims, power: int, frequencies: IntArray) -> QuantumCircuit:
    """|a, b> → ω^(power·a·frequencies[b]) |a, b>, with the ω of the second dimension."""
    return diagonal(omega(dims[1], power * np.outer(np.arange(dims[0]), frequencies)), dims)


def mixed_sum(dims: Dims, power: int) -> QuantumCircuit:
    """|a, b> → |a, b + power·a>, modulo the second dimension."""
    circuit, target = QuantumCircuit(width(*dims)), qubit_groups(dims)[1]
    transform, frequencies = unsorted_fourier(dims[1])
    if dims[0] == dims[1] and dims[1] % 2:
        phases = controlled_clock(dims[1], power)
    else:
        phases = mixed_clock(dims, power, frequencies)
    return circuit.compose(transform, target).compose(phases).compose(transform.inverse(), target)


def linear_map(matrix: IntArray, dim: int) -> QuantumCircuit:
    """|x> → |Gx mod d> for an invertible G, as multiplications and then controlled-X gates."""
    groups = qubit_groups((dim,) * len(matrix))
    circuit = QuantumCircuit(width(dim) * len(matrix))
    reduced = matrix % dim
    additions = list(_eliminate(reduced, dim))
    for group, factor in zip(groups, np.diag(reduced), strict=True):
        circuit.compose(permutation(np.arange(dim) * factor % dim, (dim,)), group, inplace=True)
    for control, target, power in reversed(additions):
        circuit.compose(modular_sum(dim, power), groups[control] + groups[target], inplace=True)
    return circuit


def _eliminate(matrix: IntArray, dim: int) -> Iterator[tuple[int, int, int]]:
    """Make the matrix diagonal in place. Yields (source row, changed row, multiple subtracted)."""

    def subtract(source: int, row: int, multiple: int) -> tuple[int, int, int]:
        matrix[row] = (matrix[row] - multiple * matrix[source]) % dim
        return source, row, int(multiple % dim)

    size = len(matrix)
    for pivot in range(size):
        # Modulo a composite d no entry of the column need be a unit, but a combination is.
        for row in range(pivot + 1, size):
            divisors = np.gcd(matrix[pivot, pivot] - np.arange(dim) * matrix[row, pivot], dim)
            if multiple := int(divisors.argmin()):
                yield subtract(row, pivot, multiple)
        inverse = pow(int(matrix[pivot, pivot]), -1, dim)
        for row in range(size):
            if row != pivot and matrix[row, pivot]:
                yield subtract(pivot, row, matrix[row, pivot] * inverse)

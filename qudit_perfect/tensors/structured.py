"""Perfect tensors of any order in named gates. U_λ is a diagonal gate between basis changes."""

import itertools
import math
from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import code_indices, qubit_groups, width
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.diagonal import QuditDiagonalGate
from qudit_perfect.gates.fourier import FourierGate, WeylHeisenbergGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.permutation import QuditPermutationGate
from qudit_perfect.gates.sequences import PlacedGate, assemble, conjugated, inverted
from qudit_perfect.support.arrays import Dims, IntArray
from qudit_perfect.tensors.figure_one import figure_sequence
from qudit_perfect.theory import clifford
from qudit_perfect.theory.family import family_phases
from qudit_perfect.theory.levels import character_table
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import LatinTensor, MatrixTensor, variant_of


def function_circuit(
    function: PhaseFunction,
    shortcut: Callable[[PhaseFunction], QuantumCircuit | None] = lambda factor: None,
) -> QuantumCircuit:
    """U_λ in named gates, factor by factor where the qubits of a qudit can hold its factors.

    ``shortcut`` may offer a circuit for a factor, to be used in place of its named gates.
    """
    dims, size = function.dims, width(function.order)
    if (triplet := family_phases(function)) is not None and not variant_of(function):
        return assemble(figure_sequence("sparse", QuditDiagonalGate([*triplet, 1], 4, "G")), 6)
    if width(*dims) > size:
        return assemble(_unsplit_sequence(function), 2 * size)
    (factors, phase), groups = factorise(function), iter(_factor_groups(dims))
    split = _split_sequence(dims)
    circuit = assemble(split, 2 * size)
    circuit.global_phase = phase
    for factor in factors:
        first = [qubit for group in itertools.islice(groups, len(factor.dims)) for qubit in group]
        qubits = first + [qubit + size for qubit in first]
        if (offered := shortcut(factor)) is not None:
            circuit.compose(offered, sorted(qubits), inplace=True)
        else:
            circuit.compose(assemble(_factor_sequence(factor), len(qubits)), qubits, inplace=True)
    return circuit.compose(assemble(inverted(split), 2 * size))


def matrix_circuit(tensor: LatinTensor | MatrixTensor) -> QuantumCircuit:
    """A tensor with no phase function: from its Latin squares if it has them, or else whole."""
    pair = (tensor.order, tensor.order)
    qubits = list(range(width(*pair)))
    if isinstance(tensor, LatinTensor):
        return assemble(_latin_sequence(*tensor.squares), len(qubits))
    if not tensor.is_monomial:
        return assemble([(MatrixGate(tensor.matrix, pair), qubits)], len(qubits))
    rows = np.abs(tensor.matrix).argmax(axis=0)
    sequence = _latin_sequence(*np.divmod(rows.reshape(pair), tensor.order))
    if np.abs((phases := tensor.matrix[rows, range(len(rows))]) - 1).max() > 1e-13:
        sequence.insert(0, (QuditDiagonalGate(phases, pair), qubits))
    return assemble(sequence, len(qubits))


def _latin_sequence(square_k: IntArray, square_l: IntArray) -> list[PlacedGate]:
    """|i, j> → |i, L_ij> → |K_ij, L_ij>: each qudit in turn permuted under the other's control."""
    d = len(square_k)
    halfway = (d * np.arange(d)[:, None] + square_l).ravel()
    rest = (d * square_k + square_l).ravel()[np.argsort(halfway)]
    qubits = list(range(width(d, d)))
    tables = {"L": halfway, "K": rest}
    return [(QuditPermutationGate(t, (d, d), label), qubits) for label, t in tables.items()]


def fourier_gate(dims: Dims) -> QuditGate:
    """The Fourier gate of each factor, as one gate on the whole qudit."""
    if len(dims) == 1:
        return FourierGate(dims[0])
    return MatrixGate(clifford.fourier(dims), math.prod(dims), "F")


def _factor_groups(dims: Dims) -> list[list[int]]:
    """The qubits of each factor of a split qudit. The last factor takes the first qubits."""
    return qubit_groups(dims[::-1])[::-1]


def _split_sequence(dims: Dims) -> list[PlacedGate]:
    """Move each factor of two qudits onto qubits of its own, unless it is there already."""
    size = width(*dims)
    images = code_indices(dims[::-1]).reshape(dims[::-1]).T.ravel()
    if np.array_equal(images, np.arange(len(images))):
        return []
    table = np.concatenate([images, np.setdiff1d(np.arange(2**size), images)])
    gate = QuditPermutationGate(table, 2**size, "Split")
    return [(gate, group) for group in qubit_groups((2**size, 2**size))]


def factorise(function: PhaseFunction) -> tuple[list[PhaseFunction], float]:
    """The finest product over neighbouring factors, each 1 at the origin, and the angle left."""
    dims, origin = function.dims, function.values.flat[0]
    values = function.values / origin
    for cut in range(1, len(dims)):
        head, tail = math.prod(dims[:cut]), math.prod(dims[cut:])
        table = values.reshape(head, tail, head, tail)
        left, right = table[:, :1, :, :1], table[:1, :, :1, :]
        if np.abs(table - left * right).max() < 1e-13:
            rest, _ = factorise(PhaseFunction(right.reshape(dims[cut:] * 2)))
            return [PhaseFunction(left.reshape(dims[:cut] * 2)), *rest], float(np.angle(origin))
    return [PhaseFunction(values)], float(np.angle(origin))


def _factor_sequence(function: PhaseFunction) -> list[PlacedGate]:
    """U_λ with each factor of the first qudit on its own qubits, and then each of the second."""
    if variant := variant_of(function):
        return figure_sequence(variant)
    dims, count = function.dims, len(function.dims)
    groups = qubit_groups(dims + dims)
    changes: list[PlacedGate] = [
        (WeylHeisenbergGate(dim).inverse(), groups[index] + groups[count + index])
        for index, dim in enumerate(dims)
    ]
    # The first qudit now holds q, and the second p.
    phases = function.values.reshape(function.order, -1).T.ravel()
    everything = list(range(width(*dims, *dims)))
    return conjugated(changes, [(QuditDiagonalGate(phases, dims + dims, "λ"), everything)])


def _unsplit_sequence(function: PhaseFunction) -> list[PlacedGate]:
    """U_λ on whole qudits, with the basis change written as (F†⊗1)·CZ·(F⊗F)."""
    pair = (function.order, function.order)
    first, second = qubit_groups(pair)
    transform = fourier_gate(function.dims)
    coupling = QuditDiagonalGate(character_table(function.dims), pair, "CZ")
    change: list[PlacedGate] = [
        (transform, first),
        (coupling.inverse(), first + second),
        (transform.inverse(), first),
        (transform.inverse(), second),
    ]
    phases = QuditDiagonalGate(function.values.reshape(pair).T, pair, "λ")
    return conjugated(change, [(phases, first + second)])

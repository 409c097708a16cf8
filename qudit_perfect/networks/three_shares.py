"""The decoders of a two-unitary's code, in which any two of three shares give back a qudit.

The secret |k> becomes Σ U[ij, kl] |i, j, l> / √d. Two shares are the output of U, of U^Γ or of
(U^R)ᵀ, whose input is the secret and a partner of the third share. All three are unitary, so the
two shares can undo it without the third.
"""

import math

import numpy as np
from qiskit import QuantumCircuit
from scipy.linalg import block_diag

from qudit_perfect.analysis.perfection.two_unitarity import partial_transpose, realignment
from qudit_perfect.circuit.qudit_circuit import QuditCircuit
from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.gates.diagonal import QuditDiagonalGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.permutation import QuditPermutationGate
from qudit_perfect.gates.sequences import PlacedGate, assemble, conjugated
from qudit_perfect.support.arrays import ComplexArray, Dims, IntArray
from qudit_perfect.tensors.gates import PerfectGate
from qudit_perfect.tensors.structured import fourier_gate
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import all_levels, character_table, difference_table, flat_index
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import Tensor

_ROUNDING = 1e-12


def three_share_decoder(tensor: Tensor, lost: int) -> QuantumCircuit:
    """Brings the secret back onto the first of the two shares that are left."""
    circuit = QuditCircuit(tensor.order, size=3)
    if lost == 2:
        circuit.append(PerfectGate(tensor).inverse(), [0, 1])
    elif not isinstance(tensor, PhaseFunction):
        # For Latin squares both are permutations, and are decomposed as such.
        matrix = tensor.unitary()
        undo = partial_transpose(matrix).conj().T if lost else realignment(matrix).conj()
        circuit.unitary(undo, [0, 2] if lost else [1, 2])
    elif lost == 1:
        sequence = _partial_transpose_sequence(partial_transpose(tensor.unitary()), tensor.dims)
        circuit.compose(assemble(sequence, 2 * width(tensor.order)).inverse(), [0, 2])
    else:
        circuit.append(PerfectGate(_conjugate_realignment(tensor)), [1, 2])
    return (circuit.swap(1, 2) if lost == 0 else circuit).to_qiskit()


def _conjugate_realignment(function: PhaseFunction) -> PhaseFunction:
    """The μ with U_μ = conj(U_λ^R). U_λ^R is U_ℱλ, and conjugation takes Φ_pq to Φ_(−p)q."""
    values, p_axes = function.fourier().values, tuple(range(len(function.dims)))
    return PhaseFunction(np.roll(np.flip(values, p_axes), 1, p_axes).conj())


def _partial_transpose_sequence(matrix: ComplexArray, dims: Dims) -> list[PlacedGate]:
    """U_λ^Γ, given as ``matrix``, from its symmetries.

    It keeps the sum s = i + j, and commutes with X⊗X. Write s = 2h + r, with a bit in r for each
    even factor. In the variables (i − h, s) it is then a one-qudit gate that depends on r alone,
    and in the Fourier basis that gate keeps the parities of its own qudit too.
    """
    order, sizes, levels = math.prod(dims), np.array(dims), all_levels(dims)
    halves = flat_index(np.where(sizes % 2, levels * (sizes + 1) // 2, levels // 2), dims)
    first, second = qubit_groups((order, order))
    transform, characters = fourier_gate(dims), character_table(dims)
    change: list[PlacedGate] = [
        (transform, second),
        (QuditDiagonalGate(characters, (order, order), "CZ"), first + second),
        (transform.inverse(), second),
        (transform, first),
        (QuditDiagonalGate(characters[:, halves].conj(), (order, order), "CZ/2"), first + second),
    ]
    classes = _parity_classes(dims)
    if (sorting := classes.T.ravel()).tolist() != list(range(order)):
        relabel = QuditPermutationGate(np.argsort(sorting), order, "Parity")
        change += [(relabel, first), (relabel, second)]

    tensor, fourier = matrix.reshape((order,) * 4), clifford.fourier(dims)
    i, blocks = np.arange(order), []
    for j in difference_table(dims)[classes[:, 0]]:
        gate = fourier @ tensor[i[:, None], j[:, None], i, j] @ fourier.conj().T
        blocks += [gate[np.ix_(members, members)] for members in classes]
    controls = second[: width(len(classes))] + first[: width(len(classes))]
    return conjugated(change, _multiplexed(np.array(blocks), controls, first[len(controls) // 2 :]))


def _multiplexed(blocks: ComplexArray, controls: list[int], target: list[int]) -> list[PlacedGate]:
    """One of the blocks on the target, for each value of two equal groups of control qubits."""
    groups, size = [math.isqrt(len(blocks))] * 2, blocks.shape[1]
    phases = np.tensordot(blocks, blocks[0].conj()) / size
    if np.abs(blocks - np.multiply.outer(phases, blocks[0])).max() > _ROUNDING:
        return [(MatrixGate(block_diag(*blocks), [*groups, size], "Γ"), controls + target)]
    # The blocks differ only in phase, as when the even factors are qubits that stand apart.
    if not target:
        return [(QuditDiagonalGate(blocks.ravel(), groups, "Γ"), controls)]
    sequence: list[PlacedGate] = [(MatrixGate(blocks[0], size, "Γ"), target)]
    return [*sequence, (QuditDiagonalGate(phases, groups), controls)] if controls else sequence


def _parity_classes(dims: Dims) -> IntArray:
    """Row r lists the levels whose even factors have the parities r."""
    moduli = tuple(2 - dim % 2 for dim in dims)
    parities = flat_index(all_levels(dims), moduli)
    return np.argsort(parities, kind="stable").reshape(math.prod(moduli), -1)

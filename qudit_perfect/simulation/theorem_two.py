"""Theorem 2 on a circuit: Fourier gates on its legs must turn it into a Hadamard matrix."""

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.analysis.hadamard.equivalence import HadamardEquivalence, compare_hadamard
from qudit_perfect.analysis.perfection.two_unitarity import (
    hadamard_residual,
    two_unitarity_residuals,
)
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.simulation.aer import aer_state, aer_unitary
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.synthesis.matrix import any_unitary
from qudit_perfect.theory import clifford
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import MatrixTensor, Tensor

CHECKS = ("hadamard", "hadamard_two_unitary", "hadamard_formula")


def hadamard_checks(
    circuit: QuantumCircuit, dims: Dims, tensor: Tensor, frame: tuple[ComplexArray, ...]
) -> tuple[dict[str, float], HadamardEquivalence | None]:
    """The residuals, and the maps from the theorem's Hadamard matrix to the simulated one.

    There are none for a matrix that comes neither from a phase function nor from Latin squares.
    """
    if isinstance(tensor, MatrixTensor) and not tensor.is_monomial:
        return {}, None
    legs, formula = _transforms(tensor)
    if frame:
        legs = [transform @ local.conj().T for transform, local in zip(legs, frame, strict=True)]
    extended = _with_leg_gates(circuit, dims, legs)
    if len(dims) == 2:
        matrix, _ = aer_unitary(extended, dims)
    else:
        matrix = tensor.order * aer_state(extended, dims)[0].reshape(formula.shape)
    errors = (
        hadamard_residual(matrix),
        max(two_unitarity_residuals(matrix).values()),
        float(np.abs(tensor.order * matrix - formula).max()),
    )
    is_hadamard = max(errors[0], hadamard_residual(formula)) <= TOLERANCE
    maps = compare_hadamard(tensor.order * matrix, formula).certificate if is_hadamard else None
    return dict(zip(CHECKS, errors, strict=True)), maps


def _transforms(tensor: Tensor) -> tuple[list[ComplexArray], ComplexArray]:
    """The Fourier gate that each leg gets, and the Hadamard matrix that must come out."""
    same = np.eye(tensor.order, dtype=np.complex128)
    if isinstance(tensor, PhaseFunction):
        transform = clifford.fourier(tensor.dims)
        return [transform, same, transform.conj(), same], tensor.flip().fourier().hadamard("H")
    transform = clifford.fourier((tensor.order,))
    formula = tensor.order * np.kron(transform, transform) @ tensor.unitary()
    return [transform, transform, same, same], formula


def _with_leg_gates(
    circuit: QuantumCircuit, dims: Dims, legs: list[ComplexArray]
) -> QuantumCircuit:
    """On a gate, legs 2 and 3 are the inputs, so their matrices come first and transposed."""
    extended, groups = circuit.copy(), qubit_groups(dims)
    for leg, matrix in enumerate(legs):
        is_input = leg >= len(dims)
        gates = any_unitary(matrix.T if is_input else matrix, dims[:1])
        extended.compose(gates, groups[leg % len(dims)], front=is_input, inplace=True)
    return extended

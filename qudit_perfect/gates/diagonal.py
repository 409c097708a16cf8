"""Diagonal gates: any phases, quadratic phases, P and controlled-Z."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import as_encodable_dims
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate, digest, power_label
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import (
    as_complex_array,
    as_dimension,
    as_integer,
    as_integer_array,
    stray_modulus,
    tolerance_for,
)
from qudit_perfect.synthesis import arithmetic
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.theory import clifford
from qudit_perfect.theory.roots import omega


class QuditDiagonalGate(QuditGate):
    """Multiplies each basis state by a number of modulus 1.

    Args:
        phases: Those numbers in textbook order, flat or with one axis for each qudit.

    >>> qp.QuditDiagonalGate([1, -1, 1], 3).logical_matrix().diagonal().real.round(3) + 0
    array([ 1., -1.,  1.])
    """

    def __init__(self, phases: ArrayLike, dims: Iterable[int] | int, label: str = "D") -> None:
        dims = as_encodable_dims(dims)
        values = as_complex_array(phases, "phases", dims)
        if values.shape not in (dims, (math.prod(dims),)):
            raise InputError(
                f"phases has shape {values.shape}, but qudits of dimensions {dims} need "
                f"{math.prod(dims)} entries, flat or in that shape"
            )
        worst = stray_modulus(values)
        if worst is not None and abs(worst - 1) > tolerance_for(values):
            advice = "" if values.imag.any() else ". For angles, use diagonal(angles=...)"
            raise InputError(
                f"phases must all have modulus 1, but one has modulus {worst:.12g}{advice}"
            )
        self.phases = (values / np.abs(values)).ravel()
        super().__init__("qudit_diagonal", dims, label, [digest(self.phases)])

    def _matrix(self) -> ComplexArray:
        return np.diag(self.phases)

    def _decompose(self) -> QuantumCircuit:
        return diagonal(self.phases, self.dims)


class QuditPhaseGate(QuditGate):
    """P^power, with the P of Fig. 1: P|j> = ω^(j²) |j>.

    >>> qp.QuditPhaseGate(4, power=2).logical_matrix().diagonal().real.round(3) + 0
    array([ 1., -1.,  1., -1.])
    """

    def __init__(self, dim: int, power: int = 1) -> None:
        self.exponent = as_integer(power, "power") % as_dimension(dim)
        super().__init__("qudit_phase", (dim,), power_label("P", power, dim), [self.exponent])

    def _matrix(self) -> ComplexArray:
        return np.diag(clifford.quadratic_phases(np.array([[2 * self.exponent]]), self.dims[0]))

    def _decompose(self) -> QuantumCircuit:
        (dim,) = self.dims
        return diagonal(omega(dim, self.exponent * np.arange(dim) ** 2), self.dims)


class QuadraticPhaseGate(QuditGate):
    """|x> → τ^(x·Nx) |x> on as many qudits as the symmetric integer matrix N has rows.

    >>> qp.QuadraticPhaseGate(2, [[0, 1], [1, 0]]).logical_matrix().diagonal().real.round(3) + 0
    array([ 1.,  1.,  1., -1.])
    """

    def __init__(self, dim: int, form: ArrayLike) -> None:
        matrix = as_integer_array(form, "form")
        if matrix.ndim != 2 or not np.array_equal(matrix, matrix.T):
            raise InputError(f"form must be a symmetric square matrix, not {matrix.tolist()}")
        self.form = matrix % (2 * as_dimension(dim))
        super().__init__("quadratic_phase", (dim,) * len(matrix), "Q", [digest(self.form)])

    def _matrix(self) -> ComplexArray:
        return np.diag(clifford.quadratic_phases(self.form, self.dims[0]))

    def _decompose(self) -> QuantumCircuit:
        return arithmetic.quadratic_phase(self.form, self.dims[0])


class ControlledClockGate(QuditGate):
    """Controlled-Z on two qudits: |a, b> → ω^(power·ab) |a, b>.

    >>> qp.ControlledClockGate(2).logical_matrix().diagonal().real.round(3) + 0
    array([ 1.,  1.,  1., -1.])
    """

    num_controls = 1

    def __init__(self, dim: int, power: int = 1) -> None:
        self.exponent = as_integer(power, "power") % as_dimension(dim)
        label = "C" + power_label("Z", power, dim)
        super().__init__("controlled_clock", (dim, dim), label, [self.exponent])

    def _matrix(self) -> ComplexArray:
        form = self.exponent * np.array([[0, 1], [1, 0]])
        return np.diag(clifford.quadratic_phases(form, self.dims[0]))

    def _decompose(self) -> QuantumCircuit:
        return arithmetic.controlled_clock(self.dims[0], self.exponent)

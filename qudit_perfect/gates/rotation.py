"""Gates with angles: rotations between two levels, and a phase for each basis state."""

import math
from collections.abc import Iterable
from numbers import Complex
from typing import Any, Self

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ParameterExpression, ParameterVector

from qudit_perfect.encoding import as_encodable_dims
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import as_level_pair
from qudit_perfect.gates.parametric import ParametricGate, as_angle
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_choice, as_dimension
from qudit_perfect.synthesis.parities import Angle, parity_weights
from qudit_perfect.synthesis.rotation import Diagonalised, level_rotation

_PAULIS = {"x": [[0, 1], [1, 0]], "y": [[0, -1j], [1j, 0]], "z": [[1, 0], [0, -1]]}


class RotationGate(ParametricGate):
    """A gate whose eigenvectors do not depend on its angles. Its inverse negates them."""

    def diagonalised(self) -> Diagonalised:
        """The change to the eigenbasis, and the phases there."""
        raise NotImplementedError

    def inverse(self, annotated: bool = False) -> Self | AnnotatedOperation:
        """The same gate with its angles negated."""
        if annotated:
            return super().inverse(annotated=True)
        inverse = self.copy()
        inverse.params, inverse.definition = [-angle for angle in self.params], None
        return inverse

    def _decompose(self) -> QuantumCircuit:
        return self.diagonalised().circuit()


class LevelRotationGate(RotationGate):
    """exp(−i·angle·σ/2) on two levels of a qudit. The other levels are left alone.

    Args:
        axis: ``"x"``, ``"y"`` or ``"z"``, for the Pauli matrix σ.
        angle: A number, or an expression in Qiskit Parameters.
        levels: The levels that σ takes as |0> and as |1>.

    >>> qp.LevelRotationGate(3, "y", np.pi, levels=(0, 2)).logical_matrix().real.round()
    array([[ 0.,  0., -1.],
           [ 0.,  1.,  0.],
           [ 1.,  0.,  0.]])
    """

    def __init__(self, dim: int, axis: str, angle: Angle, levels: Iterable[int] = (0, 1)) -> None:
        self.axis = as_choice(axis, _PAULIS, "axis")
        self.levels = first, second = as_level_pair(levels, as_dimension(dim))
        label = f"R{axis}[{first},{second}]"
        super().__init__(f"level_r{axis}", (dim,), label, self.levels, [as_angle(angle)])

    def diagonalised(self) -> Diagonalised:
        """The change to the eigenbasis, and the phases there."""
        return level_rotation(self.dims[0], self.axis, self.params[0], self.levels)

    def _matrix(self) -> ComplexArray:
        half, pauli = self._numbers()[0] / 2, np.array(_PAULIS[self.axis])
        matrix = np.eye(self.dims[0], dtype=np.complex128)
        matrix[np.ix_(self.levels, self.levels)] = (
            np.cos(half) * np.eye(2) - 1j * np.sin(half) * pauli
        )
        return matrix


class AngleDiagonalGate(RotationGate):
    """Multiplies each basis state by exp(i·angle).

    Args:
        angles: Numbers or expressions in Qiskit Parameters, in textbook order, flat or with one
            axis for each qudit.

    >>> qp.AngleDiagonalGate([0, np.pi, 0], 3).logical_matrix().diagonal().real
    array([ 1., -1.,  1.])
    """

    def __init__(self, angles: Any, dims: Iterable[int] | int, label: str = "D") -> None:
        dims, table = as_encodable_dims(dims), np.array(angles, dtype=object)
        if table.shape not in (dims, (math.prod(dims),)):
            raise InputError(
                f"angles has shape {table.shape}, but qudits of dimensions {dims} need "
                f"{math.prod(dims)} entries, flat or in that shape"
            )
        super().__init__("angle_diagonal", dims, label, [], map(as_angle, table.flat))

    def diagonalised(self) -> Diagonalised:
        """No change of basis, and the phases."""
        return Diagonalised(QuantumCircuit(self.num_qubits), parity_weights(self.params, self.dims))

    def _matrix(self) -> ComplexArray:
        return np.diag(np.exp(1j * np.array(self._numbers())))


def holds_angles(entries: Any) -> bool:
    """Whether a diagonal's entries hold a Parameter, which is real and so must be an angle."""
    if not isinstance(entries, ParameterVector | list | tuple | np.ndarray):
        return False
    if isinstance(entries, np.ndarray) and entries.dtype != object:
        return False
    flat = np.array(entries, dtype=object).ravel().tolist()
    plain = [entry for entry in flat if not isinstance(entry, ParameterExpression)]
    if len(plain) == len(flat):
        return False
    if plain and all(isinstance(x, Complex) and math.isclose(abs(x), 1) for x in plain):
        raise InputError(
            f"beside a Parameter, {plain[0]} could be an angle θ or an entry exp(iθ): write all "
            "as angles, and pass them as angles="
        )
    return True

"""Linear maps of the levels: controlled-X, swap, and any invertible matrix modulo d."""

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.gates.base import QuditGate, digest, power_label
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_dimension, as_integer
from qudit_perfect.synthesis import arithmetic
from qudit_perfect.theory.clifford import as_invertible, linear_map_table
from qudit_perfect.theory.levels import permutation_matrix


class SumGate(QuditGate):
    """Controlled-X on two qudits: |a, b> → |a, b + power·a mod d>.

    >>> qp.SumGate(3).logical_matrix().argmax(axis=0)
    array([0, 1, 2, 4, 5, 3, 8, 6, 7])
    """

    num_controls = 1

    def __init__(self, dim: int, power: int = 1) -> None:
        self.exponent = as_integer(power, "power") % as_dimension(dim)
        super().__init__("sum", (dim, dim), "C" + power_label("X", power, dim), [self.exponent])

    def _matrix(self) -> ComplexArray:
        matrix = np.array([[1, 0], [self.exponent, 1]])
        return permutation_matrix(linear_map_table(matrix, self.dims[0]))

    def _decompose(self) -> QuantumCircuit:
        return arithmetic.modular_sum(self.dims[0], self.exponent)


class QuditSwapGate(QuditGate):
    """|a, b> → |b, a>.

    >>> qp.QuditSwapGate(3).logical_matrix().argmax(axis=0)
    array([0, 3, 6, 1, 4, 7, 2, 5, 8])
    """

    def __init__(self, dim: int) -> None:
        super().__init__("qudit_swap", (dim, dim), "Swap")

    def _matrix(self) -> ComplexArray:
        return permutation_matrix(linear_map_table(np.array([[0, 1], [1, 0]]), self.dims[0]))

    def _decompose(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.num_qubits)
        circuit.swap(*qubit_groups(self.dims))
        return circuit


class LinearMapGate(QuditGate):
    """|x> → |Gx mod d> on as many qudits as the invertible integer matrix G has rows.

    >>> qp.LinearMapGate(5, [[2]]).logical_matrix().argmax(axis=0)
    array([0, 2, 4, 1, 3])
    """

    def __init__(self, dim: int, matrix: ArrayLike) -> None:
        self.matrix = as_invertible(matrix, as_dimension(dim))
        super().__init__("linear_map", (dim,) * len(self.matrix), "Lin", [digest(self.matrix)])

    def _matrix(self) -> ComplexArray:
        return permutation_matrix(linear_map_table(self.matrix, self.dims[0]))

    def _decompose(self) -> QuantumCircuit:
        return arithmetic.linear_map(self.matrix, self.dims[0])

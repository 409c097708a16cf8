"""Permutations of the basis states, among them the Chinese-remainder gate."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import as_encodable_dims
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate, digest
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_dimension, as_integer_array
from qudit_perfect.synthesis.permutation import permutation
from qudit_perfect.synthesis.templates import find_template
from qudit_perfect.theory.clifford import chinese_remainder_table
from qudit_perfect.theory.levels import permutation_matrix


class QuditPermutationGate(QuditGate):
    """|j> → |table[j]>, with the basis states numbered in textbook order.

    >>> qp.QuditPermutationGate([2, 0, 1], 3).logical_matrix().argmax(axis=0)
    array([2, 0, 1])
    """

    def __init__(self, table: ArrayLike, dims: Iterable[int] | int, label: str = "Perm") -> None:
        dims, self.table = as_encodable_dims(dims), as_integer_array(table, "table")
        size = math.prod(dims)
        if self.table.shape != (size,) or (np.sort(self.table) != np.arange(size)).any():
            raise InputError(f"table must list each of 0 to {size - 1} once for dims {dims}")
        super().__init__("qudit_permutation", dims, label, [digest(self.table)])

    def _matrix(self) -> ComplexArray:
        return permutation_matrix(self.table)

    def _decompose(self) -> QuantumCircuit:
        return permutation(self.table, self.dims)


class ChineseRemainderGate(QuditGate):
    """R|a> = |a mod d₁>|a mod d₂> on one qudit of dimension d₁d₂, for coprime d₁ and d₂.

    The result is the level d₂·(a mod d₁) + (a mod d₂). Where d₂ is a power of two, the qudit's
    first qubits then hold a mod d₂, and the rest hold a mod d₁.

    >>> qp.ChineseRemainderGate(3, 2).logical_matrix().argmax(axis=0)
    array([0, 3, 4, 1, 2, 5])
    """

    def __init__(self, first: int, second: int) -> None:
        self.factors = as_dimension(first, "first"), as_dimension(second, "second")
        if math.gcd(*self.factors) != 1:
            raise InputError(f"the factors must be coprime, but {first} and {second} are not")
        super().__init__("chinese_remainder", (math.prod(self.factors),), "R", self.factors)

    def _matrix(self) -> ComplexArray:
        return permutation_matrix(chinese_remainder_table(*self.factors))

    def _decompose(self) -> QuantumCircuit:
        if fitted := find_template("chinese_remainder_{}x{}".format(*self.factors)):
            return fitted.circuit
        return permutation(chinese_remainder_table(*self.factors), self.dims)

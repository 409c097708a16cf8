"""A user's own matrix as a gate."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import as_encodable_dims
from qudit_perfect.gates.base import QuditGate, digest
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_unitary
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.synthesis.generic import generic_unitary
from qudit_perfect.synthesis.permutation import permutation


class MatrixGate(QuditGate):
    """Any unitary on qudits, given in textbook order.

    A diagonal matrix or a permutation with phases is decomposed as such. Any other takes generic
    synthesis: about 1,800 two-qubit gates on two quhexes.
    """

    def __init__(self, matrix: ArrayLike, dims: Iterable[int] | int, label: str = "U") -> None:
        dims = as_encodable_dims(dims)
        self.matrix = as_unitary(matrix, dims).copy()
        super().__init__("qudit_matrix", dims, label, [digest(self.matrix)])

    def _matrix(self) -> ComplexArray:
        return self.matrix.copy()

    def _decompose(self) -> QuantumCircuit:
        columns, rows = np.nonzero(np.abs(self.matrix.T) > 1e-14)
        if len(rows) > len(self.matrix):
            return generic_unitary(self.matrix, self.dims)
        phases = diagonal(self.matrix[rows, columns], self.dims)
        return phases.compose(permutation(rows, self.dims))

"""A user's own matrix as a gate."""

from collections.abc import Iterable

from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import as_encodable_dims
from qudit_perfect.gates.base import QuditGate, digest
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_unitary
from qudit_perfect.synthesis.matrix import any_unitary


class MatrixGate(QuditGate):
    """Any unitary on qudits, given in textbook order.

    A product, a diagonal or a permutation is decomposed as such. Any other matrix takes generic
    synthesis: about 1,800 two-qubit gates on two quhexes.

    >>> qp.two_qubit_count(qp.MatrixGate(np.eye(3) - 2 / 3, dims=3).definition)
    2
    """

    def __init__(self, matrix: ArrayLike, dims: Iterable[int] | int, label: str = "U") -> None:
        dims = as_encodable_dims(dims)
        self.matrix = as_unitary(matrix, dims).copy()
        super().__init__("qudit_matrix", dims, label, [digest(self.matrix)])

    def _matrix(self) -> ComplexArray:
        return self.matrix.copy()

    def _decompose(self) -> QuantumCircuit:
        return any_unitary(self.matrix, self.dims)


class FittedGate(MatrixGate):
    """A matrix together with a template that was fitted to it."""

    def __init__(
        self, matrix: ArrayLike, dims: Iterable[int], label: str, template: QuantumCircuit
    ) -> None:
        super().__init__(matrix, dims, label)
        self._template = template

    @property
    def identity(self) -> str:
        """Apart from that of a ``MatrixGate``, which acts otherwise on unused codewords."""
        return "fitted_" + super().identity

    def _decompose(self) -> QuantumCircuit:
        return self._template

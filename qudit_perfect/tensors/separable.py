"""U_λ for λ(p, q) = f(p)·g(q), which needs no change to the Weyl-Heisenberg basis.

Since q = i − j, g is diagonal as it stands, and f is diagonal in the Fourier basis with p = i + j.
So U_λ = (F⊗F)·f(i + j)·(F⊗F)†·g(i − j). For a quadratic λ, each diagonal is a controlled-Z up to
phases on single qudits.
"""

from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.synthesis.elementary import lower
from qudit_perfect.synthesis.states import copied_superposition
from qudit_perfect.synthesis.templates import Framed
from qudit_perfect.tensors.structured import fourier_gate
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import difference_table
from qudit_perfect.theory.phase_function import PhaseFunction


@dataclass(frozen=True, eq=False)
class Separable:
    """The two diagonals, as d×d tables: ``first`` is g(i − j), and ``second`` is f(i + j)."""

    dims: Dims
    first: ComplexArray
    second: ComplexArray

    @classmethod
    def of(cls, function: PhaseFunction) -> "Separable | None":
        """The diagonals, if the function is such a product."""
        table = function.values.reshape(function.order, -1)
        f, g = table[:, 0] / table[0, 0], table[0]
        if np.abs(np.outer(f, g) - table).max() > 1e-13:
            return None
        minus = difference_table(function.dims)
        return cls(function.dims, g[minus], f[minus[:, minus[0]]])

    def exact_gate(self) -> QuantumCircuit:
        """U_λ itself."""
        transforms = self._transforms()
        circuit = _diagonal(self.first).compose(transforms.inverse())
        return circuit.compose(_diagonal(self.second)).compose(transforms)

    def local_gate(self) -> Framed:
        """U_λ without its last Fourier gates, and without the phases on single qudits."""
        circuit = _diagonal(_coupling(self.first)).compose(self._second_half())
        return Framed(circuit, self._frame())

    def local_state(self) -> Framed:
        """The state of ``local_gate``. Its first diagonal acts on the copies, beside the rest."""
        circuit = copied_superposition(len(self.first), _diagonal(_coupling(self.first)))
        rest = self._second_half()
        return Framed(circuit.compose(rest, range(rest.num_qubits)), self._frame())

    def _transforms(self) -> QuantumCircuit:
        pair = (len(self.first),) * 2
        circuit = QuantumCircuit(width(*pair))
        for group in qubit_groups(pair):
            circuit.append(fourier_gate(self.dims), group)
        return lower(circuit)

    def _second_half(self) -> QuantumCircuit:
        return self._transforms().inverse().compose(_diagonal(_coupling(self.second)))

    def _frame(self) -> tuple[ComplexArray, ...]:
        undo = clifford.fourier(self.dims).conj().T
        outputs = [np.diag(phases.conj()) @ undo for phases in _single_phases(self.second)]
        return (*outputs, *(np.diag(phases.conj()) for phases in _single_phases(self.first)))


def _single_phases(table: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    return table[:, 0] / table[0, 0], table[0]


def _coupling(table: ComplexArray) -> ComplexArray:
    return table / np.outer(*_single_phases(table))


def _diagonal(table: ComplexArray) -> QuantumCircuit:
    return diagonal(table, table.shape)

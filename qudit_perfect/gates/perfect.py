"""A perfect tensor as a two-qudit gate."""

from qiskit import QuantumCircuit

from qudit_perfect.gates.base import QuditGate, digest
from qudit_perfect.gates.structured import function_circuit
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.theory.sources import Source, resolve_source


class PerfectGate(QuditGate):
    """The two-unitary that ``source`` names: a phase function, a variant or an order."""

    def __init__(self, source: Source = "sparse") -> None:
        self.tensor = resolve_source(source)
        super().__init__("perfect", (self.tensor.order,) * 2, "U", [digest(self.tensor.values)])

    def _matrix(self) -> ComplexArray:
        return self.tensor.unitary()

    def _decompose(self) -> QuantumCircuit:
        return function_circuit(self.tensor)

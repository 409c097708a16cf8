"""A perfect tensor as one Qiskit gate, which our synthesis plugins know by name."""

from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qudit_perfect.encoding import width
from qudit_perfect.gates.base import QuditGate, digest
from qudit_perfect.gates.sequences import PlacedGate, inverted
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_choice
from qudit_perfect.synthesis.elementary import with_phase_as_gates
from qudit_perfect.tensors.forms import (
    FORMS,
    encodable_tensor,
    fitted_stages,
    gate_form,
    state_form,
)
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import MatrixTensor, Source


class PerfectGate(QuditGate):
    """The two-unitary that ``source`` names: a phase function, a name, an order or a matrix.

    Args:
        form: The decomposition, ``"compact"`` or ``"figure"``. The matrix is the same.

    >>> qp.PerfectGate("symmetric").num_qubits
    6
    """

    def __init__(self, source: Source = "sparse", form: str = "compact") -> None:
        self.tensor = encodable_tensor(source)
        self.form = as_choice(form, ("compact", "figure"), "form")
        if isinstance(self.tensor, PhaseFunction):
            key = digest(self.tensor.values)
        else:
            key = digest(self.tensor.matrix) if isinstance(self.tensor, MatrixTensor) else "latin"
        super().__init__("perfect", (self.tensor.order,) * 2, "U", [form, key])

    def stages(self) -> list[PlacedGate] | None:
        """The compact form as ``fitted_stages``, whose ends can merge with their neighbours."""
        sequence = fitted_stages(self.tensor)
        return inverted(sequence) if sequence and self.is_inverted else sequence

    def _name_for_qiskit(self) -> str:
        return "perfect"

    def _matrix(self) -> ComplexArray:
        return self.tensor.unitary()

    def _decompose(self) -> QuantumCircuit:
        return gate_form(self.tensor, self.form).circuit


class AMEStateGate(Gate):
    """Prepares the four-qudit state of ``ame_circuit`` from |0000>.

    Only its action on that input is fixed, so the transpiler is free to take a circuit that was
    fitted to the device.
    """

    def __init__(self, source: Source = "sparse", form: str = "compact") -> None:
        self.tensor = encodable_tensor(source)
        self.form = as_choice(form, FORMS, "form")
        super().__init__("ame_state", 4 * width(self.tensor.order), [], label="AME")

    def _define(self) -> None:
        self.definition = with_phase_as_gates(state_form(self.tensor, self.form).circuit)

"""Perfect tensors as circuits: the gate, the four-party state and the Hadamard form."""

from qiskit import QuantumCircuit

from qudit_perfect.circuit.qudit_circuit import QuditCircuit
from qudit_perfect.gates.structured import fourier_gate, function_circuit
from qudit_perfect.support.validation import as_choice
from qudit_perfect.theory.sources import Source, resolve_source

FORMS = ("figure",)


def perfect_tensor_circuit(source: Source = "sparse", form: str = "figure") -> QuantumCircuit:
    """The two-unitary U on two qudits."""
    tensor = resolve_source(source)
    as_choice(form, FORMS, "form")
    return QuditCircuit(tensor.order, size=2).compose(function_circuit(tensor)).to_qiskit()


def ame_circuit(source: Source = "sparse", form: str = "figure") -> QuantumCircuit:
    """Prepares Σ U[ij, kl] |ijkl> / d from |0000>."""
    circuit = QuditCircuit(resolve_source(source).order, size=4)
    circuit.fourier(2).fourier(3).cx(2, 0).cx(3, 1)
    return circuit.compose(perfect_tensor_circuit(source, form), [0, 1]).to_qiskit()


def hadamard_circuit(source: Source = "sparse") -> QuantumCircuit:
    """H/d of Theorem 2, as (F⊗1) U_μ (F⊗1)† with μ = (ℱλ)∘PT."""
    function = resolve_source(source)
    transform = fourier_gate(function.dims)
    circuit = QuditCircuit(function.order, size=2).append(transform.inverse(), 0)
    circuit.compose(function_circuit(function.fourier().flip()))
    return circuit.append(transform, 0).to_qiskit()

"""Perfect tensors as circuits: the gate, the four-party state and the Hadamard form."""

from qiskit import QuantumCircuit

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.errors import InputError
from qudit_perfect.gates.fourier import FourierGate
from qudit_perfect.gates.sequences import on_qudits
from qudit_perfect.support.validation import stray_modulus
from qudit_perfect.synthesis.elementary import with_phase_as_gates
from qudit_perfect.synthesis.templates import FRAME_KEY, Framed, frame_to_lists
from qudit_perfect.tensors.forms import encodable_tensor, gate_form, lattice_forms, state_form
from qudit_perfect.tensors.gates import AMEStateGate
from qudit_perfect.tensors.structured import fourier_gate
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import MatrixTensor, Source


def perfect_tensor_circuit(source: Source = "sparse", form: str = "figure") -> QuantumCircuit:
    """The two-unitary U on two qudits.

    Args:
        source: A ``PhaseFunction``, ``"sparse"``, ``"symmetric"`` or an order.
        form: ``"figure"`` for named gates, as in Fig. 1; ``"compact"`` for the same matrix in the
            fewest two-qubit gates; ``"local"`` for (V₀⊗V₁) U (V₂⊗V₃)ᵀ in fewer still. The V stand
            in ``metadata["qudit_frame"]``, each as [real part, imaginary part].

    >>> matrix = qp.logical_unitary(qp.perfect_tensor_circuit("symmetric"))
    >>> np.allclose(matrix, qp.artisanal("symmetric").unitary())
    True
    """
    tensor = encodable_tensor(source)
    return _labelled(gate_form(tensor, form), tensor.order, qudits=2)


def ame_circuit(source: Source = "sparse", form: str = "figure") -> QuantumCircuit:
    """Prepares the AME(4, d) state Σ U[ij, kl] |ijkl> / d from |0000>.

    The arguments are those of ``perfect_tensor_circuit``. The local form gives that state under
    V₀⊗V₁⊗V₂⊗V₃. For order 6 it holds a single ``AMEStateGate``, so that ``transpile`` can choose
    the circuit that was fitted to the device's lattice; ``decompose()`` opens it.

    >>> qp.two_qubit_count(qp.ame_circuit(4, form="local"))
    8
    """
    tensor = encodable_tensor(source)
    circuit = _labelled(state_form(tensor, form), tensor.order, qudits=4)
    if lattice_forms(tensor, f"state_{form}"):
        circuit.clear()
        circuit.append(AMEStateGate(source, form), circuit.qubits)
    return circuit


def hadamard_circuit(source: Source = "sparse") -> QuantumCircuit:
    """A two-unitary whose entries all have modulus 1/d.

    It is H/d of Theorem 2, built as (F⊗1) U_μ (F⊗1)† with μ = (ℱλ)∘PT. For an order that needs
    Latin squares it is (F⊗F) U.
    """
    tensor = encodable_tensor(source)
    groups = qubit_groups((tensor.order,) * 2)
    if not isinstance(tensor, PhaseFunction):
        if isinstance(tensor, MatrixTensor) and not tensor.is_monomial:
            raise InputError(
                "a Hadamard form is known only for a phase function or for Latin squares, and this "
                "matrix comes from neither"
            )
        circuit = perfect_tensor_circuit(source)
        for group in groups:
            circuit.append(FourierGate(tensor.order), group)
        return circuit
    dual = tensor.fourier().flip()
    if stray_modulus(dual.values) is not None:
        raise InputError(
            "source has a plain autocorrelation, so its H/d is not unitary and no circuit gives it"
        )
    transform = fourier_gate(tensor.dims)
    circuit = on_qudits(QuantumCircuit(), (tensor.order,) * 2)
    circuit.append(transform.inverse(), groups[0])
    circuit.compose(perfect_tensor_circuit(dual), inplace=True)
    circuit.append(transform, groups[0])
    return circuit


def _labelled(framed: Framed, order: int, qudits: int) -> QuantumCircuit:
    circuit = on_qudits(with_phase_as_gates(framed.circuit), (order,) * qudits)
    if framed.frame:
        circuit.metadata[FRAME_KEY] = frame_to_lists(framed.frame)
    return circuit

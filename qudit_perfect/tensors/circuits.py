"""Perfect tensors as circuits: the gate, the state and the Hadamard form."""

import math
import numbers
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit

from qudit_perfect.encoding import KIND_KEY, as_encodable_dims, qubit_groups
from qudit_perfect.errors import InputError
from qudit_perfect.gates.fourier import FourierGate
from qudit_perfect.gates.sequences import on_qudits
from qudit_perfect.support.arrays import Dims
from qudit_perfect.support.validation import (
    TOLERANCE,
    as_choice,
    as_complex_array,
    as_integer,
    stray_modulus,
)
from qudit_perfect.synthesis.elementary import with_phase_as_gates
from qudit_perfect.synthesis.records import bind_frame
from qudit_perfect.synthesis.sparse import sparse_state
from qudit_perfect.synthesis.templates import FRAME_KEY, Framed, frame_to_lists
from qudit_perfect.tensors.choice import PREFERENCES, RELEASED
from qudit_perfect.tensors.forms import (
    FORMS,
    encodable_tensor,
    gate_form,
    lattice_forms,
    state_form,
)
from qudit_perfect.tensors.gates import AMEStateGate
from qudit_perfect.tensors.parties.forms import parties_form
from qudit_perfect.tensors.structured import fourier_gate
from qudit_perfect.theory.parties.building import perfect_tensor
from qudit_perfect.theory.parties.states import ExactState, FourPartyState
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import MatrixTensor, Source, Tensor


def perfect_tensor_circuit(
    source: Source = "sparse",
    form: str = "figure",
    *,
    parties: int | None = None,
    prefer: str = "count",
) -> QuantumCircuit:
    """A perfect tensor as a unitary, whose outputs are the first half of its legs.

    With four legs that is the two-unitary U on two qudits. With six it acts on three qudits.

    Args:
        source: The dimension of the qudits, or the tensor: a name such as ``"symmetric"``, a
            ``PhaseFunction``, a two-unitary matrix, a ``GraphState`` or a ``perfect_tensor``.
        form: ``"figure"`` for named gates, as in Fig. 1; ``"compact"`` for the same matrix in the
            fewest two-qubit gates; ``"local"`` for that matrix up to a unitary V on each leg, such
            as (V₀⊗V₁) U (V₂⊗V₃)ᵀ, in fewer still. The V stand in ``metadata["qudit_frame"]``, each
            as [real part, imaginary part].
        parties: The number of legs, where ``source`` is a dimension. By default it is 4.
        prefer: ``"count"`` or ``"depth"``: what to keep lowest where the two pull apart.

    >>> matrix = qp.logical_unitary(qp.perfect_tensor_circuit("symmetric"))
    >>> np.allclose(matrix, qp.artisanal("symmetric").unitary())
    True
    >>> qp.perfect_tensor_circuit(3, "local", parties=6).metadata["qudit_dims"]
    [3, 3, 3]
    """
    return bind_frame(_circuit("gate", tensor_of(source, parties), form, prefer))


def ame_circuit(
    source: Source = "sparse",
    form: str = "figure",
    *,
    parties: int | None = None,
    prefer: str = "count",
) -> QuantumCircuit:
    """Prepares a perfect tensor as a state, from |0…0>.

    With four parties that is Σ U[ij, kl] |ijkl> / d, and otherwise ``perfect_tensor(parties, d)``.
    The arguments are those of ``perfect_tensor_circuit``. The local form gives the state under
    V₀⊗V₁⊗…. For four parties of order 6 it holds a single ``AMEStateGate``, so that ``transpile``
    can choose the circuit that was fitted to the device's lattice; ``decompose()`` opens it.

    >>> qp.two_qubit_count(qp.ame_circuit(4, form="local"))
    8
    >>> qp.ame_circuit(3, "local", parties=6).num_qubits
    12
    """
    tensor = tensor_of(source, parties)
    circuit = _circuit("state", tensor, form, prefer)
    if not isinstance(tensor, ExactState) and lattice_forms(tensor, f"state_{form}"):
        circuit.clear()
        circuit.append(AMEStateGate(tensor, form), circuit.qubits)
    return bind_frame(circuit)


def state_circuit(state: ArrayLike, dims: Iterable[int] | int | None = None) -> QuantumCircuit:
    """Prepares any state with few non-zero amplitudes, exactly, from |0…0>.

    Each qubit takes at most about one two-qubit gate for each non-zero amplitude.

    Args:
        state: A unit array with one axis for each qudit, or a unit vector in textbook order. It may
            have up to 1,024 non-zero amplitudes.
        dims: The dimension of each qudit, for a vector. A single number stands for all qudits.

    >>> state = np.zeros((6, 6, 6))
    >>> state[0, 0, 0], state[5, 3, 1] = 0.6, 0.8
    >>> circuit = qp.state_circuit(state)
    >>> qp.two_qubit_count(circuit), np.allclose(qp.statevector(circuit), state)
    (4, True)
    """
    array = as_complex_array(state, "state")
    shape = as_encodable_dims(array.shape if dims is None else dims)
    if isinstance(dims, numbers.Integral):
        shape *= max(1, round(math.log(array.size, shape[0])))
    if array.shape not in (shape, (math.prod(shape),)):
        raise InputError(f"state has shape {array.shape}, which does not fit the dims {shape}")
    if not abs((norm := np.linalg.norm(array)) - 1) <= TOLERANCE:
        raise InputError(f"state must have norm 1, not {norm:.12g}")
    return _labelled(Framed(sparse_state(array.reshape(shape))), "state", shape)


def released_states(source: Source) -> Iterator[QuantumCircuit]:
    """The compact and local states of the first release, for resuming what it saved.

    ``ame_circuit`` has since got shorter or shallower circuits for some orders, such as 4 and 6.
    """
    tensor = encodable_tensor(source)
    for form in ("local", "compact"):
        framed = state_form(tensor, form, RELEASED)
        circuit = _labelled(framed, "state", (tensor.order,) * 4)
        if lattice_forms(tensor, f"state_{form}"):  # it was one gate, and lowers as one
            circuit.clear()
            circuit.append(framed.circuit.to_gate(), circuit.qubits)
        yield circuit


def tensor_of(
    source: Source, parties: int | None = None, order: int | None = None
) -> Tensor | ExactState:
    """What a source and a number of parties name. ``order`` is what ``"standard"`` stands for."""
    if parties is not None and as_integer(parties, "parties", minimum=2) != 4:
        if isinstance(source, str) and source == "standard":
            source = order or 6
        if isinstance(source, numbers.Number):
            source = perfect_tensor(parties, *as_encodable_dims(source))
    legs = source.parties if isinstance(source, ExactState) else 4
    if parties not in (None, legs):
        named = repr(source) if isinstance(source, str) else "the source"
        raise InputError(
            f"{named} has {legs} parties, not {parties}: give a dimension as the source, as in "
            f"ame_circuit(3, parties={parties})"
        )
    if isinstance(source, FourPartyState):
        return encodable_tensor(source.dimension)
    return source if isinstance(source, ExactState) else encodable_tensor(source, order)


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


def _circuit(kind: str, tensor: Tensor | ExactState, form: str, prefer: str) -> QuantumCircuit:
    form, prefer = as_choice(form, FORMS, "form"), as_choice(prefer, PREFERENCES, "preference")
    if isinstance(tensor, ExactState):
        return _labelled(parties_form(tensor, kind, form, prefer), kind, tensor.dims)
    framed = (gate_form if kind == "gate" else state_form)(tensor, form, prefer)
    return _labelled(framed, kind, (tensor.order,) * 4)


def _labelled(framed: Framed, kind: str, legs: Dims) -> QuantumCircuit:
    # Gates that spell a phase would keep a Clifford circuit from stabiliser simulators.
    gates = with_phase_as_gates(framed.circuit) if len(legs) == 4 else framed.circuit
    circuit = on_qudits(gates, legs[: len(legs) // 2] if kind == "gate" else legs)
    if kind == "state" or len(legs) != 4:  # two qudits are read as a gate anyway
        circuit.metadata[KIND_KEY] = kind
    if framed.frame:
        circuit.metadata[FRAME_KEY] = frame_to_lists(framed.frame)
    return circuit

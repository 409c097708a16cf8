"""The state to compare with, as amplitudes or as stabilisers, in the basis where it is sparsest."""

import itertools
import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit
from qiskit.quantum_info import StabilizerState, Statevector

from qudit_perfect.circuit.encoded import AnyCircuit, as_encoded, as_qiskit
from qudit_perfect.encoding import DIMS_KEY, width
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.hardware.certification.targets.cliffords import circuit_stabilisers
from qudit_perfect.hardware.certification.targets.stabilisers import Stabilisers, graph_stabilisers
from qudit_perfect.hardware.certification.targets.weyl import (
    WeylExpansion,
    apply_locally,
    factor_choices,
)
from qudit_perfect.simulation.exact import statevector
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import as_complex_array
from qudit_perfect.synthesis.elementary import lower
from qudit_perfect.synthesis.templates import recorded_frame
from qudit_perfect.tensors.choice import PREFERENCES
from qudit_perfect.tensors.circuits import ame_circuit
from qudit_perfect.tensors.forms import FORMS
from qudit_perfect.theory.parties.building import perfect_tensor
from qudit_perfect.theory.parties.states import ExactState

#: The largest qudit.
MAX_DIMENSION = 16

#: The most amplitudes of a target that is known only by them.
MAX_AMPLITUDES = 2**21

Target: TypeAlias = AnyCircuit | Statevector | StabilizerState | ExactState | ArrayLike
Frame: TypeAlias = list[ComplexArray]

# A later candidate tends to need longer basis changes, so it must be clearly sparser.
_MARGIN = 0.9
# Tables of whole numbers with a row and two columns for each qubit.
_TABLE_BYTES = 6 * 2 * 8


class FramedGroup(NamedTuple):
    """The target is (⊗ frame) times the state with these stabilisers."""

    frame: Frame
    group: Stabilisers


class Expansion(NamedTuple):
    """The target is (⊗ frame) times a state with these coefficients, for these factors."""

    frame: Frame
    factors: list[Dims]
    coefficients: WeylExpansion


def require_certifiable(dims: Dims) -> Dims:
    """The dimensions, if they are those of two or more qudits that are not too large."""
    if len(dims) < 2:
        raise InputError(
            f"certify needs a circuit on two or more qudits, such as ame_circuit(), not on dims "
            f"{dims}"
        )
    if max(dims) > MAX_DIMENSION:
        raise TooLargeError(f"certify takes dimensions up to {MAX_DIMENSION}, not {max(dims)}")
    require_memory(_TABLE_BYTES * width(*dims) ** 2, f"the stabilisers of {len(dims):,} qudits")
    return dims


def is_small(dims: Dims) -> bool:
    """Whether a stabiliser state has so few stabilisers that listing them all is quick."""
    return len(dims) <= 4 or (len(dims) <= 8 and math.prod(dims) <= 4096)


def as_target(target: Target, dims: Dims) -> ComplexArray | FramedGroup:
    """The stabilisers of a large target where they can be had, or else a unit vector."""
    if isinstance(target, ExactState):
        _require_dims(target.dims, dims)
        if not is_small(dims) and (group := graph_stabilisers(target)) is not None:
            return FramedGroup(plain_frame(dims), group)
        _require_few_amplitudes(dims)
        return target.state()
    if isinstance(target, StabilizerState):
        target = target.clifford.to_circuit()
    if isinstance(target, AnyCircuit):
        _require_dims(tuple(as_qiskit(target).metadata.get(DIMS_KEY, dims)), dims)
        if not is_small(dims) and (found := _stabilisers_of(as_qiskit(target), dims)) is not None:
            return found
        _require_few_amplitudes(dims)
        return statevector(target, "aer" if width(*dims) <= 16 else "qudit", dims=dims)
    _require_few_amplitudes(dims)
    state = as_complex_array(target, "target", dims)
    if state.shape not in (dims, (math.prod(dims),)):
        raise InputError(f"target must have the shape {dims} or be flat, not {state.shape}")
    if abs((norm := np.linalg.norm(state)) - 1) > 1e-6:
        raise InputError(f"target must have norm 1, not {norm:.7g}")
    return state.reshape(dims) / norm


def plain_frame(dims: Dims) -> Frame:
    """The frame that rotates nothing."""
    return [np.eye(dim, dtype=np.complex128) for dim in dims]


def sparsest_expansion(state: ComplexArray, hints: list[Frame]) -> Expansion:
    """The Weyl basis that needs the fewest shots, among all factorisations and the given frames."""
    best, least = None, math.inf
    frames = [plain_frame(state.shape), *hints]
    for frame, factors in itertools.product(frames, factor_choices(state.shape)):
        expansion = WeylExpansion(apply_locally([v.conj().T for v in frame], state), factors)
        if (roughness := expansion.roughness()) < _MARGIN * least:
            best, least = Expansion(frame, factors, expansion), roughness
        if _MARGIN * least <= 1:
            break
    assert best is not None
    return best


def _stabilisers_of(circuit: QuantumCircuit, dims: Dims) -> FramedGroup | None:
    gates, _ = as_encoded(circuit, dims)
    if (group := circuit_stabilisers(gates, dims)) is not None:
        return FramedGroup(plain_frame(dims), group)
    # Our shortest circuits have fitted gates that are not Clifford. We know what they prepare.
    try:
        tensor = perfect_tensor(len(dims), dims[0])
    except InputError:
        return None
    if tensor.dims != dims or (group := graph_stabilisers(tensor)) is None:
        return None
    for prefer, form in itertools.product(PREFERENCES, reversed(FORMS)):
        ours = ame_circuit(tensor, form, prefer=prefer)
        if lower(as_encoded(ours)[0]) == lower(gates):
            return FramedGroup(list(recorded_frame(ours, dims)) or plain_frame(dims), group)
    return None


def _require_dims(theirs: Dims, dims: Dims) -> None:
    if theirs != dims:
        raise InputError(f"target has dims {theirs}, but the circuit has {dims}")


def _require_few_amplitudes(dims: Dims) -> None:
    if math.prod(dims) > MAX_AMPLITUDES:
        raise TooLargeError(
            f"the target on {len(dims)} qudits has more than {MAX_AMPLITUDES:,} amplitudes, so it "
            "must be a stabiliser state: give a circuit of Clifford gates or a GraphState as target"
        )

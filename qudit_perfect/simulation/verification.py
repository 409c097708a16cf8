"""Holding a circuit's elementary gates against the perfect tensor that it is meant to be."""

import contextlib
import math
import numbers
from dataclasses import dataclass, replace

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.analysis.hadamard.equivalence import HadamardEquivalence
from qudit_perfect.analysis.perfection.cuts import perfection
from qudit_perfect.analysis.perfection.entanglement import cut_entropies
from qudit_perfect.analysis.perfection.proof import prove
from qudit_perfect.analysis.perfection.two_unitarity import (
    entangling_power,
    two_unitarity_residuals,
)
from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded, as_qiskit, circuit_dims
from qudit_perfect.encoding import DIMS_KEY, KIND_KEY, width
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.simulation import theorem_two
from qudit_perfect.simulation.aer import aer_state, aer_unitary
from qudit_perfect.simulation.exact import MAX_LEAKAGE
from qudit_perfect.simulation.frames import current_frame
from qudit_perfect.simulation.stabilisers.gatewise import Trace, follow
from qudit_perfect.simulation.stabilisers.qubits import aer_tableau
from qudit_perfect.simulation.stabilisers.verdict import (
    failing_cut,
    is_state_of,
    is_state_of_function,
    undo_frame,
)
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, format_bytes
from qudit_perfect.support.validation import TOLERANCE, as_integer
from qudit_perfect.synthesis.elementary import lower, two_qubit_count, two_qubit_depth
from qudit_perfect.synthesis.records import dims_in_name
from qudit_perfect.tensors.circuits import tensor_of
from qudit_perfect.tensors.parties.wires import Wiring, digits_of, graphs_of
from qudit_perfect.theory.artisanal import VARIANTS, artisanal
from qudit_perfect.theory.parties.building import perfect_tensor
from qudit_perfect.theory.parties.states import ExactState
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import Source, Tensor, resolve_source

#: The largest order of a two-unitary, and the largest dimension that is followed gate by gate.
MAX_ORDER = 32
#: Up to this many qubits under the legs, Aer's amplitudes are the first choice.
QUICK_QUBITS = 21
#: Up to this many they are the last resort, for a circuit whose stabilisers cannot be followed.
MAX_QUBITS = 26

_TWO_UNITARITY = ("unitary", "dual_unitary", "gamma_dual_unitary")


@dataclass(frozen=True, eq=False)
class Verification:
    """What ``verify`` found. It is true if the circuit is perfect, and is its source if it has one.

    Attributes:
        matrix: The simulated gate, or the simulated state as a matrix from the last half of its
            qudits to the first, at the scale of a unitary. None unless ``method`` gives amplitudes.
        leakage: The most weight that leaves the code space.
        residuals: The largest error of an entry in each check. ``target`` compares with the
            formula, and the three ``hadamard`` ones are taken with Fourier gates added. Without
            amplitudes ``target`` is 0 or 1, and ``gates`` is the largest error of any one gate.
        entangling_power: For four legs, a number that is 1 just for a two-unitary.
        entropies: For a state of four qudits, the entropy in bits across each of the seven cuts.
        certificate: The maps from the theorem's Hadamard matrix to the simulated one.
        parties: The number of legs.
        method: The check that was made. ``"statevector"`` and ``"unitary"`` are Aer's amplitudes,
            ``"stabilizer"`` is Aer's stabiliser method, and ``"gates"`` is exact, gate by qudit
            gate. The last two do not see a global phase.
        perfect: Whether every cut is maximally entangled. None if that was not decided: for a
            circuit that has failed already, or for one of our tensors with too many cuts to prove.
        failing_cut: Some parties that are not maximally mixed, if there are any.
        has_source: Whether a source was given. If not, only ``perfect`` counts.
    """

    matrix: ComplexArray | None
    leakage: float
    residuals: dict[str, float]
    entangling_power: float | None
    entropies: dict[tuple[int, ...], float] | None
    certificate: HadamardEquivalence | None
    two_qubit_gates: int
    two_qubit_depth: int
    parties: int = 4
    method: str = "unitary"
    perfect: bool | None = None
    failing_cut: tuple[int, ...] | None = None
    has_source: bool = True

    def holds(self, *checks: str) -> bool:
        """Whether the named checks were made, and their residuals all vanish."""
        return all(self.residuals.get(check, math.inf) <= TOLERANCE for check in checks)

    @property
    def stays_in_code_space(self) -> bool:
        """Whether the leakage is no more than rounding."""
        return self.leakage <= MAX_LEAKAGE

    @property
    def two_unitary(self) -> bool:
        """Whether there are four legs, and U, U^R and U^Γ are unitary, with no leakage."""
        if "unitary" not in self.residuals:
            return self.parties == 4 and bool(self.perfect)
        return self.stays_in_code_space and self.holds(*_TWO_UNITARITY)

    @property
    def hadamard_equivalent(self) -> bool:
        """Whether the Fourier gates turn the circuit into the two-unitary Hadamard matrix."""
        return self.certificate is not None and self.holds(*theorem_two.CHECKS)

    def __bool__(self) -> bool:
        if not self.has_source:
            return bool(self.perfect)
        has_maps = self.hadamard_equivalent or "hadamard" not in self.residuals
        is_sound = self.stays_in_code_space and self.holds(*self.residuals)
        return self.perfect is not False and is_sound and has_maps


@dataclass(frozen=True, eq=False)
class _Task:
    """A circuit on its qudits' own qubits, with what it should be."""

    circuit: QuantumCircuit
    dims: Dims
    is_gate: bool
    frame: tuple[ComplexArray, ...]
    tensor: Tensor | ExactState | None

    @property
    def legs(self) -> Dims:
        return self.dims * (1 + self.is_gate)


def verify(
    circuit: AnyCircuit,
    source: Source | None = None,
    *,
    dims: AnyDims = None,
    parties: int | None = None,
) -> Verification:
    """Check that a circuit's one- and two-qubit gates give a perfect tensor, as a gate or a state.

    Args:
        source: The tensor that it should be, as for ``ame_circuit``. Without one, the only
            question is whether the circuit is perfect.
        dims: The dimension of each qudit, for a circuit that does not record them.
        parties: The number of legs: that of the qudits for a state, and twice that for a gate. By
            default it is what the source or the circuit says. Failing that, a circuit on two qudits
            is a gate and any other is a state.

    >>> bool(qp.verify(qp.perfect_tensor_circuit("symmetric"), "symmetric"))
    True
    >>> result = qp.verify(qp.ame_circuit(4, "local", parties=6), 4)
    >>> bool(result), result.parties, result.method
    (True, 6, 'stabilizer')
    """
    task = _task(circuit := as_qiskit(circuit), source, dims, parties)
    lowered = lower(task.circuit)
    # The swaps that bring routed qudits home are ours, and are not counted.
    counted = lowered if circuit.layout is None else lower(circuit)
    counts = two_qubit_count(counted), two_qubit_depth(counted)
    blank = Verification(
        None, 0.0, {}, None, None, None, *counts, len(task.legs), has_source=source is not None
    )
    qubits = width(*task.legs)
    is_two_unitary = len(task.legs) == 4 and not isinstance(task.tensor, ExactState)
    if not is_two_unitary or qubits > QUICK_QUBITS:
        try:
            if (result := _by_stabilisers(task, blank)) is not None:
                return result
        except (TooLargeError, UndecidedError):
            if qubits > MAX_QUBITS or is_two_unitary:
                raise
    return _by_amplitudes(replace(task, circuit=lowered), blank)


def require_verifiable(order: int, parties: int = 4) -> int:
    """The order, unless simulating the elementary gates would take too long."""
    odd = order // (order & -order)
    if parties == 4 and order > MAX_ORDER and odd > 1:
        needed = format_bytes(2 * COMPLEX_BYTES * 16 ** width(order))
        raise TooLargeError(
            f"verifying order {order} on Aer needs {needed} of memory and thousands of passes "
            f"over it; the limit is order {MAX_ORDER}, except for powers of two"
        )
    if odd > MAX_ORDER and parties * width(order) > QUICK_QUBITS:
        raise TooLargeError(
            f"verifying dimension {order} gate by gate needs the matrices of gates on two qudits "
            f"of dimension {odd}; the limit is {MAX_ORDER}, times any power of two"
        )
    return order


def _task(circuit: QuantumCircuit, source: Source | None, dims: AnyDims, parties: object) -> _Task:
    is_standard = isinstance(source, str) and source == "standard"
    order = tensor = None
    if isinstance(source, numbers.Number):
        order = as_integer(source, "order", minimum=2)
    elif source is not None and not is_standard:
        tensor = tensor_of(source, parties)  # type: ignore[arg-type]
        order = tensor.dimension if isinstance(tensor, ExactState) else tensor.order
        parties = tensor.parties if isinstance(tensor, ExactState) else 4
    is_recorded = DIMS_KEY in circuit.metadata or dims_in_name(circuit)
    dims = circuit_dims(circuit, order if dims is None and not is_recorded else dims)
    if parties is None:
        kind = circuit.metadata.get(KIND_KEY, "gate" if len(dims) == 2 else "state")
        parties = len(dims) * (1 + (kind == "gate"))
    parties = as_integer(parties, "the number of parties", minimum=2)
    if source is not None and tensor is None:
        order = order or dims[0]
        tensor = tensor_of(require_verifiable(order, parties), parties)
    elif not isinstance(tensor, ExactState) and parties == 4:
        require_verifiable(order or max(dims))
    if parties not in (len(dims), 2 * len(dims)) or (order and set(dims) != {order}):
        of_order = f" of order {order}" if order else ""
        raise InputError(
            f"a tensor{of_order} with {parties} legs is a state of as many qudits, or a gate on "
            f"half as many, but the circuit has dims {dims}"
        )
    is_gate = parties > len(dims)
    frame = current_frame(circuit, dims)
    encoded, _ = as_encoded(circuit, dims, as_gate=is_gate)
    return _Task(encoded, dims, is_gate, frame if len(frame) == parties else (), tensor)


def _by_amplitudes(task: _Task, blank: Verification) -> Verification:
    legs = task.legs
    rows = math.prod(legs[: len(legs) // 2])
    found, leakage = (aer_unitary if task.is_gate else aer_state)(task.circuit, task.dims)
    matrix = found if task.is_gate else math.sqrt(rows) * found.reshape(rows, -1)
    cuts = perfection(matrix.reshape(legs)) if matrix.any() else None
    is_perfect = bool(cuts) and leakage <= MAX_LEAKAGE
    result = replace(
        blank,
        matrix=matrix,
        leakage=leakage,
        residuals={"perfect": 1.0 if cuts is None else cuts.residual},
        method="unitary" if task.is_gate else "statevector",
        perfect=is_perfect,
        failing_cut=None if cuts is None or cuts else cuts.worst_cut,
    )
    if legs == legs[:1] * 4:
        has_entropies = not task.is_gate and matrix.any()
        result = replace(
            result,
            residuals=two_unitarity_residuals(matrix),
            entangling_power=entangling_power(matrix),
            entropies=cut_entropies(found) if has_entropies else None,
        )

    def distance(candidate: Tensor | ExactState) -> float:
        is_state = isinstance(candidate, ExactState)
        target = math.sqrt(rows) * candidate.state() if is_state else candidate.unitary()  # type: ignore[union-attr]
        target = target.reshape(legs)
        for local in task.frame:
            target = np.tensordot(target, local, (0, 1))
        return float(np.abs(matrix.reshape(legs) - target).max())

    tensor = task.tensor
    if tensor is None and legs == legs[:1] * 4 and legs[0] > 2:
        # The verdict does not rest on these checks, but they say if it is a tensor of ours.
        known = map(artisanal, VARIANTS) if legs[0] == 6 else [resolve_source(legs[0])]
        tensor = min(known, key=distance)
    if tensor is None:
        return result
    result.residuals["target"] = distance(tensor)
    if isinstance(tensor, ExactState):
        return result
    residuals, maps = theorem_two.hadamard_checks(task.circuit, task.dims, tensor, task.frame)
    return replace(result, residuals=result.residuals | residuals, certificate=maps)


def _by_stabilisers(task: _Task, blank: Verification) -> Verification | None:
    """The verdict without amplitudes. None where these are the better or the only way."""
    tensor, (d, *others) = task.tensor, set(task.dims)
    is_large = width(*task.legs) > QUICK_QUBITS
    if others:
        raise TooLargeError(f"the legs {task.legs} differ, and are too large for Aer")
    digits = _digits(tensor if isinstance(tensor, ExactState) else None, d, len(task.legs))
    if set(digits) == {2} and (found := aer_tableau(task.circuit, task.dims, task.is_gate)):
        method, trace = "stabilizer", Trace(*found)
    elif is_large:
        wiring = Wiring(digits, len(task.dims))
        method, trace = "gates", follow(task.circuit, wiring, task.is_gate)
    else:
        return None
    residuals = {"gates": trace.residual} if method == "gates" else {}
    result = replace(blank, leakage=trace.leakage, residuals=residuals, method=method)
    if not (result.stays_in_code_space and result.holds(*residuals)):
        return result
    if tensor is not None:
        if not undo_frame(trace, task.frame, digits):
            if not is_large:
                return None
            raise TooLargeError("the circuit is too large for Aer, and its frame is not Clifford")
        if isinstance(tensor, ExactState):
            residuals["target"] = float(not is_state_of(trace, tensor))
            if result.holds("target"):
                return _with_proof(result, tensor)
        elif isinstance(tensor, PhaseFunction) and tensor.dims == digits and method == "stabilizer":
            residuals["target"] = float(not is_state_of_function(trace.tableau, tensor))
        else:
            raise TooLargeError(f"past order {MAX_ORDER}, a two-unitary must be Clifford on qubits")
    if not trace.diagonals:
        cut = failing_cut(trace.tableau, len(task.legs))
        return replace(result, perfect=cut is None, failing_cut=cut)
    if tensor is not None:
        return result
    # Coupled branches can be decided only as the tensor that they are.
    with contextlib.suppress(InputError):
        standard = replace(task, tensor=perfect_tensor(len(task.legs), d))
        if (matched := _by_stabilisers(standard, blank)) is not None and matched.holds("target"):
            return matched
    raise TooLargeError("the circuit is too large for Aer, and is not a Clifford circuit")


def _digits(tensor: ExactState | None, d: int, parties: int) -> Dims:
    """The digits of a level: those of the source, or else of our tensor of this size."""
    if tensor is None and d == 2 ** width(d):
        return (2,) * width(d)
    with contextlib.suppress(InputError):
        return digits_of(graphs_of(tensor or perfect_tensor(parties, d))) or (d,)
    return (d,)


def _with_proof(result: Verification, tensor: ExactState) -> Verification:
    """The circuit is the tensor, so it is perfect if the tensor is."""
    try:
        proof = prove(tensor)
    except TooLargeError:
        with contextlib.suppress(InputError):
            if tensor == perfect_tensor(tensor.parties, tensor.dimension):
                return result
        raise
    return replace(result, perfect=bool(proof), failing_cut=proof.cut)

"""The three forms of a perfect tensor's circuit, as a gate and as a state."""

import functools
import numbers
from collections.abc import Callable

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.encoding import as_encodable_dims, qubit_groups, width
from qudit_perfect.errors import InputError
from qudit_perfect.gates.fourier import FourierGate
from qudit_perfect.gates.linear import SumGate
from qudit_perfect.gates.matrix import FittedGate
from qudit_perfect.gates.sequences import PlacedGate, assemble, conjugated
from qudit_perfect.support.linalg import kron
from qudit_perfect.support.validation import as_choice, stray_modulus
from qudit_perfect.synthesis.elementary import lower, two_qubit_count
from qudit_perfect.synthesis.matrix import any_unitary
from qudit_perfect.synthesis.sparse import MAX_AMPLITUDES, count_amplitudes, sparse_state
from qudit_perfect.synthesis.states import copied_superposition
from qudit_perfect.synthesis.templates import Framed, find_template
from qudit_perfect.tensors.choice import RELEASED, found_templates, shortest
from qudit_perfect.tensors.family import family_gate, family_state
from qudit_perfect.tensors.separable import Separable
from qudit_perfect.tensors.structured import factorise, function_circuit, matrix_circuit
from qudit_perfect.theory.family import family_phases
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import LatinTensor, Source, Tensor, resolve_source, standard_name

FORMS = ("figure", "compact", "local")
# Larger powers of two take their Bell pairs qubit by qubit, which keeps the circuit Clifford.
_LARGEST_FOURIER_PAIR = 32
_STAGES = ("first", "second", "core")


def encodable_tensor(source: Source, order: int | None = None) -> Tensor:
    """The tensor that a source names, if a circuit can give it. ``order`` is for ``standard``."""
    if isinstance(source, numbers.Integral) and int(source) > 2:
        as_encodable_dims(source)
    tensor = resolve_source(source, order)
    as_encodable_dims(tensor.order)
    if isinstance(tensor, PhaseFunction) and (worst := stray_modulus(tensor.values)) is not None:
        raise InputError(
            f"source has a value of modulus {worst:.12g}, so U_λ is not unitary and no circuit "
            "gives it: every value must have modulus 1"
        )
    return tensor


def gate_form(tensor: Tensor, form: str, prefer: str = "count") -> Framed:
    """U on two qudits: in named gates for ``"figure"``, and in elementary ones otherwise."""
    if as_choice(form, FORMS, "form") == "figure":
        if isinstance(tensor, PhaseFunction):
            return Framed(function_circuit(tensor))
        return Framed(matrix_circuit(tensor))
    if fitted := fitted_form(tensor, f"gate_{form}"):
        return fitted
    if stages := fitted_stages(tensor):
        return Framed(lower(assemble(stages, 2 * width(tensor.order))))
    if (phases := family_phases(tensor)) is not None:
        return family_gate(phases, form)
    if not isinstance(tensor, PhaseFunction):
        return Framed(lower(matrix_circuit(tensor)))
    separable = Separable.of(tensor)
    if form == "compact":
        by_factor = lower(
            function_circuit(tensor, functools.partial(_compact_factor, tensor.order))
        )
        whole = Framed(separable.exact_gate()) if separable else None
        return shortest([Framed(by_factor), whole], prefer)
    return _by_factor(tensor, functools.partial(gate_form, prefer=prefer), qudits=2) or shortest(
        [gate_form(tensor, "compact"), separable.local_gate() if separable else None], prefer
    )


def state_form(tensor: Tensor, form: str, prefer: str = "count") -> Framed:
    """Σ U[ij, kl] |ijkl> / d from |0000>: two Bell pairs and U, or something shorter."""
    order, groups = tensor.order, qubit_groups((tensor.order,) * 4)
    as_choice(form, FORMS, "form")
    if prefer != RELEASED and (sparse := _from_amplitudes(tensor, form, prefer)):
        return sparse
    if form == "figure" and _is_power_of_two(order) and order > _LARGEST_FOURIER_PAIR:
        return _with_gate(copied_superposition(order), gate_form(tensor, form))
    if form == "figure":
        sequence: list[PlacedGate] = [(FourierGate(order), groups[qudit]) for qudit in (2, 3)]
        sequence += [(SumGate(order), groups[qudit + 2] + groups[qudit]) for qudit in (0, 1)]
        return _with_gate(assemble(sequence, 4 * width(order)), gate_form(tensor, form))
    if fitted := fitted_form(tensor, f"state_{form}"):
        found = found_templates(f"{standard_name(tensor)}_state_{form}")
        return fitted if prefer == RELEASED else shortest([fitted, *found], prefer)
    if form == "local" and (phases := family_phases(tensor)) is not None:
        return family_state(phases)
    by_preference = functools.partial(state_form, prefer=prefer)
    if form == "local" and (product := _by_factor(tensor, by_preference, qudits=4)):
        return product
    from_pairs = _with_gate(copied_superposition(order), gate_form(tensor, form, prefer))
    if form == "local":
        separable = Separable.of(tensor) if isinstance(tensor, PhaseFunction) else None
        return shortest([from_pairs, separable.local_state() if separable else None], prefer)
    local = state_form(tensor, "local", prefer)
    unframed = local.circuit.copy()
    for matrix, group in zip(local.frame, groups, strict=False):
        unframed.compose(any_unitary(matrix.conj().T, (order,)), group, inplace=True)
    return shortest([from_pairs, Framed(unframed)], prefer)


def fitted_form(tensor: Tensor, kind: str) -> Framed | None:
    """The template of this kind that ships for the tensor, if there is one."""
    name = standard_name(tensor)
    return find_template(f"{name}_{kind}") if name else None


def lattice_forms(tensor: Tensor, kind: str) -> list[QuantumCircuit]:
    """Longer circuits for the same thing that need no routing on the lattices of real devices."""
    if not (name := standard_name(tensor)):
        return []
    fitted = (find_template(f"found/{name}_{kind}_{each}") for each in ("square", "heavy_hex"))
    return [template.circuit for template in fitted if template]


def fitted_stages(tensor: Tensor) -> list[PlacedGate] | None:
    """U as a core between a gate on each qudit and its inverse, where all three are fitted.

    For order 6 the outer gates are R, each together with a gate on its qutrit.
    """
    first, second, core = (fitted_form(tensor, f"gate_{stage}") for stage in _STAGES)
    if not (first and second and core):
        return None
    pair = (tensor.order, tensor.order)
    groups, outer = qubit_groups(pair), np.kron(*core.frame[:2])
    legs: list[PlacedGate] = [
        (FittedGate(core.frame[leg], pair[:1], "R", fitted.circuit), groups[leg])
        for leg, fitted in enumerate([first, second])
    ]
    middle = FittedGate(outer @ tensor.unitary() @ outer.conj().T, pair, "U′", core.circuit)
    return conjugated(legs, [(middle, groups[0] + groups[1])])


def _from_amplitudes(tensor: Tensor, form: str, prefer: str) -> Framed | None:
    """The state from its non-zero amplitudes, where that beats two Bell pairs and U."""
    if isinstance(tensor, PhaseFunction) or tensor.order**2 > MAX_AMPLITUDES:
        return None
    has_squares = isinstance(tensor, LatinTensor) or tensor.is_monomial
    state = tensor.unitary().reshape((tensor.order,) * 4) / tensor.order
    state[np.abs(state) < 1e-12] = 0  # a solver's noise, far below what verify can see
    if (has_squares and form == "figure") or count_amplitudes(state) > MAX_AMPLITUDES:
        return None
    sparse = Framed(sparse_state(state))
    # Generic synthesis of U is slow, and takes over a third of 4ⁿ gates on n qubits.
    if has_squares or 3 * two_qubit_count(sparse.circuit) > 16 ** width(tensor.order):
        from_pairs = _with_gate(copied_superposition(tensor.order), gate_form(tensor, "compact"))
        if (best := shortest([from_pairs, sparse], prefer)) is from_pairs:
            return None if form == "figure" else best
    return sparse


def _with_gate(pairs: QuantumCircuit, gate: Framed) -> Framed:
    return Framed(pairs.compose(gate.circuit, range(gate.circuit.num_qubits)), gate.frame)


def _is_power_of_two(dim: int) -> bool:
    return dim == 2 ** width(dim)


def _compact_factor(order: int, factor: PhaseFunction) -> QuantumCircuit | None:
    """The compact circuit of a proper factor whose levels need no splitting."""
    is_unsplit = all(map(_is_power_of_two, factor.dims[1:]))
    return gate_form(factor, "compact").circuit if is_unsplit and factor.order < order else None


def _by_factor(
    tensor: Tensor, form_of: Callable[[Tensor, str], Framed], qudits: int
) -> Framed | None:
    """The local forms of a product's factors side by side, where that needs no gate between them.

    That is so if at most one factor has unused codewords, for it can take the highest qubits.
    """
    if not isinstance(tensor, PhaseFunction):
        return None
    factors, phase = factorise(tensor)
    orders = [factor.order for factor in factors]
    if len(factors) < 2 or sum(not _is_power_of_two(order) for order in orders) > 1:
        return None
    ranking = sorted(range(len(factors)), key=lambda index: _is_power_of_two(orders[index]))
    size = top = width(tensor.order)
    circuit, frames = QuantumCircuit(qudits * size, global_phase=phase), []
    for index in ranking:
        part = form_of(factors[index], "local")
        bits = range(top - width(orders[index]), top)
        circuit.compose(
            part.circuit, [q * size + bit for q in range(qudits) for bit in bits], inplace=True
        )
        frames.append(part.frame or (np.eye(orders[index]),) * 4)
        top = bits.start
    relabel = np.eye(tensor.order)[
        np.arange(tensor.order).reshape(orders).transpose(ranking).ravel()
    ]
    legs = (kron(*leg) @ relabel + 0j for leg in zip(*frames, strict=True))
    return Framed(circuit, tuple(legs))

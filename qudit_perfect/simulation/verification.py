"""Holding a circuit's elementary gates against the perfect tensor that it is meant to be."""

from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.analysis.hadamard.equivalence import HadamardEquivalence, compare_hadamard
from qudit_perfect.analysis.perfection.entanglement import cut_entropies
from qudit_perfect.analysis.perfection.two_unitarity import (
    entangling_power,
    hadamard_residual,
    two_unitarity_residuals,
)
from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded, as_qiskit, circuit_dims
from qudit_perfect.encoding import DIMS_KEY, qubit_groups, width
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.simulation.aer import aer_state, aer_unitary
from qudit_perfect.simulation.exact import MAX_LEAKAGE
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, format_bytes
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.synthesis.elementary import lower, two_qubit_count, two_qubit_depth
from qudit_perfect.synthesis.matrix import any_unitary
from qudit_perfect.synthesis.templates import recorded_frame
from qudit_perfect.tensors.forms import encodable_tensor
from qudit_perfect.theory import clifford
from qudit_perfect.theory.artisanal import VARIANTS, artisanal
from qudit_perfect.theory.constructions import hadamard_two_unitary
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.sources import Source, Tensor

MAX_ORDER = 32

_TWO_UNITARITY = ("unitary", "dual_unitary", "gamma_dual_unitary")
_THEOREM_2 = ("hadamard", "hadamard_two_unitary", "hadamard_formula")


@dataclass(frozen=True, eq=False)
class Verification:
    """What Aer found. It is true if every check holds.

    Attributes:
        matrix: The simulated gate, or d times the simulated state as a d²×d² matrix.
        leakage: The most weight that leaves the code space.
        residuals: The largest error of an entry in each check. ``target`` compares with the
            formula for U, and the three ``hadamard`` ones are taken with Fourier gates added.
        entropies: For a state, the entropy in bits across each of the seven cuts.
        certificate: The maps from the theorem's Hadamard matrix to the simulated one.
    """

    matrix: ComplexArray
    leakage: float
    residuals: dict[str, float]
    entangling_power: float
    entropies: dict[tuple[int, ...], float] | None
    certificate: HadamardEquivalence | None
    two_qubit_gates: int
    two_qubit_depth: int

    def holds(self, *checks: str) -> bool:
        """Whether the named residuals all vanish."""
        return all(self.residuals[check] <= TOLERANCE for check in checks)

    @property
    def stays_in_code_space(self) -> bool:
        """Whether the leakage is no more than rounding."""
        return self.leakage <= MAX_LEAKAGE

    @property
    def two_unitary(self) -> bool:
        """Whether U, U^R and U^Γ are unitary, with no leakage."""
        return self.stays_in_code_space and self.holds(*_TWO_UNITARITY)

    @property
    def hadamard_equivalent(self) -> bool:
        """Whether the Fourier gates turn the circuit into the two-unitary Hadamard matrix."""
        return self.certificate is not None and self.holds(*_THEOREM_2)

    def __bool__(self) -> bool:
        return self.two_unitary and self.hadamard_equivalent and self.holds("target")


def verify(
    circuit: AnyCircuit, source: Source | None = None, *, dims: AnyDims = None
) -> Verification:
    """Simulate a gate on two qudits, or a state of four, and check it against ``source``.

    Without a source, that is the standard tensor of the circuit's order, or for order 6
    whichever variant the circuit is closer to.

    >>> bool(qp.verify(qp.perfect_tensor_circuit("symmetric"), "symmetric"))
    True
    """
    circuit = as_qiskit(circuit)
    tensor = encodable_tensor(circuit_dims(circuit, dims)[0] if source is None else source)
    order = require_verifiable(tensor.order)
    encoded, dims = as_encoded(
        circuit, circuit.metadata.get(DIMS_KEY, order) if dims is None else dims
    )
    if dims not in ((order,) * 2, (order,) * 4):
        raise InputError(
            f"a tensor of order {order} is a gate on two qudits of that dimension, or a state of "
            f"four, but the circuit has dims {dims}"
        )
    lowered = lower(encoded)
    matrix, leakage = _simulate(lowered, dims)
    frame = recorded_frame(circuit, (order,) * 4) or (np.eye(order, dtype=complex),) * 4

    def distance(candidate: Tensor) -> float:
        target = np.kron(*frame[:2]) @ candidate.unitary() @ np.kron(*frame[2:]).T
        return float(np.abs(matrix - target).max())

    if source is None and order == 6:
        tensor = min(map(artisanal, VARIANTS), key=distance)

    transforms, formula = _theorem_2(tensor)
    legs = [transform @ local.conj().T for transform, local in zip(transforms, frame, strict=True)]
    hadamard, _ = _simulate(_with_leg_gates(lowered, dims, legs), dims)
    residuals = two_unitarity_residuals(matrix) | {
        "target": distance(tensor),
        "hadamard": hadamard_residual(hadamard),
        "hadamard_two_unitary": max(two_unitarity_residuals(hadamard).values()),
        "hadamard_formula": float(np.abs(order * hadamard - formula).max()),
    }
    is_hadamard = max(residuals["hadamard"], hadamard_residual(formula)) <= TOLERANCE
    return Verification(
        matrix,
        leakage,
        residuals,
        entangling_power(matrix),
        cut_entropies(matrix.reshape(dims)) if len(dims) == 4 and matrix.any() else None,
        compare_hadamard(order * hadamard, formula).certificate if is_hadamard else None,
        two_qubit_count(lowered),
        two_qubit_depth(lowered),
    )


def require_verifiable(order: int) -> int:
    """The order, unless simulating every elementary gate would take too long."""
    if order > MAX_ORDER:
        needed = format_bytes(2 * COMPLEX_BYTES * 16 ** width(order))
        raise TooLargeError(
            f"verifying order {order} on Aer needs {needed} of memory and thousands of passes "
            f"over it; the limit is order {MAX_ORDER}"
        )
    return order


def _theorem_2(tensor: Tensor) -> tuple[list[ComplexArray], ComplexArray]:
    """The Fourier gate that each leg gets, and the Hadamard matrix that must come out."""
    same = np.eye(tensor.order, dtype=np.complex128)
    if isinstance(tensor, PhaseFunction):
        transform = clifford.fourier(tensor.dims)
        return [transform, same, transform.conj(), same], tensor.flip().fourier().hadamard("H")
    transform = clifford.fourier((tensor.order,))
    return [transform, transform, same, same], hadamard_two_unitary(tensor.order)


def _with_leg_gates(
    circuit: QuantumCircuit, dims: Dims, legs: list[ComplexArray]
) -> QuantumCircuit:
    """On a gate, legs 2 and 3 are the inputs, so their matrices come first and transposed."""
    extended, groups = circuit.copy(), qubit_groups(dims)
    for leg, matrix in enumerate(legs):
        is_input = leg >= len(dims)
        gates = any_unitary(matrix.T if is_input else matrix, dims[:1])
        extended.compose(gates, groups[leg % len(dims)], front=is_input, inplace=True)
    return extended


def _simulate(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    if len(dims) == 2:
        return aer_unitary(circuit, dims)
    state, leakage = aer_state(circuit, dims)
    return dims[0] * state.reshape(dims[0] ** 2, -1), leakage

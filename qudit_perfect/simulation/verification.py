"""Holding a circuit's elementary gates against the perfect tensor that it is meant to be."""

from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.analysis.entanglement import cut_entropies
from qudit_perfect.analysis.two_unitarity import (
    entangling_power,
    hadamard_residual,
    two_unitarity_residuals,
)
from qudit_perfect.circuit.encoded import AnyCircuit, as_encoded, as_qiskit
from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.errors import InputError
from qudit_perfect.gates.structured import fourier_gate
from qudit_perfect.simulation.aer import aer_state, aer_unitary
from qudit_perfect.simulation.exact import MAX_LEAKAGE
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.synthesis.elementary import lower, two_qubit_count, two_qubit_depth
from qudit_perfect.theory.sources import Source, resolve_source

_TWO_UNITARITY = ("unitary", "dual_unitary", "gamma_dual_unitary")
_THEOREM_2 = ("hadamard", "hadamard_two_unitary", "hadamard_formula")


@dataclass(frozen=True, eq=False)
class Verification:
    """What Aer found. For a state, ``matrix`` is d times the amplitudes, as a d²×d² matrix."""

    matrix: ComplexArray
    leakage: float
    residuals: dict[str, float]
    entangling_power: float
    entropies: dict[tuple[int, ...], float] | None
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
        return self.holds(*_THEOREM_2)

    def __bool__(self) -> bool:
        return self.two_unitary and self.holds(*self.residuals)


def verify(circuit: AnyCircuit, source: Source = "sparse") -> Verification:
    """Simulate a gate on two qudits, or a state of four, and check it against ``source``.

    >>> bool(qp.verify(qp.perfect_tensor_circuit("symmetric"), "symmetric"))
    True
    """
    function = resolve_source(source)
    order = function.order
    encoded, dims = as_encoded(as_qiskit(circuit), order)
    if len(dims) not in (2, 4):
        raise InputError(
            f"order {order} needs {2 * width(order)} qubits for a gate or {4 * width(order)} for a "
            f"state, but the circuit has {width(*dims)}"
        )
    lowered = lower(encoded)
    matrix, leakage = _simulate(lowered, dims)

    groups, transform = qubit_groups(dims), fourier_gate(function.dims)
    framed = lowered.compose(transform, groups[0])
    if len(dims) == 2:
        framed.compose(transform.inverse(), groups[0], front=True, inplace=True)
    else:
        framed.append(transform.inverse(), groups[2])
    hadamard, _ = _simulate(lower(framed), dims)
    formula = function.flip().fourier().hadamard("H")

    residuals = two_unitarity_residuals(matrix) | {
        "target": float(np.abs(matrix - function.unitary()).max()),
        "hadamard": hadamard_residual(hadamard),
        "hadamard_two_unitary": max(two_unitarity_residuals(hadamard).values()),
        "hadamard_formula": float(np.abs(order * hadamard - formula).max()),
    }
    return Verification(
        matrix,
        leakage,
        residuals,
        entangling_power(matrix),
        cut_entropies(matrix.reshape(dims)) if len(dims) == 4 and matrix.any() else None,
        two_qubit_count(lowered),
        two_qubit_depth(lowered),
    )


def _simulate(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, float]:
    if len(dims) == 2:
        return aer_unitary(circuit, dims)
    state, leakage = aer_state(circuit, dims)
    return dims[0] * state.reshape(dims[0] ** 2, -1), leakage

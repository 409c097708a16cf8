"""Gates that depend on the level of other qudits."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from qudit_perfect.encoding import as_encodable_dims, restrict_matrix
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate, as_levels, digest, power_label
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.parametric import ParametricGate
from qudit_perfect.gates.rotation import RotationGate
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import COMPLEX_BYTES, require_memory
from qudit_perfect.support.validation import as_dimension, as_integer
from qudit_perfect.synthesis import arithmetic
from qudit_perfect.synthesis.controlled import (
    Condition,
    controlled_circuit,
    controlled_matrix,
    controlled_phases,
)
from qudit_perfect.synthesis.elementary import cheapest
from qudit_perfect.theory import clifford

#: A wider gate is controlled through its own decomposition, and not through its eigenvectors.
_MAX_SPECTRAL_QUBITS = 4


class LevelControlledGate(ParametricGate):
    """A gate that acts only while each control is on one of its chosen levels.

    Args:
        base: One of our gates, or a Qiskit gate on qubits. It may have Parameters.
        control_dims: The dimension of the control, or of each. They come before the targets.
        levels: For one control, a level or a list of them. For several, one of those for each.

    >>> gate = qp.LevelControlledGate(qp.FourierGate(3), 3, levels=2)
    >>> gate.dims, qp.two_qubit_count(gate.definition)
    ((3, 3), 7)
    """

    def __init__(self, base: Gate, control_dims: Iterable[int] | int, levels: Any) -> None:
        controls = as_encodable_dims(control_dims)
        self.levels = _levels_of_each(levels, controls)
        if isinstance(base, LevelControlledGate):
            controls += base.dims[: base.num_controls]
            self.levels += base.levels
            base = base.base.inverse() if base.is_inverted else base.base
        targets = dims_of(base)
        self.num_controls = len(controls)
        self._controls = Condition(controls, self.levels)
        self._template = QuantumCircuit(base.num_qubits)
        self._template.append(base, self._template.qubits)
        free = self._template.parameters
        if isinstance(base, QuditGate):
            content: np.ndarray = np.frombuffer(base.identity.encode(), dtype=np.uint8)
        else:  # angles with no relation between them stand for the Parameters
            probe = self._template.assign_parameters(np.sqrt(np.arange(len(free)) + np.e))
            content = matrix_of(probe.data[0].operation)
        key = [*("or".join(map(str, each)) for each in self.levels), digest(content)]
        label = "C" * len(controls) + (base.label or base.name)
        super().__init__("level_controlled", controls + targets, label, key, free)

    @property
    def base(self) -> Gate:
        """The gate that is controlled, with the values that have been bound."""
        bound = self._template.assign_parameters(self.params) if self.params else self._template
        return bound.data[0].operation

    def _matrix(self) -> ComplexArray:
        self._numbers()
        return self._controls.matrix(matrix_of(self.base))

    def _decompose(self) -> QuantumCircuit:
        base, condition = self.base, self._controls
        if isinstance(base, RotationGate):
            return controlled_phases(base.diagonalised(), condition)
        dims, candidates = dims_of(base), []
        is_small = len(dims) == 1 or base.num_qubits <= _MAX_SPECTRAL_QUBITS
        if not self.params and (is_small or isinstance(base, MatrixGate)):
            candidates.append(controlled_matrix(matrix_of(base), dims, condition))
        if not candidates or (len(dims) > 1 and not isinstance(base, MatrixGate)):
            inner = self._template.assign_parameters(self.params)
            candidates.append(controlled_circuit(inner, condition))
        return cheapest(candidates)


class _MixedGate(QuditGate):
    """The target's X or Z, raised to a multiple of the control's level."""

    num_controls = 1

    def __init__(self, family: str, symbol: str, dims: Dims, power: int) -> None:
        self.exponent = as_integer(power, "power") % as_dimension(dims[1])
        label = "C" + power_label(symbol, power, dims[1])
        super().__init__(family, dims, label, [self.exponent])

    def _powers(self, single: ComplexArray) -> ComplexArray:
        levels = np.arange(self.dims[0])
        blocks = (np.linalg.matrix_power(single, level) for level in levels)
        return sum(np.kron(np.diag(levels == at), block) for at, block in enumerate(blocks))  # type: ignore[return-value]


class MixedSumGate(_MixedGate):
    """Controlled-X between any two dimensions: |a, b> → |a, b + power·a mod target_dim>.

    >>> qp.MixedSumGate(3, 2).logical_matrix().argmax(axis=0)
    array([0, 1, 3, 2, 4, 5])
    """

    def __init__(self, control_dim: int, target_dim: int, power: int = 1) -> None:
        super().__init__("mixed_sum", "X", (control_dim, target_dim), power)

    def _matrix(self) -> ComplexArray:
        return self._powers(clifford.shift(self.dims[1], self.exponent))

    def _decompose(self) -> QuantumCircuit:
        return arithmetic.mixed_sum(self.dims, self.exponent)


class MixedClockGate(_MixedGate):
    """Controlled-Z between any two dimensions: the phase ω^(power·ab), with the target's ω.

    >>> qp.MixedClockGate(3, 2).logical_matrix().diagonal().real
    array([ 1.,  1.,  1., -1.,  1.,  1.])
    """

    def __init__(self, control_dim: int, target_dim: int, power: int = 1) -> None:
        super().__init__("mixed_clock", "Z", (control_dim, target_dim), power)

    def _matrix(self) -> ComplexArray:
        return self._powers(clifford.clock(self.dims[1], self.exponent))

    def _decompose(self) -> QuantumCircuit:
        return arithmetic.mixed_clock(self.dims, self.exponent, np.arange(self.dims[1]))


def dims_of(gate: object) -> Dims:
    """The dimensions that one of our gates acts on, or a 2 for each qubit of Qiskit's."""
    if isinstance(gate, QuditGate):
        return gate.dims
    if not isinstance(gate, Gate):
        is_circuit = isinstance(gate, QuantumCircuit) or hasattr(gate, "to_qiskit")
        found = "a circuit: compose applies one" if is_circuit else repr(gate)
        raise InputError(f"gate must be a QuditGate or a Qiskit Gate, not {found}")
    if not hasattr(gate, "__array__") and gate.definition is None:
        raise InputError(f"the gate '{gate.name}' has no matrix and no definition")
    return (2,) * gate.num_qubits


def matrix_of(gate: Gate) -> ComplexArray:
    """The matrix of one of our gates or of Qiskit's, in textbook order."""
    if isinstance(gate, QuditGate):
        return gate.logical_matrix()
    require_memory(3 * COMPLEX_BYTES * 4**gate.num_qubits, f"the matrix of {gate.name}")
    try:
        return restrict_matrix(Operator(gate).data, dims_of(gate))[0]
    except QiskitError as error:
        raise InputError(f"the gate '{gate.name}' has no matrix: {error.message}") from None


def _levels_of_each(levels: Any, dims: Dims) -> tuple[tuple[int, ...], ...]:
    listed = list(levels) if isinstance(levels, Iterable) else [levels] * len(dims)
    if len(dims) == 1 and len(listed) != 1:
        listed = [listed]
    elif len(listed) != len(dims):
        raise InputError(
            f"there are {len(dims)} controls, so level must be one level for all, or list a level "
            f"or levels for each, not {listed}"
        )
    return tuple(tuple(sorted(as_levels(*pair))) for pair in zip(listed, dims, strict=True))

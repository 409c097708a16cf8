"""Gates that act only while their controls are on chosen levels.

Inside this module the target has the low qubits, so that parities are gathered on the controls.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterExpression

from qudit_perfect.encoding import width
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.synthesis.diagonal import diagonal, set_bits
from qudit_perfect.synthesis.elementary import cheapest, lower, qubit_indices
from qudit_perfect.synthesis.generic import generic_unitary
from qudit_perfect.synthesis.matrix import any_unitary
from qudit_perfect.synthesis.multiplexers import eigenbasis, selected_qutrit_gate
from qudit_perfect.synthesis.parities import (
    Angle,
    Weights,
    append_parities,
    indicator,
    multiply,
    parity_weights,
)
from qudit_perfect.synthesis.rotation import Diagonalised

_ROUNDING = 1e-13
#: On more qubits than this, a controlled gate is not tried as one table of phases or of levels.
_MAX_TABLE_QUBITS = 10


class Condition:
    """Some controls, and for each of them the levels on which a gate acts."""

    def __init__(self, dims: Dims, levels: Sequence[tuple[int, ...]]) -> None:
        self.dims, self.levels, self.num_qubits = dims, levels, width(*dims)

    def holds(self) -> np.ndarray:
        """Whether the gate acts, for each basis state of the controls in textbook order."""
        holds = np.zeros(self.dims, dtype=bool)
        holds[np.ix_(*self.levels)] = True
        return holds.ravel()

    def weights(self) -> Weights:
        """The same as a sum of parities."""
        weights: Weights = {0: 1.0}
        for place, (dim, levels) in enumerate(zip(self.dims, self.levels, strict=True)):
            weights = multiply(weights, indicator(levels, dim), width(*self.dims[:place]))
        return weights

    def matrix(self, target: ComplexArray) -> ComplexArray:
        """The controlled gate's matrix."""
        holds = self.holds()
        return np.kron(np.diag(holds), target) + np.kron(np.diag(~holds), np.eye(len(target)))

    def put_first(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """A circuit on the target and then the controls, with the controls moved to the front."""
        qubits = np.roll(np.arange(circuit.num_qubits), -self.num_qubits).tolist()
        return QuantumCircuit(circuit.num_qubits).compose(circuit, qubits)


def controlled_phases(form: Diagonalised, condition: Condition) -> QuantumCircuit:
    """A gate with a known eigenbasis: only its phases need the control."""
    size = form.basis.num_qubits
    basis = QuantumCircuit(size + condition.num_qubits).compose(form.basis)
    weights = multiply(form.weights, condition.weights(), size)
    return condition.put_first(Diagonalised(basis, weights).circuit())


def controlled_matrix(matrix: ComplexArray, dims: Dims, condition: Condition) -> QuantumCircuit:
    """Any unitary on qudits of dimensions ``dims``."""
    return cheapest(_candidates(matrix, dims, condition))


def _candidates(matrix: ComplexArray, dims: Dims, condition: Condition) -> Iterator[QuantumCircuit]:
    every = condition.dims + dims
    targets = range(condition.num_qubits, width(*every))
    fits_table = width(*every) <= _MAX_TABLE_QUBITS
    if np.count_nonzero(np.abs(matrix) > _ROUNDING) == len(matrix):
        if fits_table:
            yield any_unitary(condition.matrix(matrix), every)
        if np.abs(np.diag(matrix)).min() > _ROUNDING:
            weights = parity_weights(np.angle(np.diag(matrix)), dims)
            yield controlled_phases(Diagonalised(QuantumCircuit(len(targets)), weights), condition)
            return

    vectors, angles = eigenbasis(matrix)
    there = any_unitary(vectors.conj().T, dims)
    if fits_table:
        phases = diagonal(np.exp(1j * np.outer(condition.holds(), angles)), every)
        start = QuantumCircuit(width(*every)).compose(there, targets)
        yield start.compose(phases).compose(there.inverse(), targets)

    # The phases that do not depend on the controls cost nothing as a part of the change back.
    varying = condition.weights()
    back = any_unitary(vectors * np.exp(1j * varying.pop(0, 0.0) * angles), dims)
    circuit = QuantumCircuit(width(*every)).compose(there)
    append_parities(circuit, multiply(parity_weights(angles, dims), varying, len(targets)))
    yield condition.put_first(circuit.compose(back))

    if dims == (3,) and len(varying) == 1:
        yield _qutrit_on_parity(matrix, condition, *varying.popitem())


def _qutrit_on_parity(
    matrix: ComplexArray, condition: Condition, mask: int, weight: float
) -> QuantumCircuit:
    """The condition is one parity, even if ``weight`` is positive."""
    *others, selector = set_bits(mask)
    gather = QuantumCircuit(condition.num_qubits + 2)
    for bit in others:
        gather.cx(bit, selector)
    idle = np.eye(3, dtype=np.complex128)
    gates = (matrix, idle) if weight > 0 else (idle, matrix)
    qubits = [selector, condition.num_qubits, condition.num_qubits + 1]
    return gather.compose(selected_qutrit_gate(*gates), qubits).compose(gather)


def controlled_circuit(inner: QuantumCircuit, condition: Condition) -> QuantumCircuit:
    """Any circuit, gate by gate.

    Only its two-qubit gates and its Parameters are controlled. Where the condition fails, the
    other gates leave one gate on each qubit, which is undone at the end.
    """
    inner, size, holds = lower(inner), inner.num_qubits, condition.weights()
    circuit = QuantumCircuit(size + condition.num_qubits)
    leftovers = [np.eye(2, dtype=np.complex128) for _ in range(size)]

    def turn(weights: Weights, where: Weights = holds) -> None:
        append_parities(circuit, multiply(weights, where, size))

    def phase(angle: Angle, qubit: int) -> None:
        turn({0: angle / 2, 1 << qubit: -angle / 2})

    for step in inner.data:
        *_, qubit = qubits = qubit_indices(inner, step.qubits)
        if len(qubits) == 2:
            first, second, quarter = 1 << qubits[0], 1 << qubit, np.pi / 4
            flipped = [qubit] * (step.name == "cx")
            for each in flipped:
                circuit.h(each)
            turn({0: quarter, first: -quarter, second: -quarter, first | second: quarter})
            for each in flipped:
                circuit.h(each)
        elif not step.is_parameterized():
            circuit.append(step.operation, qubits)
            leftovers[qubit] = step.operation.to_matrix() @ leftovers[qubit]
        elif step.name == "rz":
            turn({1 << qubit: -step.params[0] / 2})
        elif step.name == "p":
            phase(step.params[0], qubit)
        else:  # u(θ, φ, λ) = p(φ)·ry(θ)·p(λ)
            phase(step.params[2], qubit)
            circuit.sx(qubit)
            turn({1 << qubit: -step.params[0] / 2})
            circuit.sxdg(qubit)
            phase(step.params[1], qubit)
    if isinstance(inner.global_phase, ParameterExpression) or inner.global_phase:
        turn({0: inner.global_phase})

    minus_fails = holds | {0: holds.get(0, 0.0) - 1}
    for qubit, leftover in enumerate(leftovers):
        vectors, angles = eigenbasis(leftover)
        change = generic_unitary(vectors, (2,))
        circuit.compose(change.inverse(), [qubit], inplace=True)
        turn({mask << qubit: w for mask, w in parity_weights(angles, (2,)).items()}, minus_fails)
        circuit.compose(change, [qubit], inplace=True)
    return condition.put_first(circuit)

"""From the gates that the annealing found to CZ gates on qubits."""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.synthesis.matrix import any_unitary
from qudit_perfect.synthesis.states import uniform_superposition
from qudit_perfect.theory import clifford
from qudit_perfect.theory.roots import omega


def basis_change(basis: int, p: int) -> ComplexArray:
    """F·S^basis, or the identity for the computational basis."""
    if basis == p:
        return np.eye(p, dtype=complex)
    return clifford.fourier((p,)) * clifford.quadratic_phases(np.array([[basis]]), p)


def amplitudes(gates: IntArray, start: ComplexArray) -> ComplexArray:
    """The state after the gates, with an axis for each wire."""
    state, p = start, len(start)
    for a, b, basis_a, basis_b, weight in gates:
        change = np.kron(basis_change(basis_a, p), basis_change(basis_b, p))
        gate = change.conj().T * omega(p, weight * np.outer(range(p), range(p))).ravel() @ change
        state = np.tensordot(gate.reshape((p,) * 4), state, ([2, 3], [a, b]))
        state = np.moveaxis(state, [0, 1], [a, b])
    return state


def on_qubits(gates: IntArray, qubits: list[int]) -> QuantumCircuit:
    """The circuit of wires that are qubits. Wire k is ``qubits[k]``."""
    circuit = QuantumCircuit(len(qubits))
    for a, b, basis_a, basis_b, _ in gates.tolist():
        change = QuantumCircuit(len(qubits))
        for wire, basis in ((a, basis_a), (b, basis_b)):
            if basis == 1:
                change.s(qubits[wire])
            if basis < 2:
                change.h(qubits[wire])
        circuit.compose(change, inplace=True)
        circuit.cz(qubits[a], qubits[b])
        circuit.compose(change.inverse(), inplace=True)
    return circuit


def on_qutrits(gates: IntArray, wires: int) -> tuple[QuantumCircuit, list[ComplexArray]]:
    """The state of qutrit wires at the price of ``qutrit_cost``, and the gate left on each wire."""
    circuit = QuantumCircuit(2 * wires)
    left: dict[int, ComplexArray] = {}

    def qubits(*held: int) -> list[int]:
        return [2 * wire + bit for wire in held for bit in range(2)]

    def read(wire: int, basis: int) -> IntArray:
        """Bring the wire to its basis, and say which of that basis's states each level holds."""
        change = basis_change(basis, 3)
        if wire not in left:
            circuit.compose(uniform_superposition(3), qubits(wire), inplace=True)
            left[wire] = np.diag(np.sqrt(3) * change[:, 0].conj()) @ change
        elif np.abs(left[wire] @ change.conj().T).max() < 0.9:
            circuit.compose(
                any_unitary(change @ left[wire].conj().T, (3,)), qubits(wire), inplace=True
            )
            left[wire] = change
        return np.abs(left[wire] @ change.conj().T).argmax(axis=1)

    for a, b, basis_a, basis_b, weight in gates.tolist():
        if b in left and a not in left:
            a, b, basis_a, basis_b = b, a, basis_b, basis_a
        levels = read(a, basis_a)
        if b not in left:
            change = basis_change(basis_b, 3)
            circuit.cx(qubits(a), qubits(b))
            left[b] = (
                omega(3, -weight * np.outer(levels, range(3))) * change[:, 0].conj()
            ) @ change
            continue
        # Any order of the levels is affine, so the gate is CZ or CZ† but for phases on each wire.
        exponents = weight * np.outer(levels, read(b, basis_b))
        power = (exponents[1, 1] - exponents[1, 0] - exponents[0, 1] + exponents[0, 0]) % 3
        coupling = _controlled_z(power)
        circuit.compose(coupling.circuit, qubits(a, b), inplace=True)
        left[a] = coupling.after[0] * omega(3, exponents[0, 0] - exponents[:, 0]) @ left[a]
        left[b] = coupling.after[1] * omega(3, -exponents[0]) @ left[b]
    return circuit, [left[wire] for wire in range(wires)]


@cache
def _controlled_z(power: int) -> qp.Fit:
    """It takes 5 CZ, if it may exchange two levels of the first qutrit."""
    exchange = np.eye(3)[::-1]
    target = np.kron(exchange, np.eye(3)) @ qp.ControlledClockGate(3, power).logical_matrix()
    layout = [(1, 3), (1, 2), (0, 1), (1, 2), (1, 3)]
    fit = qp.fit_circuit(target, [3, 3], layout=layout, free_after="diagonal", effort=20_000)
    after = (fit.after[0] @ exchange, fit.after[1])
    return qp.Fit(fit.circuit, fit.before, after, fit.layout, fit.error)

"""Any gate on a quhex in 15 two-qubit gates, from qutrit gates that a qubit selects.

A quhex is a qubit, its first, and a qutrit. This is the block-ZXZ form of the Shannon decomposition
(Krol and Al-Ars, 2024) with blocks of size 3, where every step leaves the fourth codeword free.
"""

import numpy as np
from qiskit import QuantumCircuit
from scipy.linalg import cossin, schur

from qudit_perfect.encoding import embed_matrix
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.linalg import nearest_unitary
from qudit_perfect.synthesis.generic import generic_unitary

_QUTRIT = [1, 2]
#: The values of 1, Z₁ and Z₁Z₂ on each level of the qutrit.
_PARITIES = np.array([[1, 1, 1], [1, -1, -1], [1, 1, -1]])
_YY = np.fliplr(np.diag([-1, 1, 1, -1]))


def eigenbasis(unitary: ComplexArray) -> tuple[ComplexArray, RealArray]:
    """Orthonormal eigenvectors as columns, also where eigenvalues repeat, and their angles."""
    triangle, vectors = schur(unitary, output="complex")
    return vectors, np.angle(np.diag(triangle))


def selected_qutrit_gate(if_zero: ComplexArray, if_one: ComplexArray) -> QuantumCircuit:
    """One of two gates on the qutrit of qubits 1 and 2, chosen by qubit 0: 7 two-qubit gates."""
    after, angles, before = _demultiplex(if_zero, if_one)
    circuit = QuantumCircuit(3).compose(generic_unitary(before, (3,)), _QUTRIT)
    circuit.rz(angles[0], 0)
    circuit.cx(0, 1)
    circuit.rz(angles[1], 1)
    circuit.cx(2, 1)
    circuit.rz(angles[2], 1)
    circuit.cx(0, 1)
    # The CX from qubit 2 that is still owed costs nothing as a part of the last gate.
    last = _with_two_cx(embed_matrix(after, (3,))[:, [0, 1, 3, 2]])
    return circuit.compose(generic_unitary(last, (4,)), _QUTRIT)


def quhex_unitary(matrix: ComplexArray) -> QuantumCircuit:
    """Any unitary on five or six levels."""
    padded = np.eye(6, dtype=np.complex128)
    padded[: len(matrix), : len(matrix)] = nearest_unitary(matrix)
    by_qubit = padded.reshape(3, 2, 3, 2).transpose(1, 0, 3, 2).reshape(6, 6)
    lefts, tilts, rights = cossin(by_qubit, p=3, q=3, separate=True)
    last, left_angles, left = _demultiplex(lefts[0], 1j * lefts[1])
    right, right_angles, first = _demultiplex(rights[0], -1j * rights[1])
    # Between the Hadamard gates, the CX gates that the two rotations owe are these signs.
    signs = np.outer(_PARITIES[:, 2], _PARITIES[:, 2])
    middle = selected_qutrit_gate(
        left * np.exp(-1j * tilts) @ right, signs * (left * np.exp(1j * tilts) @ right)
    )
    circuit = QuantumCircuit(3).compose(generic_unitary(first, (3,)), _QUTRIT)
    circuit.compose(_open_rotation(right_angles), inplace=True)
    circuit.h(0)
    circuit.compose(middle, inplace=True)
    circuit.h(0)
    circuit.compose(_open_rotation(left_angles).reverse_ops(), inplace=True)
    return circuit.compose(generic_unitary(last, (3,)), _QUTRIT)


def _demultiplex(
    if_zero: ComplexArray, if_one: ComplexArray
) -> tuple[ComplexArray, RealArray, ComplexArray]:
    """The two gates as V·D·W and V·D†·W. D is given as Rz angles for Z₀, Z₀Z₁ and Z₀Z₁Z₂."""
    vectors, angles = eigenbasis(if_zero @ if_one.conj().T)
    before = np.exp(0.5j * angles)[:, None] * vectors.conj().T @ if_one
    return vectors, -np.linalg.solve(_PARITIES, angles), before


def _open_rotation(angles: RealArray) -> QuantumCircuit:
    """The rotation of qubit 0, which it leaves flipped by the parity of the other two."""
    circuit = QuantumCircuit(3)
    circuit.rz(angles[0], 0)
    for control in _QUTRIT:
        circuit.cx(control, 0)
        circuit.rz(angles[control], 0)
    return circuit


def _with_two_cx(gate: ComplexArray) -> ComplexArray:
    """The gate with a phase on its last row that makes tr(U·YY·Uᵀ·YY) real for U in SU(4)."""
    terms = np.diag(gate @ _YY @ gate.T @ _YY) / np.sqrt(np.linalg.det(gate))
    phase = np.exp(-2j * np.angle(terms[0] - terms[1].conj()))
    return np.array([[1], [1], [1], [phase]]) * gate

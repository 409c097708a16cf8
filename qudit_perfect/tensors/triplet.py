"""The singlet-triplet split of two qubits, and the gates of Fig. 1 that act on the triplet.

After the split the two qubits are one four-level system: levels 0, 1, 2 are the triplet qutrit m,
and level 3 is the singlet. Unlike an unused codeword, it must be left alone, phase included.
"""

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.gates.base import QuditGate, power_label
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis.diagonal import diagonal
from qudit_perfect.synthesis.generic import generic_unitary
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import permutation_matrix
from qudit_perfect.theory.roots import omega

SINGLET = 3


class SingletTripletGate(QuditGate):
    """|Φ_xy> → |x, y>. Read as the level x + 2y, that is m = x − y mod 3, or 3 for the singlet."""

    def __init__(self) -> None:
        super().__init__("singlet_triplet", (2, 2), "ST")

    def _matrix(self) -> ComplexArray:
        bell = [clifford.clock(2, x) @ clifford.shift(2, y) for x, y in np.ndindex(2, 2)]
        return np.reshape(bell, (4, 4)).conj() / np.sqrt(2)

    def _decompose(self) -> QuantumCircuit:
        circuit = QuantumCircuit(2)
        circuit.cx(0, 1)
        circuit.h(0)
        return circuit


class TripletSumGate(QuditGate):
    """|a, m> → |a, m + a mod 3> from a qutrit onto the triplet."""

    num_controls = 1

    def __init__(self) -> None:
        super().__init__("triplet_sum", (3, 4), "CX")

    def _matrix(self) -> ComplexArray:
        a, m = np.indices(self.dims)
        return permutation_matrix((4 * a + np.where(m == SINGLET, m, (m + a) % 3)).ravel())

    def _decompose(self) -> QuantumCircuit:
        # The qutrit Fourier gate only gives the singlet a phase, which its inverse takes back,
        # and ω^(3a) = 1.
        transform = generic_unitary(clifford.fourier((3,)), (3,))
        circuit = QuantumCircuit(4).compose(transform, [2, 3])
        circuit.compose(diagonal(omega(3, np.outer(range(3), range(4))), self.dims), inplace=True)
        return circuit.compose(transform.inverse(), [2, 3])


class TripletPhaseGate(QuditGate):
    """P^power on the triplet: |m> → ω₃^(power·m²) |m>."""

    def __init__(self, power: int = 1) -> None:
        self.exponent = power % 3
        super().__init__("triplet_phase", (4,), power_label("P", power, 3), [self.exponent])

    def _matrix(self) -> ComplexArray:
        return np.diag([*omega(3, self.exponent * np.arange(3) ** 2), 1])

    def _decompose(self) -> QuantumCircuit:
        # m² mod 3 is the parity of the two bits, and that is even for the singlet.
        circuit = QuantumCircuit(2)
        circuit.cx(0, 1)
        circuit.p(2 * np.pi * self.exponent / 3, 1)
        circuit.cx(0, 1)
        return circuit

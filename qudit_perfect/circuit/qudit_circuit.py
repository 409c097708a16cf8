"""Building a circuit in qudit terms."""

import numbers
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from qiskit.circuit import Gate, Instruction

from qudit_perfect.circuit.core import CircuitCore, Wire, Wires
from qudit_perfect.circuit.register import Qudit
from qudit_perfect.errors import InputError
from qudit_perfect.gates import channels
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.controlled import (
    LevelControlledGate,
    MixedClockGate,
    MixedSumGate,
    dims_of,
)
from qudit_perfect.gates.diagonal import (
    ControlledClockGate,
    QuadraticPhaseGate,
    QuditDiagonalGate,
    QuditPhaseGate,
)
from qudit_perfect.gates.fourier import FourierGate, WeylHeisenbergGate
from qudit_perfect.gates.linear import LinearMapGate, QuditSwapGate, SumGate
from qudit_perfect.gates.matrix import MatrixGate
from qudit_perfect.gates.permutation import ChineseRemainderGate, QuditPermutationGate
from qudit_perfect.gates.rotation import AngleDiagonalGate, LevelRotationGate, holds_angles
from qudit_perfect.gates.weyl import ClockGate, ShiftGate, WeylGate
from qudit_perfect.support.validation import as_complex_array, as_index, tolerance_for
from qudit_perfect.synthesis.diagonal import set_bits
from qudit_perfect.synthesis.parities import Angle
from qudit_perfect.tensors.gates import PerfectGate
from qudit_perfect.theory.sources import Source


class QuditCircuit(CircuitCore):
    """A circuit on qudits of any mix of dimensions. Each gate method returns the circuit.

    Args:
        *qudits: A list of dimensions, or ``QuditRegister`` objects.
        size: The number of qudits, where one dimension is given for all.

    >>> circuit = qp.QuditCircuit([3, 3]).x(0, power=2).cx(0, 1)
    >>> qp.sample(circuit, shots=10)
    Counts({(2, 2): 10}, leaked=0)
    """

    def prepare(self, qudit: Wire, state: int | ArrayLike) -> Self:
        """Take a qudit that has no gates yet from |0> to a level, or to a unit vector.

        >>> qp.sample(qp.QuditCircuit([6, 2]).prepare(0, 4).prepare(1, [0, 1]), shots=5)
        Counts({(4, 1): 5}, leaked=0)
        """
        (index,) = self._resolve([qudit])
        dim = self.dims[index]
        if index in self._touched:
            raise InputError(
                f"qudit {index} already has gates: prepare must come first, or reset it"
            )
        if isinstance(state, numbers.Number):
            bits, qubits = set_bits(as_index(state, dim, "level")), self._touch([index])
            for bit in bits:
                self._circuit.x(qubits[bit])
            return self
        vector = as_complex_array(state, "state", (dim,))
        if vector.shape != (dim,) or abs(np.linalg.norm(vector) - 1) > tolerance_for(vector):
            raise InputError(
                f"state must be a level or a unit vector of length {dim}, not an array of shape "
                f"{vector.shape} and norm {np.linalg.norm(vector):.6g}"
            )
        basis, triangle = np.linalg.qr(vector[:, None], mode="complete")
        return self.append(MatrixGate(basis * np.sign(triangle[0, 0]), dim, "Prep"), index)

    def x(self, qudit: Wire, power: int = 1) -> Self:
        """The shift X|j> = |j + 1>."""
        return self.append(ShiftGate(self._dim(qudit), power), qudit)

    def z(self, qudit: Wire, power: int = 1) -> Self:
        """The clock Z|j> = ω^j |j>."""
        return self.append(ClockGate(self._dim(qudit), power), qudit)

    def weyl(self, qudit: Wire, p: int, q: int) -> Self:
        """The Weyl operator τ^(−pq) Z^p X^q."""
        return self.append(WeylGate(self._dim(qudit), p, q), qudit)

    def fourier(self, qudit: Wire, inverse: bool = False) -> Self:
        """F|j> = Σ ω^(jk) |k> / √d."""
        return self._append(FourierGate(self._dim(qudit)), qudit, inverse)

    def phase(self, qudit: Wire, power: int = 1) -> Self:
        """P|j> = ω^(j²) |j>."""
        return self.append(QuditPhaseGate(self._dim(qudit), power), qudit)

    def quadratic_phase(self, form: ArrayLike, qudits: Wires) -> Self:
        """|x> → τ^(x·Nx) |x>, for a symmetric integer matrix N."""
        indices = self._resolve(qudits)
        return self.append(QuadraticPhaseGate(self._dim(*indices), form), indices)

    def diagonal(
        self, phases: Any = None, qudits: Wires | None = None, *, angles: Any = None
    ) -> Self:
        """A phase for each basis state of the qudits, in textbook order.

        Args:
            phases: The diagonal entries, of modulus 1. A list that holds a Parameter is taken as
                ``angles``, and refused if its numbers could be either.
            qudits: By default all.
            angles: In place of ``phases``, the θ of each entry exp(iθ). They may be Parameters.

        >>> qp.logical_unitary(qp.QuditCircuit([3]).diagonal(angles=[0, np.pi, 0])).diagonal().real
        array([ 1., -1.,  1.])
        """
        indices = self._resolve(range(self.num_qudits) if qudits is None else qudits)
        if (phases is None) == (angles is None):
            raise InputError("diagonal takes either phases or angles: give one of the two")
        if angles is None and not holds_angles(phases):
            return self.append(QuditDiagonalGate(phases, self._dims(indices)), indices)
        gate = AngleDiagonalGate(phases if angles is None else angles, self._dims(indices))
        return self.append(gate, indices)

    def rx(self, qudit: Wire, angle: Angle, levels: Iterable[int] = (0, 1)) -> Self:
        """exp(−i·angle·σx/2) on two levels. The angle may be a Qiskit Parameter.

        >>> qp.sample(qp.QuditCircuit([6]).rx(0, np.pi, levels=(0, 4)), shots=5)
        Counts({(4,): 5}, leaked=0)
        """
        return self._rotate("x", qudit, angle, levels)

    def ry(self, qudit: Wire, angle: Angle, levels: Iterable[int] = (0, 1)) -> Self:
        """exp(−i·angle·σy/2) on two levels, with the first as the |0> of σy.

        >>> qp.statevector(qp.QuditCircuit([3]).ry(0, np.pi / 3, levels=(0, 2))).real.round(3) + 0
        array([0.866, 0.   , 0.5  ])
        """
        return self._rotate("y", qudit, angle, levels)

    def rz(self, qudit: Wire, angle: Angle, levels: Iterable[int] = (0, 1)) -> Self:
        """The phase exp(−i·angle/2) on the first of two levels, and its inverse on the second.

        >>> np.angle(qp.statevector(qp.QuditCircuit([3]).fourier(0).rz(0, 1, (0, 2)))).round(3) + 0
        array([-0.5,  0. ,  0.5])
        """
        return self._rotate("z", qudit, angle, levels)

    def cx(self, control: Wire, target: Wire, power: int = 1) -> Self:
        """|a, b> → |a, b + power·a>, modulo the target's dimension.

        >>> qp.sample(qp.QuditCircuit([6, 4]).x(0, power=5).cx(0, 1), shots=5)
        Counts({(5, 1): 5}, leaked=0)
        """
        first, second = self._dims(self._resolve([control, target]))
        gate = SumGate(first, power) if first == second else MixedSumGate(first, second, power)
        return self.append(gate, [control, target])

    def cz(self, control: Wire, target: Wire, power: int = 1) -> Self:
        """|a, b> → ω^(power·ab) |a, b>, with the ω of the target's dimension."""
        first, second = self._dims(self._resolve([control, target]))
        if first == second:
            return self.append(ControlledClockGate(first, power), [control, target])
        return self.append(MixedClockGate(first, second, power), [control, target])

    def controlled(
        self, gate: Gate | ArrayLike, control: Wires, target: Wires, level: Any = 1
    ) -> Self:
        """A gate or a matrix on ``target``, which acts only while ``control`` is on ``level``.

        Args:
            gate: One of our gates, a Qiskit gate on two-level qudits, or a unitary matrix.
            control: One qudit, or several that must all be on their levels.
            target: One qudit or several.
            level: For one control, a level or a list of them. For several, one of those for each.

        >>> circuit = qp.QuditCircuit([3, 6]).x(0, power=2)
        >>> qp.sample(circuit.controlled(qp.ShiftGate(6, 5), 0, 1, level=[0, 2]), shots=5)
        Counts({(2, 5): 5}, leaked=0)
        """
        controls, targets = self._resolve(control), self._resolve(target)
        if not isinstance(gate, Instruction):
            gate = MatrixGate(gate, self._dims(targets))
        elif dims_of(gate) != self._dims(targets):
            raise InputError(
                f"{gate.label or gate.name} acts on dimensions {dims_of(gate)}, but the target "
                f"{list(targets)} has dimensions {self._dims(targets)}"
            )
        whole = LevelControlledGate(gate, self._dims(controls), level)
        return self.append(whole, controls + targets)

    def swap(self, first: Wire, second: Wire) -> Self:
        """|a, b> → |b, a>."""
        return self.append(QuditSwapGate(self._dim(first, second)), [first, second])

    def linear_map(self, matrix: ArrayLike, qudits: Wires) -> Self:
        """|x> → |Gx mod d>, for an invertible integer matrix G."""
        indices = self._resolve(qudits)
        return self.append(LinearMapGate(self._dim(*indices), matrix), indices)

    def permute(self, table: ArrayLike, qudits: Wires) -> Self:
        """|j> → |table[j]>, with basis states numbered in textbook order."""
        indices = self._resolve(qudits)
        return self.append(QuditPermutationGate(table, self._dims(indices)), indices)

    def chinese_remainder(
        self, qudit: Wire, first: int, second: int, inverse: bool = False
    ) -> Self:
        """|a> → |second·(a mod first) + (a mod second)>, for a coprime split of the dimension."""
        return self._append(ChineseRemainderGate(first, second), qudit, inverse)

    def weyl_heisenberg(self, first: Wire, second: Wire, inverse: bool = False) -> Self:
        """The change to the Weyl-Heisenberg basis: |q, p> → vec(X^q Z^p)/√d."""
        return self._append(WeylHeisenbergGate(self._dim(first, second)), [first, second], inverse)

    def unitary(self, matrix: ArrayLike, qudits: Wires, label: str = "U") -> Self:
        """Any unitary, in textbook order over the listed qudits."""
        indices = self._resolve(qudits)
        return self.append(MatrixGate(matrix, self._dims(indices), label), indices)

    def perfect(self, first: Wire, second: Wire, source: Source | None = None) -> Self:
        """A ``PerfectGate``. Without a source, the one of the qudits' dimension."""
        dim = self._dim(first, second)
        return self.append(PerfectGate(dim if source is None else source), [first, second])

    def channel(self, kraus_operators: Any, qudits: Wires, label: str = "Noise") -> Self:
        """The noise ρ → Σ KρK†, for Kraus operators K in textbook order or a Qiskit channel.

        >>> fall, rise = [[0, 1], [0, 0]], [[0, 0], [1, 0]]
        >>> qp.sample(qp.QuditCircuit([2]).channel([fall, rise], 0), shots=5)
        Counts({(1,): 5}, leaked=0)
        """
        indices = self._resolve(qudits)
        noise = channels.QuditChannel(kraus_operators, self._dims(indices), label)
        return self.append(noise, indices)

    def depolarize(self, qudits: Wires, probability: float) -> Self:
        """ρ → (1 − p)ρ + p·1/d. Several qudits are replaced together, as after a faulty gate.

        >>> qp.density_matrix(qp.QuditCircuit([3]).depolarize(0, 0.3)).diagonal().real
        array([0.8, 0.1, 0.1])
        """
        indices, probability = self._resolve(qudits), channels.as_probability(probability)
        return self.append(channels.depolarizing(self._dims(indices), probability), indices)

    def dephase(self, qudit: Wire, probability: float) -> Self:
        """ρ → (1 − p)ρ + p·diag(ρ): every coherence between two levels shrinks by 1 − p.

        >>> qp.density_matrix(qp.QuditCircuit([2]).fourier(0).dephase(0, 0.2)).real
        array([[0.5, 0.4],
               [0.4, 0.5]])
        """
        noise = channels.dephasing(self._dim(qudit), channels.as_probability(probability))
        return self.append(noise, qudit)

    def decay(self, qudit: Wire, probability: float, levels: Iterable[int] = (1, 0)) -> Self:
        """Amplitude damping: with this probability, the first of two levels falls to the second.

        >>> circuit = qp.QuditCircuit([3]).x(0, power=2).decay(0, 0.25, levels=(2, 1))
        >>> qp.density_matrix(circuit).diagonal().real
        array([0.  , 0.25, 0.75])
        """
        noise = channels.decay(self._dim(qudit), channels.as_probability(probability), levels)
        return self.append(noise, qudit)

    def _rotate(self, axis: str, qudit: Wire, angle: Angle, levels: Iterable[int]) -> Self:
        if not isinstance(qudit, numbers.Integral | Qudit) and isinstance(angle, numbers.Integral):
            raise InputError(f"r{axis} takes the qudit first and then the angle, unlike Qiskit's")
        return self.append(LevelRotationGate(self._dim(qudit), axis, angle, levels), qudit)

    def _append(self, gate: QuditGate, qudits: Wires, inverse: bool) -> Self:
        return self.append(gate.inverse() if inverse else gate, qudits)

    def _dim(self, *qudits: Wire) -> int:
        indices = self._resolve(qudits)
        dims = self._dims(indices)
        if len(set(dims)) > 1:
            raise InputError(
                f"qudits {list(indices)} have dimensions {dims}, but this gate needs equal ones"
            )
        return dims[0]

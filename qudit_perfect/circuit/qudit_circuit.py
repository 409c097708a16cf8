"""Building a circuit in qudit terms."""

import numbers
from collections.abc import Iterable
from typing import TYPE_CHECKING, NoReturn, Self

import numpy as np
from numpy.typing import ArrayLike
from qiskit import QuantumCircuit, QuantumRegister

from qudit_perfect.circuit.register import Qudit, QuditRegister
from qudit_perfect.encoding import DIMS_KEY, qubit_groups
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate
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
from qudit_perfect.gates.weyl import ClockGate, ShiftGate, WeylGate
from qudit_perfect.support.arrays import Dims
from qudit_perfect.support.validation import as_complex_array, as_index, as_qudits
from qudit_perfect.synthesis.diagonal import set_bits
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit
from qudit_perfect.tensors.gates import PerfectGate
from qudit_perfect.theory.sources import Source

Wire = int | Qudit
Wires = Wire | Iterable[Wire]


class QuditCircuit:
    """A circuit on qudits of any mix of dimensions. Each gate method returns the circuit.

    Args:
        *qudits: A list of dimensions, or ``QuditRegister`` objects.
        size: The number of qudits, where one dimension is given for all.

    >>> circuit = qp.QuditCircuit([3, 3]).x(0, power=2).cx(0, 1)
    >>> qp.sample(circuit, shots=10)
    Counts({(2, 2): 10}, leaked=0)
    """

    def __init__(
        self,
        *qudits: int | QuditRegister | Iterable[int] | Iterable[QuditRegister],
        size: int | None = None,
    ) -> None:
        listed: list = list(qudits)
        if len(listed) == 1 and isinstance(listed[0], Iterable):
            listed = listed if isinstance(listed[0], QuditRegister | str) else list(listed[0])
        if not listed or size is not None or not all(isinstance(r, QuditRegister) for r in listed):
            listed = [QuditRegister(listed, size=size)]
        self.registers: tuple[QuditRegister, ...] = tuple(listed)
        self.dims: Dims = tuple(dim for register in listed for dim in register.dims)
        names = [r.name or ("q" if len(listed) == 1 else f"q{i}") for i, r in enumerate(listed)]
        if len(set(names)) < len(names) or len(set(listed)) < len(listed):
            raise InputError(f"registers must be distinct and have distinct names, not {names}")
        self._circuit = QuantumCircuit(
            *(QuantumRegister(r.num_qubits, name) for r, name in zip(listed, names, strict=True)),
            metadata={DIMS_KEY: list(self.dims)},
        )
        self._groups = qubit_groups(self.dims)
        self._indices = {q: i for i, q in enumerate(q for register in listed for q in register)}
        self._touched: set[int] = set()

    @property
    def num_qudits(self) -> int:
        """The number of qudits."""
        return len(self.dims)

    @property
    def num_qubits(self) -> int:
        """The number of qubits under them."""
        return self._circuit.num_qubits

    def qubits(self, qudits: Wires) -> list[int]:
        """The qubits under some qudits, for use with plain Qiskit gates on ``to_qiskit()``."""
        return [qubit for qudit in self._resolve(qudits) for qubit in self._groups[qudit]]

    def to_qiskit(self) -> QuantumCircuit:
        """A plain ``QuantumCircuit``, with the dimensions in ``metadata["qudit_dims"]``."""
        return self._circuit.copy()

    def copy(self) -> "QuditCircuit":
        """A circuit with the same registers and gates, to be changed apart from this one."""
        twin = QuditCircuit(*self.registers)
        twin._circuit, twin._touched = self._circuit.copy(), set(self._touched)
        return twin

    __copy__ = copy

    def append(self, gate: QuditGate, qudits: Wires) -> Self:
        """Apply one of our gates to qudits of its dimensions."""
        if not isinstance(gate, QuditGate):
            raise InputError(
                f"gate must be a QuditGate, not {gate!r}; qubit gates go on to_qiskit()"
            )
        indices = self._resolve(qudits)
        if gate.dims != self._dims(indices):
            raise InputError(
                f"{gate.label} acts on dimensions {gate.dims}, but qudits {list(indices)} have "
                f"dimensions {self._dims(indices)}"
            )
        self._circuit.append(gate, self.qubits(indices))
        self._touched.update(indices)
        return self

    def compose(self, other: AnyCircuit, qudits: Wires | None = None) -> Self:
        """Apply a whole circuit, to all qudits or to the listed ones."""
        indices = self._resolve(range(self.num_qudits) if qudits is None else qudits)
        inner = as_qiskit(other)
        if inner.num_clbits or inner.layout:
            raise InputError("other must be a circuit with no classical bits and no device layout")
        dims, qubits = self._dims(indices), self.qubits(indices)
        theirs = tuple(inner.metadata.get(DIMS_KEY, dims))
        if theirs != dims or inner.num_qubits != len(qubits):
            raise InputError(
                f"other has dimensions {theirs} on {inner.num_qubits} qubits, but qudits "
                f"{list(indices)} have dimensions {dims} on {len(qubits)}"
            )
        self._circuit.compose(inner, qubits, inplace=True)
        self._touched.update(indices)
        return self

    def inverse(self) -> "QuditCircuit":
        """A new circuit that undoes this one."""
        return QuditCircuit(*self.registers).compose(self._circuit.inverse())

    def prepare(self, qudit: Wire, state: int | ArrayLike) -> Self:
        """Take a qudit that has no gates yet from |0> to a level, or to a unit vector."""
        (index,) = self._resolve([qudit])
        dim = self.dims[index]
        if index in self._touched:
            raise InputError(f"qudit {index} already has gates: prepare must come first")
        if isinstance(state, numbers.Number):
            for bit in set_bits(as_index(state, dim, "level")):
                self._circuit.x(self._groups[index][bit])
            self._touched.add(index)
            return self
        vector = as_complex_array(state, "state")
        if vector.shape != (dim,) or abs(np.linalg.norm(vector) - 1) > 1e-9:
            raise InputError(
                f"state must be a level or a unit vector of length {dim}, not an array of shape "
                f"{vector.shape} and norm {np.linalg.norm(vector):.6g}"
            )
        basis, triangle = np.linalg.qr(vector[:, None], mode="complete")
        return self.append(MatrixGate(basis * triangle[0, 0], dim, "Prep"), index)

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

    def diagonal(self, phases: ArrayLike, qudits: Wires) -> Self:
        """The diagonal gate with these entries of modulus 1, in textbook order."""
        indices = self._resolve(qudits)
        return self.append(QuditDiagonalGate(phases, self._dims(indices)), indices)

    def cx(self, control: Wire, target: Wire, power: int = 1) -> Self:
        """|a, b> → |a, b + power·a>."""
        return self.append(SumGate(self._dim(control, target), power), [control, target])

    def cz(self, control: Wire, target: Wire, power: int = 1) -> Self:
        """|a, b> → ω^(power·ab) |a, b>."""
        return self.append(
            ControlledClockGate(self._dim(control, target), power), [control, target]
        )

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

    if not TYPE_CHECKING:  # or type checkers would accept any attribute

        def __getattr__(self, name: str) -> NoReturn:
            advice = ""
            if name == "draw":
                advice = ": use qp.draw(circuit) or qp.plot_circuit(circuit)"
            elif not name.startswith("_") and hasattr(QuantumCircuit(), name):
                advice = ", but the QuantumCircuit from its to_qiskit() has"
            raise AttributeError(f"QuditCircuit has no attribute {name!r}{advice}")

    def __repr__(self) -> str:
        return f"<QuditCircuit on dims {self.dims} with {len(self._circuit)} gates>"

    def _append(self, gate: QuditGate, qudits: Wires, inverse: bool) -> Self:
        return self.append(gate.inverse() if inverse else gate, qudits)

    def _resolve(self, qudits: Wires) -> tuple[int, ...]:
        listed = list(qudits) if isinstance(qudits, Iterable) else [qudits]
        for qudit in listed:
            if isinstance(qudit, Qudit) and qudit not in self._indices:
                raise InputError(f"{qudit.register!r} is not one of this circuit's registers")
        indices = [self._indices[q] if isinstance(q, Qudit) else q for q in listed]
        return as_qudits(indices, self.num_qudits)

    def _dims(self, indices: Iterable[int]) -> Dims:
        return tuple(self.dims[index] for index in indices)

    def _dim(self, *qudits: Wire) -> int:
        indices = self._resolve(qudits)
        dims = self._dims(indices)
        if len(set(dims)) > 1:
            raise InputError(
                f"qudits {list(indices)} have dimensions {dims}, but this gate needs equal ones"
            )
        return dims[0]

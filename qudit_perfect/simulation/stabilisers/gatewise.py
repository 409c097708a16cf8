"""Following a circuit exactly, gate by qudit gate.

Each distinct gate is run on Aer by itself, from its one- and two-qubit gates. That shows which
Clifford gate it is, and from there on the stabilisers are followed in integers.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Gate

from qudit_perfect.encoding import width
from qudit_perfect.errors import TooLargeError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.simulation.aer import aer_state, aer_unitary
from qudit_perfect.simulation.stabilisers.tableau import Tableau, clifford_images
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import TOLERANCE
from qudit_perfect.synthesis.elementary import lower, qubit_indices
from qudit_perfect.tensors.parties.gates import (
    CopyGate,
    FittedGraphGate,
    JoinGate,
    SuperpositionGate,
)
from qudit_perfect.tensors.parties.wires import Wire, Wiring
from qudit_perfect.theory import clifford
from qudit_perfect.theory.levels import all_levels

#: The most qubits of a gate whose matrix is simulated: two qudits of dimension 32.
MAX_GATE_QUBITS = 10


@dataclass(eq=False)
class Trace:
    """A state as stabilisers, followed by some diagonal gates and some gates on single digits.

    Attributes:
        tableau: The stabilisers, and below them the rows that ``diagonals`` refer to.
        diagonals: Each gate that is not a Clifford gate, as its table of phases and, for each axis
            of the table, the row that has followed that digit's Z to the end of the circuit.
        turns: The gate that a fitted circuit has left on a digit.
        residual: The largest error of an entry in the matrix of any one gate.
    """

    tableau: Tableau
    leakage: float = 0.0
    residual: float = 0.0
    diagonals: list[tuple[ComplexArray, list[int]]] = field(default_factory=list)
    turns: dict[int, ComplexArray] = field(default_factory=dict)


def follow(circuit: QuantumCircuit, wiring: Wiring, is_gate: bool) -> Trace:
    """The state of the circuit, or that of the gate applied to half of Σ |y, y>.

    Raises:
        TooLargeError: A gate is of a kind that cannot be followed.
    """
    joins = (step.operation for step in circuit.data if isinstance(step.operation, JoinGate))
    starts_apart = not is_gate and not getattr(next(joins, None), "is_inverted", True)
    follower = _Follower(wiring, is_gate, starts_apart)
    for step in circuit.data:
        follower.apply(step.operation, qubit_indices(circuit, step.qubits))
    if len(follower.wires) != wiring.qudits * len(wiring.wires(0, joined=True)):
        raise _cannot_follow("it ends with the digits of a qudit apart")
    return follower.trace


def _cannot_follow(reason: str) -> TooLargeError:
    return TooLargeError(
        f"the circuit is too large for Aer, and cannot be checked gate by qudit gate: {reason}. "
        "Verify it as it comes from ame_circuit or perfect_tensor_circuit, before it is "
        "transpiled or saved"
    )


class _Follower:
    def __init__(self, wiring: Wiring, is_gate: bool, starts_apart: bool) -> None:
        self.wiring, self.dims = wiring, wiring.digits * wiring.qudits
        self.trace = Trace((Tableau.pairs if is_gate else Tableau.zeros)(self.dims))
        self.fresh = set() if is_gate else set(range(len(self.dims)))
        wires = (w for qudit in range(wiring.qudits) for w in wiring.wires(qudit, not starts_apart))
        self.wires = {wire.qubits[0]: wire for wire in wires}
        self._matrices: dict[object, ComplexArray] = {}
        self._images: dict[object, Tableau | None] = {}

    def apply(self, gate: Gate, qubits: tuple[int, ...]) -> None:
        if isinstance(gate, JoinGate):
            self._join(gate, qubits)
            return
        wires = self._wires_under(gate, qubits)
        digits = [digit for wire in wires for digit in wire.digits]
        if self.trace.turns.keys() & digits:
            raise _cannot_follow(f"'{gate.name}' comes after a fitted circuit")
        if isinstance(gate, SuperpositionGate | FittedGraphGate):
            self._prepare(gate, wires, digits)
        elif isinstance(gate, CopyGate):
            self._copy(gate, wires, digits)
        else:
            self._unitary(gate, wires, digits)
        self.fresh.difference_update(digits)

    def _unitary(self, gate: Gate, wires: list[Wire], digits: list[int]) -> None:
        dims = tuple(self.dims[digit] for digit in digits)
        matrix = self._matrix(gate, tuple(wire.dim for wire in wires))
        if (images := self._clifford(id(matrix), matrix, dims)) is not None:
            self.trace.tableau.conjugate(images, digits)
        elif np.abs(matrix - np.diag(np.diag(matrix))).max() <= TOLERANCE:
            rows = [self.trace.tableau.watch(digit) for digit in digits]
            self.trace.diagonals.append((np.diag(matrix).reshape(dims), rows))
        else:
            raise _cannot_follow(f"'{gate.name}' is neither a Clifford gate nor diagonal")

    def _prepare(self, gate: Gate, wires: list[Wire], digits: list[int]) -> None:
        self._require_fresh(gate, wires, digits)
        is_graph = isinstance(gate, FittedGraphGate)
        if (key := _key(gate)) not in self._matrices:
            expected = gate.graph.state() if is_graph else np.full(gate.dims, gate.dims[0] ** -0.5)
            for turn in gate.frame if is_graph else ():
                expected = np.tensordot(expected, turn, (0, 1))
            self._matrices[key], leakage = aer_state(_alone(gate), gate.dims)
            self._record(self._matrices[key] - expected, leakage)
        for digit in digits:
            self._known(clifford.fourier((self.dims[digit],)), [digit])
        if is_graph:
            for a, b, weight in gate.graph.edges():
                phases = clifford.quadratic_phases(
                    weight * np.eye(2, dtype=int)[::-1], wires[0].dim
                )
                self._known(np.diag(phases), [digits[a], digits[b]])
            self.trace.turns.update(zip(digits, gate.frame, strict=False))

    def _copy(self, gate: CopyGate, wires: list[Wire], digits: list[int]) -> None:
        """On a target in |0>, a copy is the Clifford gate controlled-X."""
        self._require_fresh(gate, wires, digits[1:])
        d = gate.dims[0]
        if (key := _key(gate)) not in self._matrices:
            self._matrices[key] = aer_unitary(_alone(gate), gate.dims)[0][:, ::d]
            self._record(self._matrices[key] - np.eye(d * d)[:, :: d + 1], 0.0)
        x, z = [[1, 1], [0, 1], [0, 0], [0, 0]], [[0, 0], [0, 0], [1, 0], [-1, 1]]
        self.trace.tableau.conjugate(Tableau.of(gate.dims, np.array(x), np.array(z)), digits)

    def _join(self, gate: JoinGate, qubits: tuple[int, ...]) -> None:
        """The digits stay what they are, and only move to other wires."""
        qudit = qubits[0] // width(math.prod(self.wiring.digits))
        (joined, *_), head = self.wiring.wires(qudit, joined=True), self.wiring.head
        apart = self.wiring.wires(qudit, joined=False)[: len(head)]
        before, after = ([joined], apart) if gate.is_inverted else (apart, [joined])
        is_there = all(self.wires.get(wire.qubits[0]) == wire for wire in before)
        if not (is_there and (gate.digits, qubits) == (head, joined.qubits)):
            raise _cannot_follow(f"'{gate.name}' does not fit the qubits that it acts on")
        codewords = all_levels(head) @ [2 ** (wire.qubits[0] - qubits[0]) for wire in apart]
        matrix = self._matrix(gate, (2**gate.num_qubits,))
        entries = (matrix.T if gate.is_inverted else matrix)[range(joined.dim), codewords]
        self._record(entries - 1, 0.0)
        for wire in before:
            del self.wires[wire.qubits[0]]
        self.wires.update({wire.qubits[0]: wire for wire in after})

    def _wires_under(self, gate: Gate, qubits: tuple[int, ...]) -> list[Wire]:
        wires = [self.wires[qubit] for qubit in qubits if qubit in self.wires]
        if tuple(qubit for wire in wires for qubit in wire.qubits) != qubits:
            raise _cannot_follow(f"'{gate.name}' acts on a part of a qudit")
        return wires

    def _require_fresh(self, gate: Gate, wires: list[Wire], digits: list[int]) -> None:
        if gate.dims != tuple(wire.dim for wire in wires) or not self.fresh.issuperset(digits):
            raise _cannot_follow(f"'{gate.name}' needs a qudit of its dimension that is still |0>")

    def _matrix(self, gate: Gate, dims: Dims) -> ComplexArray:
        """A qudit gate's formula, once its gates were held against it. Otherwise what Aer gives."""
        if (key := (_key(gate), dims)) not in self._matrices:
            if gate.num_qubits > MAX_GATE_QUBITS:
                raise _cannot_follow(f"'{gate.name}' acts on more than {MAX_GATE_QUBITS} qubits")
            found, leakage = aer_unitary(_alone(gate), dims)
            has_formula = isinstance(gate, QuditGate) and gate.dims == dims
            self._matrices[key] = gate.logical_matrix() if has_formula else found
            self._record(found - self._matrices[key], leakage)
        return self._matrices[key]

    def _known(self, matrix: ComplexArray, digits: list[int]) -> None:
        dims = tuple(self.dims[digit] for digit in digits)
        images = self._clifford(matrix.tobytes(), matrix, dims)
        assert images is not None
        self.trace.tableau.conjugate(images, digits)

    def _clifford(self, key: object, matrix: ComplexArray, dims: Dims) -> Tableau | None:
        if (key, dims) not in self._images:
            self._images[key, dims] = clifford_images(matrix, dims)
        return self._images[key, dims]

    def _record(self, errors: ComplexArray, leakage: float) -> None:
        self.trace.residual = max(self.trace.residual, float(np.abs(errors).max()))
        self.trace.leakage = max(self.trace.leakage, leakage)


def _alone(gate: Gate) -> QuantumCircuit:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits, copy=False)
    return lower(circuit)


def _key(gate: Gate) -> object:
    """The same for two gates only if their one- and two-qubit gates are."""
    if isinstance(gate, QuditGate | SuperpositionGate | CopyGate | JoinGate):
        return getattr(gate, "identity", gate.name)
    lowered = _alone(gate)
    steps = ((s.name, *s.params, *qubit_indices(lowered, s.qubits)) for s in lowered.data)
    return gate.name, *steps

"""Turning runs of gates that reach inside qudits back into gates on whole qudits.

Fig. 1 and the compact circuits pass through unused codewords, but end in the code space. Each such
run on a few qudits is simulated once on its own, so that the large state sees one small matrix.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Iterable, Sequence
from itertools import chain

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from scipy.linalg import null_space

from qudit_perfect.circuit.program import Apply, Measure, Noise, Pause, Reset
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.simulation.qudit.machine import Machine
from qudit_perfect.simulation.qudit.steps import Step, as_circuit, has_qudit_gates
from qudit_perfect.support.arrays import ComplexArray, Dims

#: The matrix of a wider run costs more to find than it saves.
MAX_RUN_QUBITS = 8

Qudits = tuple[int, ...]


class Run(QuditGate):
    """Steps that together keep the code space, as one gate."""

    def __init__(self, steps: list[Step], dims: Dims, matrix: ComplexArray, number: int) -> None:
        super().__init__("run", dims, "Run", [number])
        self.steps, self.matrix = steps, matrix

    def _matrix(self) -> ComplexArray:
        return self.matrix

    def _decompose(self) -> QuantumCircuit:
        return as_circuit(self.steps, self.num_qubits)


#: A run, and what is left of the tail of each of its qudits.
_Cut = tuple[Run, list[list[Step]]]


class Layout:
    """Which qubits belong to which qudit."""

    def __init__(self, dims: Dims) -> None:
        self.dims, self.groups = dims, qubit_groups(dims)
        self._owners = [qudit for qudit, group in enumerate(self.groups) for _ in group]

    def qudits(self, step: Step | Apply | Measure | Reset | Noise | Pause) -> Qudits:
        """The qudits that a step touches, in the order in which it does."""
        return tuple(dict.fromkeys(self._owners[qubit] for qubit in step.qubits))

    def qubits(self, qudits: Qudits) -> tuple[int, ...]:
        """The qubits under some qudits."""
        return tuple(qubit for qudit in qudits for qubit in self.groups[qudit])

    def is_whole(self, step: Step) -> bool:
        """Whether the step is a qudit gate whose qudits are those of the circuit."""
        return isinstance(step.gate, QuditGate) and self.fits(*step)

    def fits(self, operation: QuditGate | QuditChannel, qubits: tuple[int, ...]) -> bool:
        """Whether the qudits of an operation on these qubits are those of the circuit."""
        qudits = self.qudits(Step(operation, qubits))
        dims = tuple(self.dims[qudit] for qudit in qudits)
        return operation.dims == dims and qubits == self.qubits(qudits)


def collect_runs(steps: Iterable[Step], dims: Dims, *, from_zero: bool) -> list[Step]:
    """The same circuit, with a ``Run`` for each run of steps that keeps the code space.

    Args:
        from_zero: The circuit starts from |0…0>, so a qudit's first run need only be right there.
    """
    return Collector(dims, from_zero).collect(steps)


class Collector:
    """Open runs on disjoint sets of qudits, each qudit followed by a tail of steps on it alone.

    A tail may end one run and begin the next. It is cut where the qudit is back in the code space.
    """

    def __init__(self, dims: Dims, from_zero: bool) -> None:
        self.done: list[Step] = []
        self._layout = Layout(dims)
        self._at_zero = set(range(len(dims)) if from_zero else ())
        self._run_of: dict[int, Qudits] = {}
        self._bodies: dict[Qudits, list[Step]] = {}
        self._tails: defaultdict[int, list[Step]] = defaultdict(list)
        self._known: dict[Hashable, _Cut | None] = {}

    def collect(self, steps: Iterable[Step]) -> list[Step]:
        """The steps with their runs. What follows them is not taken to start from |0…0>."""
        for step in steps:
            self.add(step)
        self.finish(sorted({*self._run_of, *self._tails}))
        done, self.done, self._at_zero = self.done, [], set()
        return done

    def add(self, step: Step) -> None:
        qudits = tuple(sorted(self._layout.qudits(step)))
        whole = self._layout.is_whole(step)
        if len(qudits) == 1 and (not whole or qudits[0] in self._run_of or self._tails[qudits[0]]):
            self._tails[qudits[0]].append(step)
        elif whole or not 0 < len(self._layout.qubits(qudits)) <= MAX_RUN_QUBITS:
            self.finish(qudits)
            self._emit([step], qudits)
        else:
            if not set(qudits) <= set(self._run_of.get(qudits[0], ())):
                self._close_runs(qudits)
                self._run_of.update(dict.fromkeys(qudits, qudits))
                self._bodies[qudits] = []
            body = self._bodies[self._run_of[qudits[0]]]
            for qudit in qudits:
                body += self._tails.pop(qudit, [])
            body.append(step)

    def finish(self, qudits: Sequence[int]) -> None:
        """Emit all that is held for these qudits."""
        self._close_runs(qudits)
        for qudit in qudits:
            tail = self._tails.pop(qudit, [])
            if all(map(self._layout.is_whole, tail)):
                self._emit(tail, (qudit,))
            else:
                self._close((qudit,), tail)

    def _close_runs(self, qudits: Sequence[int]) -> None:
        for qudit in qudits:
            if run := self._run_of.get(qudit):
                for member in run:
                    del self._run_of[member]
                self._close(run, self._bodies.pop(run))

    def _close(self, qudits: Qudits, body: list[Step]) -> None:
        qubits = self._layout.qubits(qudits)
        dims = tuple(self._layout.dims[qudit] for qudit in qudits)
        inputs = tuple(at for at, qudit in enumerate(qudits) if qudit not in self._at_zero)
        parts = [
            [Step(gate, tuple(map(qubits.index, targets))) for gate, targets in part]
            for part in (body, *(self._tails[qudit] for qudit in qudits))
        ]
        key = dims, inputs, *(tuple(map(_fingerprint, part)) for part in parts)
        if key not in self._known:
            self._known[key] = _find_cut(dims, parts[0], parts[1:], len(self._known), inputs)
        if found := self._known[key]:
            run, remainders = found
            body = [Step(run, qubits)]
            for qudit, remainder in zip(qudits, remainders, strict=True):
                self._tails[qudit] = [
                    Step(gate, tuple(qubits[at] for at in places)) for gate, places in remainder
                ]
        self._emit(body, qudits)

    def _emit(self, steps: list[Step], qudits: Qudits) -> None:
        if steps:
            self.done += steps
            self._at_zero.difference_update(qudits)


def _find_cut(
    dims: Dims, body: list[Step], tails: list[list[Step]], number: int, inputs: Qudits
) -> _Cut | None:
    # Among plain gates, a single input could pass through the code space by chance, and so hide
    # the real end of the run. With qudit gates, inputs that never occur could force a synthesis.
    every = tuple(range(len(dims)))
    try_all = inputs != every and not has_qudit_gates(chain(body, *tails))
    found = _as_run(dims, body, tails, number, every) if try_all else None
    return found or _as_run(dims, body, tails, number, inputs)


def _as_run(
    dims: Dims, body: list[Step], tails: list[list[Step]], number: int, inputs: Qudits
) -> _Cut | None:
    """The body and the start of each tail as a gate, with the other qudits starting in |0>."""
    machine, steps, remainders = Machine(dims, inputs), list(body), []
    machine.run(body)
    for qudit, tail in enumerate(tails):
        rest = deque(tail)
        while rest and not machine.is_in_code_space(qudit):
            steps.append(rest.popleft())
            machine.run(steps[-1:])
        if len(inputs) == len(dims) > 1 and not machine.is_in_code_space(qudit):
            steps.append(turn := _turn_back(machine, qudit))
            machine.run([turn])
            rest.append(Step(turn.gate.inverse(), turn.qubits))
        if not machine.is_in_code_space(qudit):
            return None
        remainders.append(list(rest))
    amplitudes = machine.amplitudes()
    columns = amplitudes.reshape(-1, amplitudes.shape[-1])
    # The columns for levels that never occur are free, so long as the matrix is unitary.
    occurs = np.zeros(dims, dtype=bool)
    occurs[tuple(slice(None) if at in inputs else 0 for at in range(len(dims)))] = True
    matrix = np.empty((occurs.size,) * 2, dtype=np.complex128)
    matrix[:, occurs.ravel()] = columns
    if not occurs.all():
        matrix[:, ~occurs.ravel()] = null_space(columns.conj().T)
    return Run(steps, dims, matrix, number), remainders


def _turn_back(machine: Machine, qudit: int) -> Step:
    """The gate on one qudit that takes the levels with the most weight into its code space.

    A transpiler mixes the end of one brick with the start of the next. The qudit then stays in a
    subspace of the right dimension, but never passes through the code space itself.
    """
    amplitudes = np.moveaxis(machine.amplitudes(), qudit, 0)
    rows = amplitudes.reshape(len(amplitudes), -1)
    _, vectors = np.linalg.eigh(-rows @ rows.conj().T)
    return Step(UnitaryGate(vectors.conj().T), machine.wires[qudit])


def _fingerprint(step: Step) -> Hashable:
    gate, qubits = step
    if isinstance(gate, QuditGate):
        return gate.identity, qubits
    return gate.name, qubits, np.array(gate.params, dtype=np.complex128).tobytes()

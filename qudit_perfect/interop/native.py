"""A circuit as a flat list of operations on whole qudits, which each library's writer follows."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, NamedTuple

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.quantum_info import Kraus, Operator

from qudit_perfect.circuit import program
from qudit_perfect.circuit.encoded import as_written, require_bound
from qudit_perfect.circuit.placement import AnyDims, locate_qudits
from qudit_perfect.circuit.readout import find_readout
from qudit_perfect.encoding import width
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.interop.whole import whole_gates
from qudit_perfect.simulation.qudit.runs import Layout
from qudit_perfect.simulation.qudit.steps import Step
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit

#: The name of the outcome for the final measurements of a ``QuantumCircuit``.
READOUT = "meas"


class Outcome(NamedTuple):
    """A measurement, by the name that it is recorded under."""

    name: str


class Test(NamedTuple):
    """That an outcome is on a level, or that it is not."""

    name: str
    level: int
    is_equal: bool


@dataclass(frozen=True)
class Native:
    """What happens to some qudits, if all the tests hold. A number is a global phase factor."""

    action: QuditGate | QuditChannel | Outcome | complex | Literal["reset", "barrier"]
    qudits: tuple[int, ...]
    tests: tuple[Test, ...] = ()


def native_operations(circuit: AnyCircuit, dims: AnyDims) -> tuple[list[Native], Dims]:
    """The circuit's operations, and its dimensions."""
    source = as_qiskit(circuit)
    resolved = locate_qudits(source, dims).dims
    require_bound(source)
    written = as_written(source, resolved)
    if written.num_qubits > width(*resolved):
        raise InputError("the circuit is routed through other qubits: convert it before routing")
    reader = _Reader(written, resolved)
    operations = list(reader.read(program.read_program(written, reader.layout.groups), ()))
    if written.global_phase:
        operations.insert(0, Native(complex(np.exp(1j * float(written.global_phase))), ()))
    if measured := find_readout(source).qubits:
        if not set(locate_qudits(source, dims).outputs) <= set(measured):
            raise InputError(
                "the circuit ends by measuring only some of its qubits: measure all, or name each "
                "outcome with QuditCircuit.measure"
            )
        name = READOUT
        while name in reader.names.values():
            name += "_"
        operations.append(Native(Outcome(name), tuple(range(len(resolved)))))
    return operations, resolved


class _Reader:
    """Follows the outcomes that exist so far, and the qudits that are still in |0>."""

    def __init__(self, circuit: QuantumCircuit, dims: Dims) -> None:
        self.layout = Layout(dims)
        self.names: dict[tuple[int, ...], str] = {}
        self._at_zero = set(range(len(dims)))
        self._registers = {
            tuple(circuit.find_bit(bit).index for bit in register): register.name
            for register in circuit.cregs
        }

    def read(
        self, statements: list[program.Statement], tests: tuple[Test, ...]
    ) -> Iterator[Native]:
        """The operations of some statements that run under these tests."""
        for kind, group in groupby(statements, type):
            if kind is program.Apply:
                steps = [Step(*statement) for statement in group]
                gates = whole_gates(steps, self.layout, self._at_zero)
                self._at_zero.difference_update(*(qudits for _, qudits in gates))
                yield from (Native(gate, qudits, tests) for gate, qudits in gates)
            else:
                for statement in group:
                    yield from self._other(statement, tests)

    def _other(self, statement: program.Statement, tests: tuple[Test, ...]) -> Iterator[Native]:
        if isinstance(statement, program.Branch):
            yield from self._branch(statement, tests)
            return
        qudits = self.layout.qudits(Step(None, statement.qubits))
        if isinstance(statement, program.Pause):
            if statement.operation.name != "barrier":
                raise InputError("a delay has no counterpart on native qudits: remove it")
            yield Native("barrier", qudits)
            return
        if statement.qubits != self.layout.qubits(qudits):
            raise InputError(
                f"a {type(statement).__name__.lower()} on qubits {list(statement.qubits)} does not "
                f"take whole qudits of dims {self.layout.dims}, as it must on native qudits"
            )
        if isinstance(statement, program.Measure):
            default = f"c{statement.clbits[0]}"
            self.names[statement.clbits] = name = self._registers.get(statement.clbits, default)
            yield Native(Outcome(name), qudits, tests)
        elif isinstance(statement, program.Noise):
            self._at_zero.difference_update(qudits)
            dims = tuple(self.layout.dims[qudit] for qudit in qudits)
            yield Native(_as_channel(statement.instruction, dims), qudits, tests)
        else:
            self._at_zero.update(() if tests else qudits)
            yield Native("reset", qudits, tests)

    def _branch(self, branch: program.Branch, tests: tuple[Test, ...]) -> Iterator[Native]:
        """A register that holds several outcomes is tested one outcome at a time."""
        bits = {bit: branch.value >> at & 1 for at, bit in enumerate(branch.clbits)}
        parts = [clbits for clbits in self.names if set(clbits) <= set(bits)]
        covered = sorted(bit for clbits in parts for bit in clbits)
        if covered != sorted(bits) or branch.value >> len(bits):
            raise InputError("a condition must test whole outcomes that were measured before it")
        own = [
            Test(self.names[clbits], sum(bits[bit] << at for at, bit in enumerate(clbits)), True)
            for clbits in parts
        ]
        yield from self.read(branch.then, (*tests, *own))
        for count, test in enumerate(own):  # by the first test that fails
            failed = test._replace(is_equal=False)
            yield from self.read(branch.otherwise, (*tests, *own[:count], failed))


def _as_channel(noise: Instruction, dims: Dims) -> QuditChannel:
    if isinstance(noise, QuditChannel) and noise.dims == dims:
        return noise
    operators = noise.params if noise.name == "kraus" else Kraus(noise).data
    return QuditChannel(list(map(Operator, operators)), dims, noise.label or "Noise")

"""A Qiskit circuit as a plain list of statements, for whatever draws, runs or translates it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple, TypeAlias

from qiskit import QuantumCircuit
from qiskit.circuit import Bit, ClassicalRegister, Clbit, Gate, Instruction
from qiskit.circuit.library import Initialize

from qudit_perfect.circuit.readout import WAITS
from qudit_perfect.errors import InputError
from qudit_perfect.synthesis.elementary import NOISE

Indices = tuple[int, ...]


class Apply(NamedTuple):
    """A gate."""

    gate: Instruction
    qubits: Indices


class Measure(NamedTuple):
    """A measurement of each qubit into the bit at the same place."""

    qubits: Indices
    clbits: Indices


class Reset(NamedTuple):
    """A reset of some qubits to |0>."""

    qubits: Indices


class Noise(NamedTuple):
    """A ``QuditChannel``, or a channel of Qiskit's on qubits."""

    instruction: Instruction
    qubits: Indices


class Pause(NamedTuple):
    """A barrier or a delay."""

    operation: Instruction
    qubits: Indices


class Branch(NamedTuple):
    """What runs if some bits, least significant first, hold a value, and what runs if not."""

    clbits: Indices
    value: int
    then: "list[Statement]"
    otherwise: "list[Statement]"


Statement: TypeAlias = Apply | Measure | Reset | Noise | Pause | Branch


def read_program(circuit: QuantumCircuit, groups: Iterable[Sequence[int]] = ()) -> list[Statement]:
    """The circuit's statements, without its global phase.

    Args:
        groups: The qubits of each qudit. Neighbouring measurements or resets that cover one become
            a single statement.
    """
    places = {bit: at for bits in (circuit.qubits, circuit.clbits) for at, bit in enumerate(bits)}
    return _read(circuit, places, {qubit: tuple(group) for group in groups for qubit in group})


def walk(program: Iterable[Statement]) -> Iterator[Statement]:
    """Every statement, those inside a branch included."""
    for statement in program:
        yield statement
        if isinstance(statement, Branch):
            yield from walk(statement.then + statement.otherwise)


def qubits_of(statement: Statement) -> set[int]:
    """The qubits that a statement may touch."""
    return {q for each in walk([statement]) if not isinstance(each, Branch) for q in each.qubits}


def _read(
    circuit: QuantumCircuit, places: Mapping[Bit, int], group_of: Mapping[int, Indices]
) -> list[Statement]:
    program: list[Statement] = []
    for kind, stretch in groupby(_statements(circuit, places, group_of), type):
        listed = list(stretch)
        program += _joined(listed, group_of) if kind in (Measure, Reset) else listed
    return program


def _statements(
    circuit: QuantumCircuit, places: Mapping[Bit, int], group_of: Mapping[int, Indices]
) -> Iterator[Statement]:
    for step in circuit.data:
        operation = step.operation
        qubits, clbits = (tuple(places[bit] for bit in bits) for bits in (step.qubits, step.clbits))

        def inside(block: QuantumCircuit, outer: Indices = qubits + clbits) -> list[Statement]:
            return _read(
                block, dict(zip(block.qubits + block.clbits, outer, strict=True)), group_of
            )

        if isinstance(operation, Gate):
            yield Apply(operation, qubits)
        elif step.name == "measure":
            yield Measure(qubits, clbits)
        elif step.name == "reset":
            yield Reset(qubits)
        elif step.name in NOISE:
            yield Noise(operation, qubits)
        elif step.name in WAITS:
            yield Pause(operation, qubits)
        elif step.name == "if_else" and isinstance(operation.condition, tuple):
            tested, value = operation.condition
            bits: Iterable[Clbit] = tested if isinstance(tested, ClassicalRegister) else [tested]
            then, otherwise = (inside(block) if block else [] for block in operation.params)
            yield Branch(tuple(places[bit] for bit in bits), int(value), then, otherwise)
        elif step.name == "box":
            yield from inside(operation.blocks[0])
        elif step.is_control_flow() or step.name == "store":
            raise InputError(
                f"this '{step.name}' cannot be followed: the only control flow accepted here is an "
                "if_test that compares a bit or a register with a number. To run other kinds, "
                "give sample a backend, such as AerSimulator()"
            )
        elif type(operation) in (Instruction, Initialize) and operation.definition is not None:
            contents = inside(operation.definition)
            is_gate = all(isinstance(each, Apply | Pause) for each in contents)
            yield from [Apply(operation, qubits)] if is_gate else contents
        else:
            yield Apply(operation, qubits)


def _joined(stretch: list, group_of: Mapping[int, Indices]) -> Iterator[Statement]:
    """Measurements or resets, with each series that covers a qudit as one."""
    while stretch:
        group = group_of.get(stretch[0].qubits[0], ())
        series = sorted(stretch[: len(group)])
        if not group or [each.qubits for each in series] != [(qubit,) for qubit in group]:
            yield stretch.pop(0)
            continue
        joined = type(series[0])(*(sum(field, ()) for field in zip(*series, strict=True)))
        if len(set(joined[-1])) < len(group):  # into the same bit, so that their order matters
            yield stretch.pop(0)
            continue
        del stretch[: len(group)]
        yield joined

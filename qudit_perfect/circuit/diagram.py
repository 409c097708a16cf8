"""Where each gate goes in a drawing whose wires are qudits. Text and pictures share this."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from qiskit import QuantumCircuit
from qiskit.circuit import Instruction

from qudit_perfect.circuit.encoded import as_encoded, as_experiment, with_states_opened
from qudit_perfect.circuit.placement import AnyDims, Placement
from qudit_perfect.circuit.program import (
    Apply,
    Branch,
    Indices,
    Measure,
    Noise,
    Pause,
    Reset,
    Statement,
    read_program,
    walk,
)
from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.gates.controlled import LevelControlledGate
from qudit_perfect.gates.rotation import LevelRotationGate
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import AnyCircuit, as_qiskit

Kind = Literal["gate", "measure", "reset", "noise", "barrier"]

#: The qubits and the dimension of one system that a statement acts on.
_Operand = tuple[Indices, int]


@dataclass(frozen=True)
class Symbol:
    """One statement: a labelled box on each run of neighbouring target wires, and its controls.

    Attributes:
        controls: Each control's wire, and the levels on which it acts. With none it is a dot.
    """

    label: str
    targets: tuple[int, ...]
    controls: tuple[tuple[int, str], ...] = ()
    kind: Kind = "gate"

    @property
    def span(self) -> range:
        """The wires that the gate touches or crosses."""
        wires = [*self.targets, *(wire for wire, _ in self.controls)]
        return range(min(wires), max(wires) + 1)

    @property
    def boxes(self) -> list[tuple[int, int]]:
        """The first and last wire of each box."""
        firsts = [wire for wire in self.targets if wire - 1 not in self.targets]
        lasts = [wire for wire in self.targets if wire + 1 not in self.targets]
        return list(zip(firsts, lasts, strict=True))


@dataclass(frozen=True)
class Diagram:
    """The names of the wires from top to bottom, and the gates column by column."""

    wires: list[str]
    columns: list[list[Symbol]]


def lay_out(circuit: AnyCircuit, dims: AnyDims = None) -> Diagram:
    """A qudit gets one wire, or several where gates act on parts of it."""
    source = as_qiskit(circuit)
    experiment = as_experiment(source, dims)
    placement, shown = experiment.placement, experiment.circuit
    if not placement.inputs == placement.outputs == tuple(range(shown.num_qubits)):
        shown, _ = as_encoded(source, dims, dynamic=True)
    program = read_program(with_states_opened(shown), qubit_groups(placement.dims))

    spare = shown.num_qubits - width(*placement.dims)
    names = _qudit_names(source, placement) + [f"spare{index}" for index in range(spare)]
    every = placement.dims + (2,) * spare
    wires = _wires(names, every, [each for step in walk(program) for each in _operands(step)])
    wire_of = {qubit: row for row, (_, qubits) in enumerate(wires) for qubit in qubits}

    columns: list[list[Symbol]] = []
    next_free: dict[object, int] = defaultdict(int)
    for symbol, clbits in _symbols(program, wire_of, shown):
        lanes = [*symbol.span, *(shown.clbits[bit] for bit in clbits)]
        column = max(next_free[lane] for lane in lanes)
        if column == len(columns):
            columns.append([])
        columns[column].append(symbol)
        next_free.update(dict.fromkeys(lanes, column + 1))
    return Diagram([_printable(name) for name, _ in wires], columns)


def _qudit_names(circuit: QuantumCircuit, placement: Placement) -> list[str]:
    """Each qudit by its register and its place there, as in ``data0``."""
    qubits, registers = circuit.qubits, circuit.qregs
    if circuit.layout is not None:
        layout = circuit.layout.initial_layout
        qubits = [layout[physical] for physical in range(circuit.num_qubits)]
        registers = sorted(layout.get_registers(), key=str)
    name_of = {qubit: register.name for register in registers for qubit in register}
    owners = [name_of.get(qubits[group[0]], "q") for group in placement.start or placement.end]
    sizes, seen, names = Counter(owners), Counter[str](), []
    for owner in owners:
        is_alone = sizes[owner] == 1 and owner != "q"
        names.append(owner if is_alone else f"{owner}{'_' * owner[-1:].isdigit()}{seen[owner]}")
        seen[owner] += 1
    return names


def _operands(statement: Statement) -> list[_Operand]:
    if isinstance(statement, Branch | Pause):
        return []
    if isinstance(statement, Measure | Reset):
        return [(statement.qubits, 2 ** len(statement.qubits))]
    operation, qubits = statement
    dims = getattr(operation, "dims", None)
    if not isinstance(dims, tuple):
        # A channel that came back from QPY has no dimensions, and splits no wire.
        return [] if isinstance(statement, Noise) else [((qubit,), 2) for qubit in qubits]
    groups = (tuple(qubits[index] for index in group) for group in qubit_groups(dims))
    return list(zip(groups, dims, strict=True))


def _wires(names: list[str], dims: Dims, operands: list[_Operand]) -> list[tuple[str, Indices]]:
    known = dict(operands)
    holders = defaultdict(list)
    for qubits in known:
        for qubit in qubits:
            holders[qubit].append(qubits)
    wires = []
    for qudit, (name, dim, group) in enumerate(zip(names, dims, qubit_groups(dims), strict=True)):
        parts = [tuple(qubits) for _, qubits in itertools.groupby(group, holders.__getitem__)]
        levels = [dim if len(parts) == 1 else known.get(part, 2 ** len(part)) for part in parts]
        is_clear = len(set(levels)) == len(levels)
        own = [
            (f"{name}{'' if is_clear else f'.{number}'} [{count}]", part)
            for number, (part, count) in enumerate(zip(parts, levels, strict=True))
        ]
        # As in Fig. 1, where the qubits of two quhexes meet in the middle.
        wires += own[::-1] if qudit % 2 == 0 and len(parts[-1]) > len(parts[0]) else own
    return wires


def _symbols(
    program: list[Statement],
    wire_of: Mapping[int, int],
    circuit: QuantumCircuit,
    conditions: tuple[str, ...] = (),
    tested: Indices = (),
) -> Iterator[tuple[Symbol, Indices]]:
    """Each symbol, and the classical bits that it reads or writes."""

    def wires(qubits: Iterable[int]) -> tuple[int, ...]:
        return tuple(sorted({wire_of[qubit] for qubit in qubits}))

    suffix = f" if {', '.join(conditions)}" * bool(conditions)
    for statement in program:
        if isinstance(statement, Branch):
            name, bits = _bits_name(circuit, statement.clbits), tested + statement.clbits
            for block, relation in (statement.then, "="), (statement.otherwise, "≠"):
                inner = (*conditions, f"{name}{relation}{statement.value}")
                yield from _symbols(block, wire_of, circuit, inner, bits)
            continue
        if not statement.qubits:
            continue
        marks: list[str] = []
        written = statement.clbits if isinstance(statement, Measure) else ()
        kind: Kind
        if isinstance(statement, Apply):
            kind, (label, marks) = "gate", _caption(statement.gate, bool(conditions))
        elif isinstance(statement, Measure):
            kind, label = "measure", f"M→{_bits_name(circuit, written)}"
        elif isinstance(statement, Reset):
            kind, label = "reset", "Reset"
        elif isinstance(statement, Noise):
            kind, label = "noise", statement.instruction.label or "Noise"
        elif statement.operation.name == "delay":
            kind, label = (
                "gate",
                f"Delay({statement.operation.params[0]}{statement.operation.unit})",
            )
        else:
            kind, label = "barrier", ""
        controls = {
            wire: mark
            for (qubits, _), mark in zip(_operands(statement), marks, strict=False)
            for wire in wires(qubits)
        }
        targets = tuple(wire for wire in wires(statement.qubits) if wire not in controls)
        text = _printable(label + suffix) if label else ""
        yield Symbol(text, targets, tuple(sorted(controls.items())), kind), tested + written


def _caption(gate: Instruction, needs_box: bool) -> tuple[str, list[str]]:
    """The text in a gate's box, and the mark on each of its controls."""
    label = getattr(gate, "label", None) or gate.name
    if isinstance(gate, LevelControlledGate):
        label, inner = _caption(gate.base.inverse() if gate.is_inverted else gate.base, True)
        return label, [",".join(map(str, levels)) for levels in gate.levels] + inner
    if isinstance(gate, LevelRotationGate):
        return label.replace("[", f"({_angle_text(gate.params[0])})[", 1), []
    if gate.name == "cz" and not needs_box:
        return "", ["", ""]
    if gate.name in ("cx", "cz"):
        return gate.name[1].upper(), [""]
    if getattr(gate, "is_parameterized", bool)():
        free = (p.name for angle in gate.params for p in getattr(angle, "parameters", ()))
        names = sorted(set(free))
        label += f"({','.join(names if len(names) <= 3 else [names[0], '…'])})"
    count = getattr(gate, "num_controls", 0)
    return label.removeprefix("C" * count), [""] * count


def _angle_text(angle: object) -> str:
    return str(angle) if getattr(angle, "parameters", None) else f"{float(angle):.3g}"  # type: ignore[arg-type]


def _bits_name(circuit: QuantumCircuit, clbits: Indices) -> str:
    """The register that some bits make up, or else the bits one by one."""
    places = [circuit.find_bit(circuit.clbits[bit]) for bit in clbits]
    for register, _ in places[0].registers:
        if list(register) == [circuit.clbits[bit] for bit in clbits]:
            return str(register.name)
    return ",".join(
        f"{place.registers[0][0].name}[{place.registers[0][1]}]"
        if place.registers
        else f"bit{place.index}"
        for place in places
    )


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)

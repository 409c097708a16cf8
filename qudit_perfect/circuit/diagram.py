"""Where each gate goes in a drawing whose wires are qudits. Text and pictures share this."""

import itertools
from dataclasses import dataclass

from qiskit.circuit import Instruction

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded, with_states_opened
from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import qubit_indices


@dataclass(frozen=True)
class Symbol:
    """One gate: a labelled box on each run of neighbouring target wires, and control dots."""

    label: str
    targets: tuple[int, ...]
    controls: tuple[int, ...] = ()

    @property
    def span(self) -> range:
        """The wires that the gate touches or crosses."""
        wires = self.targets + self.controls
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
    encoded, resolved = as_encoded(circuit, dims)
    encoded = with_states_opened(encoded)
    gates = [
        (
            step.operation,
            _operands(step.operation, qubit_indices(encoded, step.qubits)),
        )
        for step in encoded.data
        if step.qubits
    ]
    spare = (2,) * (encoded.num_qubits - width(*resolved))
    wires = _wires(resolved + spare, [operand for _, operands in gates for operand in operands])
    wire_of = {qubit: row for row, (_, qubits) in enumerate(wires) for qubit in qubits}

    columns: list[list[Symbol]] = []
    next_free = [0] * len(wires)
    for operation, operands in gates:
        symbol = _symbol(operation, [{wire_of[q] for q in qubits} for qubits, _ in operands])
        column = max(next_free[wire] for wire in symbol.span)
        if column == len(columns):
            columns.append([])
        columns[column].append(symbol)
        for wire in symbol.span:
            next_free[wire] = column + 1
    return Diagram([name for name, _ in wires], columns)


def _operands(operation: Instruction, qubits: tuple[int, ...]) -> list[tuple[tuple[int, ...], int]]:
    """The qubits and the dimension of each system that the gate acts on."""
    dims = operation.dims if isinstance(operation, QuditGate) else (2,) * len(qubits)
    groups = (tuple(qubits[index] for index in group) for group in qubit_groups(dims))
    return list(zip(groups, dims, strict=True))


def _wires(
    dims: Dims, operands: list[tuple[tuple[int, ...], int]]
) -> list[tuple[str, tuple[int, ...]]]:
    known = dict(operands)
    wires = []
    for qudit, (dim, group) in enumerate(zip(dims, qubit_groups(dims), strict=True)):
        together = itertools.groupby(group, lambda qubit: [qubit in qubits for qubits in known])
        parts = [tuple(qubits) for _, qubits in together]
        if qudit % 2 == 0 and len(parts[-1]) > len(parts[0]):
            parts.reverse()  # as in Fig. 1, where the qubits of two quhexes meet in the middle
        for part in parts:
            levels = dim if len(parts) == 1 else known.get(part, 2 ** len(part))
            wires.append((f"q{qudit} [{levels}]", part))
    return wires


def _symbol(operation: Instruction, operands: list[set[int]]) -> Symbol:
    if isinstance(operation, QuditGate):
        count, label = operation.num_controls, operation.label or operation.name
        label = label.removeprefix("C" * count)
    elif operation.name == "cz":
        count, label = 2, ""
    elif operation.name == "cx":
        count, label = 1, "X"
    else:
        count, label = 0, operation.label or operation.name
    controls, targets = set().union(*operands[:count]), set().union(*operands[count:])
    printable = "".join(letter if letter.isprintable() else " " for letter in label)
    return Symbol(printable, tuple(sorted(targets)), tuple(sorted(controls)))

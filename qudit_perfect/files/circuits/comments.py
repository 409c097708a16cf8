"""What we record of a circuit, as comments in OpenQASM: writing them and reading them back."""

import contextlib
import json
import re
from typing import Any

from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import IfElseOp, Parameter, ParameterVector
from qiskit.circuit.exceptions import CircuitError

from qudit_perfect.encoding import DIMS_KEY, KIND_KEY, OUTCOMES_KEY, PHYSICAL_KEY, width
from qudit_perfect.errors import FileError
from qudit_perfect.files.circuits.limits import MAX_BITS
from qudit_perfect.synthesis.records import set_layout
from qudit_perfect.synthesis.templates import FRAME_KEY

#: The version of what we add to a circuit file, and the key under which it stands.
FORMAT_VERSION = 2
FORMAT_KEY = "qudit_perfect_format"

_START_KEY, _END_KEY = "qudit_start", "qudit_end"
_PARAMETERS_KEY = "qudit_parameters"


def write_comments(circuit: QuantumCircuit) -> list[str]:
    """The lines for a portable circuit."""
    records = circuit.metadata
    rows = {FORMAT_KEY: [records[FORMAT_KEY]], DIMS_KEY: records[DIMS_KEY]}
    if circuit.layout is not None:
        rows[_START_KEY] = circuit.layout.initial_index_layout(filter_ancillas=True)
        rows[_END_KEY] = circuit.layout.final_index_layout(filter_ancillas=True)
    values = {key: ", ".join(map(str, row)) for key, row in rows.items()}
    if KIND_KEY in records:
        values[KIND_KEY] = records[KIND_KEY]
    if outcomes := records.get(OUTCOMES_KEY):
        # A register is known by its position, since OpenQASM may not allow its name.
        names = [register.name for register in circuit.cregs]
        listed = [[name, dim, names.index(name)] for name, dim in outcomes.items() if name in names]
        values[OUTCOMES_KEY] = json.dumps(listed)
    if circuit.parameters:
        values[_PARAMETERS_KEY] = json.dumps([each.name for each in circuit.parameters])
    if FRAME_KEY in records:
        values[FRAME_KEY] = json.dumps(records[FRAME_KEY])
    return [f"// {key}: {value}" for key, value in values.items()]


def require_known_version(version: object) -> None:
    """Refuse a file that a later release wrote."""
    if version not in range(1, FORMAT_VERSION + 1):
        raise FileError(
            f"the file has format version {version!r}, and this qudit-perfect reads up to "
            f"{FORMAT_VERSION}: upgrade qudit-perfect"
        )


def with_comments_read(circuit: QuantumCircuit, text: str) -> QuantumCircuit:
    """The parsed circuit with the metadata, names and layout that the text records."""
    records: dict[str, Any] = {}
    if (version := _integers(text, FORMAT_KEY)) is not None:
        require_known_version(version[0])
        records[FORMAT_KEY] = version[0]
    if (dims := _integers(text, DIMS_KEY)) is not None:
        records[DIMS_KEY] = dims
    if (kind := _comment(text, KIND_KEY)) in ("state", "gate"):
        records[KIND_KEY] = kind
    with contextlib.suppress(ValueError, RecursionError):  # a frame is only a hint
        records[FRAME_KEY] = json.loads(_comment(text, FRAME_KEY) or "")
    if (listed := _comment(text, OUTCOMES_KEY)) is not None:
        circuit, records[OUTCOMES_KEY] = _with_outcomes(circuit, listed)
    if (listed := _comment(text, _PARAMETERS_KEY)) is not None:
        _restore_parameters(circuit, listed, text)
    start, end = _placement(text)
    if circuit.layout is not None:
        # Qiskit reads $0 as a qubit in no register, under a layout that QPY cannot hold.
        size = max(circuit.num_qubits, *(1 + qubit for qubit in [0, *start, *end]))
        wide = QuantumCircuit(QuantumRegister(size, "physical"), circuit.clbits, *circuit.cregs)
        circuit, records[PHYSICAL_KEY] = wide.compose(circuit), True
    if start:
        if max(start + end) >= circuit.num_qubits:
            raise FileError(f"the comments {_START_KEY} and {_END_KEY} name an undeclared qubit")
        set_layout(circuit, start, end)
    circuit.metadata = records
    return circuit


def _comment(text: str, key: str) -> str | None:
    found = re.search(rf"^[ \t]*+//[ \t]*+{key}[ \t]*+:(.*)", text, re.MULTILINE)
    return found[1].strip() if found else None


def _integers(text: str, key: str) -> list[int] | None:
    if (comment := _comment(text, key)) is None:
        return None
    words = comment.replace(",", " ").split()
    if not words or not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise FileError(f"the comment {key} must list integers, not {comment[:40]!r}")
    return list(map(int, words))


def _placement(text: str) -> tuple[list[int], list[int]]:
    start, end = _integers(text, _START_KEY) or [], _integers(text, _END_KEY) or []
    if (
        not len(start) == len({*start}) == len(end) == len({*end})
        or max([0, *start, *end]) >= MAX_BITS
    ):
        raise FileError(
            f"the comments {_START_KEY} and {_END_KEY} must each list the qudits' qubits once, "
            f"all below {MAX_BITS}"
        )
    return start, end


def _restore_parameters(circuit: QuantumCircuit, comment: str, text: str) -> None:
    """OpenQASM respells θ[10] as _θ_10_, and a list of values would then bind in another order."""
    declared = re.findall(r"^[ \t]*+input float\[64\] ([^\s;]++)", text, re.MULTILINE)
    vectors: dict[str, ParameterVector] = {}

    def named(name: str) -> Parameter:
        if not (element := re.fullmatch(r"(.*)\[(\d{1,5})\]", name)):
            return Parameter(name)
        vector, index = vectors.setdefault(element[1], ParameterVector(element[1])), int(element[2])
        vector.resize(max(len(vector), index + 1))
        return vector[index]

    try:
        new = dict(zip(declared, map(named, json.loads(comment)), strict=True))
        used = {old: new[old.name] for old in circuit.parameters if new[old.name].name != old.name}
        circuit.assign_parameters(used, inplace=True)
    except (ValueError, TypeError, KeyError, RecursionError, CircuitError):
        raise FileError(
            f"the comment {_PARAMETERS_KEY} must list a name for each input, not {comment[:60]!r}"
        ) from None


def _with_outcomes(circuit: QuantumCircuit, comment: str) -> tuple[QuantumCircuit, dict[str, int]]:
    """Give each outcome its own name back. OpenQASM keeps many, such as x, for itself."""
    declared = dict(enumerate(circuit.cregs))
    try:
        listed = json.loads(comment)
        renamed = {declared[old]: ClassicalRegister(width(dim), name) for name, dim, old in listed}
        bits = {a: b for old, new in renamed.items() for a, b in zip(old, new, strict=True)}
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        raise FileError(
            f"the comment {OUTCOMES_KEY} must list a name, a dimension and the position of a "
            f"register of that size for each outcome, not {comment[:60]!r}"
        ) from None
    return _renamed(circuit, renamed | bits), {name: dim for name, dim, _ in listed}


def _renamed(circuit: QuantumCircuit, new: dict) -> QuantumCircuit:
    """The circuit with other classical bits and registers."""

    def each(olds: Any) -> list:
        return [new.get(old, old) for old in olds]

    twin = QuantumCircuit(
        circuit.qubits, each(circuit.clbits), *circuit.qregs, *each(circuit.cregs)
    )
    twin.global_phase, twin._layout = circuit.global_phase, circuit.layout
    for step in circuit.data:
        if isinstance(operation := step.operation, IfElseOp):
            blocks = (_renamed(block, new) for block in operation.blocks)
            operation = IfElseOp(tuple(each(operation.condition)), *blocks)
        twin.append(operation, step.qubits, each(step.clbits), copy=False)
    return twin

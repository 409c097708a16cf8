"""Our circuits for MQT Qudits: as its objects, and as its DITQASM."""

import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qudit_perfect.circuit.placement import AnyDims
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.gates.base import QuditGate, digest
from qudit_perfect.gates.channels import QuditChannel
from qudit_perfect.gates.controlled import MixedSumGate
from qudit_perfect.gates.fourier import FourierGate
from qudit_perfect.gates.linear import SumGate
from qudit_perfect.gates.rotation import LevelRotationGate
from qudit_perfect.gates.weyl import ClockGate, ShiftGate
from qudit_perfect.interop.native import Outcome, native_operations
from qudit_perfect.support.arrays import Dims
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.support.extras import import_extra
from qudit_perfect.synthesis.elementary import AnyCircuit

# For a matrix on one qudit, two or more: the method of MQT's circuit, and the word in DITQASM.
_CUSTOM = {"cu_one": "cuone", "cu_two": "cutwo", "cu_multi": "cumulti"}


class _Call(NamedTuple):
    """A method of MQT's circuit, and its arguments."""

    method: str
    qudits: list[int]
    parameters: np.ndarray | list | None = None
    label: str = ""


def to_mqt(circuit: AnyCircuit, *, dims: AnyDims = None) -> Any:
    """The circuit as an ``mqt.qudits.quantum_circuit.QuantumCircuit`` on native qudits.

    X, Z, F, controlled-X and the rotations become MQT's own gates, and all others its custom
    unitaries. MQT measures every qudit at the end, which takes the place of final measurements.

    Raises:
        InputError: The circuit has what MQT's have not: noise, a reset, a measurement in
            mid-circuit, or unbound parameters.
        LeakageError: Its qubit gates leave the code space and do not come back.

    >>> native = qp.to_mqt(qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1))
    >>> native.dimensions, [gate.qasm_tag for gate in native.instructions]
    ([3, 3], ['h', 'csum'])
    """
    library = import_extra("mqt.qudits.quantum_circuit", "mqt", "to_mqt")
    calls, resolved = _calls(circuit, dims, rotations=True)
    native = library.QuantumCircuit(len(resolved), list(resolved))
    for method, qudits, parameters, _ in calls:
        arguments = [] if parameters is None else [parameters]
        getattr(native, method)(qudits if len(qudits) > 1 else qudits[0], *arguments)
    return native


def save_ditqasm(circuit: AnyCircuit, path: Path, dims: AnyDims = None) -> None:
    """Write DITQASM, and the matrices that it names as .npy files beside it.

    MQT Qudits 0.5 ignores the angles of a gate that it reads from text, so rotations are matrices
    here too. A matrix's file is named after its content, and is written before the text.
    """
    calls, resolved = _calls(circuit, dims, rotations=False)
    size, matrices = len(resolved), {}
    lines = [
        "DITQASM 2.0;",
        f"qreg q [{size}][{','.join(map(str, resolved))}];",
        f"creg meas[{size}];",
    ]
    for method, qudits, matrix, label in calls:
        wires = ", ".join(f"q[{qudit}]" for qudit in qudits)
        if isinstance(matrix, np.ndarray):
            place = path.with_name(f"{path.stem}.{digest(matrix)}.npy")
            if re.search(r"[()\n\r]", str(place)):
                raise FileError(f"cannot write {path}: DITQASM cannot name a path with brackets")
            matrices[place] = matrix
            lines += [f"// {ascii(label)[1:-1]}", f"{_CUSTOM[method]} ({place}) {wires};"]
        else:
            lines.append(f"{method} {wires};")
    lines += [f"measure q[{qudit}] -> meas[{qudit}];" for qudit in range(size)]
    for place, matrix in matrices.items():
        np.save(buffer := io.BytesIO(), matrix, allow_pickle=False)
        write_atomically(place, buffer.getvalue())
    write_atomically(path, "\n".join(lines) + "\n")


def _calls(circuit: AnyCircuit, dims: AnyDims, rotations: bool) -> tuple[list[_Call], Dims]:
    operations, resolved = native_operations(circuit, dims)
    calls: list[_Call] = []
    used: set[int] = set()
    measured: set[int] = set()
    phase = 1 + 0j
    for each in operations:
        if isinstance(each.action, Outcome) and not each.tests:
            measured.update(each.qudits)
        elif each.action == "barrier":
            continue
        elif each.tests or measured.intersection(each.qudits):
            raise _refusal("measurement in mid-circuit, and no condition")
        elif isinstance(each.action, QuditChannel):
            raise _refusal(f"noise such as {each.action.label!r}; its simulators take a NoiseModel")
        elif isinstance(each.action, QuditGate):
            used.update(each.qudits)
            calls += _gate_calls(each.action, list(each.qudits), rotations)
        elif isinstance(each.action, complex):
            phase *= each.action
        elif used.intersection(each.qudits):
            raise _refusal("reset")
    if abs(phase - 1) > 1e-14:
        calls.insert(0, _Call("cu_one", [0], phase * np.eye(resolved[0]), "global phase"))
    return calls, resolved


def _refusal(what: str) -> InputError:
    return InputError(f"a circuit of MQT Qudits has no {what}. to_cirq keeps it")


def _gate_calls(gate: QuditGate, qudits: list[int], rotations: bool) -> Iterator[_Call]:
    dim, sign = gate.dims[-1], -1 if gate.is_inverted else 1
    if isinstance(gate, ShiftGate) and sign * gate.q % dim == 1:
        yield _Call("x", qudits)
    elif isinstance(gate, ClockGate) and sign * gate.p % dim == 1:
        yield _Call("z", qudits)
    elif isinstance(gate, FourierGate) and sign == 1:
        yield _Call("h", qudits)
    elif isinstance(gate, SumGate | MixedSumGate) and sign * gate.exponent % dim == 1:
        yield _Call("csum", qudits)
    elif isinstance(gate, LevelRotationGate) and rotations:
        # MQT takes the lower level as |0>. Exchanging the two negates σy and σz.
        is_negated = gate.axis != "x" and gate.levels[0] > gate.levels[1]
        angles = [float(gate.params[0]) * (-1 if is_negated else 1)]
        angles += {"x": [0.0], "y": [math.pi / 2], "z": []}[gate.axis]
        yield _Call("rz" if gate.axis == "z" else "r", qudits, [*sorted(gate.levels), *angles])
    else:
        # MQT reads a matrix in the ascending order of its qudits, however they are listed.
        order, matrix = np.argsort(qudits), gate.logical_matrix()
        legs = matrix.reshape(gate.dims * 2).transpose([*order, *order + len(order)])
        method = list(_CUSTOM)[min(len(qudits), 3) - 1]
        yield _Call(method, sorted(qudits), legs.reshape(matrix.shape), gate.label or gate.name)

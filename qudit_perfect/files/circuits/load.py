"""Reading circuits from OpenQASM 2, OpenQASM 3 and QPY."""

import contextlib
import io
import math
import numbers
import re
import sys
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from qudit_perfect.analysis.perfection.shapes import splits_evenly
from qudit_perfect.errors import FileError, InputError, TooLargeError
from qudit_perfect.files.circuits.limits import (
    MAX_CIRCUIT_BYTES,
    require_bits,
    require_gates,
    screen_qasm,
)
from qudit_perfect.files.circuits.tensor import circuit_tensor
from qudit_perfect.files.content import blaming, decode, read_bytes
from qudit_perfect.files.isolation import run_isolated
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.support.memory import format_bytes

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_QASM = re.compile(
    r'^[ \t]*+(?:OPENQASM\s++\d|include\s++"[^"\n]*+"\s*+;|qreg\s++\w++\s*+\[|qubit\s*+\[\d)',
    re.MULTILINE,
)
_QPY_MAGIC = b"QISKIT"
# Before version 13, QPY hands the expressions in a file to these two.
_SAFE_QPY_VERSION = 13
_NEVER_IMPORTED = ("sympy", "symengine")
# The parser of OpenQASM 3 builds two syntax trees of Python objects.
_GROWTH = 256
_KEEP_UNITS = "save the circuit with save_circuit, or as OpenQASM 3"


def is_qpy(data: bytes) -> bool:
    """Whether the data starts like QPY, and not like a text with Qiskit in its title."""
    return data.startswith(_QPY_MAGIC) and 0 in data[:32]


def is_qasm(text: str) -> bool:
    """Whether the text is an OpenQASM program."""
    return _QASM.search(text) is not None


def load_circuit(path: StrPath, *, dims: Iterable[int] | int | None = None) -> "QuantumCircuit":
    """The circuit in an OpenQASM 2, OpenQASM 3 or QPY file, with its qudits in its metadata.

    Args:
        dims: The qudits' dimensions. They are needed where the file records none, and otherwise
            take the place of the recorded ones.

    Raises:
        FileError: If the file is no circuit, holds a loop, or is in a newer version of our format.
        TooLargeError: If it is past one of the limits in docs/export.md.

    >>> path = getfixture("tmp_path") / "bell.qasm"
    >>> _ = path.write_text('OPENQASM 3.0; include "stdgates.inc"; h $5; cx $5, $2;')
    >>> qp.locate_qudits(qp.load_circuit(path, dims=[2, 2])).end
    ((2,), (5,))
    """
    with blaming(path):
        data = read_bytes(path)
        if not is_qpy(data) and not is_qasm(decode(data) or ""):
            raise FileError("this is neither OpenQASM nor QPY")
        return read_circuit(data, dims)


def read_circuit(data: bytes, dims: Iterable[int] | int | None) -> "QuantumCircuit":
    """The circuit in the bytes of a QPY or OpenQASM file."""
    if len(data) > MAX_CIRCUIT_BYTES:
        raise TooLargeError(f"a circuit file may have {format_bytes(MAX_CIRCUIT_BYTES)} at most")
    from qiskit import qpy

    from qudit_perfect.files.circuits.delays import unpack_units

    if is_qpy(data):
        clean = run_isolated(rewrite_qpy, data, "QPY file", growth=_GROWTH)
    else:
        text = decode(data) or ""
        screen_qasm(text)
        clean = run_isolated(rewrite_qasm, text.encode(), "OpenQASM file", growth=_GROWTH)
    (circuit,) = qpy.load(io.BytesIO(clean))
    if is_qpy(data):
        _warn_of_lost_units(circuit)
    return _with_qudits(unpack_units(circuit), dims)


def _warn_of_lost_units(circuit: "QuantumCircuit") -> None:
    from qudit_perfect.files.circuits.comments import FORMAT_KEY
    from qudit_perfect.files.circuits.delays import delays_of

    is_ours = circuit.metadata.get(FORMAT_KEY, 1) > 1
    if not is_ours and any(delay.unit == "dt" for delay in delays_of(circuit)):
        warnings.warn(
            "the delays are read in dt, since qpy.dump stores no unit. If they had another, "
            + _KEEP_UNITS,
            stacklevel=4,
        )


def _with_qudits(circuit: "QuantumCircuit", dims: Iterable[int] | int | None) -> "QuantumCircuit":
    """The circuit with its dimensions in its metadata, and their qubits if others are idle."""
    from qudit_perfect.circuit.placement import active_width, locate_qudits
    from qudit_perfect.circuit.readout import find_readout
    from qudit_perfect.encoding import DIMS_KEY, KIND_KEY, QUBITS_KEY, resolve_dims
    from qudit_perfect.files.circuits.comments import FORMAT_KEY
    from qudit_perfect.synthesis.records import bind_frame, dims_in_name, tracked

    if DIMS_KEY not in circuit.metadata and dims_in_name(circuit) is None:
        if dims is None:
            raise FileError(
                f"the circuit has {active_width(circuit)} qubits and does not record its "
                "qudits: give their dimensions, as in --dims 6,6 (dims= in Python)"
            )
        if isinstance(dims, numbers.Integral) and find_readout(circuit).steps:
            with contextlib.suppress(InputError):  # one dimension for all that are measured
                dims = resolve_dims(dims, {}, active_width(circuit))
    placement = locate_qudits(circuit, dims)
    if circuit.metadata.get(DIMS_KEY) != list(placement.dims):
        circuit.metadata.pop(KIND_KEY, None)  # it was said of other qudits
    circuit.metadata[DIMS_KEY] = list(placement.dims)
    if placement.origin == "use" and circuit.layout is None:
        circuit.metadata[QUBITS_KEY] = list(placement.outputs)
    if FORMAT_KEY in circuit.metadata and placement.origin == "order" and not placement.on_device:
        circuit = tracked(circuit, placement.dims)
    return bind_frame(circuit)


def circuit_matrix(circuit: "QuantumCircuit") -> ComplexArray:
    """The circuit's unitary, or for four equal qudits the state that it makes, as a matrix."""
    from qudit_perfect.circuit.encoded import circuit_dims

    dims = circuit_dims(circuit)
    is_state = len(dims) == 4 and len(set(dims)) == 1
    if not is_state and not splits_evenly(dims):
        raise FileError(
            f"qudits of dimensions {dims} do not fall into two equal halves: "
            "give --dims for two equal qudits, or for four if the circuit makes a state"
        )
    array = circuit_tensor(circuit, state=is_state).array
    return array.reshape(math.isqrt(array.size), -1)


def rewrite_qpy(data: bytes) -> bytes:
    """The one circuit of a QPY file, as QPY that is safe to load. Runs in the child process."""
    sys.modules.update(dict.fromkeys(_NEVER_IMPORTED))  # type: ignore[arg-type]
    from qiskit import qpy
    from qiskit.circuit.exceptions import CircuitError
    from qiskit.exceptions import MissingOptionalLibraryError

    from qudit_perfect.files.circuits.delays import delays_of

    if (version := data[len(_QPY_MAGIC)]) > qpy.QPY_VERSION:
        raise FileError(
            f"the file has QPY version {version}, and this Qiskit reads up to {qpy.QPY_VERSION}: "
            "upgrade Qiskit"
        )
    try:
        circuits = qpy.load(io.BytesIO(data))
        for circuit in circuits:
            list(delays_of(circuit))  # Qiskit checks a delay when it is first looked at
    except (MissingOptionalLibraryError, ImportError):
        raise FileError(
            "the circuit has symbolic parameters, and none is evaluated: assign them before saving"
        ) from None
    except CircuitError as error:
        if "unit" not in error.message:
            raise
        raise FileError(f"a delay has lost its unit in qpy.dump: {_KEEP_UNITS}") from None
    if len(circuits) != 1:
        raise FileError(f"the file holds {len(circuits)} circuits: save the one you want by itself")
    _require_readable(circuits[0])
    if circuits[0].parameters and version >= _SAFE_QPY_VERSION:
        return data  # Qiskit 2.3 cannot write every expression that it has read
    return _as_qpy(circuits[0])


def rewrite_qasm(data: bytes) -> bytes:
    """An OpenQASM program as QPY. Runs in the child process."""
    from qudit_perfect.files.circuits.qasm import parse_qasm

    _require_readable(circuit := parse_qasm(data.decode()))
    return _as_qpy(circuit)


def _require_readable(circuit: "QuantumCircuit") -> None:
    from qiskit.transpiler import TranspilerError

    from qudit_perfect.circuit.placement import active_width
    from qudit_perfect.files.circuits.comments import FORMAT_KEY, require_known_version
    from qudit_perfect.synthesis.elementary import all_names, lower

    require_known_version(circuit.metadata.get(FORMAT_KEY, 1))
    require_bits(max(circuit.num_qubits, circuit.num_clbits))
    if loops := {"for_loop", "while_loop"} & set(all_names(circuit)):
        raise FileError(f"the circuit is not unitary at '{min(loops)}', and no loop is read")
    # Whatever the parent will do with the circuit is tried here first, within the bounds.
    active_width(circuit)
    try:
        require_gates(all_names(lower(circuit, keep=["unitary"])).total())
    except TranspilerError as error:
        raise FileError(
            f"the circuit has a gate with no definition: {error.message[:150]}"
        ) from None


def _as_qpy(circuit: "QuantumCircuit") -> bytes:
    from qiskit import qpy

    from qudit_perfect.files.circuits.delays import pack_units

    buffer = io.BytesIO()
    qpy.dump(pack_units(circuit), buffer)
    qpy.load(io.BytesIO(buffer.getvalue()))
    return buffer.getvalue()

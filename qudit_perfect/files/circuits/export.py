"""Writing circuits as OpenQASM 3 or QPY."""

import io
import json

from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import Gate

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded, as_qiskit
from qudit_perfect.encoding import DIMS_KEY, width
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.support.atomic import StrPath, as_path, write_atomically
from qudit_perfect.synthesis.elementary import lower, with_phase_as_gates
from qudit_perfect.synthesis.templates import FRAME_KEY, frame_to_lists, recorded_frame

#: The version of what we add to a circuit file, and the key under which it stands.
FORMAT_VERSION = 1
FORMAT_KEY = "qudit_perfect_format"

QASM_SUFFIXES = (".qasm", ".qasm3")
CIRCUIT_SUFFIXES = (*QASM_SUFFIXES, ".qpy")

# The oldest QPY that Qiskit 2 writes, so that every Qiskit 2 reads the file.
_QPY_VERSION = 13


def to_qasm(circuit: AnyCircuit, *, dims: AnyDims = None) -> str:
    """OpenQASM 3 for the circuit's gates, global phase included. Comments hold the metadata."""
    portable = with_phase_as_gates(_portable(circuit, dims))
    header, body = qasm3.dumps(portable, disable_constants=True).split("\n", 1)
    comments = {
        FORMAT_KEY: FORMAT_VERSION,
        DIMS_KEY: ", ".join(map(str, portable.metadata[DIMS_KEY])),
    }
    if FRAME_KEY in portable.metadata:
        comments[FRAME_KEY] = json.dumps(portable.metadata[FRAME_KEY])
    return "\n".join([header, *(f"// {key}: {value}" for key, value in comments.items()), body])


def save_circuit(circuit: AnyCircuit, path: StrPath, *, dims: AnyDims = None) -> None:
    """Write the circuit's gates as OpenQASM 3 (.qasm) or QPY (.qpy). Plain Qiskit loads either."""
    suffix = as_path(path).suffix.lower()
    if suffix in QASM_SUFFIXES:
        write_atomically(path, to_qasm(circuit, dims=dims))
    elif suffix == ".qpy":
        buffer = io.BytesIO()
        qpy.dump(_portable(circuit, dims), buffer, version=_QPY_VERSION)
        write_atomically(path, buffer.getvalue())
    else:
        raise FileError(f"cannot write {path}: it must end in {', '.join(CIRCUIT_SUFFIXES)}")


def _portable(circuit: AnyCircuit, dims: AnyDims) -> QuantumCircuit:
    """Our gates keep their names, over elementary definitions. All others are lowered."""
    encoded, resolved = as_encoded(circuit, dims)
    if "measure" in as_qiskit(circuit).count_ops():
        raise InputError("the circuit has measurements: save its gates, or use qiskit.qasm3.dump")
    if encoded.num_qubits > width(*resolved):
        raise InputError("the circuit is routed through other qubits: save it with qiskit.qpy.dump")
    portable = QuantumCircuit(encoded.num_qubits, name="qudits", global_phase=encoded.global_phase)
    portable.metadata = {DIMS_KEY: list(resolved), FORMAT_KEY: FORMAT_VERSION}
    if frame := recorded_frame(as_qiskit(circuit), resolved[:1] * 4):
        portable.metadata[FRAME_KEY] = frame_to_lists(frame)
    for step in encoded.data:
        alone = QuantumCircuit(len(step.qubits))
        alone.append(step.operation, alone.qubits)
        if isinstance(step.operation, QuditGate):
            plain = Gate(step.operation.identity, len(step.qubits), [], label=step.label)
            plain.definition = with_phase_as_gates(lower(alone))
            portable.append(plain, step.qubits)
        else:
            portable.compose(lower(alone), step.qubits, inplace=True)
    return portable

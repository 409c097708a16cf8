"""Writing circuits as OpenQASM 2 or 3, QPY or DITQASM."""

import io

from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import Gate

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.circuits.comments import write_comments
from qudit_perfect.files.circuits.delays import DURATION_QPY_VERSION, pack_units
from qudit_perfect.files.circuits.portable import portable
from qudit_perfect.files.circuits.qasm2_text import qasm2_text
from qudit_perfect.interop.mqt import save_ditqasm
from qudit_perfect.support.atomic import StrPath, as_path, write_atomically
from qudit_perfect.support.validation import as_integer
from qudit_perfect.synthesis.elementary import all_names, with_phase_as_gates

QASM_SUFFIXES = (".qasm", ".qasm2", ".qasm3")
CIRCUIT_SUFFIXES = (*QASM_SUFFIXES, ".qpy", ".ditqasm")

# The oldest QPY that Qiskit 2 writes, so that every Qiskit 2 reads the file.
_QPY_VERSION = 13


def to_qasm(
    circuit: AnyCircuit, *, dims: AnyDims = None, version: int = 3, on_device: bool = False
) -> str:
    """The circuit as OpenQASM. Comments hold its dimensions, its frame and its outcomes' names.

    Qiskit and pytket read back the very matrix, global phase included. A reader that gives ``U``
    the phase of either specification gets it up to a global phase.

    Args:
        version: 3, or 2 for pytket and the many other tools that read only that.
        on_device: Write a routed circuit on the device's qubits, with its final measurements and
            its layout. By default the layout is undone.

    >>> print(qp.to_qasm(qp.QuditCircuit([3]).prepare(0, 2), version=2), end="")
    OPENQASM 2.0;
    // qudit_perfect_format: 1
    // qudit_dims: 3
    include "qelib1.inc";
    qreg q[2];
    x q[1];
    """
    if as_integer(version, "version") not in (2, 3):
        raise InputError(f"the version of OpenQASM must be 2 or 3, not {version}")
    return _as_qasm(portable(circuit, dims, on_device), version)


def save_circuit(
    circuit: AnyCircuit,
    path: StrPath,
    *,
    dims: AnyDims = None,
    version: int | None = None,
    on_device: bool = False,
) -> None:
    """Write the circuit in the format that the file's suffix names.

    Plain Qiskit loads ``.qpy``, and OpenQASM from ``.qasm``, ``.qasm2`` or ``.qasm3``. MQT Qudits
    loads ``.ditqasm``, which is on native qudits and names matrices in ``.npy`` files beside it.

    Args:
        version: That of OpenQASM in a ``.qasm`` file: 3 by default, or 2.
        on_device: As for ``to_qasm``.

    >>> path = getfixture("tmp_path") / "state.qasm"
    >>> qp.save_circuit(qp.ame_circuit(3), path, version=2)
    >>> path.read_text().splitlines()[2]
    '// qudit_dims: 3, 3, 3, 3'
    """
    suffix = as_path(path).suffix.lower()
    if suffix not in CIRCUIT_SUFFIXES:
        raise FileError(f"cannot write {path}: it must end in {', '.join(CIRCUIT_SUFFIXES)}")
    versions = {".qasm": (3, 2), ".qasm2": (2,), ".qasm3": (3,)}.get(suffix, ())
    if version is not None and as_integer(version, "version") not in versions:
        raise InputError(f"a {suffix} file cannot hold OpenQASM {version}")
    if versions:
        write_atomically(path, _as_qasm(portable(circuit, dims, on_device), version or versions[0]))
    elif suffix == ".qpy":
        write_atomically(path, _as_qpy(portable(circuit, dims, on_device)))
    elif on_device:
        raise InputError("DITQASM is on native qudits, and cannot hold a device's qubits")
    else:
        save_ditqasm(circuit, as_path(path), dims)


def _as_qpy(circuit: QuantumCircuit) -> bytes:
    version = DURATION_QPY_VERSION if "delay" in all_names(circuit) else _QPY_VERSION
    qpy.dump(pack_units(circuit), buffer := io.BytesIO(), version=version)
    return buffer.getvalue()


def _as_qasm(circuit: QuantumCircuit, version: int) -> str:
    if "kraus" in all_names(circuit):
        raise InputError("OpenQASM has no noise: save the circuit as .qpy, or use to_cirq")
    if version == 2:
        return qasm2_text(_with_phase_spelt(circuit))
    if circuit.layout is None or circuit.parameters:
        text = qasm3.dumps(_with_phase_spelt(circuit), disable_constants=True)
    else:  # a device is given no gate but its own
        phase = f"gphase({float(circuit.global_phase)!r});\n" if circuit.global_phase else ""
        text = qasm3.dumps(circuit, disable_constants=True) + phase
    header, body = text.split("\n", 1)
    return "\n".join([header, *write_comments(circuit), body])


def _with_phase_spelt(circuit: QuantumCircuit) -> QuantumCircuit:
    """The global phase as two gates, on a qubit that is in use and not yet measured."""
    spelt = with_phase_as_gates(circuit)
    is_gate = [isinstance(step.operation, Gate) for step in circuit.data]
    if len(spelt) > len(circuit) and (circuit.clbits or circuit.layout):
        pair = [spelt.data.pop(), spelt.data.pop()]
        if any(is_gate):
            first = is_gate.index(True)
            for step in pair:
                spelt.data.insert(first, step.replace(qubits=circuit.data[first].qubits[:1]))
    return spelt

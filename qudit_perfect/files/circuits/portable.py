"""A circuit in the instructions that plain Qiskit knows, with what we record in its metadata."""

import warnings
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, IfElseOp, Instruction

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_qiskit, as_written
from qudit_perfect.circuit.placement import locate_qudits
from qudit_perfect.circuit.readout import find_readout
from qudit_perfect.encoding import DIMS_KEY, KIND_KEY, OUTCOMES_KEY, width
from qudit_perfect.errors import InputError
from qudit_perfect.files.circuits.comments import FORMAT_KEY, FORMAT_VERSION
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.simulation.frames import current_frame
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.elementary import NOISE, all_names, lower_one, with_phase_as_gates
from qudit_perfect.synthesis.records import set_layout
from qudit_perfect.synthesis.templates import FRAME_KEY, frame_to_lists

_KEPT = ("measure", "reset", "barrier", "delay")


def portable(circuit: AnyCircuit, dims: AnyDims, on_device: bool) -> QuantumCircuit:
    """Our gates keep their names, over elementary definitions. All others are lowered.

    Args:
        on_device: Keep the circuit's qubits, its standard gates and its final measurements.
    """
    source = as_qiskit(circuit)
    placement = locate_qudits(source, dims)
    written = source if on_device else _on_own_qubits(source, placement.dims)
    plain = _in_plain_gates(written, {}, keep_standard=on_device)
    plain.name, plain.metadata = "qudits", _records(source, placement.dims)
    plain._layout = None  # without a known start, the final measurements are the whole record
    if on_device and placement.start is not None:
        set_layout(plain, placement.inputs, placement.outputs)
    # Version 1 has gates alone. A file that needs no more says so, and the first release reads it.
    is_plain = not (on_device or plain.parameters or plain.clbits)
    is_plain = is_plain and not {"reset", "delay", *NOISE} & set(all_names(plain))
    plain.metadata[FORMAT_KEY] = 1 if is_plain else FORMAT_VERSION
    return plain


def _on_own_qubits(source: QuantumCircuit, dims: Dims) -> QuantumCircuit:
    if find_readout(source).steps:
        raise InputError(
            "the circuit has measurements at its end: remove them, or pass on_device=True to save "
            "it as it is"
        )
    written = as_written(source, dims)
    if written.num_qubits > width(*dims):
        raise InputError(
            "the circuit is routed through other qubits: pass on_device=True to save it as it is"
        )
    return written


def _records(source: QuantumCircuit, dims: Dims) -> dict[str, Any]:
    records: dict[str, Any] = {DIMS_KEY: list(dims)}
    if source.metadata.get(KIND_KEY) in ("state", "gate"):
        records[KIND_KEY] = source.metadata[KIND_KEY]
    if outcomes := source.metadata.get(OUTCOMES_KEY):
        records[OUTCOMES_KEY] = dict(outcomes)
    if frame := current_frame(source, dims):
        records[FRAME_KEY] = frame_to_lists(frame)
    elif FRAME_KEY in source.metadata:
        warnings.warn(
            f"metadata[{FRAME_KEY!r}] is not saved: the circuit has changed since it got that "
            "frame. Delete the entry to silence this warning",
            stacklevel=4,
        )
    return records


def _in_plain_gates(
    circuit: QuantumCircuit, named: dict[str, Gate], keep_standard: bool
) -> QuantumCircuit:
    """``named`` remembers the plain form of each of our gates."""
    plain = circuit.copy_empty_like()
    for step in circuit.data:
        operation = step.operation
        if step.is_control_flow() or step.name == "store":
            _require_simple_condition(step)
            blocks = [_in_plain_gates(block, named, keep_standard) for block in operation.blocks]
            operation = operation.replace_blocks(blocks)
        elif step.name == "delay" and step.is_parameterized():
            # Qiskit writes it in either format, and cannot read it back.
            raise InputError(f"cannot save a delay of length {step.params[0]}: assign it a value")
        elif step.name in NOISE:
            operation = _as_kraus(operation)
        elif isinstance(operation, QuditGate) and not operation.is_parameterized():
            if operation.identity not in named:
                gate = Gate(operation.identity, operation.num_qubits, [], label=operation.label)
                gate.definition = with_phase_as_gates(lower_one(operation))
                named[operation.identity] = gate
            operation = named[operation.identity]
        elif step.name not in _KEPT and not (keep_standard and step.is_standard_gate()):
            plain.compose(lower_one(operation), step.qubits, step.clbits, inplace=True)
            continue
        plain.append(operation, step.qubits, step.clbits)
    return plain


def _require_simple_condition(step: CircuitInstruction) -> None:
    if not isinstance(step.operation, IfElseOp) or not isinstance(step.operation.condition, tuple):
        raise InputError(
            f"cannot save '{step.name}': our files hold no control flow but a test of one outcome. "
            "Use qiskit.qpy.dump"
        )


def _as_kraus(noise: Instruction) -> Instruction:
    if noise.name != "kraus":  # Aer's own instruction, which QPY would store empty
        raise InputError(
            "cannot save an error of Aer's: append error.to_quantumchannel() in its place, or use "
            "QuditCircuit.channel"
        )
    return Instruction("kraus", noise.num_qubits, 0, list(noise.params), label=noise.label)

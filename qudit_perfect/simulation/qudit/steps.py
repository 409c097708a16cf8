"""A circuit as a flat list of qudit gates and of qubit gates with a known matrix."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction, Gate, Instruction
from qiskit.circuit.library import GlobalPhaseGate, UnitaryGate
from qiskit.exceptions import QiskitError

from qudit_perfect.encoding import width
from qudit_perfect.errors import InputError
from qudit_perfect.gates.base import QuditGate
from qudit_perfect.simulation.aer import lower_for_aer
from qudit_perfect.support.arrays import Dims


class Step(NamedTuple):
    """A gate and its qubits."""

    gate: Gate
    qubits: tuple[int, ...]


def flatten(circuit: QuantumCircuit, qubits: Sequence[int] | None = None) -> Iterator[Step]:
    """The gates of a circuit placed on ``qubits``. No qudit gate is decomposed."""
    places = range(circuit.num_qubits) if qubits is None else qubits
    place_of = dict(zip(circuit.qubits, places, strict=True))
    if circuit.global_phase:
        yield Step(GlobalPhaseGate(float(circuit.global_phase)), ())
    for instruction in circuit.data:
        yield from opened(instruction, tuple(place_of[q] for q in instruction.qubits))


def opened(instruction: CircuitInstruction, qubits: tuple[int, ...]) -> Iterator[Step]:
    """The steps of one instruction, placed on ``qubits``."""
    gate = instruction.operation
    if instruction.is_standard_gate() or isinstance(gate, QuditGate | UnitaryGate):
        yield Step(gate, qubits)
    elif gate.name not in ("barrier", "delay"):
        yield from flatten(_contents(gate), qubits)


def as_circuit(steps: Iterable[Step], num_qubits: int) -> QuantumCircuit:
    """Undo ``flatten``."""
    circuit = QuantumCircuit(num_qubits)
    for gate, qubits in steps:
        if qubits:
            circuit.append(gate, qubits, copy=False)
        else:
            circuit.global_phase += gate.params[0]
    return circuit


def has_qudit_gates(steps: Iterable[Step]) -> bool:
    """Whether any step is more than a plain qubit gate."""
    return any(isinstance(step.gate, QuditGate) for step in steps)


def with_spare_qubits(circuit: QuantumCircuit, dims: Dims) -> Dims:
    """The dimensions, and then a 2 for each further qubit that routing went through."""
    return dims + (2,) * (circuit.num_qubits - width(*dims))


def _contents(operation: Instruction) -> QuantumCircuit:
    # A wrapper is opened as it stands, so that the qudit gates in it stay whole.
    if type(operation) in (Gate, Instruction) and operation.definition is not None:
        return operation.definition
    refusal = InputError(
        f"cannot simulate '{operation.name}': only unitary gates with a definition are accepted"
    )
    if operation.num_clbits:
        raise refusal
    alone = QuantumCircuit(operation.num_qubits)
    alone.append(operation, alone.qubits)
    try:
        lowered = lower_for_aer(alone)
    except QiskitError as error:
        raise refusal from error
    if operation.name in lowered.count_ops():
        raise refusal
    return lowered

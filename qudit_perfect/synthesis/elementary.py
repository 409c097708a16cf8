"""Circuits of one- and two-qubit gates: lowering to them, counting them and placing them."""

from collections import Counter
from collections.abc import Iterable
from typing import Protocol, TypeAlias, runtime_checkable

from qiskit import QuantumCircuit
from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    CircuitInstruction,
    Instruction,
    ParameterExpression,
    Qubit,
)
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import BasisTranslator, HighLevelSynthesis

from qudit_perfect.errors import InputError

ELEMENTARY_GATES = ["u", "p", "rz", "h", "x", "cx", "cz"]
#: The names of the noise instructions of Qiskit and Aer.
NOISE = ("kraus", "quantum_channel")
_NOT_GATES = ["measure", "reset", "barrier", "delay", "store", *CONTROL_FLOW_OP_NAMES, *NOISE]


@runtime_checkable
class HasQiskitForm(Protocol):
    """A ``QuditCircuit``, which is a layer above this one."""

    def to_qiskit(self) -> QuantumCircuit: ...


AnyCircuit: TypeAlias = HasQiskitForm | QuantumCircuit


def as_qiskit(circuit: AnyCircuit) -> QuantumCircuit:
    """The circuit itself, or the plain form of a ``QuditCircuit``."""
    if isinstance(circuit, QuantumCircuit):
        return circuit
    if not isinstance(circuit, HasQiskitForm):
        raise InputError(
            f"circuit must be a QuditCircuit or a QuantumCircuit, not {type(circuit).__name__}"
        )
    return circuit.to_qiskit()


def lower_one(operation: Instruction) -> QuantumCircuit:
    """``lower`` for one instruction."""
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    return lower(alone)


def lower(circuit: AnyCircuit, keep: Iterable[str] = ()) -> QuantumCircuit:
    """The same unitary in one-qubit gates, CX and CZ, and in the gates named by ``keep``.

    Nothing is optimised, since Qiskit's optimisations approximate at about 1e-5.
    """
    circuit = as_qiskit(circuit)
    basis = [*ELEMENTARY_GATES, *_NOT_GATES, *keep]
    if set(circuit.count_ops()) <= set(basis) and not circuit.has_control_flow_op():
        return circuit.copy()
    unroll = HighLevelSynthesis(
        basis_gates=basis,
        equivalence_library=SessionEquivalenceLibrary,
        qubits_initially_zero=False,
    )
    lowered = PassManager([unroll, BasisTranslator(SessionEquivalenceLibrary, basis)]).run(circuit)
    lowered._layout = circuit.layout  # every pass manager drops it, and Qiskit has no setter
    return lowered


def all_names(circuit: QuantumCircuit) -> Counter[str]:
    """``count_ops``, with the instructions inside control flow counted too."""
    names = Counter(circuit.count_ops())
    if circuit.has_control_flow_op():
        for step in circuit.data:
            for block in step.operation.blocks if step.is_control_flow() else ():
                names += all_names(block)
    return names


def qubit_indices(circuit: QuantumCircuit, qubits: Iterable[Qubit]) -> tuple[int, ...]:
    """The positions of some of a circuit's qubits."""
    return tuple(circuit.find_bit(qubit).index for qubit in qubits)


def gate_pairs(circuit: QuantumCircuit) -> tuple[tuple[int, ...], ...]:
    """The qubits of each two-qubit instruction, in order."""
    return tuple(
        qubit_indices(circuit, step.qubits) for step in circuit.data if len(step.qubits) == 2
    )


def _is_two_qubit_gate(instruction: CircuitInstruction) -> bool:
    return instruction.name in ("cx", "cz")


def two_qubit_count(circuit: AnyCircuit) -> int:
    """The number of CX and CZ gates once the circuit is lowered.

    Those under a condition or in a loop count once, as they are written.

    >>> qp.two_qubit_count(qp.QuditCircuit([4, 4]).swap(0, 1))
    6
    """
    names = all_names(lower(circuit))
    return names["cx"] + names["cz"]


def two_qubit_depth(circuit: AnyCircuit) -> int:
    """The longest chain of CX and CZ gates once the circuit is lowered.

    >>> qp.two_qubit_depth(qp.QuditCircuit([4, 4]).swap(0, 1))
    3
    """
    return _unconditional(lower(circuit)).depth(_is_two_qubit_gate)


def _unconditional(circuit: QuantumCircuit) -> QuantumCircuit:
    """The circuit with the blocks of its control flow written out, one after the other."""
    if not circuit.has_control_flow_op():
        return circuit
    flat = QuantumCircuit(circuit.qubits, circuit.clbits)
    for step in circuit.data:
        if step.is_control_flow():
            for block in step.operation.blocks:
                flat.compose(_unconditional(block), step.qubits, step.clbits, inplace=True)
        elif step.name != "store":
            flat.append(step, copy=False)
    return flat


def cheapest(circuits: Iterable[QuantumCircuit]) -> QuantumCircuit:
    """The first circuit among those with the fewest two-qubit gates."""
    return min(circuits, key=two_qubit_count)


def with_phase_as_gates(circuit: QuantumCircuit) -> QuantumCircuit:
    """A copy with the global phase spelt as two gates, since OpenQASM export drops the phase."""
    spelt = circuit.copy()
    phase = circuit.global_phase
    if (isinstance(phase, ParameterExpression) and phase.parameters) or abs(float(phase)) > 1e-15:
        spelt.global_phase = 0
        spelt.p(2 * phase, 0)
        spelt.rz(-2 * phase, 0)
    return spelt

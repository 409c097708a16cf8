"""The measurements at the end of a circuit, and the qubits that its gates use."""

from dataclasses import dataclass

from qiskit import QuantumCircuit
from qiskit.circuit import Clbit, Qubit

from qudit_perfect.encoding import OUTCOMES_KEY
from qudit_perfect.synthesis.elementary import qubit_indices

#: Instructions that leave a noiseless state as it is.
WAITS = ("barrier", "delay")


@dataclass(frozen=True)
class Readout:
    """The final measurements: those on whose qubit and bit nothing later depends.

    Attributes:
        steps: Their positions in ``circuit.data``, and those of the delays that follow them.
        qubits: The measured qubits, in the order of the bits that they are measured into.
        is_automatic: Whether ``measure_all`` or ``measure_active`` made them, to judge by the name
            of their register.
    """

    steps: frozenset[int]
    qubits: tuple[int, ...]
    is_automatic: bool


def find_readout(circuit: QuantumCircuit, *, named: bool = False) -> Readout:
    """The final measurements. The named outcomes of a ``QuditCircuit`` count only if ``named``."""
    if not circuit.num_clbits:
        return Readout(frozenset(), (), is_automatic=False)
    outcomes = circuit.metadata.get(OUTCOMES_KEY)
    names = () if named or not isinstance(outcomes, dict | list) else outcomes
    needed = {bit for register in circuit.cregs if register.name in names for bit in register}
    steps: set[int] = set()
    measured: dict[Clbit, Qubit] = {}
    delays: dict[Qubit, list[int]] = {}
    for index in reversed(range(len(circuit.data))):
        step = circuit.data[index]
        if step.name == "measure" and needed.isdisjoint(step.qubits + step.clbits):
            steps.update([index, *delays.pop(step.qubits[0], [])])
            measured.setdefault(step.clbits[0], step.qubits[0])
        elif step.name == "delay":
            delays.setdefault(step.qubits[0], []).append(index)
        elif step.name == "store":  # it may read any bit, and does not list those that it reads
            needed.update(circuit.clbits)
        elif step.name != "barrier":
            needed.update(step.qubits + step.clbits)
    qubits = dict.fromkeys(measured[bit] for bit in circuit.clbits if bit in measured)
    automatic = {bit for each in circuit.cregs if each.name.startswith("meas") for bit in each}
    return Readout(frozenset(steps), qubit_indices(circuit, qubits), automatic >= set(measured))


def qubits_in_use(circuit: QuantumCircuit) -> tuple[int, ...]:
    """The qubits that some gate acts on, in ascending order."""
    passive = (*WAITS, "measure", "reset")
    used = {qubit for step in circuit.data if step.name not in passive for qubit in step.qubits}
    return tuple(sorted(qubit_indices(circuit, used)))

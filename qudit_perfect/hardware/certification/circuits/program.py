"""The circuits of a certification, in pieces that are compiled once and joined per setting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from qiskit import ClassicalRegister, QuantumCircuit
from qiskit.circuit import CircuitInstruction, Measure

from qudit_perfect.hardware.experiment import used_qubits


class Readout(NamedTuple):
    """A basis change on the device's qubits, and where the qudit's bits are afterwards."""

    circuit: QuantumCircuit
    qubits: list[int]


@dataclass(frozen=True, eq=False)
class Program:
    """The pieces, each as wide as the device and in its own gates.

    Attributes:
        preparation: The user's circuit.
        gathering: Swaps after it, which bring each qudit's qubits side by side.
        readouts: ``readouts[qudit][basis]``.
        flips: X on every measured qubit, for a calibration.
        starts: The device's qubit on which each qubit of the qudits starts.
    """

    preparation: QuantumCircuit
    gathering: QuantumCircuit
    readouts: list[list[Readout]]
    flips: QuantumCircuit
    starts: list[int]

    @property
    def homes(self) -> list[list[int]]:
        """The qubits on which each qudit is measured, in ascending order."""
        return [sorted(options[0].qubits) for options in self.readouts]

    @property
    def qubits(self) -> tuple[int, ...]:
        """Those on which the qudits start, and then any others that are used."""
        used = set().union(*map(used_qubits, self.pieces()), *self.homes)
        return (*self.starts, *sorted(used - set(self.starts)))

    def pieces(self) -> Iterator[QuantumCircuit]:
        """Every piece."""
        yield from (self.preparation, self.gathering, self.flips)
        yield from (readout.circuit for options in self.readouts for readout in options)

    def rewritten(self, rewrite: Callable[[QuantumCircuit], QuantumCircuit]) -> "Program":
        """The program with ``rewrite`` applied to each piece."""
        return replace(
            self,
            preparation=rewrite(self.preparation),
            gathering=rewrite(self.gathering),
            readouts=[[Readout(rewrite(c), qubits) for c, qubits in own] for own in self.readouts],
            flips=rewrite(self.flips),
        )

    def circuit(self, bases: Sequence[int], fenced: bool = False) -> QuantumCircuit:
        """The measured circuit of one setting.

        If ``fenced``, a barrier keeps another compiler from merging the preparation with what
        follows it, which would make the state depend on the setting.
        """
        chosen = [options[basis] for options, basis in zip(self.readouts, bases, strict=True)]
        qubits = [qubit for readout in chosen for qubit in readout.qubits]
        circuit = self.preparation.copy()
        if fenced:
            circuit.barrier(sorted(used_qubits(circuit).union(qubits)))
        return _measured(circuit, [self.gathering, *(each.circuit for each in chosen)], qubits)

    def calibration(self, bit: int) -> QuantumCircuit:
        """The circuit that puts all of ``homes`` in 0 or in 1, and measures them."""
        qubits = [qubit for home in self.homes for qubit in home]
        return _measured(QuantumCircuit(self.flips.num_qubits), [self.flips] * bit, qubits)


def _measured(
    circuit: QuantumCircuit, pieces: list[QuantumCircuit], qubits: list[int]
) -> QuantumCircuit:
    # All pieces have the same qubits, so Qiskit's fast path serves. compose would map each qubit.
    for piece in pieces:
        for step in piece.data:
            circuit._append(step)
    circuit.add_register(bits := ClassicalRegister(len(qubits), "levels"))
    wires, measure = circuit.qubits, Measure()
    for qubit, bit in zip(qubits, bits, strict=True):
        circuit._append(CircuitInstruction(measure, [wires[qubit]], [bit]))
    return circuit

"""The two qutrit Cliffords whose direct sum is the order-6 perfect tensor."""

from qiskit import QuantumCircuit

from qudit_perfect.encoding import qubit_groups
from qudit_perfect.gates.diagonal import QuditPhaseGate
from qudit_perfect.gates.linear import SumGate
from qudit_perfect.gates.sequences import assemble, on_qudits
from qudit_perfect.support.validation import as_choice
from qudit_perfect.tensors.figure_one import qutrit_sequence, sector_sequence
from qudit_perfect.theory.artisanal import VARIANTS


def u2_circuit() -> QuantumCircuit:
    """U₂ on two qutrits: what either variant does on the singlet sector. It is two-unitary.

    >>> qp.is_two_unitary(qp.logical_unitary(qp.u2_circuit()))
    True
    """
    first, second = qubit_groups((3, 3))
    return on_qudits(assemble(qutrit_sequence(first, second, []), 4), (3, 3))


def u3_circuit(variant: str = "sparse") -> QuantumCircuit:
    """U₃ on three qutrits: those of the two quhexes, and then the triplet m."""
    as_choice(variant, VARIANTS, "variant")
    first, second, triplet = qubit_groups((3, 3, 3))
    extra = sector_sequence(variant, SumGate(3), QuditPhaseGate(3), (first, second, triplet))
    sequence = qutrit_sequence(first, second, extra)
    return on_qudits(assemble(sequence, 6), (3, 3, 3))

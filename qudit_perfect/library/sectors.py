"""The two qutrit Cliffords whose direct sum is the order-6 perfect tensor."""

from qiskit import QuantumCircuit

from qudit_perfect.circuit.qudit_circuit import QuditCircuit
from qudit_perfect.encoding import qubit_groups
from qudit_perfect.gates.diagonal import QuditPhaseGate
from qudit_perfect.gates.figure import qutrit_steps, sector_steps
from qudit_perfect.gates.linear import SumGate
from qudit_perfect.gates.steps import assemble
from qudit_perfect.support.validation import as_choice
from qudit_perfect.theory.artisanal import VARIANTS


def u2_circuit() -> QuantumCircuit:
    """U₂ on two qutrits: what either variant does on the singlet sector. It is two-unitary.

    >>> qp.is_two_unitary(qp.logical_unitary(qp.u2_circuit()))
    True
    """
    first, second = qubit_groups((3, 3))
    return QuditCircuit([3, 3]).compose(assemble(qutrit_steps(first, second, []), 4)).to_qiskit()


def u3_circuit(variant: str = "sparse") -> QuantumCircuit:
    """U₃ on three qutrits: those of the two quhexes, and then the triplet m."""
    as_choice(variant, VARIANTS, "variant")
    first, second, triplet = qubit_groups((3, 3, 3))
    extra = sector_steps(variant, SumGate(3), QuditPhaseGate(3), (first, second, triplet))
    steps = qutrit_steps(first, second, extra)
    return QuditCircuit([3, 3, 3]).compose(assemble(steps, 6)).to_qiskit()

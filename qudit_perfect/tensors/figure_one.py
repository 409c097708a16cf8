"""Fig. 1 of the paper, gate for gate."""

from qudit_perfect.gates.base import QuditGate
from qudit_perfect.gates.diagonal import QuditPhaseGate
from qudit_perfect.gates.fourier import WeylHeisenbergGate
from qudit_perfect.gates.permutation import ChineseRemainderGate
from qudit_perfect.gates.sequences import PlacedGate, conjugated
from qudit_perfect.tensors.triplet import SingletTripletGate, TripletPhaseGate, TripletSumGate

# After R, a quhex is a qubit followed by a qutrit.
QUBIT_A, QUTRIT_A, QUBIT_B, QUTRIT_B = [0], [1, 2], [3], [4, 5]


def qutrit_sequence(
    first: list[int], second: list[int], extra: list[PlacedGate]
) -> list[PlacedGate]:
    """U₂ on two qutrits, with ``extra`` applied while the first holds l and the second k."""
    # R conjugates ω₃, so the basis change takes the conjugate Fourier gate.
    basis = WeylHeisenbergGate(3, conjugate=True).inverse()
    phases: list[PlacedGate] = [(QuditPhaseGate(3), first), (QuditPhaseGate(3), second)]
    return conjugated([(basis, first + second)], phases + extra)


def sector_sequence(
    variant: str, add: QuditGate, phase: QuditGate, wires: tuple[list[int], list[int], list[int]]
) -> list[PlacedGate]:
    """ω₃^Q on the wires (l, k, m): add l, or k and l, to m; apply P or P†; subtract again."""
    l_wire, k_wire, m_wire = wires
    controls = [l_wire] if variant == "sparse" else [k_wire, l_wire]
    inner = phase if variant == "sparse" else phase.inverse()
    return conjugated([(add, control + m_wire) for control in controls], [(inner, m_wire)])


def figure_sequence(variant: str, phase: QuditGate | None = None) -> list[PlacedGate]:
    """U_λ on six qubits, for the sparse or the symmetric function.

    With another gate in place of the P on the triplet, the sparse one becomes any of its family.
    """
    triplet = QUBIT_A + QUBIT_B
    wires = (QUTRIT_A, QUTRIT_B, triplet)
    on_triplet = sector_sequence(variant, TripletSumGate(), phase or TripletPhaseGate(), wires)
    sectors = conjugated([(SingletTripletGate(), triplet)], on_triplet)
    split = ChineseRemainderGate(3, 2)
    splits: list[PlacedGate] = [(split, QUBIT_A + QUTRIT_A), (split, QUBIT_B + QUTRIT_B)]
    return conjugated(splits, qutrit_sequence(QUTRIT_A, QUTRIT_B, sectors))

"""The gates of orders 3 and 4, and the states of orders 3, 4, 5, 7 and 8.

For an odd prime the state is the graph state of a square whose edges have weights 1, 1, 1 and −1.
Two opposite edges are fitted as states, and the other two as controlled-Z gates.

The labels and walks here are of the kind that search_parities.py finds, and the stabiliser circuits
of the kind that search_cliffords.py finds. What those scripts have found since is in data/found.
"""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit
from scipy.linalg import polar

import qudit_perfect as qp
from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.templates import Framed
from qudit_perfect.theory import clifford
from qudit_perfect.theory.roots import omega
from recipes.parities import Network, network_circuit
from recipes.pieces import conjugate, join, pairs, piece


def framed(circuit: QuantumCircuit, order: int) -> Framed:
    """The state's circuit, with the local unitaries that lead to it from the standard tensor."""
    standard = qp.two_unitary(order).reshape((order,) * 4) / order
    size, state = circuit.num_qubits // 4, qp.statevector(circuit, dims=order)
    found = qp.local_equivalence(standard, state, permute_parties=True, seconds=600)
    qubits = [found.parties.index(party) * size + bit for party in range(4) for bit in range(size)]
    circuit, state = join(4 * size, (circuit, qubits)), state.transpose(found.parties)
    u0, u1, u2, u3 = found.unitaries
    frame = [u0.conj().T, u1.conj().T, u2.conj(), u3.conj()]
    for leg in [0, 1, 2, 3] * 20:  # from the search's tolerance down to rounding
        others = [np.eye(order) if other == leg else frame[other] for other in range(4)]
        moved = np.einsum("ai,bj,ck,dl,ijkl->abcd", *others, standard, optimize=True)
        rest = [other for other in range(4) if other != leg]
        frame[leg] = polar(np.tensordot(state, moved.conj(), (rest, rest)))[0]
    return Framed(circuit, tuple(frame))


def square(edge: QuantumCircuit, coupling: QuantumCircuit, order: int) -> Framed:
    """Each circuit joins a qudit in one labelling of its levels to a qudit in another."""
    a, b, c, d = np.arange(12).reshape(4, 3).tolist()
    parts = (edge, a + c), (edge, d + b), (coupling, a + b), (conjugate(coupling), d + c)
    return framed(join(12, *parts), order)


def state_3() -> Framed:
    """Small enough to be fitted whole."""
    a, b, c, d = np.indices((3,) * 4)
    graph = omega(3, a * b + a * c + b * d - c * d) / 9
    return framed(piece("order_3_state_local", graph, [3] * 4, after="uuuu").circuit, 3)


def state_5() -> Framed:
    """With the levels labelled so, ab mod 5 is a sum of only seven parities of the six bits."""
    phases = omega(5, np.outer([0, 1, 4, 3, 2], [0, 1, 3, 2, 4]))
    edge = piece("order_5_state_local/edge", phases / 5, [5, 5], after="dd")
    coupling = piece("order_5_state_local/coupling", np.diag(phases.ravel()), [5, 5], after="du")
    return square(edge.circuit, coupling.circuit, 5)


def state_7() -> Framed:
    """Controlled-Z is a walk through the nine parities aᵢ⊕bⱼ, which also permutes the levels."""
    walk = network_circuit(
        Network([range(7)] * 2, pairs("01 02 30 10 34 40 10 20 40 30 50 20 10 50"))
    )
    labelling = np.abs(qp.logical_unitary(walk, dims=7)).round()
    amplitudes = labelling @ clifford.fourier((7,)).ravel() / np.sqrt(7)
    edge = piece("order_7_state_local/edge", amplitudes, [7, 7], after="dd")
    return square(edge.circuit, walk.inverse(), 7)


def stabiliser_state(order: int, layout: str, twists: str) -> Framed:
    """CZ gates on |+…+>. Each digit says how often X → Z → Y is applied to a qubit beforehand."""
    circuit = QuantumCircuit(4 * (order - 1).bit_length())
    circuit.h(circuit.qubits)
    for pair, counts in zip(pairs(layout), pairs(twists), strict=True):
        for qubit, count in zip(pair, counts, strict=True):
            for _ in range(count):
                circuit.h(qubit)
                circuit.s(qubit)
        circuit.cz(*pair)
    return framed(circuit, order)


def local_gate(order: int) -> Framed:
    """Fitted whole."""
    found = piece(
        f"order_{order}_gate_local", qp.two_unitary(order), [order] * 2, before="uu", after="uu"
    )
    return Framed(found.circuit, (*found.after, *(gate.conj() for gate in found.before)))


def local_gate_3() -> Framed:
    """Two controlled-Z gates of 5, and between them two Fourier gates of 1, as for order 6."""
    transform = piece(
        "order_3_gate_local/fourier", clifford.fourier((3,)).conj(), [3], before="e", after="e"
    )
    couplings = [np.diag(omega(3, sign * np.outer(range(3), range(3))).ravel()) for sign in (-1, 1)]
    first = piece(
        "order_3_gate_local/first", kron(*transform.before * 2) @ couplings[0], [3, 3], before="uu"
    )
    last = piece(
        "order_3_gate_local/last",
        couplings[1] @ kron(*transform.after * 2).conj().T,
        [3, 3],
        after="uu",
    )
    middle = (transform.circuit, [0, 1]), (transform.circuit, [2, 3])
    circuit = join(4, (first.circuit, range(4)), *middle, (last.circuit, range(4)))
    found = qp.local_equivalence(qp.logical_unitary(circuit, dims=3), qp.two_unitary(3), tol=1e-13)
    u0, u1, u2, u3 = found.unitaries
    return Framed(circuit, (u0, u1, u2.T, u3.T))


def compact_gate_3() -> Framed:
    """The local gate with its frame undone, and then refitted across the seams."""
    local = local_gate_3()
    v0, v1, v2, v3 = local.frame
    circuit = qp.QuditCircuit([3, 3]).unitary(v2.conj(), 0).unitary(v3.conj(), 1)
    circuit.compose(local.circuit).unitary(v0.conj().T, 0).unitary(v1.conj().T, 1)
    found = qp.fit_circuit(qp.two_unitary(3), [3, 3], start=circuit.to_qiskit(), effort=3000)
    return Framed(found.circuit)


RECIPES = {
    "order_3_gate_local": local_gate_3,
    "order_3_gate_compact": compact_gate_3,
    "order_4_gate_local": partial(local_gate, 4),
    "order_3_state_local": state_3,
    "order_4_state_local": partial(
        stabiliser_state, 4, "46 31 02 57 24 61 73 72", "02 00 00 22 02 20 20 12"
    ),
    "order_5_state_local": state_5,
    "order_7_state_local": state_7,
    "order_8_state_local": partial(
        stabiliser_state,
        8,
        "b7 25 82 2a 80 30 39 36 b4 1b 4a 3b",
        "00 22 21 12 12 00 20 10 00 01 20 11",
    ),
}

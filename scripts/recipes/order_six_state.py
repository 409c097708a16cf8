"""The order-6 state, for all-to-all qubits and for two lattices. All three give the same state.

U is a gate on the qubits that depends on l = a − b, followed by a gate D on the qutrits alone. So
the circuit prepares Σ |a, b> beside the qubits' gate for a − b, copies a and b, and applies D.
"""

from functools import cache, partial

import numpy as np
from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.templates import Framed
from recipes.order_six_gate import CZ_DAGGER, F, M, on_quhex, qubit_gates, symmetric
from recipes.pieces import dagger, join, pairs, piece

A, B, C, D, QUBITS = [1, 2], [4, 5], [7, 8], [10, 11], [0, 3, 6, 9]
_K = CZ_DAGGER @ kron(F, np.eye(3))
QUTRIT_GATE = dagger(_K) @ kron(np.eye(3), M) @ _K

# The couplings open to the source. Qubits 0 to 3 are A and B, on a line in the order 0, 1, 3, 2.
LINE = pairs("01 13 23")
SOURCES = {
    "": None,
    "_square": LINE + pairs("04 15 45 57 67"),
    "_heavy_hex": LINE + pairs("14 45 56 57"),
}


@cache
def on_a_line() -> qp.Fit:
    """D on neighbouring qubits only. Its free outputs fix the frame of all three circuits."""
    return piece(
        "sparse_state_local_square/qutrits", QUTRIT_GATE, [3, 3], after="uu", coupling_map=LINE
    )


def copy(lattice: str) -> QuantumCircuit:
    """|a, 0> → |a, a>. On the heavy-hex lattice the copy lies beyond the end of the line."""
    if lattice == "_heavy_hex":
        copied, fresh = np.eye(9)[:, ::4], np.eye(9)[:, ::3]
        return piece(
            "sparse_state_local_heavy_hex/copy",
            copied,
            [3, 3],
            inputs=fresh,
            coupling_map=pairs("01 03 23"),
        ).circuit
    circuit = QuantumCircuit(4)
    circuit.cx([0, 1], [2, 3])
    return circuit


def local_state(lattice: str) -> Framed:
    """15 + 4 + 9 CZ all-to-all, 16 + 4 + 11 on the square lattice and 17 + 10 + 11 on heavy-hex."""
    amplitudes = qubit_gates()[np.subtract.outer(range(3), range(3)) % 3] / 6
    name, dims = f"sparse_state_local{lattice}/source", [3, 3, 2, 2, 2, 2]
    source = piece(name, amplitudes, dims, coupling_map=SOURCES[lattice]).circuit
    last, (a, b) = on_a_line(), on_a_line().after
    if not lattice:
        last = piece("sparse_state_local/qutrits", kron(a, b) @ QUTRIT_GATE, [3, 3])
    copies = (copy(lattice), A + C), (copy(lattice), B + D)
    circuit = join(12, (source, A + B + QUBITS), *copies, (last.circuit, A + B))
    return Framed(circuit, tuple(map(on_quhex, (a, b, np.eye(3), np.eye(3)))))


RECIPES = {f"sparse_state_local{lattice}": partial(local_state, lattice) for lattice in SOURCES} | {
    f"symmetric_state_local{lattice}": partial(symmetric, f"sparse_state_local{lattice}")
    for lattice in SOURCES
}

"""The order-6 state of the first release. ``search_order_six.py`` finds a shorter one.

U is a gate on the qubits that depends on l = a − b, followed by a gate D on the qutrits alone. So
the circuit prepares Σ |a, b> beside the qubits' gate for a − b, copies a and b, and applies D.
"""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.templates import Framed
from recipes.order_six_gate import CZ_DAGGER, F, M, on_quhex, qubit_gates, symmetric
from recipes.pieces import dagger, join, pairs, piece

A, B, C, D, QUBITS = [1, 2], [4, 5], [7, 8], [10, 11], [0, 3, 6, 9]
_K = CZ_DAGGER @ kron(F, np.eye(3))
QUTRIT_GATE = dagger(_K) @ kron(np.eye(3), M) @ _K


def local_state() -> Framed:
    """15 + 4 + 9 CZ."""
    amplitudes = qubit_gates()[np.subtract.outer(range(3), range(3)) % 3] / 6
    source = piece("sparse_state_local/source", amplitudes, [3, 3, 2, 2, 2, 2])
    # D on a line of qubits sets the frame. A refit gives another, which saved experiments lack.
    line = pairs("01 13 23")
    a, b = piece(
        "sparse_state_local/line", QUTRIT_GATE, [3, 3], after="uu", coupling_map=line
    ).after
    last = piece("sparse_state_local/qutrits", kron(a, b) @ QUTRIT_GATE, [3, 3])
    copies = QuantumCircuit(12)
    copies.cx(A + B, C + D)
    circuit = join(12, (source.circuit, A + B + QUBITS), (copies, range(12)), (last.circuit, A + B))
    return Framed(circuit, tuple(map(on_quhex, (a, b, np.eye(3), np.eye(3)))))


RECIPES = {
    "sparse_state_local": local_state,
    "symmetric_state_local": partial(symmetric, "sparse_state_local"),
}

"""Single gates, exact on the code space."""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.synthesis.templates import Framed
from qudit_perfect.theory.roots import omega
from recipes.pieces import join, piece


def exact(name: str) -> Framed:
    """The gate's matrix, fitted whole."""
    return Framed(piece(name, GATES[name].logical_matrix(), list(GATES[name].dims)).circuit)


def sum_6() -> Framed:
    """Controlled-Z between Fourier gates that leave the frequency k + 3x as the level 2k + x."""
    unsorted = qp.FourierGate(6).logical_matrix()[[0, 3, 1, 4, 2, 5]]
    transform = piece("sum_6/fourier", unsorted, [6], after="d").circuit
    phases = np.diag(omega(6, np.outer(range(6), range(3))).ravel())
    coupling = piece("sum_6/coupling", phases, [6, 3]).circuit
    sign = QuantumCircuit(2)
    sign.cz(0, 1)
    target = [3, 4, 5]
    parts = (transform, target), (coupling, [0, 1, 2, 4, 5]), (sign, [0, 3])
    return Framed(join(6, *parts, (transform.inverse(), target)))


GATES = {
    "fourier_5": qp.FourierGate(5),
    "fourier_6": qp.FourierGate(6),
    "fourier_7": qp.FourierGate(7),
    "chinese_remainder_3x2": qp.ChineseRemainderGate(3, 2),
    "sum_3": qp.SumGate(3),
}
RECIPES = {name: partial(exact, name) for name in GATES} | {"sum_6": sum_6}

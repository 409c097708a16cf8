"""Single gates, exact on the code space."""

from functools import partial

import numpy as np
from qiskit import QuantumCircuit

import qudit_perfect as qp
from qudit_perfect.synthesis.templates import Framed
from qudit_perfect.theory.roots import omega
from recipes.pieces import fit, join


def exact(gate: qp.QuditGate, layout: str) -> Framed:
    """The gate's matrix on this layout."""
    return Framed(fit(gate.logical_matrix(), list(gate.dims), layout).circuit)


def sum_6() -> Framed:
    """Controlled-Z between Fourier gates that leave the frequency k + 3x as the level 2k + x."""
    unsorted = qp.FourierGate(6).logical_matrix()[[0, 3, 1, 4, 2, 5]]
    transform = fit(unsorted, [6], "12 12 01 02", after="d").circuit
    phases = np.diag(omega(6, np.outer(range(6), range(3))).ravel())
    coupling = fit(phases, [6, 3], "03 34 23 03 13 34 13 23").circuit
    sign = QuantumCircuit(2)
    sign.cz(0, 1)
    target = [3, 4, 5]
    parts = (transform, target), (coupling, [0, 1, 2, 4, 5]), (sign, [0, 3])
    return Framed(join(6, *parts, (transform.inverse(), target)))


RECIPES = {
    "fourier_5": partial(exact, qp.FourierGate(5), "02 12 02 12 01 02 02 01"),
    "fourier_6": partial(exact, qp.FourierGate(6), "12 01 02 12 02 01 02 12"),
    "fourier_7": partial(exact, qp.FourierGate(7), "12 12 01 02 12 02 12 02 12 02 02 02 12 01"),
    "chinese_remainder_3x2": partial(exact, qp.ChineseRemainderGate(3, 2), "12 02 02 01 12 01"),
    "sum_3": partial(exact, qp.SumGate(3), "23 02 13 12 03 23 03 12 23"),
    "sum_6": sum_6,
}

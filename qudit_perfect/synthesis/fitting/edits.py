"""Compiled edits of a circuit, in the arrays that ``kernels`` describes. It imports Numba too."""

import numpy as np

from qudit_perfect.synthesis.fitting.kernels import apply_cz, apply_gate, helper, kernel


@helper
def _absorb(
    layout: np.ndarray, gates: np.ndarray, place: int, qubit: int, extra: np.ndarray, invert: bool
) -> None:
    """Apply the gate ``extra``, or its inverse, just ahead of CZ number ``place``."""
    slot = 2 * place
    while slot < 2 * len(layout) and layout[slot >> 1, slot & 1] != qubit:
        slot += 1
    slot += qubit * (slot == 2 * len(layout))
    a, b, c, d = extra[0, 0], extra[0, 1], extra[1, 0], extra[1, 1]
    if invert:
        a, b, c, d = a.conjugate(), c.conjugate(), b.conjugate(), d.conjugate()
    for row in range(2):
        x, y = gates[slot, row, 0], gates[slot, row, 1]
        gates[slot, row, 0], gates[slot, row, 1] = x * a + y * c, x * b + y * d


@kernel
def spliced(
    layout: np.ndarray, gates: np.ndarray, drop: int, place: int, a: int, b: int, bases: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Without CZ number ``drop``, and then with a new one as number ``place``; −1 is for neither.

    The new CZ acts on the qubits a and b, in the two ``bases``.
    """
    count = len(layout) - (drop >= 0) + (place >= 0)
    new_layout = np.empty((count, 2), np.int64)
    new_gates = np.empty((len(gates) + 2 * (count - len(layout)), 2, 2), np.complex128)
    for slot in range(len(new_gates)):
        old = slot - 2 * (0 <= 2 * place <= slot)
        old += 2 * (0 <= 2 * drop <= old)
        is_new = slot >> 1 == place
        if slot < 2 * count:
            side = slot & 1
            new_layout[slot >> 1, side] = (b if side else a) if is_new else layout[old >> 1, side]
        for i in range(2):
            for j in range(2):
                new_gates[slot, i, j] = bases[slot & 1, i, j] if is_new else gates[old, i, j]
    for side in range(2 * (drop >= 0)):
        after = drop + (0 <= place <= drop)
        _absorb(new_layout, new_gates, after, layout[drop, side], gates[2 * drop + side], drop < 0)
    for side in range(2 * (place >= 0)):
        _absorb(new_layout, new_gates, place + 1, b if side else a, bases[side], place >= 0)
    return new_layout, new_gates


@kernel
def advance(states: np.ndarray, layout: np.ndarray, gates: np.ndarray) -> None:
    """Each CZ and the two gates ahead of it, on each column of ``states``."""
    for slot in range(2 * len(layout)):
        apply_gate(states, layout[slot >> 1, slot & 1], gates, slot, slot < 0)
        if slot & 1:
            apply_cz(states, layout[slot >> 1, 0], layout[slot >> 1, 1])

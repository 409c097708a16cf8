"""The qutrits of the order-6 state, as a ring of five whose fifth member is the four qubits.

The qubits' state depends on one label l. Beside it the qutrits A, B, C and D are in the state
Σ ω^(−bd) |b + l, b, d + l, d>, up to a phase gate on B and on D. After a Fourier gate on A and on C
that is the graph state of the ring l, A, B, D, C. So once F|l> stands on two qutrits, each spreads
to a fresh one in 4 CZ, and the edge between B and D takes 5 more.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import qudit_perfect as qp
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.templates import Framed
from recipes.order_six_gate import CZ_DAGGER, F, P, on_quhex
from recipes.order_six_state import A, B, C, D
from recipes.pieces import dagger, join

#: Column l is F|l> ⊗ F|l>.
TWICE_FOURIER = np.einsum("bl,dl->bdl", F, F).reshape(9, 3)


def grow(target: ArrayLike, dims: list[int], count: int, seed: int, **rest: Any) -> qp.Fit:
    """Search from nothing, until the circuit has no more than ``count`` CZ gates."""
    return qp.fit_circuit(target, dims, goal=count, effort=50_000, seed=seed, **rest)


def close_ring(turns: tuple[ComplexArray, ...], seed: int) -> Framed:
    """The last 13 CZ of the state, from ``turns[0]``·F|l> on B and ``turns[1]``·F|l> on D."""
    edge = np.einsum("ax,ab->abx", np.eye(3), F).reshape(9, 3)
    options = {"inputs": np.eye(9)[:, :3], "free_after": ["unitary", "ends"]}
    left, right = (grow(edge @ dagger(turn), [3, 3], 4, seed, **options) for turn in turns)
    undo = dagger(kron(left.after[1], right.after[1]))
    last = grow(CZ_DAGGER @ undo, [3, 3], 5, seed, free_after="unitary")
    circuit = join(12, (left.circuit, A + B), (right.circuit, C + D), (last.circuit, B + D))
    # The tensor's own amplitudes have a factor i, which the graph state lacks.
    frame = -1j * left.after[0] @ F, last.after[0] @ P, right.after[0] @ F, last.after[1] @ P
    return Framed(circuit, tuple(map(on_quhex, frame)))

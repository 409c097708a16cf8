"""The order-6 gate.

After R a quhex is a qubit and a qutrit. With K = CZ†·(F⊗1) on the two qutrits A and B, the sparse
gate is K†·(T ⊗ M)·K, where T acts on A and both qubits and M acts on B. CZ itself costs 5 once
the levels of one qutrit may be permuted, and a rotation of levels 0 and 2 passes through it freely.
"""

from functools import cache, partial

import numpy as np

import qudit_perfect as qp
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.templates import Framed, find_template
from qudit_perfect.theory import clifford
from qudit_perfect.theory.roots import omega
from recipes.pieces import LAYOUTS, conjugate, dagger, join, piece

ONE, LEVELS = np.eye(2), np.arange(3)
F = clifford.fourier((3,))
P = np.diag(omega(3, LEVELS**2))
R = qp.ChineseRemainderGate(3, 2).logical_matrix()
CZ_DAGGER = np.diag(omega(3, -np.outer(LEVELS, LEVELS)).ravel())
M = F.conj() @ P @ F

#: The symmetric gate is (C⊗C̄)·conj(U_sparse)·(C⊗C̄)†, with this Clifford C on the qutrits.
C = P @ P @ F @ P @ F @ F

# Qubits of the gate: the qubit and the qutrit of the first quhex, then those of the second.
QUTRITS, T_QUBITS, B_QUBITS = [1, 2, 4, 5], [0, 1, 2, 3], [4, 5]
CZ_LAYOUT = LAYOUTS["sparse_gate_local/entering"]


def qubit_gates() -> ComplexArray:
    """For each l, the gate on the two qubits: ω₃^(l² + Q) in their Bell basis."""
    level, y, x = np.indices((3, 2, 2))
    phases = omega(3, level**2 + (level + x - y) ** 2 * (x * y == 0)).reshape(3, 1, 4)
    bell = clifford.weyl_heisenberg((2,))
    return ((bell * phases) @ dagger(bell)).reshape(3, 2, 2, 2, 2)


T = np.einsum("al,xl,lpqrs->paqrxs", F, F.conj(), qubit_gates()).reshape(12, 12)


def on_quhex(qutrit_gate: ComplexArray) -> ComplexArray:
    """R, and then a gate on the qutrit."""
    return kron(qutrit_gate, ONE) @ R


def local_gate() -> Framed:
    """5 + 11 + 1 + 5 CZ. M costs 1 because the CZ on either side takes a rotation off it."""
    t = piece("sparse_gate_local/t", T, [2, 3, 2], before="-d-", after="-d-")
    m = piece("sparse_gate_local/m", M, [3], before="e", after="e")
    entering = piece(
        "sparse_gate_local/entering",
        kron(t.before[1], m.before[0]) @ CZ_DAGGER,
        [3, 3],
        before="uu",
    )
    leaving = piece(
        "sparse_gate_local/leaving", kron(t.after[1], m.after[0]) @ CZ_DAGGER, [3, 3], before="uu"
    )
    parts = (t.circuit, T_QUBITS), (m.circuit, B_QUBITS), (leaving.circuit.inverse(), QUTRITS)
    outputs = on_quhex(leaving.before[0] @ F), on_quhex(leaving.before[1])
    inputs = on_quhex(entering.before[0] @ F).conj(), on_quhex(entering.before[1]).conj()
    return Framed(join(6, (entering.circuit, QUTRITS), *parts), (*outputs, *inputs))


def symmetric(name: str) -> Framed:
    """The symmetric variant's local form, from the sparse one's."""
    sparse, c = find_template(name), dagger(R) @ on_quhex(C)
    twists = (dagger(c), c.T, c.T, dagger(c))
    frame = tuple(v.conj() @ twist for v, twist in zip(sparse.frame, twists, strict=True))
    return Framed(conjugate(sparse.circuit), frame)


# For each quhex: the qutrit gate that follows R, and the freedom left to it.
_LEGS = {
    "sparse": [(F, "d"), (np.eye(3)[[2, 0, 1]], "d")],
    "symmetric": [(F @ dagger(C), "e"), (C.T, "e")],
}


@cache
def stages(variant: str) -> list[Framed]:
    """A gate on each quhex, and the core that they conjugate into U: exactly, with 23 CZ."""
    legs, qutrit_gates = [], []
    for index, (gate, freedom) in enumerate(_LEGS[variant]):
        # As a pair of qudits, the qubit comes first.
        target = on_quhex(gate).reshape(3, 2, 3, 2).transpose(1, 0, 3, 2).reshape(6, 6)
        leg = piece(f"{variant}_gate_core/leg_{index}", target, [2, 3], after="-" + freedom)
        legs.append(leg.circuit)
        qutrit_gates.append(leg.after[1] @ gate)
    a, b = qutrit_gates
    to_a, to_b = (F, np.eye(3)) if variant == "sparse" else (F @ dagger(C), C.T)
    relabel = _LEGS[variant][1][0] @ dagger(to_b)
    k_target = kron(np.eye(3), relabel) @ CZ_DAGGER @ kron(to_a @ dagger(a), to_b @ dagger(b))
    k = piece(f"{variant}_gate_core/k", k_target, [3, 3], after="ee")
    on_a, on_b = kron(ONE, k.after[0], ONE), k.after[1] @ relabel
    t = piece(f"{variant}_gate_core/t", on_a @ T @ dagger(on_a), [2, 3, 2]).circuit
    m = piece(f"{variant}_gate_core/m", on_b @ M @ dagger(on_b), [3]).circuit
    core = join(
        6, (k.circuit, QUTRITS), (t, T_QUBITS), (m, B_QUBITS), (k.circuit.inverse(), QUTRITS)
    )
    frame = (on_quhex(a), on_quhex(b), on_quhex(a).conj(), on_quhex(b).conj())
    core = core if variant == "sparse" else core.inverse()
    return [Framed(legs[0]), Framed(legs[1]), Framed(core, frame)]


def _stage(variant: str, index: int) -> Framed:
    return stages(variant)[index]


RECIPES = {
    "sparse_gate_local": local_gate,
    "symmetric_gate_local": partial(symmetric, "sparse_gate_local"),
} | {
    f"{variant}_gate_{stage}": partial(_stage, variant, index)
    for variant in _LEGS
    for index, stage in enumerate(["first", "second", "core"])
}

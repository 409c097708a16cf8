"""Regenerate the pieces of the family's circuits that do not depend on θ.

A member is K†·(F·C·F† ⊗ M)·K, in the terms of recipes/order_six_gate.py. Only C depends on θ, and
qudit_perfect/tensors/family.py writes it in closed form. These are the pieces on either side of it.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

import qudit_perfect as qp
from qudit_perfect.support.atomic import write_atomically
from qudit_perfect.support.linalg import kron
from qudit_perfect.synthesis.templates import Framed, template_text
from recipes.order_six_gate import B_QUBITS, CZ_DAGGER, CZ_LAYOUT, QUTRITS, F, M, on_quhex
from recipes.order_six_ring import TWICE_FOURIER, close_ring, grow
from recipes.order_six_state import A, B, D
from recipes.pieces import dagger, fit, join

FOUND = Path(qp.__file__).parent / "synthesis" / "data" / "found"


def local_gate() -> Iterator[Framed]:
    """5 + 2 CZ before C, and 1 + 2 + 5 after it."""
    to_l, m = fit(dagger(F), [3], "01 01"), fit(M, [3], "01", before="e", after="e")
    entering, leaving = (
        fit(kron(np.eye(3), free[0]) @ CZ_DAGGER, [3, 3], CZ_LAYOUT, before="uu")
        for free in (m.before, m.after)
    )
    outputs = on_quhex(leaving.before[0] @ F), on_quhex(leaving.before[1])
    inputs = on_quhex(entering.before[0] @ F).conj(), on_quhex(entering.before[1]).conj()
    yield Framed(join(6, (entering.circuit, QUTRITS), (to_l.circuit, A)))
    parts = (m.circuit, B_QUBITS), (to_l.circuit.inverse(), A), (leaving.circuit.inverse(), QUTRITS)
    yield Framed(join(6, *parts), (*outputs, *inputs))


def compact_gate() -> Iterator[Framed]:
    """5 + 5 + 5 + 2 CZ before C. After it come 2 for M, and the same 17 backwards."""
    relabel = np.eye(3)[[2, 0, 1]]
    legs, (a, b) = [], (F, relabel)
    for gate, layout in ((a, "12 02 12 12 02"), (b, "01 02 12 02 01")):
        target = on_quhex(gate).reshape(3, 2, 3, 2).transpose(1, 0, 3, 2).reshape(6, 6)
        legs.append(fit(target, [2, 3], layout, after="-d"))
    undo = kron(dagger(legs[0].after[1]), dagger(legs[1].after[1] @ relabel))
    k = fit(kron(np.eye(3), relabel) @ CZ_DAGGER @ undo, [3, 3], CZ_LAYOUT, after="ee")
    to_l, on_b = fit(dagger(k.after[0] @ F), [3], "01 01"), k.after[1] @ relabel
    m = fit(on_b @ M @ dagger(on_b), [3], "01 01")
    ends = (legs[0].circuit, range(3)), (legs[1].circuit, range(3, 6))
    before = join(6, *ends, (k.circuit, QUTRITS), (to_l.circuit, A))
    yield Framed(before)
    yield Framed(join(6, (m.circuit, B_QUBITS), (before.inverse(), range(6))))


def local_state() -> Framed:
    """From |l> on B to F|l> on B and on D in 6 CZ, and then the 13 of the ring."""
    first = grow(TWICE_FOURIER, [3, 3], 6, 0, inputs=np.eye(9)[:, ::3], free_after="ends")
    ring = close_ring(first.after, 0)
    return Framed(join(12, (first.circuit, B + D), (ring.circuit, range(12))), ring.frame)


def pieces() -> dict[str, Framed]:
    """Each piece, by the name of its file."""
    found = {"family_state_local_after": local_state()}
    for form, sides in (("local", local_gate()), ("compact", compact_gate())):
        found[f"family_gate_{form}_before"], found[f"family_gate_{form}_after"] = sides
    return found


if __name__ == "__main__":
    for name, framed in pieces().items():
        text = template_text(framed, "python scripts/fit_family.py")
        write_atomically(FOUND / f"{name}.json", text)
        print(f"{name}: {qp.two_qubit_count(framed.circuit)} CZ")

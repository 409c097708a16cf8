"""Short circuits for the family through the sparse solution, in closed form for every θ.

θ enters only where the qutrit that holds l controls a gate on the two qubits, which is diagonal in
their Bell basis. That gate is a fixed list of CX gates, with rotations whose angles are linear in
the phases' arguments. The pieces on either side are the same for every θ, and were fitted once.
"""

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.synthesis.diagonal import VALUES_TO_PARITIES, diagonal
from qudit_perfect.synthesis.elementary import lower
from qudit_perfect.synthesis.states import uniform_superposition
from qudit_perfect.synthesis.templates import Framed, find_template
from qudit_perfect.theory.roots import omega

# The qutrit's two qubits, and the two qubits of the quhexes.
_LOW, _HIGH, _FIRST, _SECOND = 1, 2, 0, 3
_BOTH = [_LOW, _HIGH]
# For each of the qutrit's qubits, the sign that it gives each level.
_SIGNS = {_LOW: np.array([1, -1, 1]), _HIGH: np.array([1, 1, -1])}


def family_gate(phases: ComplexArray, form: str) -> Framed:
    """The ``"compact"`` or ``"local"`` gate of the member with these g₀, g₁ and g₂."""
    before, after = (_piece(f"gate_{form}_{side}") for side in ("before", "after"))
    common, xx, zz, both = _angles(phases)
    circuit = before.circuit.compose(diagonal(np.exp(1j * common), (3,)), _BOTH)
    # Now XX is X on the first qubit, and ZZ is Z on the second.
    circuit.cx(_FIRST, _SECOND)
    signs = _walk(circuit, _FIRST, "x", xx, _BOTH)
    # Now X on the first qubit is XX·ZZ. Its walk takes back what the last one left on that qubit.
    circuit.cz(_FIRST, _SECOND)
    _walk(circuit, _FIRST, "x", both * signs, _BOTH)
    _walk(circuit, _SECOND, "z", zz, _BOTH * 2)
    # CZ and then CX, as one gate.
    circuit.cy(_FIRST, _SECOND)
    circuit.sdg(_FIRST)
    return Framed(lower(circuit.compose(after.circuit)), after.frame)


def family_state(phases: ComplexArray) -> Framed:
    """The local state. The qubits get their phases while they still hold the labels x and y."""
    common, xx, zz, both = _angles(phases)
    circuit = QuantumCircuit(12)
    circuit.compose(uniform_superposition(3), _BOTH, inplace=True)
    circuit.compose(diagonal(np.exp(1j * common), (3,)), _BOTH, inplace=True)
    circuit.h([_FIRST, _SECOND])
    # The walks need not be undone, since they only permute a uniform superposition. So the labels
    # are what the qubits hold at the end, and each walk allows for the flips still to come.
    flips = _SIGNS[_LOW] * _SIGNS[_HIGH]
    _walk(circuit, _SECOND, "z", zz * flips, _BOTH)
    _walk(circuit, _FIRST, "z", both, _BOTH)
    circuit.cx(_SECOND, _FIRST)
    _walk(circuit, _FIRST, "z", xx * flips, _BOTH)
    circuit.cx([_FIRST, _SECOND], [6, 9])
    circuit.h([_FIRST, 6])
    circuit.cx([_FIRST, 6], [_SECOND, 9])
    after = _piece("state_local_after")
    # The rest takes l from the qutrit of the second quhex.
    start = QuantumCircuit(12).compose(circuit, [0, 4, 5, 3, 1, 2, *range(6, 12)])
    return Framed(lower(start.compose(after.circuit)), after.frame)


def _piece(name: str) -> Framed:
    template = find_template(f"found/family_{name}")
    assert template is not None
    return template


def _angles(phases: ComplexArray) -> RealArray:
    """For each l, the weights of 1, XX, ZZ and XX·ZZ in the argument of ω₃^(l²) g_(l+m)."""
    y, x, level = np.indices((2, 2, 3))
    values = omega(3, level**2) * np.where(x * y, 1, phases[(level + x - y) % 3])
    return np.kron(VALUES_TO_PARITIES, VALUES_TO_PARITIES) @ np.angle(values).reshape(4, 3)


def _walk(
    circuit: QuantumCircuit, qubit: int, axis: str, angles: RealArray, controls: list[int]
) -> RealArray:
    """Append exp(i·angles[l]·σ), with σ flipped by each control. Returns the signs left on σ.

    There are rotations before, between and after the first two flips: three for the three levels.
    """
    signs = np.cumprod([np.ones(3), *(_SIGNS[control] for control in controls)], axis=0)
    rotate, flip = (circuit.rx, circuit.cz) if axis == "x" else (circuit.rz, circuit.cx)
    turns = np.linalg.solve(signs[:3].T, angles)
    rotate(-2 * turns[0], qubit)
    for step, control in enumerate(controls, start=1):
        flip(control, qubit)
        if step < len(turns):
            rotate(-2 * turns[step], qubit)
    return signs[-1]

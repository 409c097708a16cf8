"""Two attempts to get a shorter circuit of order 6 out of the freedom in the tensor.

1. Fit the only part that depends on θ, a gate on the two qubits under the control of a qutrit, at
   the angles where it is most regular.
2. Take one CZ out of the shortest local gate, and fit the rest to any perfect tensor at all. The
   target follows the circuit, so this uses all nine deformations and every family through them.

    python scripts/family_shorter_circuits.py [EFFORT]        some minutes
"""

import argparse
import math

import numpy as np
from qiskit.quantum_info import Operator

import qudit_perfect as qp
from family_deformations import SHAPE, nearby_perfect
from qudit_perfect.analysis.catalogue.curve import theta_at
from qudit_perfect.encoding import restrict_matrix
from qudit_perfect.synthesis.fitting.candidate import Candidate
from qudit_perfect.synthesis.fitting.descent import descend
from qudit_perfect.synthesis.fitting.problem import Problem
from qudit_perfect.theory import clifford
from qudit_perfect.theory.family import phases_at

# Two phases are equal at the ends. In the middle one is i, and at π/6 one is a twelfth root.
ANGLES = {"0": 0, "middle": theta_at(-math.pi / 2), "π/6": math.pi / 6, "π/3": math.pi / 3, "1": 1}


def controlled_gate(theta):
    """On a qutrit l and two qubits: g_(l+m) in the Bell basis, and 1 on the singlet."""
    level, y, x = np.indices((3, 2, 2))
    phases = np.where(x * y, 1, phases_at(theta)[(level + x - y) % 3]).reshape(3, 1, 4)
    bell = clifford.weyl_heisenberg((2,))
    return np.einsum("ab,aij->aibj", np.eye(3), bell * phases @ bell.conj().T).reshape(12, 12)


def fit_controlled_gates(effort):
    free = ["diagonal", "unitary", "unitary"]
    for name, theta in ANGLES.items():
        try:
            fit = qp.fit_circuit(controlled_gate(theta), [3, 2, 2], free_after=free, effort=effort)
            print(f"θ = {name}: {len(fit.layout)} CZ", flush=True)
        except qp.UndecidedError:
            print(f"θ = {name}: no circuit found", flush=True)


def distance_from_perfect(candidate, rounds=12):
    """Fit the circuit to the nearest perfect tensor, again and again, and return what is left."""
    fixed, inputs = ("none", "none"), np.eye(36, dtype=complex)
    for _ in range(rounds):
        matrix, _ = restrict_matrix(Operator(candidate.to_circuit()).data, (6, 6))
        target = nearby_perfect(matrix.reshape(SHAPE), 10).reshape(36, 36)
        problem = Problem((6, 6), inputs, target, fixed, fixed)
        error = descend(problem, packed := problem.pack(candidate), limit=10)
        candidate = problem.unpack(packed)
    return math.sqrt(error)


def remove_each_gate():
    whole = Candidate.from_circuit(qp.perfect_tensor_circuit("sparse", "local"))
    print(f"all {len(whole.layout)} CZ: {distance_from_perfect(whole, 1):.0e} from perfect")
    for index, pair in enumerate(whole.layout):
        rest = whole.absorbing(index + 1, pair, whole.inner[index])
        layout = rest.layout[:index] + rest.layout[index + 1 :]
        shorter = Candidate(layout, np.delete(rest.inner, index, axis=0), rest.final)
        print(f"without CZ {index}: {distance_from_perfect(shorter):.2f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("effort", type=int, nargs="?", default=20000, help="layouts for each fit")
    fit_controlled_gates(parser.parse_args().effort)
    remove_each_gate()

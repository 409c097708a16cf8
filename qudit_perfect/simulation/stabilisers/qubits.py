"""The stabilisers of a Clifford circuit on qubits, from Aer."""

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator

from qudit_perfect.encoding import qubit_groups, width
from qudit_perfect.errors import ExecutionError
from qudit_perfect.simulation.stabilisers.tableau import Tableau
from qudit_perfect.support.arrays import Dims
from qudit_perfect.synthesis.cliffords import in_clifford_gates


def aer_tableau(circuit: QuantumCircuit, dims: Dims, is_gate: bool) -> tuple[Tableau, float] | None:
    """The stabilisers of the state, or of the gate applied to half of Σ |y, y>, and the leakage.

    The dimensions are powers of two, and the digits are their bits. Leakage is the weight that
    stays on any further qubits, which routing went through. None if a gate is not a Clifford gate.
    """
    if (gates := in_clifford_gates(circuit)) is None:
        return None
    size, total = width(*dims), circuit.num_qubits
    whole = QuantumCircuit(total + size * is_gate)
    bits = [qubit for group in qubit_groups(dims) for qubit in reversed(group)]
    if is_gate:
        whole.h(range(size))
        whole.cx(range(size), range(total, total + size))
        bits += [total + qubit for qubit in bits]
    whole.compose(gates, range(total), inplace=True, copy=False)
    whole.save_stabilizer()
    result = AerSimulator(method="stabilizer").run(whole, shots=1).result()
    if not result.success:
        raise ExecutionError(f"Aer could not run the circuit: {result.status}")
    state = result.data(0)["stabilizer"]
    x, z = state.clifford.stab_x.astype(np.int64), state.clifford.stab_z.astype(np.int64)
    phase = 2 * state.clifford.stab_phase + (x * z).sum(axis=1)  # Y = i·XZ
    spare = list(range(size, total))
    kept = state.probabilities_dict_from_bitstring("0" * len(spare), spare) if spare else {"": 1}
    return Tableau((2,) * len(bits), x[:, bits], z[:, bits], phase % 4), 1.0 - sum(kept.values())

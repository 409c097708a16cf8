import numpy as np
import pytest
from qiskit.circuit.library import HGate
from qiskit.quantum_info import random_unitary

import qudit_perfect as qp


@pytest.fixture
def assorted():
    """Gates of every kind on unequal qudits, in both directions and across a gap."""
    circuit = qp.QuditCircuit([3, 2, 3]).fourier(0).fourier(2, inverse=True).append(HGate(), 1)
    circuit.x(0).x(2, 2).z(0).z(2, 2).phase(0).cx(2, 0).cx(0, 1).cx(0, 2, 2).cz(1, 2).swap(0, 2)
    for levels in [(0, 2), (2, 1)]:
        circuit.rx(0, 0.3, levels).ry(0, -4.1, levels).rz(0, 0.7, levels)
    circuit.controlled(qp.FourierGate(3), 2, 0, level=[0, 2]).barrier().perfect(2, 0)
    circuit.unitary(random_unitary(18, seed=1).data, [2, 0, 1], "Mine")
    circuit.compose(qp.QuditCircuit([3, 2, 3]).x(0).z(2).controlled(HGate(), [2, 0], 1).inverse())
    plain = circuit.to_qiskit()
    plain.global_phase = np.pi / 7
    return plain

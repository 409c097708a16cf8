import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, amplitude_damping_error, depolarizing_error

import qudit_perfect as qp


@pytest.fixture
def ame3():
    """Σ |i, j, i + j, i + 2j> / 3."""
    circuit = qp.QuditCircuit(3, size=4).fourier(0).fourier(1)
    return circuit.cx(0, 2).cx(1, 2).cx(0, 3).cx(1, 3, power=2)


@pytest.fixture
def ghz2():
    return qp.QuditCircuit(2, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)


@pytest.fixture
def noisy_aer():
    """Makes Aer with depolarising two-qubit gates, and optionally with lopsided other errors."""

    def make(rate, lopsided=False, **options):
        model = NoiseModel(["u", "cx", "cz"])
        model.add_all_qubit_quantum_error(depolarizing_error(rate, 2), ["cx", "cz"])
        if lopsided:
            damping = amplitude_damping_error(0.3).tensor(amplitude_damping_error(0.0))
            model.add_quantum_error(damping, ["cx", "cz"], [0, 1], warnings=False)
            model.add_quantum_error(amplitude_damping_error(0.2), "measure", [2])
            model.add_readout_error(ReadoutError([[0.98, 0.02], [0.3, 0.7]]), [1])
        return AerSimulator(noise_model=model, **options)

    return make

"""A noise model whose errors miss the gates that run must not pass in silence."""

import warnings

import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qudit_perfect as qp


def certified(extra, noisy, **options):
    """A Bell pair and an ``extra`` gate that keeps it, with the gates ``noisy`` ruined."""
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    if extra:
        getattr(circuit, extra)(*([0, 1] if extra == "swap" else [[0, 1]]))
    noise = NoiseModel(["u", "cx", "cz"])
    noise.add_all_qubit_quantum_error(depolarizing_error(1, 1 if noisy == ["x"] else 2), noisy)
    backend = AerSimulator(noise_model=noise, **options)
    return qp.certify(circuit, backend, 2000, seed=1, dims=2, effort=0)


@pytest.mark.parametrize(("extra", "noisy"), [(None, "cx"), ("swap", "swap"), ("x", "x")])
def test_an_error_that_compiling_avoids_is_named(extra, noisy):
    with pytest.warns(UserWarning, match=f"error for '{noisy}'.*without noise"):
        certified(extra, [noisy], coupling_map=CouplingMap.from_line(2))


def test_an_error_on_a_gate_that_the_circuit_lacks_is_named():
    with pytest.warns(UserWarning, match="error for 'cz'.*uses 'cx'"):
        certified(None, ["cz"])


def test_an_error_on_the_gate_that_takes_its_place_needs_no_warning():
    with warnings.catch_warnings(action="error", category=UserWarning):
        result = certified(None, ["cx", "cz"], coupling_map=CouplingMap.from_line(2))
    assert result.fidelity == pytest.approx(1 / 4, abs=0.06)

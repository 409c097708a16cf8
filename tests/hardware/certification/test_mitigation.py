from dataclasses import replace

import numpy as np
import pytest
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError
from qiskit_aer.primitives import SamplerV2

import qudit_perfect as qp

PAIR = qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1)


def misreading(*rates):
    model = NoiseModel()
    for qubit, (up, down) in enumerate(rates):
        model.add_readout_error(ReadoutError([[1 - up, up], [down, 1 - down]]), [qubit])
    return AerSimulator(noise_model=model)


def test_readout_errors_are_undone_and_the_verdict_is_untouched():
    backend = misreading((0.3, 0.35), (0.2, 0.3), (0.35, 0.2), (0.25, 0.3))
    plain = qp.certify(PAIR, backend, 400_000, 1)
    result = qp.certify(PAIR, backend, 400_000, 1, mitigate=True)
    assert 1 - result.mitigated_fidelity < 4 * result.mitigated_error < 0.2
    assert replace(result, mitigated_fidelity=None, mitigated_error=None) == plain
    assert not result.entangled and result.fidelity < 1 / 3


def test_the_calibration_circuits_themselves():
    sampler = SamplerV2.from_backend(misreading((0.02, 0.2), (0.1, 0.03)), seed=1)
    result = qp.certify(PAIR, sampler, 6000, mitigate=True)
    assert result.fidelity < 0.9 and 1 - result.mitigated_fidelity < 4 * result.mitigated_error


def test_the_error_bar_is_the_scatter():
    """The calibrations have a tenth of the shots, and so they give most of it."""
    backend = misreading(*[(0.05, 0.15)] * 4)
    target = qp.statevector(PAIR) + 0.3 * np.eye(3)[::-1]
    target /= np.linalg.norm(target)
    plan = qp.plan_certification(PAIR, backend, 20_000, 1, target=target, mitigate=True)
    results = []
    for seed in range(25):
        fresh = replace(plan, seed=seed, batches=[replace(batch) for batch in plan.batches])
        results.append(qp.analyse_certification(qp.run_certification(fresh, backend)))
    values = np.array([each.mitigated_fidelity for each in results])
    overlap = abs(np.vdot(target, qp.statevector(PAIR))) ** 2
    assert values.mean() == pytest.approx(overlap, abs=4 * values.std() / 5)
    assert 0.55 < values.std() / results[0].mitigated_error < 1.5


def test_a_readout_that_says_nothing_gives_no_estimate():
    with pytest.warns(UserWarning, match="no mitigated fidelity"):
        result = qp.certify(PAIR, misreading((0.5, 0.5)), 2000, 1, mitigate=True)
    assert result.mitigated_fidelity is None

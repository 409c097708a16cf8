from qiskit_ibm_runtime.fake_provider import FakeFez

import qudit_perfect as qp
from qudit_perfect.hardware.certification.circuits import compiling


def test_spare_qubits_do_not_make_a_simulated_device_too_wide(monkeypatch):
    """Routing this state on Fez is apt to go through two spare qubits."""
    monkeypatch.setattr(compiling, "MAX_NOISY_QUBITS", 12)
    plan = qp.plan_certification(qp.ame_circuit(6, "compact"), FakeFez(), seed=1, effort=0)
    assert len(plan.program.qubits) == 12


def test_the_qubits_that_are_kept_stay_connected():
    assert sorted(compiling._connected_part({3, 4, 5, 6, 16}, 4, FakeFez())) in (
        [3, 4, 5, 6],
        [3, 4, 5, 16],
    )

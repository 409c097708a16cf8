"""What users stored with a release opens whole, and resumes."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import qudit_perfect as qp

GHZ = qp.QuditCircuit(2, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)
BACKENDS = {"aer": None, "device": "fake_manila"}


@pytest.fixture
def stored(tmp_path):
    """A copy, since resuming writes."""
    return shutil.copytree(Path(__file__).parent / "3bf4a4b", tmp_path / "stored")


@pytest.mark.parametrize("suffix", ["qasm", "qpy"])
def test_exported_gate(stored, suffix, simulated):
    circuit = qp.load_circuit(stored / f"figure.{suffix}")
    assert circuit.metadata["qudit_dims"] == [3, 3]
    assert np.allclose(simulated(circuit), qp.two_unitary(3), atol=1e-12)


@pytest.mark.parametrize("suffix", ["qasm", "qpy"])
def test_exported_state_keeps_its_frame(stored, suffix):
    circuit = qp.load_circuit(stored / f"local.{suffix}")
    frame = [np.array(real) + 1j * np.array(imag) for real, imag in circuit.metadata["qudit_frame"]]
    expected = np.einsum("ai,bj,ck,dl,ijkl", *frame, qp.two_unitary(3).reshape((3,) * 4) / 3)
    assert abs(np.vdot(expected, qp.statevector(circuit))) == pytest.approx(1, abs=1e-12)


def test_finished_certification(stored):
    result = qp.analyse_certification(stored / "finished_device.json")
    assert result.fidelity == pytest.approx(0.7766220821721577, abs=1e-12)
    assert result.interval == pytest.approx((0.7408440175448827, 0.8088107294527018), abs=1e-9)
    assert (result.entangled, result.shots, result.backend) == (True, 3000, "fake_manila")


@pytest.mark.parametrize("name", BACKENDS)
@pytest.mark.parametrize("by_same_call", [True, False])
def test_unfinished_certification_resumes(stored, name, by_same_call):
    path = stored / f"unfinished_{name}.json"
    before = [batch["counts"] for batch in json.loads(path.read_text())["batches"]]
    assert qp.load_certification(path).pending == [3]
    if by_same_call:
        qp.certify(GHZ, BACKENDS[name], 3000, 1, path=path)
    else:
        qp.run_certification(path)
    plan = qp.load_certification(path)
    assert not plan.pending
    assert [batch.counts for batch in plan.batches[:3]] == before[:3]
    finished = qp.analyse_certification(stored / f"finished_{name}.json")
    assert qp.analyse_certification(plan).fidelity == pytest.approx(finished.fidelity, abs=0.05)


def test_search_folder_resumes(stored):
    saved = qp.load_search(stored / "search")
    assert (saved.order, saved.seed, saved.tries) == (3, 1, 3)
    assert [hit.number for hit in saved.hits] == [0, 2]
    resumed = qp.search_functions(3, out=stored / "search", hits=3, workers=1)
    assert [hit.function for hit in resumed.hits[:2]] == [hit.function for hit in saved.hits]
    assert len(resumed.hits) == 3

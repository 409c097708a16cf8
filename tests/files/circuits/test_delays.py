import warnings

import pytest
from qiskit import QuantumCircuit, qasm3, qpy, transpile
from qiskit.circuit import Parameter
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qudit_perfect as qp
from qudit_perfect.files.circuits.delays import delays_of

pytestmark = pytest.mark.usefixtures("in_this_process")

SECONDS = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}


def waiting_pair(length, unit):
    circuit = QuantumCircuit(2)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.delay(length, unit=unit)
    return circuit


def lengths(circuit):
    """In seconds, with a tick of the clock as -1."""
    return [delay.duration * SECONDS.get(delay.unit, -1) for delay in delays_of(circuit)]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", [".qasm", ".qpy"])
@pytest.mark.parametrize(
    "delay", [(2, "ms"), (2.5, "us"), (0.002, "s"), (7, "ns"), (500, "ps"), (160, "dt")]
)
def test_a_saved_delay_keeps_its_length(tmp_path, suffix, delay):
    circuit = waiting_pair(*delay)
    qp.save_circuit(circuit, path := tmp_path / f"pair{suffix}", dims=2)
    assert lengths(qp.load_circuit(path)) == pytest.approx(lengths(circuit), rel=1e-12, abs=0)


@pytest.mark.parametrize("suffix", [".qasm", ".qpy"])
def test_a_delay_under_a_condition_keeps_its_length(tmp_path, suffix):
    circuit = qp.QuditCircuit([2, 2]).measure(0, "m").to_qiskit()
    with circuit.if_test((circuit.cregs[0], 1)):
        circuit.delay(3, [0, 1], "us")
    circuit.x(0)
    qp.save_circuit(circuit, path := tmp_path / f"pair{suffix}")
    assert lengths(qp.load_circuit(path)) == pytest.approx([3e-6, 3e-6])


def test_plain_qiskit_waits_as_long_in_our_qpy(tmp_path):
    qp.save_circuit(waiting_pair(2, "ms"), path := tmp_path / "pair.qpy", dims=2)
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of rounding
        routed = transpile(qpy.load(file)[0], device := FakeManilaV2())
    assert lengths(routed) == pytest.approx([-2e-3 / device.dt] * 2)


def test_a_pair_that_has_decayed_is_not_certified_from_its_file(tmp_path):
    (path := tmp_path / "pair.qasm").write_text(qasm3.dumps(waiting_pair(2, "ms")))
    result = qp.certify(qp.load_circuit(path, dims=2), FakeManilaV2(), 2000, 1, effort=0)
    assert result.fidelity == pytest.approx(0.5, abs=0.05)
    assert not result.entangled


def test_the_units_that_qiskit_drops_are_not_guessed_in_silence(tmp_path):
    for name, length in [("whole", 2), ("broken", 2.5)]:
        with (tmp_path / name).open("wb") as file:
            qpy.dump(waiting_pair(length, "ms"), file, version=13)
    with pytest.warns(UserWarning, match="the delays are read in dt"):
        qp.load_circuit(tmp_path / "whole", dims=2)
    with pytest.raises(qp.FileError, match="a delay has lost its unit"):
        qp.load_circuit(tmp_path / "broken", dims=2)


@pytest.mark.parametrize("name", ["pair.qasm", "pair.qpy"])
def test_a_delay_of_unknown_length_is_refused(tmp_path, name):
    with pytest.raises(qp.InputError, match="a delay of length t"):
        qp.save_circuit(waiting_pair(Parameter("t"), "us"), tmp_path / name, dims=2)
    assert not list(tmp_path.iterdir())

import io

import numpy as np
import pytest
from qiskit import qasm3, qpy
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Operator, random_unitary

import qudit_perfect as qp


def through_qpy(circuit):
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return qpy.load(io.BytesIO(buffer.getvalue()))[0]


@pytest.mark.parametrize("reload", [through_qpy, lambda c: qasm3.loads(qasm3.dumps(c))])
def test_gates_that_differ_in_dimension_or_power_stay_distinct(reload):
    gates = [
        qp.ShiftGate(5),
        qp.ShiftGate(6),
        qp.ShiftGate(6, 2),
        qp.ClockGate(6),
        qp.WeylGate(6, 1, 1),
    ]
    assert all((a == b) == (a is b) for a in gates for b in gates)
    circuit = qp.QuditCircuit([6]).to_qiskit()
    for gate in gates:
        circuit.append(gate, range(3))
    assert np.allclose(Operator(reload(circuit)).data, Operator(circuit).data)


@pytest.mark.parametrize("reload", [through_qpy, lambda c: qasm3.loads(qasm3.dumps(c))])
def test_perfect_gates_share_a_name_and_stay_distinct(reload):
    circuit = qp.QuditCircuit([3, 3]).perfect(0, 1).perfect(1, 0, qp.doubly_perfect(3).fourier())
    circuit = circuit.append(qp.PerfectGate(3).inverse(), [0, 1]).to_qiskit()
    assert np.allclose(Operator(reload(circuit)).data, Operator(circuit).data)


def test_qasm_keeps_the_global_phase_and_matrices():
    circuit = (
        qp.QuditCircuit([3, 2]).fourier(0).unitary(random_unitary(6, seed=1).data, [0, 1], "*/\n")
    )
    circuit = circuit.to_qiskit()
    circuit.append(UnitaryGate(random_unitary(4, seed=2)), [0, 2])
    circuit.global_phase = 0.4
    text = qp.to_qasm(circuit)
    assert "// qudit_dims: 3, 2\n" in text
    assert np.allclose(Operator(qasm3.loads(text)).data, Operator(circuit).data, atol=1e-12)


@pytest.mark.parametrize("suffix", [".qasm", ".qpy"])
def test_a_saved_local_form_loads_again(tmp_path, suffix):
    circuit = qp.ame_circuit(3, "local")
    qp.save_circuit(circuit, tmp_path / f"state{suffix}")
    loaded = qp.load_circuit(tmp_path / f"state{suffix}")
    assert np.allclose(qp.statevector(loaded), qp.statevector(circuit), atol=1e-12)
    assert qp.verify(loaded)


def test_measurements_are_not_dropped_silently():
    circuit = qp.QuditCircuit([3]).x(0).to_qiskit()
    circuit.measure_all()
    with pytest.raises(qp.InputError, match="measure"):
        qp.to_qasm(circuit)


def test_an_unknown_extension_is_refused(tmp_path):
    with pytest.raises(qp.FileError, match=r"\.qasm"):
        qp.save_circuit(qp.u2_circuit(), tmp_path / "circuit.txt")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "use",
    [
        qp.load_matrix,
        qp.load_search,
        qp.load_certification,
        lambda path: qp.save_circuit(qp.u2_circuit(), path),
        lambda path: qp.save_figure(None, path),
    ],
)
def test_what_is_no_path_is_refused(use):
    with pytest.raises(qp.InputError, match="must be a file name, not 3"):
        use(3)

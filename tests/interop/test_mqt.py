import numpy as np
import pytest
from numpy.testing import assert_allclose

import qudit_perfect as qp


@pytest.fixture(params=["objects", "ditqasm"])
def convert(request, tmp_path):
    library = pytest.importorskip("mqt.qudits.quantum_circuit")

    def through_a_file(circuit):
        qp.save_circuit(circuit, tmp_path / "circuit.ditqasm")
        native = library.QuantumCircuit()
        native.load_from_file(tmp_path / "circuit.ditqasm")
        return native

    return qp.to_mqt if request.param == "objects" else through_a_file


def test_gates_of_every_kind_run_in_mqt(convert, assorted):
    native = convert(assorted)
    assert native.dimensions == [3, 2, 3]
    assert {"x", "z", "h", "csum"} <= {gate.qasm_tag for gate in native.instructions}
    assert_allclose(native.simulate()[0], qp.statevector(assorted, "qudit").ravel(), atol=1e-12)


def test_figure_one_runs_in_mqt(convert):
    state = convert(qp.ame_circuit("sparse")).simulate()
    assert_allclose(6 * state.reshape(36, 36), qp.artisanal("sparse").unitary(), atol=1e-12)


def test_final_measurements_and_leading_resets_are_mqts_own(convert):
    circuit = qp.QuditCircuit([3, 2]).reset(0).prepare(0, 1).measure(0, "a").x(1)
    assert_allclose(convert(circuit).simulate()[0], np.eye(6)[3], atol=1e-12)


def test_what_mqt_lacks_is_refused(convert, tmp_path):
    for circuit, message in [
        (qp.QuditCircuit([3]).measure(0, "a").x(0), "mid-circuit"),
        (qp.QuditCircuit([3]).x(0).reset(0), "no reset"),
        (qp.QuditCircuit([3]).depolarize(0, 0.1), "no noise"),
    ]:
        with pytest.raises(qp.InputError, match=message):
            convert(circuit)
    assert not list(tmp_path.iterdir())


def test_ditqasm_keeps_a_label_as_text_and_is_not_read_back(tmp_path):
    circuit = qp.QuditCircuit([2]).unitary(np.eye(2), 0, "a\nx q[0];")
    qp.save_circuit(circuit, path := tmp_path / "a.ditqasm")
    assert "x q[0];" not in path.read_text().splitlines()
    with pytest.raises(qp.FileError, match=r"DITQASM is written .* not read"):
        qp.load_circuit(path)
    with pytest.raises(qp.FileError, match="brackets"):
        qp.save_circuit(circuit, tmp_path / "a (1).ditqasm")

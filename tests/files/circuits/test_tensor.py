import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, qasm2, qasm3, transpile
from qiskit.transpiler import CouplingMap

import qudit_perfect as qp
from qudit_perfect.files.circuits.tensor import circuit_tensor
from qudit_perfect.synthesis.elementary import lower

pytestmark = pytest.mark.usefixtures("in_this_process")


@pytest.mark.parametrize("dumps", [qasm2.dumps, qasm3.dumps])
@pytest.mark.parametrize("size", [8, 12])
def test_a_routed_state_is_read_by_its_final_measurements(write, dumps, size):
    state = qp.ame_circuit(4, "local")
    routed = transpile(
        state.measure_all(inplace=False),
        coupling_map=CouplingMap.from_line(size),
        basis_gates=["rz", "sx", "cx"],
        seed_transpiler=1,
    )
    tensor = circuit_tensor(qp.load_circuit(write(dumps(routed)), dims=4))
    assert tensor.is_state and "final measurements" in tensor.notes[0]
    assert abs(np.vdot(tensor.array, qp.statevector(state))) == pytest.approx(1)


def test_idle_qubits_stay_apart_after_loading_and_routing(write):
    state = qp.ame_circuit(3, "local")
    text = qasm2.dumps(QuantumCircuit(12).compose(lower(state), range(2, 10)))
    loaded = qp.load_circuit(write(text), dims=[3] * 4)
    assert "qubits in use" in circuit_tensor(loaded).notes[0]
    routed = transpile(loaded, coupling_map=CouplingMap.from_line(12), optimization_level=0)
    for each in (loaded, routed):
        assert abs(np.vdot(circuit_tensor(each).array, qp.statevector(state))) == pytest.approx(1)
    (note,) = circuit_tensor(qp.load_circuit(write(text), dims=3), state=True).notes
    assert "No gate acts on qudits [0, 5]" in note


def test_a_gate_on_physical_qubits_after_resets(write):
    text = 'OPENQASM 3.0; include "stdgates.inc"; reset $1; reset $4; cx $1, $4;'
    tensor = circuit_tensor(qp.load_circuit(write(text), dims=[2, 2]))
    assert_allclose(tensor.array.reshape(4, 4), np.eye(4)[[0, 1, 3, 2]], atol=1e-14)
    assert "without the resets" in tensor.notes[-1]


def test_a_gate_or_a_state_of_any_qudits():
    circuit = qp.QuditCircuit([2, 3, 2]).x(1).cx(1, 0).x(2).to_qiskit()
    assert circuit_tensor(circuit).array.shape == (2, 3, 2) * 2
    assert circuit_tensor(circuit, state=True).array[1, 1, 1] == pytest.approx(1)
    prepared = QuantumCircuit(2)
    prepared.initialize("01")
    assert circuit_tensor(prepared, 2).array[1, 0] == pytest.approx(1)
    with pytest.raises(qp.InputError, match="fixes its input"):
        circuit_tensor(prepared, 2, state=False)


@pytest.mark.parametrize(
    ("comments", "message"),
    [
        ("// qudit_start: 0, 1", "must each list"),
        ("// qudit_start: 0, 0\n// qudit_end: 0, 1", "must each list"),
        ("// qudit_start: 0, 1\n// qudit_end: 0, 2", "undeclared qubit"),
        ('// qudit_outcomes: [["a", 3, 0]]', "qudit_outcomes must list"),
        ("// qudit_outcomes: 7", "qudit_outcomes must list"),
    ],
)
def test_damaged_comments(write, comments, message):
    with pytest.raises(qp.FileError, match=message):
        qp.load_circuit(write(f"OPENQASM 2.0;\n{comments}\nqreg q[2]; creg c[1];"), dims=2)

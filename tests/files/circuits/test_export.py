import io

import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, qasm2, qasm3, qpy, transpile
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import UnitaryGate
from qiskit.quantum_info import Kraus, Operator, random_unitary
from qiskit.transpiler import CouplingMap

import qudit_perfect as qp


@pytest.fixture
def reload(tmp_path, in_this_process):
    """Saves a circuit and loads it again."""

    def run(circuit, suffix, **options):
        qp.save_circuit(circuit, tmp_path / f"circuit{suffix}", **options)
        return qp.load_circuit(tmp_path / f"circuit{suffix}")

    return run


every_format = pytest.mark.parametrize("suffix", [".qasm2", ".qasm3", ".qpy"])


def through_qpy(circuit):
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    return qpy.load(io.BytesIO(buffer.getvalue()))[0]


@pytest.mark.parametrize("restore", [through_qpy, lambda c: qasm3.loads(qasm3.dumps(c))])
def test_gates_that_differ_in_dimension_or_power_stay_distinct(restore):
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
    assert np.allclose(Operator(restore(circuit)).data, Operator(circuit).data)


@pytest.mark.parametrize("restore", [through_qpy, lambda c: qasm3.loads(qasm3.dumps(c))])
def test_perfect_gates_share_a_name_and_stay_distinct(restore):
    circuit = qp.QuditCircuit([3, 3]).perfect(0, 1).perfect(1, 0, qp.doubly_perfect(3).fourier())
    circuit = circuit.append(qp.PerfectGate(3).inverse(), [0, 1]).to_qiskit()
    assert np.allclose(Operator(restore(circuit)).data, Operator(circuit).data)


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


@every_format
def test_a_saved_local_form_loads_again(reload, suffix):
    circuit = qp.ame_circuit(3, "local")
    loaded = reload(circuit, suffix)
    assert loaded.metadata["qudit_frame"] == circuit.metadata["qudit_frame"]
    assert loaded.metadata["qudit_perfect_format"] == 1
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


def mixed_circuit():
    circuit = qp.QuditCircuit([3, 2]).fourier(0).x(0, -1).x(0).x(1)
    circuit = circuit.unitary(random_unitary(6, seed=1).data, [0, 1], "*/\n").to_qiskit()
    circuit.barrier()
    circuit.rz(1e-7, 0)
    circuit.ecr(0, 2)
    circuit.global_phase = 0.4
    return circuit


@pytest.mark.parametrize("make", [mixed_circuit, lambda: qp.perfect_tensor_circuit("sparse")])
def test_openqasm_2_keeps_the_matrix_and_its_phase_in_pytket(make):
    reader = pytest.importorskip("pytket.qasm")
    circuit = make()
    text, expected = qp.to_qasm(circuit, version=2), Operator(circuit)
    assert np.allclose(Operator(qasm2.loads(text, strict=True)).data, expected.data, atol=1e-10)
    theirs = reader.circuit_from_qasm_str(text).get_unitary()
    assert np.allclose(theirs, expected.reverse_qargs().data, atol=1e-10)


def test_the_suffix_and_the_version_choose_the_language(tmp_path):
    for name, version, first in [("a.qasm", None, 3), ("a.qasm", 2, 2), ("a.QASM2", None, 2)]:
        qp.save_circuit(qp.QuditCircuit([3]), tmp_path / name, version=version)
        assert (tmp_path / name).read_text().startswith(f"OPENQASM {first}.0;")
    for name, version in [("b.qasm3", 2), ("b.qpy", 2), ("b.qasm", 1)]:
        with pytest.raises(qp.InputError, match=f"cannot hold OpenQASM {version}"):
            qp.save_circuit(qp.QuditCircuit([3]), tmp_path / name, version=version)
    with pytest.raises(qp.InputError, match="2 or 3"):
        qp.to_qasm(qp.QuditCircuit([3]), version=4)


@every_format
@pytest.mark.parametrize("measured", [False, True])
def test_a_routed_circuit_is_saved_on_its_device_qubits(reload, suffix, measured):
    circuit = qp.QuditCircuit([2, 2, 2]).fourier(0).cx(0, 2).x(1).cz(1, 2).to_qiskit()
    circuit.global_phase = 0.3
    routed = transpile(
        circuit.measure_all(inplace=False) if measured else circuit,
        coupling_map=CouplingMap.from_line(7),
        basis_gates=["rz", "sx", "cz"],
        initial_layout=[5, 1, 2],
        optimization_level=0,
        seed_transpiler=1,
    )
    with pytest.raises(qp.InputError, match="on_device=True"):
        reload(routed, suffix)
    loaded = reload(routed, suffix, on_device=True)
    assert qp.locate_qudits(loaded) == qp.locate_qudits(routed)
    assert loaded.count_ops()["cz"] == routed.count_ops()["cz"]
    assert suffix == ".qasm2" or loaded.count_ops() == routed.count_ops()
    assert np.allclose(qp.logical_unitary(loaded), qp.logical_unitary(circuit), atol=1e-12)
    assert loaded.metadata["qudit_perfect_format"] == 2


def dynamic_circuit(name):
    circuit = qp.QuditCircuit([3, 3]).x(0, 2).to_qiskit()
    circuit.add_register(first := ClassicalRegister(2, name), last := ClassicalRegister(2, "b"))
    circuit.metadata["qudit_outcomes"] = {name: 3, "b": 3}
    circuit.global_phase = 1
    circuit.measure([0, 1], first)
    circuit.reset([0, 1])
    with circuit.if_test((first, 2)):
        circuit.append(qp.ShiftGate(3), [2, 3])
    circuit.measure([2, 3], last)
    return circuit


@every_format
@pytest.mark.parametrize("name", ["a", "x", "My outcome;\n"])
def test_outcomes_and_conditions_are_kept(reload, suffix, name):
    from qiskit_aer import AerSimulator

    loaded = reload(dynamic_circuit(name), suffix)
    assert loaded.metadata["qudit_outcomes"] == {name: 3, "b": 3}
    assert [register.name for register in loaded.cregs] == [name, "b"]
    lowered = transpile(loaded, basis_gates=["u", "cx", "if_else"], optimization_level=0)
    assert AerSimulator().run(lowered, shots=3).result().get_counts() == {"01 10": 3}


@pytest.mark.parametrize("suffix", [".qasm3", ".qpy"])
def test_parameters_delays_and_leading_resets_are_kept(reload, suffix):
    angle, circuit = Parameter("angle"), qp.QuditCircuit([2]).to_qiskit()
    circuit.reset(0)
    circuit.rx(2 * angle, 0)
    circuit.delay(5, 0, "us")
    circuit.global_phase = angle
    loaded = reload(circuit, suffix)
    assert {"reset", "delay"} <= set(loaded.count_ops())
    states = [qp.statevector(each.assign_parameters([0.3])) for each in (loaded, circuit)]
    assert np.allclose(*states, atol=1e-12)


@pytest.mark.parametrize("suffix", [".qasm3", ".qpy"])
def test_a_list_of_values_binds_as_it_did_before_saving(reload, suffix):
    circuit = qp.QuditCircuit([2])
    for k, angle in enumerate([*ParameterVector("θ", 12), Parameter("x"), Parameter("A b")]):
        (circuit.rx if k % 2 else circuit.ry)(0, angle)
    loaded, values = reload(circuit, suffix), np.arange(14) / 7
    assert [p.name for p in loaded.parameters] == [p.name for p in circuit.parameters]
    matrices = [qp.logical_unitary(each.assign_parameters(values)) for each in (loaded, circuit)]
    assert np.allclose(*matrices, atol=1e-12)


def test_noise_is_kept_in_qpy_alone(reload):
    operators, circuit = [0.6 * np.eye(2), np.diag([0.8, -0.8])], qp.QuditCircuit([2]).to_qiskit()
    circuit.append(Kraus(operators), [0])
    assert np.allclose(reload(circuit, ".qpy").data[0].params, operators)
    for version in (2, 3):
        with pytest.raises(qp.InputError, match="OpenQASM has no noise"):
            qp.to_qasm(circuit, version=version)


def test_what_a_format_cannot_hold_is_refused():
    unbound, waiting, looping = (QuantumCircuit(1) for _ in range(3))
    unbound.rx(Parameter("t"), 0)
    waiting.delay(1, 0)
    with looping.for_loop(range(2)):
        looping.x(0)
    nested, remeasured = dynamic_circuit("a"), dynamic_circuit("a")
    with nested.if_test((nested.cregs[0], 1)), nested.if_test((nested.cregs[1], 1)):
        nested.x(0)
    with remeasured.if_test((remeasured.cregs[0], 1)):
        remeasured.measure([0, 1], remeasured.cregs[0])
    for circuit, message in [
        (unbound, r"no parameters \(t\)"),
        (waiting, "no delays"),
        (looping, "cannot save 'for_loop'"),
        (nested, "no nested condition"),
        (remeasured, "cannot measure 'a' under a condition on it"),
    ]:
        with pytest.raises(qp.InputError, match=message):
            qp.to_qasm(circuit, version=2, dims=circuit.metadata.get("qudit_dims", 2))

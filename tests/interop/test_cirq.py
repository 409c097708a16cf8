import copy
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import random_unitary

import qudit_perfect as qp


@pytest.fixture(scope="module")
def cirq():
    return pytest.importorskip("cirq")


def labels(circuit):
    return sorted(step.label for step in circuit.data if step.label)


def final_matrix(cirq, circuit):
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128, seed=1)
    return simulator.simulate(circuit).final_density_matrix


def test_gates_go_both_ways_with_their_names(cirq, assorted):
    native, expected = qp.to_cirq(assorted), qp.logical_unitary(assorted, "qudit")
    assert cirq.qid_shape(native) == (3, 2, 3)
    assert_allclose(cirq.unitary(native), expected, atol=1e-12)
    back = qp.from_cirq(cirq.read_json(json_text=cirq.to_json(native)))
    assert_allclose(qp.logical_unitary(back, "qudit"), expected, atol=1e-12)
    assert {"F", "F†", "CX", "Mine", "Rx[0,2]", "U"} <= set(labels(back.to_qiskit()))


def test_our_gates_come_back_with_their_short_circuits(cirq):
    circuit = qp.QuditCircuit([6, 6]).fourier(0).cx(0, 1, 5).perfect(1, 0, "symmetric").ry(1, 0.4)
    back = qp.from_cirq(qp.to_cirq(circuit)).to_qiskit()
    assert [step.name for step in back.data] == [step.name for step in circuit.to_qiskit().data]


def test_figure_one_runs_gate_by_gate_on_quhexes(cirq):
    figure = qp.perfect_tensor_circuit("sparse")
    native = qp.to_cirq(figure)
    assert_allclose(cirq.unitary(native), qp.artisanal("sparse").unitary(), atol=1e-12)
    assert labels(qp.from_cirq(native).to_qiskit()) == labels(figure)
    state = cirq.final_state_vector(qp.to_cirq(qp.ame_circuit()), dtype=np.complex128)
    assert_allclose(6 * state.reshape(36, 36), qp.artisanal("sparse").unitary(), atol=1e-12)


def test_qubit_gates_that_pass_through_unused_codewords(cirq):
    gate, state = qp.perfect_tensor_circuit(3, "local"), qp.ame_circuit(3, "local")
    assert_allclose(cirq.unitary(qp.to_cirq(gate)), qp.logical_unitary(gate), atol=1e-10)
    made = cirq.final_state_vector(qp.to_cirq(state), dtype=np.complex128)
    assert_allclose(made, qp.statevector(state).ravel(), atol=1e-10)


def test_idle_qudits_and_prepared_levels(cirq):
    circuit = qp.QuditCircuit([3, 5, 6]).prepare(0, 1).prepare(2, 3).reset(0).prepare(0, 2)
    native = qp.to_cirq(circuit.to_qiskit().measure_all(inplace=False))
    assert cirq.Simulator().run(native).measurements["meas"].tolist() == [[2, 0, 3]]
    assert qp.from_cirq(qp.to_cirq(circuit)).dims == (3, 5, 6)


def test_noise_goes_both_ways(cirq):
    circuit = qp.QuditCircuit([3, 2]).fourier(0).cx(0, 1).depolarize([1, 0], 0.2).dephase(0, 0.1)
    circuit.decay(0, 0.3, (2, 0))
    native, expected = qp.to_cirq(circuit), qp.density_matrix(circuit)
    assert_allclose(final_matrix(cirq, native), expected, atol=1e-12)
    back = qp.from_cirq(copy.deepcopy(native))
    assert_allclose(qp.density_matrix(back), expected, atol=1e-12)
    assert labels(back.to_qiskit()) == labels(circuit.to_qiskit())


def test_teleportation_goes_both_ways(cirq):
    state = random_unitary(3, seed=2).data[:, 0]
    circuit = qp.QuditCircuit([3] * 3).prepare(0, state).fourier(1).cx(1, 2).cx(0, 1, -1)
    circuit.fourier(0).measure(0, "E").measure(1, "my x").reset([0, 1])
    for name, correct in (("my x", circuit.x), ("E", circuit.z)):
        for level in (1, 2):
            with circuit.if_outcome(name, level):
                correct(2, -level)
    native, expected = qp.to_cirq(circuit), np.outer(state, state.conj())
    simulator = cirq.Simulator(dtype=np.complex128, seed=1)
    for _ in range(6):
        arrived = simulator.simulate(native).final_state_vector[:3]
        assert abs(np.vdot(state, arrived)) == pytest.approx(1)
    back = qp.from_cirq(native)
    assert back.outcomes == {"E": 3, "my x": 3}
    assert_allclose(qp.density_matrix(back)[:3, :3], expected, atol=1e-12)


@pytest.mark.parametrize("flipped", [[], [0], [1], [0, 1]])
def test_a_qiskit_condition_on_a_register_with_an_else(cirq, flipped):
    circuit = QuantumCircuit(4, 2)
    for qubit in flipped:
        circuit.x(qubit)
    circuit.measure([0, 1], [0, 1])
    with circuit.if_test((circuit.cregs[0], 1)) as otherwise:
        circuit.x(2)
    with otherwise:
        circuit.x(3)
    state = cirq.Simulator().simulate(qp.to_cirq(circuit, dims=2)).final_state_vector
    assert np.abs(state).argmax() % 4 == (2 if flipped == [0] else 1)


def test_a_circuit_that_we_did_not_make(cirq):
    class Plus(cirq.Gate):
        def _qid_shape_(self):
            return (3,)

        def _unitary_(self):
            return np.roll(np.eye(3), 1, axis=0)

        def _circuit_diagram_info_(self, args):
            return "[+1]"

    a, b, trit = cirq.GridQubit(1, 0), cirq.GridQubit(0, 1), cirq.NamedQid("t", 3)
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.T(a), cirq.H(a)), repetitions=3)
    circuit = cirq.Circuit(
        inner.with_tags("tag"),
        cirq.ISWAP(a, b) ** 0.3,
        Plus().on(trit).controlled_by(a, b, control_values=[0, 1]),
        Plus().on(trit).controlled_by(a, b, control_values=cirq.SumOfProducts([(0, 0), (1, 0)])),
        Plus().on(trit),
        cirq.X(a).controlled_by(trit, control_values=[2]),
        cirq.amplitude_damp(0.2).on(a),
        cirq.depolarize(0.1, 2).on(b, a),
    )
    ours = qp.from_cirq(circuit)
    assert_allclose(qp.density_matrix(ours), final_matrix(cirq, circuit), atol=1e-12)
    assert "[+1]" in labels(ours.to_qiskit())
    assert qp.from_cirq(circuit, qudit_order=[trit, a, cirq.LineQid(0, 5), b]).dims == (3, 2, 5, 2)


def test_a_wide_gate_is_taken_by_its_decomposition(cirq):
    qubits = cirq.LineQubit.range(7)
    circuit = cirq.Circuit(cirq.X(qubits[1]), cirq.X(qubits[6]), cirq.qft(*qubits))
    ours = qp.from_cirq(circuit)
    assert max(len(step.qubits) for step in ours.to_qiskit().data) < 7
    expected = cirq.final_state_vector(circuit, dtype=np.complex128)
    assert_allclose(qp.statevector(ours, "qudit").ravel(), expected, atol=1e-10)


def test_keys_masks_and_conditions_of_cirqs(cirq):
    import sympy

    trit, (bit, *flags) = cirq.LineQid(0, 3), cirq.LineQubit.range(1, 5)
    circuit = cirq.Circuit(
        cirq.XPowGate(dimension=3, exponent=2).on(trit),
        cirq.measure(trit, bit, key="m", invert_mask=(False, True)),
        cirq.measure(bit, key="q"),
        cirq.X(bit),
        cirq.measure(bit, key="q"),
        cirq.X(flags[0]).with_classical_controls(sympy.Symbol("m") > 4),
        cirq.X(flags[1]).with_classical_controls(cirq.KeyCondition(cirq.MeasurementKey("q"), 0)),
        cirq.X(flags[2]).with_classical_controls("q", "m"),
    )
    ours = qp.from_cirq(circuit)
    assert list(ours.outcomes) == ["m[0]", "m[1]", "q#0", "q"]
    found = np.unravel_index(final_matrix(cirq, circuit).diagonal().real.argmax(), ours.dims)
    assert qp.density_matrix(ours).diagonal().real.reshape(ours.dims)[found] == pytest.approx(1)
    assert found == (2, 1, 1, 0, 1)


def test_what_has_no_counterpart_among_ours_is_refused(cirq):
    import sympy

    class Opaque(cirq.Gate):
        def _num_qubits_(self):
            return 1

    qubit, many = cirq.LineQubit(0), cirq.LineQubit.range(13)
    for operations, message in [
        (Opaque().on(qubit), "no matrix"),
        (cirq.X(qubit) ** sympy.Symbol("t"), r"unresolved symbols \(t\)"),
        (cirq.X(qubit).with_classical_controls("a"), "before it is measured"),
        (cirq.measure(qubit, confusion_map={(0,): np.eye(2)}), "confusion map"),
        (cirq.KrausChannel([np.eye(2)], key="k").on(qubit), "records a result"),
        ([cirq.measure(*many, key="a"), cirq.X(qubit).with_classical_controls("a")], "8,192"),
        ([], "no qudits"),
    ]:
        with pytest.raises(qp.InputError, match=message):
            qp.from_cirq(cirq.Circuit(operations))
    with pytest.raises(qp.InputError, match=r"leaves out q\(0\)"):
        qp.from_cirq(cirq.Circuit(cirq.X(qubit)), qudit_order=many[1:])
    with pytest.raises(qp.InputError, match=r"must be a cirq\.Circuit"):
        qp.from_cirq(QuantumCircuit(1))


def test_what_has_no_counterpart_in_cirq_is_refused(cirq):
    leaking, waiting, partial, inner = (qp.QuditCircuit([3, 3]).to_qiskit() for _ in range(4))
    leaking.h([0, 1])
    waiting.delay(1, 0)
    partial.x(0)
    partial.measure_active()
    inner.reset(0)
    conditional = qp.QuditCircuit([2]).measure(0, "a")
    with conditional.if_outcome("a", 1):
        conditional.measure(0, "b")
    far = qp.QuditCircuit([2, 2]).cx(0, 1).to_qiskit()
    routed = transpile(far, coupling_map=[[0, 1], [1, 2]], initial_layout=[0, 2])
    for circuit, message in [
        (leaking, "leaves the code space"),
        (waiting, "delay"),
        (partial, "only some of its qubits"),
        (inner, "whole qudits"),
        (conditional, "under a condition"),
        (routed, "routed through other qubits"),
        (qp.QuditCircuit([3]).rx(0, Parameter("t")), r"unbound parameters \(t\)"),
        (qp.QuditCircuit([3]).measure(0, "a:b"), "no ':'"),
    ]:
        with pytest.raises(qp.InputError, match=message):
            qp.to_cirq(circuit)


def test_a_missing_library_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cirq", None)
    with pytest.raises(qp.MissingExtraError, match=r"\[cirq\]"):
        qp.to_cirq(qp.QuditCircuit([3]))

import copy

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, random_statevector, random_unitary
from qiskit_aer import AerSimulator

import qudit_perfect as qp


def test_encoding_is_little_endian_with_qudit_0_first():
    circuit = qp.QuditCircuit([6, 3]).x(0, 4).x(1, 1).to_qiskit()
    assert type(circuit) is QuantumCircuit
    assert circuit.metadata["qudit_dims"] == [6, 3]
    assert Statevector(circuit).probabilities()[0b01_100] == pytest.approx(1)


def test_one_dimension_for_all_or_a_list():
    assert qp.QuditCircuit(3, size=2).dims == qp.QuditCircuit([3, 3]).dims == (3, 3)
    assert qp.QuditCircuit(np.array([3, 5])).dims == qp.QuditCircuit(3, 5).dims == (3, 5)
    assert qp.statevector(QuantumCircuit(4), dims=3).shape == (3, 3)


def test_registers_name_their_qudits():
    data, flags = qp.QuditRegister(6, "data", size=2), qp.QuditRegister([2, 3], "flags")
    circuit = qp.QuditCircuit(data, flags).x(data[1], 5).x(flags[1], 2).cx(data[1], data[0])
    assert qp.sample(circuit, shots=3) == {(5, 5, 0, 2): 3}
    assert [register.name for register in circuit.to_qiskit().qregs] == ["data", "flags"]
    assert circuit.qubits(flags) == [6, 7, 8]


def test_outcomes_are_tuples_in_the_order_asked_for():
    circuit = qp.QuditCircuit([2, 3, 12]).prepare(0, 1).prepare(1, 2).prepare(2, 11)
    assert qp.sample(circuit, shots=4) == {(1, 2, 11): 4}
    assert qp.sample(circuit, shots=4, qudits=[2, 0]) == {(11, 1): 4}


@pytest.mark.parametrize("power", [1, -1])
@pytest.mark.parametrize(("control", "target"), [(0, 2), (2, 0)])
def test_sum_between_distant_qudits(simulated, control, target, power):
    dims = (3, 2, 3)
    circuit = qp.QuditCircuit(dims).cx(control, target, power)
    expected = np.zeros(dims + dims)
    for levels in np.ndindex(dims):
        image = list(levels)
        image[target] = (levels[target] + power * levels[control]) % 3
        expected[(*image, *levels)] = 1
    assert np.allclose(simulated(circuit), expected.reshape(18, 18))
    assert np.allclose(simulated(circuit.inverse()), expected.reshape(18, 18).T)


def test_a_matrix_keeps_its_textbook_order(simulated):
    matrix = random_unitary(6, seed=2).data
    assert np.allclose(simulated(qp.QuditCircuit([2, 3]).unitary(matrix, [0, 1])), matrix)
    swapped = matrix.reshape(3, 2, 3, 2).transpose(1, 0, 3, 2).reshape(6, 6)
    assert np.allclose(simulated(qp.QuditCircuit([2, 3]).unitary(matrix, [1, 0])), swapped)


def test_prepare_a_vector(simulated):
    vector = random_statevector(5, seed=1).data
    assert np.allclose(simulated(qp.QuditCircuit([5]).prepare(0, vector))[:, 0], vector)


def test_each_method_appends_its_gate():
    circuit = qp.QuditCircuit([6, 6]).z(0).weyl(0, 1, 2).fourier(0, inverse=True).phase(1)
    circuit.cz(0, 1).swap(0, 1).chinese_remainder(0, 3, 2).weyl_heisenberg(0, 1).perfect(0, 1)
    circuit.quadratic_phase([[1]], 0).linear_map([[5]], 1).diagonal([1] * 6, 0)
    labels = [step.label for step in circuit.permute(range(6), 1).to_qiskit().data]
    assert " ".join(labels) == "Z w(1,2) F† P CZ Swap R WH U Q Lin D Perm"


def test_a_copy_stands_apart():
    circuit = qp.QuditCircuit([3]).x(0)
    assert qp.sample(copy.copy(circuit).x(0), shots=1) == {(2,): 1}
    assert qp.sample(circuit, shots=1) == {(1,): 1}


def test_qiskits_methods_are_pointed_to():
    with pytest.raises(AttributeError, match="to_qiskit"):
        qp.QuditCircuit([3]).measure_all()
    with pytest.raises(AttributeError, match="append Qiskit's HGate"):
        qp.QuditCircuit([2]).h(0)


def test_to_qiskit_is_a_copy():
    circuit = qp.QuditCircuit([3])
    circuit.to_qiskit().metadata["qudit_dims"].append(5)
    circuit.to_qiskit().h(0)
    assert circuit.to_qiskit().metadata == {"qudit_dims": [3]}
    assert len(circuit.to_qiskit()) == 0


@pytest.mark.parametrize("dims", [[1], [3, 2.0], [True], [], "6", [3, "2"], None])
def test_bad_dimensions(dims):
    with pytest.raises(qp.InputError, match="dim"):
        qp.QuditCircuit(dims)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda c: c.x(3), "qudit 3 is out of range"),
        (lambda c: c.x(-1), "out of range"),
        (lambda c: c.x(0.0), "integer"),
        (lambda c: c.cx(1, 1), "same qudit twice"),
        (lambda c: c.swap(0, 2), r"\(6, 3\)"),
        (lambda c: c.prepare(2, 3), "level 3 is out of range"),
        (lambda c: c.prepare(2, [1, 1, 0]), "unit vector"),
        (lambda c: c.x(0).prepare(0, 1), "already has gates"),
        (lambda c: c.unitary(np.eye(36), [0, 2]), "36×36.*18×18"),
        (lambda c: c.perfect(0, 1, 5), r"\(5, 5\).*\(6, 6\)"),
        (lambda c: c.compose(qp.ame_circuit()), r"\(6, 6, 6, 6\)"),
        (lambda c: c.x(qp.QuditRegister(6)[0]), "not one of this circuit's registers"),
    ],
)
def test_bad_input(act, cause):
    with pytest.raises(qp.InputError, match=cause):
        act(qp.QuditCircuit([6, 6, 3]))


def test_depth_counts_qudit_operations_and_a_barrier_aligns_them():
    circuit = qp.QuditCircuit([6, 6]).x(0).x(0).fourier(1)
    assert circuit.depth() == 2
    with circuit.barrier().measure(1, "a").if_outcome("a", 1):
        circuit.controlled(qp.ShiftGate(6), 0, 1)
    assert circuit.depth() == 4


def test_outcomes_are_registers_and_survive_composition():
    inner = qp.QuditCircuit([6, 2]).x(0, 5).measure(0, "a")
    with inner.if_outcome("a", 5):
        inner.x(1)
    outer = qp.QuditCircuit([2, 3, 6]).measure(1).compose(inner, [2, 0])
    assert outer.outcomes == {"m1": 3, "a": 6}
    assert [(bits.name, bits.size) for bits in outer.to_qiskit().cregs] == [("m1", 2), ("a", 3)]
    assert qp.sample(outer, 3).joint("a", "m1", 0) == {(5, 0, 1): 3}


def test_a_frame_is_kept_only_while_it_holds():
    local = qp.ame_circuit(3, "local")
    circuit = qp.QuditCircuit(3, size=4).compose(local)
    assert circuit.to_qiskit().metadata == local.metadata and "qudit_frame" in local.metadata
    moved = qp.QuditCircuit(3, size=4).compose(local, [1, 0, 2, 3])
    for changed in circuit.inverse(), circuit.copy().x(0), circuit.copy().compose(local), moved:
        assert changed.to_qiskit().metadata == {"qudit_dims": [3, 3, 3, 3]}


def test_dimensions_that_qiskits_inverse_dropped_are_still_checked():
    undone = qp.QuditCircuit([3, 3]).cx(0, 1).to_qiskit().inverse()
    with pytest.raises(qp.InputError, match=r"\(3, 3\).*\(4, 4\)"):
        qp.QuditCircuit([4, 4]).compose(undone)


def test_clifford_gates_on_qubits_run_on_the_stabiliser_method():
    circuit = qp.QuditCircuit(2, size=200).fourier(0).phase(0).fourier(0, inverse=True)
    for qudit in range(199):
        circuit.cx(qudit, qudit + 1)
    circuit.cz(0, 1).weyl(0, 1, 1).z(0).linear_map([[0, 1], [1, 1]], [1, 2]).swap(2, 3)
    circuit.permute([1, 0], 4)
    for backend in None, AerSimulator(method="stabilizer"):
        assert qp.sample(circuit, 2, backend=backend) == {(0, 1, 1, 0, 0, *[1] * 195): 2}


def conditional(circuit, name, level, inside=lambda circuit: None):
    with circuit.if_outcome(name, level):
        inside(circuit)


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda c: conditional(c, "b", 0), "'b' was never measured.*'a'"),
        (lambda c: conditional(c, "a", 3), "level 3 is out of range"),
        (lambda c: conditional(c, "a", 0, qp.sample), "unfinished"),
        (lambda c: c.measure(1, "a"), "3 levels.*6"),
        (lambda c: c.measure(1, 0), "must be text"),
        (lambda c: c.measure(1, "q"), "register of qudits"),
        (lambda c: c.measure(1, "size"), "Qiskit's results"),
        (lambda c: c.measure([0, 1]), "one qudit"),
        (lambda c: c.inverse(), "measurement.*no inverse"),
        (lambda c: qp.QuditCircuit([3]).dephase(0, 0.1).inverse(), "noise.*no inverse"),
        (lambda c: c.compose(QuantumCircuit(5, 1)), "classical bits"),
        (lambda c: c.draw("latex"), "unknown output"),
    ],
)
def test_bad_use_of_outcomes(act, cause):
    with pytest.raises(qp.InputError, match=cause):
        act(qp.QuditCircuit([3, 6]).measure(0, "a"))

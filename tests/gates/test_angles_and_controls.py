"""Rotations, Parameters and controls, against formulas written out here."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import qasm3, qpy, transpile
from qiskit.circuit import Gate, Parameter, ParameterVector, library
from qiskit.quantum_info import Operator, random_unitary
from scipy.linalg import block_diag, expm

import qudit_perfect as qp
from qudit_perfect.encoding import restrict_matrix


def decomposed(gate):
    return restrict_matrix(Operator(gate).data, gate.dims)[0]


@given(st.integers(2, 20), st.sampled_from("xyz"), st.floats(-7, 7), st.data())
def test_a_rotation_is_the_exponential_of_its_pauli_matrix(d, axis, angle, data):
    j, k = data.draw(st.permutations(range(d)))[:2]
    up, down = np.eye(d)[j], np.eye(d)[k]
    pauli = {
        "x": np.outer(up, down) + np.outer(down, up),
        "y": -1j * np.outer(up, down) + 1j * np.outer(down, up),
        "z": np.outer(up, up) - np.outer(down, down),
    }[axis]
    gate = qp.LevelRotationGate(d, axis, angle, (j, k))
    for matrix in gate.logical_matrix(), decomposed(gate):
        assert np.abs(matrix - expm(-0.5j * angle * pauli)).max() < 1e-12


@pytest.mark.parametrize(
    ("d", "levels", "ceiling"),
    [(3, 0, 9), (3, 1, 7), (3, 2, 7), (3, [1, 2], 9), (6, [0, 3, 5], 64)]
    + [(6, level, 50 if level < 2 else 48) for level in range(6)],
)
def test_a_controlled_gate_is_exact_and_short(d, levels, ceiling):
    matrix = random_unitary(d, seed=d).data
    gate = qp.LevelControlledGate(qp.MatrixGate(matrix, d), d, levels)
    expected = block_diag(*(matrix if a in np.ravel(levels) else np.eye(d) for a in range(d)))
    assert np.abs(gate.logical_matrix() - expected).max() == 0
    assert np.abs(decomposed(gate) - expected).max() < 1e-10
    assert qp.two_qubit_count(gate.definition) <= ceiling


@settings(max_examples=12)
@given(st.sampled_from([3, 6]), st.integers(0, 5), st.integers(1, 12), st.integers(0, 99))
def test_a_target_close_to_a_special_gate_stays_exact_and_within_bounds(d, level, digits, seed):
    noise = np.random.default_rng(seed).normal(size=(d, d))
    special = [np.eye(d), qp.ShiftGate(d).logical_matrix(), qp.ClockGate(d).logical_matrix()]
    matrix = special[seed % 3] @ expm(10.0**-digits * (noise - noise.T))
    gate = qp.LevelControlledGate(qp.MatrixGate(matrix, d), d, level % d)
    assert np.abs(decomposed(gate) - gate.logical_matrix()).max() < 1e-9
    assert qp.two_qubit_count(gate.definition) <= {3: 12, 6: 85}[d]


def test_several_controls_and_targets_in_any_order(simulated):
    dims, matrix = (2, 3, 2, 3), random_unitary(6, seed=1).data
    circuit = qp.QuditCircuit(dims).controlled(matrix, [3, 0], [2, 1], level=[[0, 2], 1])
    expected = np.eye(36, dtype=complex).reshape(dims * 2)
    for level in 0, 2:
        expected[1, :, :, level, 1, :, :, level] = matrix.reshape(2, 3, 2, 3).transpose(1, 0, 3, 2)
    assert np.allclose(simulated(circuit), expected.reshape(36, 36))


@pytest.mark.parametrize("dims", [(2, 3), (3, 2), (6, 4), (4, 5)])
def test_x_and_z_between_unequal_dimensions(simulated, dims):
    a, b = np.indices(dims).reshape(2, -1)
    shifted = np.eye(len(a))[:, a * dims[1] + (b - a) % dims[1]]
    assert np.allclose(simulated(qp.QuditCircuit(dims).cx(0, 1, power=-1)), shifted)
    phases = np.exp(2j * np.pi * a * b / dims[1])
    assert np.allclose(simulated(qp.QuditCircuit(dims).cz(0, 1)), np.diag(phases))


def variational(t, u, v):
    circuit = qp.QuditCircuit([3, 2]).rx(0, t, (0, 2)).rx(0, u, (0, 2)).ry(0, 2 * t + 1, (2, 1))
    circuit.rz(1, u).diagonal(angles=[t, 0.5, u * v, 0, v, 1], qudits=[1, 0])
    circuit.controlled(qp.LevelRotationGate(3, "x", v), 1, 0, level=0)
    circuit.controlled(library.UGate(t, u, v), 0, 1, level=[0, 1])
    return circuit.controlled(library.RXGate(u), 0, 1, level=2).append(library.PhaseGate(t), 1)


def through_qpy(circuit):
    file = io.BytesIO()
    qpy.dump(circuit, file)
    return qpy.load(io.BytesIO(file.getvalue()))[0]


@pytest.mark.parametrize(
    "route",
    [
        lambda c: c,
        lambda c: c.to_qiskit(),
        lambda c: c.inverse().inverse(),
        lambda c: through_qpy(c.to_qiskit()),
        lambda c: transpile(c.to_qiskit(), basis_gates=["rz", "sx", "cz"], optimization_level=1),
        lambda c: transpile(c.to_qiskit(), basis_gates=["u", "cx"], init_method="qudit"),
    ],
)
def test_parameters_survive(route):
    circuit = route(variational(*map(Parameter, "tuv")))
    assert [parameter.name for parameter in circuit.parameters] == list("tuv")
    for values in (0.3, -1.1, 2.0), (1.7, 0.4, 0.9):
        expected = qp.logical_unitary(variational(*values), "qudit")
        assert np.allclose(qp.logical_unitary(circuit.assign_parameters(values), "qudit"), expected)


def test_two_rotations_of_one_name_stay_apart_in_openqasm():
    circuit = qp.QuditCircuit([3]).rx(0, 0.3, (0, 2)).fourier(0).rx(0, 1.2, (0, 2))
    loaded = qasm3.loads(qasm3.dumps(circuit.to_qiskit()))
    assert np.allclose(qp.logical_unitary(loaded, dims=3), qp.logical_unitary(circuit))
    assert qp.LevelRotationGate(3, "x", 0.3) != qp.LevelRotationGate(3, "x", 1.2)


def test_ways_to_assign():
    vector, t = ParameterVector("v", 2), Parameter("t")
    circuit = qp.QuditCircuit([3]).diagonal([0, *vector], 0).rz(0, t, (0, 1))
    expected = np.diag(np.exp(1j * np.array([-1.5, 2.5, 2])))
    for values in {vector: [1, 2], "t": 3}, np.array([3, 1, 2]):
        assert np.allclose(qp.logical_unitary(circuit.assign_parameters(values)), expected)
    assert circuit.assign_parameters({t: 2 * vector[0]}).parameters == tuple(vector)
    assert len(circuit.parameters) == 3
    assert circuit.assign_parameters([3, 1, 2], inplace=True) is circuit and not circuit.parameters


def test_a_two_level_qudit_takes_qiskits_gates(simulated):
    circuit = qp.QuditCircuit([2, 3, 2]).append(library.HGate(), 2).append(library.CXGate(), [2, 0])
    assert np.allclose(simulated(circuit)[:, 0], (np.eye(12)[0] + np.eye(12)[7]) / np.sqrt(2))


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda c: c.rx(0, 1, (0, 3)), "level 3 is out of range"),
        (lambda c: c.ry(0, 1, (2, 2)), "same level twice"),
        (lambda c: c.rz(0, 1, 2), "two levels"),
        (lambda c: c.rx(0, np.nan), "finite real"),
        (lambda c: c.rx(0, 1j), "finite real"),
        (lambda c: c.rx(0.5, 0), "qudit first"),
        (lambda c: c.rx(0, Parameter("t")).ry(0, Parameter("t")), "another Parameter 't'"),
        (lambda c: c.rx(0, Parameter("t")).assign_parameters({"s": 1}), "no parameter 's'.*t"),
        (lambda c: c.rx(0, Parameter("t")).assign_parameters([1, 2]), "2 values.*1 param"),
        (lambda c: c.rx(0, Parameter("t")).assign_parameters([np.inf]), "value of t"),
        (lambda c: qp.LevelRotationGate(3, "x", Parameter("t")).logical_matrix(), "unbound"),
        (lambda c: c.diagonal([1, Parameter("t"), 1], 0), "angles="),
        (lambda c: c.diagonal([0, (1j * Parameter("t")).exp(), 0], 0), "real"),
        (lambda c: c.diagonal(angles=[0, 1], qudits=0), "3 entries"),
        (lambda c: c.diagonal(qudits=0), "phases or angles"),
        (lambda c: c.controlled(np.eye(2), 0, 1, level=3), "level 3 is out of range"),
        (lambda c: c.controlled(np.eye(2), 0, 1, level=[1, 1]), "same level twice"),
        (lambda c: c.controlled(np.eye(2), 0, 1, level=[]), "at least one level"),
        (lambda c: c.controlled(np.eye(2), [0, 2], 1, level=[1, 1, 1]), "2 controls"),
        (lambda c: c.controlled(np.eye(3), 0, 0), "same qudit twice"),
        (lambda c: c.controlled(np.eye(3), 0, 1), "3×3.*2×2"),
        (lambda c: c.controlled(qp.FourierGate(3), 0, 1), r"\(3,\).*\(2,\)"),
        (lambda c: c.controlled(Gate("opaque", 1, []), 0, 1), "'opaque' has no matrix"),
        (lambda c: c.append(Gate("opaque", 1, []), 1), "'opaque' has no matrix"),
        (lambda c: c.append(library.HGate(), 0), r"\(2,\).*\(3,\)"),
        (lambda c: c.channel([np.eye(3), np.eye(3)], 0), "not a channel"),
        (lambda c: c.channel([np.eye(2)], 0), "3×3"),
        (lambda c: c.depolarize(0, 1.5), "from 0 to 1"),
        (lambda c: c.dephase(0, Parameter("p")), "from 0 to 1"),
        (lambda c: c.decay(0, 0.1, (1, 1)), "same level twice"),
        (lambda c: qp.QuditCircuit([256]).depolarize(0, 0.1), "limit for one channel"),
    ],
)
def test_bad_input(act, cause):
    with pytest.raises(qp.InputError, match=cause):
        act(qp.QuditCircuit([3, 2, 2]))

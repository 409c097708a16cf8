"""One test holds every gate's formula, decomposition and inverse against each other."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import Operator, Statevector, random_unitary

import qudit_perfect as qp
from qudit_perfect.encoding import code_indices, restrict_matrix
from qudit_perfect.tensors.triplet import SingletTripletGate, TripletPhaseGate, TripletSumGate


def gates_of(d):
    rng = np.random.default_rng(d)
    return [
        qp.ShiftGate(d),
        qp.ShiftGate(d, -2),
        qp.ClockGate(d, 2),
        qp.WeylGate(d, d + 1, 3),
        qp.FourierGate(d),
        qp.QuditPhaseGate(d),
        qp.QuadraticPhaseGate(d, [[1, 2], [2, -3]]),
        qp.QuditDiagonalGate(np.exp(1j * rng.normal(size=(d, 3))), [d, 3]),
        qp.SumGate(d),
        qp.SumGate(d, -1),
        qp.SumGate(d, 2),
        qp.ControlledClockGate(d, -1),
        qp.QuditSwapGate(d),
        qp.LinearMapGate(d, [[2, 3], [3, 5]]),
        qp.WeylHeisenbergGate(d),
        qp.WeylHeisenbergGate(d, conjugate=True),
        qp.QuditPermutationGate(rng.permutation(2 * d), [2, d]),
        qp.MatrixGate(random_unitary(d, seed=d).data, d),
        *(qp.LevelRotationGate(d, axis, 0.7, (d - 1, d // 2 - 1)) for axis in "xyz"),
        qp.AngleDiagonalGate(rng.normal(size=(2, d)), [2, d]),
        qp.MixedSumGate(d, 3, -1),
        qp.MixedSumGate(3, d),
        qp.MixedClockGate(d, 4),
        qp.LevelControlledGate(qp.FourierGate(d), 3, 0),
        qp.LevelControlledGate(qp.ShiftGate(3), d, [0, d - 1]),
        qp.LevelControlledGate(qp.LevelRotationGate(3, "y", 0.4, (2, 1)), d, d - 1),
    ]


GATES = [
    *(gate for d in range(2, 9) for gate in gates_of(d)),
    *(qp.ChineseRemainderGate(*split) for split in [(3, 2), (2, 3), (3, 4), (3, 5), (7, 9)]),
    *(family(d) for family in (qp.FourierGate, qp.ShiftGate) for d in (9, 12, 16, 33, 64)),
    qp.LinearMapGate(3, [[0, 1, 2], [1, 0, 1], [1, 1, 1]]),
    qp.MatrixGate(random_unitary(6, seed=1).data, [3, 2]),
    qp.LevelControlledGate(qp.SumGate(3).inverse(), 3, 1),
    qp.LevelControlledGate(qp.ClockGate(3), [2, 3], [0, [1, 2]]),
    qp.LevelControlledGate(qp.LevelControlledGate(qp.FourierGate(3), 2, 0).inverse(), 2, 1),
    qp.LevelControlledGate(qp.WeylHeisenbergGate(5), 2, 0),
    qp.LevelControlledGate(qp.ShiftGate(2), 12, [3, 10]),
    qp.LevelControlledGate(library.CHGate(), 3, 2),
    qp.LevelRotationGate(40, "y", -2.0, (39, 20)),
    SingletTripletGate(),
    TripletSumGate(),
    TripletPhaseGate(-1),
    *(
        qp.PerfectGate(v, form)
        for v in ("sparse", "symmetric", 3)
        for form in ("compact", "figure")
    ),
    *(gate for gate, _ in qp.PerfectGate("symmetric").stages()),
]


@pytest.mark.parametrize("gate", GATES, ids=lambda gate: gate.identity)
def test_decomposition_and_inverse(gate):
    whole = Operator(gate).data
    logical, leakage = restrict_matrix(whole, gate.dims)
    assert np.abs(logical - gate.logical_matrix()).max() < 1e-10
    assert leakage < 1e-20
    inverse = gate.inverse()
    assert np.allclose(Operator(inverse).data, whole.conj().T, atol=1e-10)
    assert np.allclose(inverse.logical_matrix(), logical.conj().T, atol=1e-10)
    assert inverse.inverse() == gate != inverse
    assert gate.definition.global_phase == pytest.approx(0, abs=1e-15)
    assert 0 < len(gate.label) <= 10


@pytest.mark.parametrize("d", [2, 3, 6, 7])
def test_formulas_are_the_textbook_ones(d):
    j, w = np.arange(d), np.exp(2j * np.pi / d)
    x, z, f = np.roll(np.eye(d), 1, 0), np.diag(w**j), w ** np.outer(j, j) / math.sqrt(d)
    power, tau = np.linalg.matrix_power, (-1) ** d * np.exp(1j * np.pi / d)
    assert np.allclose(qp.ShiftGate(d).logical_matrix(), x)
    assert np.allclose(qp.ClockGate(d).logical_matrix(), z)
    assert np.allclose(qp.FourierGate(d).logical_matrix(), f)
    assert np.allclose(qp.QuditPhaseGate(d).logical_matrix(), np.diag(w ** (j * j)))
    weyl = tau ** -(d + 1.0) * power(z, d + 1) @ x
    assert np.allclose(qp.WeylGate(d, d + 1, 1).logical_matrix(), weyl)
    for gate, target in [(qp.SumGate(d), x), (qp.ControlledClockGate(d), z)]:
        expected = sum(np.kron(np.diag(j == a), power(target, a)) for a in j)
        assert np.allclose(gate.logical_matrix(), expected)
    basis = [(power(x, q) @ power(z, p)).ravel() / math.sqrt(d) for q in j for p in j]
    assert np.allclose(qp.WeylHeisenbergGate(d).logical_matrix(), np.transpose(basis))


def test_chinese_remainder_gate_splits_the_level():
    images = qp.ChineseRemainderGate(3, 2).logical_matrix().argmax(axis=0)
    assert [divmod(image, 2) for image in images] == [(a % 3, a % 2) for a in range(6)]


@given(st.integers(2, 64), st.integers(-70, 70), st.data())
def test_sum_adds_in_any_dimension(d, power, data):
    d += d % 2 if d > 16 else 0  # a large odd Fourier gate is slow to simulate
    a, b = (data.draw(st.integers(0, d - 1)) for _ in range(2))
    gate, index = qp.SumGate(d, power), code_indices((d, d)).reshape(d, d)
    state = Statevector.from_int(index[a, b], 2**gate.num_qubits).evolve(gate)
    assert state.data[index[a, (b + power * a) % d]] == pytest.approx(1, abs=1e-10)


@given(st.integers(2, 8), st.lists(st.integers(-9, 9), min_size=4, max_size=4))
def test_linear_map_is_built_or_refused(d, entries):
    matrix = np.reshape(entries, (2, 2))
    if math.gcd(entries[0] * entries[3] - entries[1] * entries[2], d) > 1:
        with pytest.raises(qp.InputError, match="not invertible"):
            qp.LinearMapGate(d, matrix)
        return
    logical, _ = restrict_matrix(Operator(qp.LinearMapGate(d, matrix)).data, (d, d))
    for column, levels in enumerate(np.ndindex(d, d)):
        assert logical[(matrix @ levels % d) @ [d, 1], column] == pytest.approx(1)


@pytest.mark.parametrize("angle", [1e-3, 1e-5, 1e-7, 1e-9])
@pytest.mark.parametrize("d", [3, 4, 6])
def test_a_matrix_close_to_a_special_one_is_not_rounded_to_it(d, angle):
    basis = random_unitary(d, seed=1).data
    matrix = basis @ np.diag(np.exp(1j * angle * np.arange(d))) @ basis.conj().T
    logical, _ = restrict_matrix(Operator(qp.MatrixGate(matrix, d)).data, (d,))
    assert np.abs(logical - matrix).max() < 1e-10


def count(gate):
    return qp.two_qubit_count(gate.definition)


@pytest.mark.parametrize(
    ("d", "sum_", "clock"), [(3, 10, 6), (5, 56, 18), (6, 34, 18), (7, 56, 18)]
)
def test_ceilings(d, sum_, clock):
    for power in range(1, d):
        assert count(qp.SumGate(d, power)) <= sum_
        assert count(qp.ControlledClockGate(d, power)) <= clock


def test_structure_in_a_matrix_is_used():
    qutrit, qubit = (random_unitary(d, seed=d).data for d in (3, 2))
    assert count(qp.FourierGate(6)) <= 8
    assert count(qp.MatrixGate(qutrit, 3)) == 2
    assert count(qp.MatrixGate(np.kron(qutrit, qubit), 6)) == 2
    assert count(qp.MatrixGate(np.kron(qutrit, qutrit), [3, 3])) == 4
    assert count(qp.MatrixGate(qp.ControlledClockGate(7).logical_matrix(), [7, 7])) <= 18


def test_no_name_is_taken_for_a_standard_gate():
    standard = library.get_standard_gate_name_mapping()
    for gate in GATES:
        assert gate.name not in standard
        assert not hasattr(library, type(gate).__name__)  # QPY looks classes up there by name


def test_global_phase_survives_control():
    gate = qp.QuditDiagonalGate(np.exp(1j * np.array([0.7, 0.7, 1.9])), 3)
    circuit = QuantumCircuit(3)
    circuit.append(gate.control(), [0, 1, 2])
    expected = np.diag(np.exp(1j * np.array([0, 0, 0, 0.7, 0.7, 1.9])))
    assert np.allclose(qp.logical_unitary(circuit, dims=[2, 3]), expected)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: qp.FourierGate(1), "at least 2, not 1"),
        (lambda: qp.FourierGate(2.5), "integer"),
        (lambda: qp.FourierGate(257), "limit of 256"),
        (lambda: qp.ShiftGate(3, 0.5), "power"),
        (lambda: qp.ChineseRemainderGate(2, 4), "coprime"),
        (lambda: qp.QuadraticPhaseGate(3, [[1, 2], [0, 1]]), "symmetric"),
        (lambda: qp.QuditDiagonalGate([1, 1, 2], 3), "modulus 2"),
        (lambda: qp.QuditDiagonalGate([1, 1], 3), "3 entries"),
        (lambda: qp.QuditPermutationGate([0, 0, 1], 3), "once"),
        (lambda: qp.LinearMapGate(3, [[1, 0.5], [0, 1]]), "integers"),
        (lambda: qp.MatrixGate(np.eye(4), [3, 2]), "4×4.*6×6"),
        (lambda: qp.MatrixGate(np.ones((3, 3)), 3), "not unitary"),
        (lambda: qp.MatrixGate(np.diag([1, np.nan, 1]), 3), "NaN"),
        (lambda: qp.MatrixGate(random_unitary(289, seed=1).data, [17, 17]).definition, "limit"),
        (lambda: qp.PerfectGate("dense"), "unknown variant"),
        (lambda: qp.PerfectGate(6, "local"), "unknown form"),
    ],
)
def test_bad_input(make, cause):
    with pytest.raises(qp.InputError, match=cause):
        make()

"""Whatever is given to ``check`` has the parties that its owner means."""

import json

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate
from qiskit.quantum_info import DensityMatrix, Operator, StabilizerState, Statevector

import qudit_perfect as qp

SIX = qp.perfect_tensor(6, 2).state()
BELL_BESIDE_ZERO = np.einsum("ij,k->ijk", np.eye(2), [1, 0])


def wheel():
    circuit = QuantumCircuit(6)
    circuit.h(range(6))
    circuit.cz(range(5), [1, 2, 3, 4, 0])
    circuit.cz(range(5), 5)
    return circuit


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize(
    ("shape", "dims"),
    [((2,) * 6, None), ((64,), 2), ((8, 8), (2, 2, 2)), ((8, 8), 2), ((32, 2), iter([2] * 6))],
)
def test_six_legs_in_any_shape(shape, dims, exact):
    report = qp.check(SIX.reshape(shape), dims=dims and (2 if exact else dims), exact=exact)
    assert (report.perfect, report.dims, report.uniformity) == (True, (2,) * 6, 3)
    assert (report.unitary, report.size, report.two_unitary, report.order) == (True, 8, None, None)
    assert (report.proof is not None) == exact


@pytest.mark.parametrize("exact", [False, True])
def test_the_report_names_what_fails(exact):
    report = qp.check(BELL_BESIDE_ZERO, exact=exact)
    assert (bool(report), report.uniformity, report.worst_cut) == (False, 0, (2,))
    assert (report.local_ranks, report.size, report.unitary) == ((2, 2, 1), None, None)
    assert report.residuals["perfect"] == pytest.approx(1)


def test_unequal_parties():
    assert qp.check(np.eye(6).reshape(2, 3, 6)).perfect
    product = qp.check(np.kron(np.eye(2), np.fft.fft(np.eye(8))), dims=(2, 8))
    assert (product.dims, product.unitary, product.perfect) == ((2, 8, 2, 8), True, False)
    assert product.entangling_power is None


def test_a_shape_is_never_regrouped_unasked():
    matrix = qp.two_unitary(4)
    assert not qp.check(matrix.reshape((2,) * 8))
    assert qp.check(matrix.reshape((2,) * 8), dims=4)


def test_other_readings_are_named():
    assert "--dims 2 (8 parties)" in qp.check(qp.two_unitary(4).ravel()).notes[0]
    assert qp.check(qp.two_unitary(3).ravel()).notes == ()
    report = qp.check(SIX.reshape(8, 8), defect=False)
    assert not report and report.dims is None
    assert "As 6 parties of dimension 2 it is perfect" in report.notes[1]


def test_a_state_that_is_perfect_in_subspaces():
    report = qp.check(np.pad(qp.perfect_tensor(5, 2).state(), (1, 0)))
    assert (report.perfect, report.local_ranks) == (False, (2,) * 5)
    assert "on those subspaces it is perfect" in report.notes[0]
    assert qp.check(np.pad(np.eye(4).reshape(2, 2, 2, 2), (1, 0))).notes == ()


@pytest.mark.parametrize(
    ("shape", "options", "message"),
    [
        ((16, 16), {"dims": (7, 7)}, "need 49 amplitudes, or a 49×49 matrix"),
        ((16, 16), {"dims": 3}, "no power of dims 3"),
        ((16, 16), {"dims": (4, 4), "state": True}, "need 16 amplitudes"),
        ((256,), {"dims": (4, 4)}, "need 16 amplitudes"),
        ((2, 3, 4), {"dims": (4, 3, 2)}, "neither split its axes nor join them"),
        ((6,), {"dims": 6}, "one party"),
        ((32,), {}, r"--dims 2 \(5 parties\)"),
        ((4, 4), {"dims": (1, 4)}, "at least 2"),
    ],
)
def test_dims_that_do_not_fit(shape, options, message):
    with pytest.raises(qp.InputError, match=message):
        qp.check(np.arange(np.prod(shape)).reshape(shape), **options)


def test_circuits_and_gates():
    assert qp.check(wheel(), dims=2, state=True).dims == (2,) * 6
    as_gate = qp.check(wheel(), dims=2, defect=False)
    assert (as_gate.dims, as_gate.perfect) == ((2,) * 12, False) and "--state" in as_gate.notes[-1]
    for subject in (qp.ame_circuit(3), qp.PerfectGate(3), qp.AMEStateGate(3)):
        assert qp.check(subject).order == 3 and qp.check(subject)
    assert qp.check(qp.QuditCircuit([3] * 3).fourier(0).cx(0, 1).cx(0, 2), state=True)
    assert [qp.check(gate).two_unitary for gate in (CXGate(), qp.SumGate(3))] == [False, False]


def test_qiskits_states_and_operators():
    state = Statevector(wheel())
    for subject in (state, DensityMatrix(state), StabilizerState(wheel())):
        assert qp.check(subject) and qp.check(subject).dims == (2,) * 6
    assert qp.check(Statevector(qp.ame_circuit(3)), dims=3).order == 3
    assert qp.check(Operator(qp.perfect_tensor_circuit(3)), dims=(3, 3))
    with pytest.raises(qp.InputError, match=r"purity 0\.25"):
        qp.check(DensityMatrix(np.eye(4) / 4))
    with pytest.raises(qp.LeakageError):
        qp.check(state, dims=3)


def test_party_0_is_qiskits_subsystem_0():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx(0, 1)
    assert qp.check(Statevector(circuit)).local_ranks == (2, 2, 1)
    assert qp.check(Statevector(circuit), dims=(2, 4)).dims == (2, 4)
    assert qp.check(Statevector(np.ones(24), dims=(2, 3, 4))).dims == (2, 3, 4)


def test_states_that_are_held_as_a_formula():
    path = qp.GraphState(np.eye(4, k=1, dtype=int) + np.eye(4, k=-1, dtype=int), 3)
    dense, proved = qp.check(path), qp.check(path, exact=True)
    assert (dense.perfect, dense.uniformity) == (proved.perfect, proved.uniformity) == (False, 1)
    assert dense.proof is None and proved.proof is not None
    large = qp.check(qp.perfect_tensor(12, 11))
    assert (large.perfect, large.uniformity) == (True, 6) and large.proof is not None


def test_a_function_has_the_parties_of_its_matrix():
    function = qp.PhaseFunction(np.arange(9).reshape(3, 3) * 1j + 1)
    short, long = qp.check(function), qp.check(function.unitary())
    for name in ("dims", "perfect", "uniformity", "local_ranks"):
        assert getattr(short, name) == getattr(long, name)
    with pytest.raises(qp.InputError, match="dims"):
        qp.check(function, dims=2)


@pytest.mark.parametrize(
    ("array", "dims"),
    [(qp.perfect_tensor(3, 5).state(), (5,) * 3), (np.eye(4).reshape(2, 2, 4), (2, 2, 4))],
)
def test_a_file_keeps_its_parties(tmp_path, array, dims):
    np.save(tmp_path / "t.npy", array)
    (tmp_path / "t.json").write_text(json.dumps(np.stack([array.real, array.imag], -1).tolist()))
    for name in ("t.npy", "t.json"):
        report = qp.check(qp.load_tensor(tmp_path / name))
        assert (report.perfect, report.dims) == (True, dims)


def test_a_stack_of_matrices_is_no_tensor_unless_dims_say_so(tmp_path):
    np.save(path := tmp_path / "t.npy", np.stack([qp.two_unitary(3), np.eye(9)]))
    with pytest.raises(qp.FileError, match="--name"):
        qp.load_tensor(path)
    assert qp.check(qp.load_tensor(path, name="0"))
    assert qp.load_tensor(path, dims=(2, 9, 9)).dims == (2, 9, 9)


def test_five_real_qubits_in_lists_are_no_pairs(tmp_path):
    (path := tmp_path / "t.txt").write_text(repr(qp.perfect_tensor(5, 2).state().real))
    report = qp.check(qp.load_tensor(path))
    assert (report.perfect, report.dims) == (True, (2,) * 5) and "[re, im]" in report.notes[0]
    assert qp.load_tensor(path, dims=[2] * 4).array.imag.any()


@pytest.mark.parametrize("kind", [Statevector, DensityMatrix])
def test_prove_reads_qiskit_states_as_check_does(kind):
    assert qp.prove(kind(wheel())).dims == (2,) * 6
    assert qp.prove(kind(wheel()))
    # Qubits 0 and 1 are a ququart, and share a Bell pair with each of qubits 2 and 3.
    pairs = QuantumCircuit(4)
    pairs.h([0, 1])
    pairs.cx([0, 1], [2, 3])
    assert qp.prove(kind(pairs), dims=(4, 2, 2))
    assert not qp.prove(kind(pairs), dims=(2, 2, 2, 2))


def test_qubits_that_only_served_for_routing():
    routed = QuantumCircuit(7, 6).compose(wheel(), range(6))
    routed.swap(0, 6)
    report = qp.check(routed, dims=2, state=True)
    assert not report and report.notes[0].startswith("Parties [0] are entangled with no other")
    routed.measure([6, 1, 2, 3, 4, 5], range(6))
    with pytest.raises(qp.InputError, match="list the dimension of each measured qudit"):
        qp.check(routed, dims=2)
    assert qp.check(routed, dims=(2,) * 6)


def test_a_formula_with_two_parties_is_a_state():
    assert qp.check(qp.perfect_tensor(2, 4)).notes == ()


def test_a_density_matrix_is_compared_as_its_state():
    state = Statevector(qp.perfect_tensor(4, 3).state().ravel(), dims=(3,) * 4)
    assert qp.compare_local(DensityMatrix(state), state).verdict == "equivalent"

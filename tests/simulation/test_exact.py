"""Both methods, held against each other and against the elementary gates."""

import io
import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, qpy, transpile
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PermutationGate, QFTGate, UnitaryGate, XGate
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap

import qudit_perfect as qp
from qudit_perfect.encoding import qubit_groups, restrict_matrix, restrict_state
from qudit_perfect.simulation.aer import aer_state, aer_unitary
from qudit_perfect.simulation.qudit import machine, tiles
from qudit_perfect.simulation.qudit.simulator import qudit_state, qudit_unitary
from qudit_perfect.simulation.whole_gates import with_whole_gates
from qudit_perfect.synthesis.elementary import lower

both_methods = pytest.mark.parametrize("method", ["aer", "qudit"])


def haar(size, seed=0):
    return random_unitary(size, seed=seed).data


def assert_close(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-9)


def random_circuit(dims, seed, plain):
    """Qudit gates, and if ``plain`` also qubit gates, which may leak for a while or for good."""
    rng = np.random.default_rng(seed)
    circuit, groups = qp.QuditCircuit(dims).to_qiskit(), qubit_groups(dims)
    undo = []
    for _ in range(12):
        a, b = rng.choice(len(dims), 2, replace=False)
        dim, pair, both = dims[a], (dims[a], dims[b]), groups[a] + groups[b]
        qubits = rng.choice(circuit.num_qubits, 2, replace=False).tolist()
        match rng.integers(10 if plain else 5):
            case 0:
                circuit.append(qp.FourierGate(dim), groups[a])
            case 1:
                circuit.append(qp.WeylGate(dim, *rng.integers(dim, size=2)), groups[a])
            case 2:
                phases = np.exp(1j * rng.normal(size=pair))
                circuit.append(qp.QuditDiagonalGate(phases, pair).inverse(), both)
            case 3 if dims[a] == dims[b]:
                circuit.append(qp.WeylHeisenbergGate(dim), both)
            case 3 | 4:
                gate = qp.QuditPermutationGate(rng.permutation(math.prod(pair)), pair)
                circuit.append(gate.inverse() if rng.integers(2) else gate, both)
            case 5 | 6:
                undo.append((UnitaryGate(haar(4, rng)), qubits))
                circuit.append(*undo[-1])
                circuit.cp(rng.normal(), *qubits[::-1]) if rng.integers(2) else None
            case 7 if undo:
                gate, qubits = undo.pop()
                circuit.append(gate.inverse(), qubits)
            case 8:
                circuit.append(qp.FourierGate(3), qubits)
            case _:
                circuit.ry(rng.normal(), qubits[0])
                circuit.global_phase += rng.normal()
    return circuit


@settings(max_examples=60)
@given(
    st.lists(st.integers(2, 6), min_size=2, max_size=4).map(tuple),
    st.integers(0, 2**32),
    st.booleans(),
    st.sampled_from([8, 64, tiles.TILE]),
)
def test_states_and_leakage_are_those_of_the_elementary_gates(dims, seed, plain, tile):
    circuit = random_circuit(dims, seed, plain)
    expected, leakage = aer_state(lower(circuit), dims)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "TILE", tile)
        ours = qudit_state(circuit, dims)
    for state, leaked in (ours, aer_state(with_whole_gates(circuit, dims, from_zero=True), dims)):
        assert_close(state, expected)
        assert_close(leaked, leakage)


@given(
    st.lists(st.integers(2, 5), min_size=2, max_size=3).filter(lambda d: math.prod(d) < 50),
    st.integers(0, 2**32),
    st.booleans(),
)
def test_matrices_and_leakage_are_those_of_the_elementary_gates(dims, seed, plain):
    dims = tuple(dims)
    circuit = random_circuit(dims, seed, plain)
    expected, leakage = aer_unitary(lower(circuit), dims)
    whole = with_whole_gates(circuit, dims, from_zero=False)
    for matrix, leaked in (qudit_unitary(circuit, dims), aer_unitary(whole, dims)):
        assert_close(matrix, expected)
        assert_close(leaked, leakage)


@both_methods
@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
def test_figure_1(method, variant):
    expected = qp.artisanal(variant).unitary()
    assert_close(qp.logical_unitary(qp.perfect_tensor_circuit(variant), method), expected)
    state = qp.statevector(qp.ame_circuit(variant), method)
    assert_close(6 * state, expected.reshape(6, 6, 6, 6))


@both_methods
def test_textbook_order_going_in_and_coming_out(method):
    matrix = haar(6)
    circuit = qp.QuditCircuit([2, 5, 3]).unitary(matrix, [2, 0])
    expected = np.einsum("cafd,be->abcdef", matrix.reshape(3, 2, 3, 2), np.eye(5)).reshape(30, 30)
    assert_close(qp.logical_unitary(circuit, method), expected)
    assert_close(qp.statevector(circuit, method), expected[:, 0].reshape(2, 5, 3))


@both_methods
def test_an_empty_circuit_keeps_its_phase(method):
    circuit = QuantumCircuit(4, global_phase=0.3)
    assert_close(qp.logical_unitary(circuit, method, dims=3), np.exp(0.3j) * np.eye(9))


@both_methods
def test_no_gate_is_synthesised_after_a_prepared_level_or_figure_1(method, monkeypatch):
    monkeypatch.setattr(qp.MatrixGate, "_decompose", lambda _: pytest.fail("synthesised"))
    matrix, perfect = haar(36), qp.artisanal("sparse").unitary()
    circuit = qp.QuditCircuit([6, 6]).prepare(0, 5).prepare(1, 2)
    circuit.compose(qp.perfect_tensor_circuit()).unitary(matrix, [0, 1])
    wrapped = QuantumCircuit(6)
    wrapped.append(circuit.to_qiskit().to_gate(), range(6))
    assert_close(qp.statevector(wrapped, method, dims=6).ravel(), matrix @ perfect[:, 32])
    assert qp.sample(circuit, 10, method=method).shots == 10


def test_aer_state_and_aer_unitary_run_the_definition_and_not_the_matrix(monkeypatch):
    monkeypatch.setattr(qp.ShiftGate, "_decompose", lambda _: QuantumCircuit(2))
    circuit = qp.QuditCircuit([3]).x(0).to_qiskit()
    assert_close(aer_unitary(circuit, (3,))[0], np.eye(3))
    assert_close(aer_state(circuit, (3,))[0], [1, 0, 0])
    assert_close(qp.statevector(circuit), [0, 1, 0])


def test_aer_is_given_one_matrix_for_a_gate_and_plain_gates_as_they_are():
    circuit = qp.QuditCircuit([6, 6]).perfect(0, 1).cx(1, 0).to_qiskit()
    assert with_whole_gates(circuit, (6, 6), from_zero=False).count_ops() == {"unitary": 2}
    assert with_whole_gates(lower(circuit), (6, 6), from_zero=False) == lower(circuit)


@pytest.mark.parametrize(
    ("dim", "size", "from_zero", "whole"),
    [(8, 2, True, True), (8, 7, True, False), (8, 4, False, False), (6, 7, True, True)],
)
def test_a_cheap_gate_is_not_given_to_aer_as_a_matrix_on_a_large_state(dim, size, from_zero, whole):
    circuit = qp.QuditCircuit(dim, size=size).perfect(0, 1).to_qiskit()
    given_to_aer = with_whole_gates(circuit, (dim,) * size, from_zero=from_zero)
    assert ("unitary" in given_to_aer.count_ops()) == whole


def test_whole_and_elementary_gates_mix_on_aer():
    circuit = qp.QuditCircuit([16, 16, 6, 6, 16]).fourier(0).perfect(0, 1).perfect(2, 3).cx(1, 4)
    assert_close(qp.statevector(circuit), qp.statevector(circuit, "qudit"))


@both_methods
def test_a_circuit_reloaded_from_qpy(method):
    stream = io.BytesIO()
    qpy.dump(qp.ame_circuit("symmetric"), stream)
    (circuit,) = qpy.load(io.BytesIO(stream.getvalue()))
    assert_close(
        6 * qp.statevector(circuit, method).reshape(36, 36), qp.artisanal("symmetric").unitary()
    )


@both_methods
@pytest.mark.parametrize("level", range(4))
def test_a_circuit_routed_through_spare_qubits(method, level):
    circuit = qp.QuditCircuit([3, 3]).fourier(0).cx(0, 1).swap(0, 1).x(0)
    routed = transpile(
        circuit.to_qiskit(),
        coupling_map=CouplingMap.from_line(6),
        basis_gates=["u", "cx"],
        initial_layout=[5, 0, 3, 1],
        optimization_level=level,
        qubits_initially_zero=False,
        seed_transpiler=1,
    )
    expected = qp.logical_unitary(circuit, "qudit")
    np.testing.assert_allclose(qp.logical_unitary(routed, method), expected, atol=1e-6)
    np.testing.assert_allclose(qp.statevector(routed, method).ravel(), expected[:, 0], atol=1e-6)


@both_methods
def test_qiskits_other_kinds_of_operation(method):
    inner = QuantumCircuit(2, global_phase=0.4)
    inner.h(0)
    inner.barrier()
    inner.cx(0, 1)
    circuit = QuantumCircuit(5)
    circuit.append(inner.to_instruction(), [3, 1])
    circuit.append(QFTGate(3), [4, 0, 2])
    circuit.append(PermutationGate([2, 0, 1]), [0, 1, 3])
    circuit.append(XGate().control(1, ctrl_state=0, annotated=False), [2, 4])
    circuit.append(qp.FourierGate(3).control(1, annotated=True), [0, 3, 4])
    circuit.append(qp.FourierGate(3).inverse(annotated=True), [1, 2])
    circuit.mcx([0, 1, 2, 3], 4)
    circuit.append(random_clifford(2, seed=1), [4, 1])
    expected, _ = restrict_matrix(Operator(lower(circuit)).data, (4, 8))
    assert_close(qp.logical_unitary(circuit, method, dims=[4, 8]), expected)


@both_methods
def test_a_leak_that_is_undone_across_other_gates(method):
    circuit = qp.QuditCircuit([3, 3, 3]).fourier(0).cx(0, 1).to_qiskit()
    circuit.h([0, 1])
    circuit.append(qp.SumGate(3), [0, 1, 4, 5])
    circuit.append(qp.SumGate(3), [2, 3, 4, 5])
    circuit.append(qp.SumGate(3).inverse(), [2, 3, 4, 5])
    circuit.append(qp.SumGate(3).inverse(), [0, 1, 4, 5])
    circuit.h([0, 1])
    circuit.append(qp.SumGate(3), [0, 1, 4, 5])
    expected = np.zeros((3, 3, 3))
    np.fill_diagonal(expected, 3**-0.5)
    assert_close(qp.statevector(circuit, method), expected)


@both_methods
def test_a_leak_is_reported_with_its_weight(method):
    circuit = QuantumCircuit(2)
    circuit.h([0, 1])
    with pytest.raises(qp.LeakageError, match=r"weight 0\.25 .* dims \(3,\)"):
        qp.statevector(circuit, method, dims=3)
    circuit = QuantumCircuit(2)
    circuit.x(0)
    assert_close(qp.statevector(circuit, method, dims=3), [0, 1, 0])
    with pytest.raises(qp.LeakageError, match="weight 1 "):
        qp.logical_unitary(circuit, method, dims=3)


def test_a_gate_too_large_for_a_matrix_runs_from_its_definition(monkeypatch):
    monkeypatch.setattr(machine, "MAX_MATRIX_SIZE", 10)
    monkeypatch.setattr(qp.SumGate, "_matrix", lambda _: pytest.fail("built"))
    circuit = qp.QuditCircuit([5, 5]).fourier(0).cx(0, 1, 2)
    expected, _ = restrict_state(Statevector(circuit.to_qiskit()).data, (5, 5))
    assert_close(qp.statevector(circuit, "qudit"), expected)


def test_a_diagonal_gate_on_many_qudits_needs_no_matrix():
    phases = np.exp(1j * np.arange(6.0**7)).reshape((6,) * 7)
    circuit = qp.QuditCircuit(6, size=7)
    for qudit in range(7):
        circuit.fourier(qudit)
    circuit.diagonal(phases, range(6, -1, -1))
    assert_close(qp.statevector(circuit, "qudit"), phases.T / 6**3.5)


@both_methods
def test_what_is_not_a_unitary_is_refused(method):
    opaque, nested, unbound, resetting = (QuantumCircuit(2) for _ in range(4))
    opaque.append(Gate("mystery", 1, []), [0])
    resetting.reset(0)
    nested.append(resetting.to_instruction(), [0, 1])
    unbound.rx(Parameter("angle"), 0)
    for circuit, word in (opaque, "mystery"), (nested, "reset"), (unbound, "angle"):
        with pytest.raises(qp.InputError, match=word):
            qp.statevector(circuit, method, dims=4)


@pytest.mark.parametrize("function", [qp.statevector, qp.logical_unitary])
def test_an_unknown_method_is_refused(function):
    with pytest.raises(qp.InputError, match="'fast': choose from 'aer', 'qudit'"):
        function(qp.QuditCircuit([3]), method="fast")


@pytest.mark.parametrize(
    ("function", "method", "count", "size"),
    [
        (qp.statevector, "aer", 20, r"3\.28e\+4 PiB"),
        (qp.statevector, "qudit", 20, r"77\.9 PiB"),
        (qp.logical_unitary, "aer", 10, r"3\.28e\+4 PiB"),
        (qp.logical_unitary, "qudit", 10, r"77\.9 PiB"),
    ],
)
def test_too_large_is_refused_with_the_size_before_memory_is_taken(function, method, count, size):
    circuit = qp.QuditCircuit(6, size=count)
    for qudit in range(count - 1):
        circuit.cx(qudit, qudit + 1)
    tracemalloc.start()
    with pytest.raises(qp.TooLargeError, match=f"needs {size}"):
        function(circuit, method)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**20

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import transpile
from qiskit.circuit import Parameter

import qudit_perfect as qp


def merged(circuit):
    return qp.MergeQuditGates()(circuit.to_qiskit())


def test_r_and_its_inverse_vanish_between_perfect_gates(simulated):
    circuit = qp.QuditCircuit([6] * 3).perfect(0, 1).perfect(0, 2)
    result = merged(circuit)
    on_first = [step.label for step in result.data if result.qubits[0] in step.qubits]
    assert on_first == ["R", "U′", "U′", "R†"]
    assert qp.two_qubit_count(result) == qp.two_qubit_count(circuit.to_qiskit()) - 10
    assert np.allclose(simulated(result), qp.logical_unitary(circuit))


def test_brickwork_keeps_only_a_qutrit_gate_at_each_joint():
    circuit = qp.QuditCircuit([6] * 4).fourier(0).x(2)
    circuit.perfect(0, 1).perfect(2, 3, "symmetric").perfect(1, 2)
    plain, short = (
        transpile(circuit.to_qiskit(), basis_gates=["u", "cz"], optimization_level=1, **options)
        for options in ({}, {"init_method": "qudit"})
    )
    assert short.count_ops()["cz"] <= plain.count_ops()["cz"] - 16
    assert np.allclose(qp.statevector(short), qp.statevector(circuit))


def test_figures_cancel_gate_for_gate():
    circuit = qp.QuditCircuit([6, 6]).compose(qp.perfect_tensor_circuit())
    assert len(merged(circuit.compose(circuit.inverse()))) == 0


def test_a_phase_that_is_left_over_is_kept():
    result = merged(qp.QuditCircuit([3]).x(0).z(0).x(0, -1).z(0, -1))
    assert len(result) == 0
    assert np.exp(1j * result.global_phase) == pytest.approx(np.exp(2j * np.pi / 3))


def test_nothing_merges_across_a_barrier_or_a_qubit_gate():
    for divide in (lambda c: c.barrier(), lambda c: c.z(0)):
        circuit = qp.QuditCircuit([3]).x(0).to_qiskit()
        divide(circuit)
        circuit.append(qp.ShiftGate(3).inverse(), [0, 1])
        assert len(qp.MergeQuditGates()(circuit)) == 3


STEPS = st.one_of(
    st.tuples(st.sampled_from(["x", "z", "phase"]), st.integers(0, 1), st.integers(1, 2)),
    st.tuples(st.just("fourier"), st.integers(0, 1), st.booleans()),
    st.tuples(st.sampled_from(["cx", "cz"]), st.just(0), st.just(1), st.integers(1, 2)),
    st.tuples(st.sampled_from(["cx", "swap", "perfect"]), st.just(1), st.just(0)),
)


@given(st.lists(STEPS, max_size=10))
def test_merging_keeps_the_matrix_and_never_costs_more(simulated, steps):
    circuit = qp.QuditCircuit([3, 3])
    for method, *arguments in steps:
        getattr(circuit, method)(*arguments)
    result = merged(circuit)
    assert np.allclose(simulated(result), qp.logical_unitary(circuit), atol=1e-9)
    assert qp.two_qubit_count(result) <= qp.two_qubit_count(circuit.to_qiskit())


def test_parameters_outcomes_and_noise_pass_through_the_merge():
    angle = Parameter("t")
    circuit = qp.QuditCircuit([3, 3]).rx(0, angle).rx(0, -angle).ry(0, angle).fourier(0).x(1)
    circuit.depolarize(1, 0.1).x(1, -1).measure(0, "a")
    with circuit.if_outcome("a", 1):
        circuit.cx(0, 1)
    merged = qp.MergeQuditGates()(circuit.to_qiskit())
    assert len(merged) == len(circuit.to_qiskit()) - 2
    bound = [each.assign_parameters([0.3]) for each in (merged, circuit)]
    assert np.allclose(*map(qp.density_matrix, bound))

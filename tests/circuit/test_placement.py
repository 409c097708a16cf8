import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qiskit import ClassicalRegister, QuantumCircuit, qasm3, qpy, transpile
from qiskit.circuit import Parameter
from qiskit.quantum_info import random_statevector
from qiskit.transpiler import CouplingMap

import qudit_perfect as qp
from qudit_perfect.circuit.encoded import as_encoded, as_experiment
from qudit_perfect.simulation.frames import current_frame
from qudit_perfect.synthesis.elementary import lower

DIMS = (3, 2, 4)


def state_of(circuit, dims=None):
    return qp.statevector(circuit, "qudit", dims=dims)


@pytest.fixture(scope="module")
def circuit():
    return qp.QuditCircuit(DIMS).fourier(0).cx(0, 2).cx(0, 1).x(2).to_qiskit()


def route(circuit, size, layout=None):
    options = {"basis_gates": ["u", "cx"], "optimization_level": 1, "seed_transpiler": 1}
    line = CouplingMap.from_line(size)
    return transpile(circuit, coupling_map=line, initial_layout=layout, **options)


def bare(circuit):
    """The instructions alone, as a file from elsewhere would hold them."""
    return QuantumCircuit(circuit.num_qubits, circuit.num_clbits).compose(circuit)


@settings(max_examples=6)
@given(st.integers(5, 7).flatmap(lambda size: st.permutations(range(size))))
def test_a_layout_or_final_measurements_find_the_qudits(circuit, order):
    routed = route(circuit.measure_all(inplace=False), len(order), order[:5])
    by_layout, by_bits = qp.locate_qudits(routed), qp.locate_qudits(bare(routed), DIMS)
    assert by_layout.start == (tuple(order[:2]), (order[2],), tuple(order[3:5]))
    assert by_layout.end == by_bits.end and by_layout.on_device
    assert_allclose(state_of(routed), state_of(circuit), atol=1e-9)
    assert_allclose(state_of(bare(routed), DIMS), state_of(circuit), atol=1e-9)


def test_bits_reorder_the_qudits_and_leave_the_start_unknown():
    circuit = QuantumCircuit(3, 3)
    circuit.x(2)
    circuit.measure([2, 0, 1], [0, 1, 2])
    assert qp.sample(circuit, 2, dims=2) == {(1, 0, 0): 2}
    assert qp.sample(route(circuit, 4, [3, 1, 0]), 2, dims=2) == {(1, 0, 0): 2}
    with pytest.raises(qp.InputError, match="a state and no matrix"):
        qp.logical_unitary(circuit, dims=2)


@pytest.mark.parametrize("size", [5, 7])
def test_measure_all_after_routing_leaves_it_to_the_layout(circuit, size):
    routed = route(circuit, size, [4, 0, 3, 1, 2])
    assert_allclose(state_of(routed.measure_all(inplace=False)), state_of(circuit), atol=1e-9)


def test_measurements_that_contradict_the_layout_are_refused(circuit):
    routed = route(circuit, 5, [4, 0, 3, 1, 2])
    routed.add_register(ClassicalRegister(5, "mine"))
    routed.measure(range(5), range(5))
    with pytest.raises(qp.InputError, match="disagree"):
        qp.locate_qudits(routed)


def test_some_measurements_out_of_order_are_refused():
    circuit = QuantumCircuit(4, 2)
    circuit.measure([3, 1], [0, 1])
    with pytest.raises(qp.InputError, match="measure all or none"):
        qp.locate_qudits(circuit, 4)


def test_named_outcomes_move_no_qudit():
    circuit = qp.QuditCircuit([3, 3]).x(0).measure(1, "a").measure(0, "b")
    assert qp.locate_qudits(circuit).end == ((0, 1), (2, 3))


def test_idle_qubits_are_passed_over(circuit):
    wide = QuantumCircuit(9).compose(circuit, [1, 2, 4, 7, 8])
    wide.barrier()
    assert qp.locate_qudits(wide, DIMS).end == ((1, 2), (4,), (7, 8))
    assert_allclose(state_of(wide.measure_all(inplace=False), DIMS), state_of(circuit))
    with pytest.raises(qp.InputError, match=r"take 4 qubits, but .* 9, of which 5 are in use"):
        qp.locate_qudits(wide, [3, 3])


def test_physical_qubits_are_those_that_are_named():
    circuit = qasm3.loads('OPENQASM 3.0; include "stdgates.inc"; x $7; h $2;')
    assert qp.locate_qudits(circuit, 2) == qp.Placement(
        (2, 2), ((2,), (7,)), ((2,), (7,)), "use", on_device=True
    )


def test_leading_resets_and_initialize_make_a_state_and_no_gate():
    circuit, vector = QuantumCircuit(3), random_statevector(4, seed=1)
    circuit.reset(range(3))
    circuit.x(0)
    circuit.barrier()
    circuit.initialize(vector, [1, 2])
    for method in ("aer", "qudit"):
        assert_allclose(qp.statevector(circuit, method, dims=[2, 4])[1], vector.data, atol=1e-9)
    with pytest.raises(qp.InputError, match="fixes its input"):
        qp.logical_unitary(circuit, dims=[2, 4])
    circuit.reset(0)
    with pytest.raises(qp.InputError, match="not unitary at 'reset'"):
        as_encoded(circuit, [2, 4])


def test_an_experiment_keeps_qubits_delays_and_barriers():
    circuit = QuantumCircuit(6, 2)
    circuit.reset(4)
    circuit.rx(Parameter("t"), 4)
    circuit.barrier()
    circuit.delay(2, 1, "ms")
    circuit.measure([4, 1], [0, 1])
    circuit.delay(1, 1, "ms")
    experiment = as_experiment(circuit, [2, 2])
    assert experiment.circuit.data == circuit.data[:4] and not experiment.circuit.clbits
    assert experiment.placement.end == ((4,), (1,)) and experiment.placement.on_device


def test_a_measurement_that_a_condition_reads_is_not_final():
    circuit = QuantumCircuit(2, 1)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    assert as_encoded(circuit, 2, dynamic=True)[0].count_ops() == {"measure": 1, "if_else": 1}
    with pytest.raises(qp.InputError, match="not unitary at 'measure'"):
        as_encoded(circuit, 2)


@pytest.mark.parametrize("size", [5, 6])
@pytest.mark.parametrize("change", ["decompose", "inverse", "transpile", "translate"])
def test_a_lost_layout_is_refused_unless_measurements_stand_in(circuit, size, change):
    change = {
        "decompose": QuantumCircuit.decompose,
        "inverse": lambda each: each if each.clbits else each.inverse(),
        "transpile": lambda each: route(each, size),
        "translate": lambda each: transpile(each, basis_gates=["u", "cz"], optimization_level=1),
    }[change]
    for dims in (None, DIMS):
        with pytest.raises(qp.InputError, match="dropped the layout"):
            state_of(change(route(circuit, size, [4, 0, 3, 1, 2])), dims)
    measured = change(route(circuit.measure_all(inplace=False), size, [4, 0, 3, 1, 2]))
    assert abs(np.vdot(state_of(measured), state_of(circuit))) == pytest.approx(1)


def test_what_keeps_track_of_the_qudits_is_not_refused(circuit):
    qpy.dump([circuit, route(circuit, 6)], stream := io.BytesIO())
    rebuilt = bare(circuit)
    rebuilt.metadata = circuit.metadata
    kept = [circuit.decompose(), circuit.inverse().inverse(), rebuilt, lower(route(circuit, 5))]
    for each in kept + qpy.load(io.BytesIO(stream.getvalue())):
        assert_allclose(state_of(each), state_of(circuit), atol=1e-9)


def test_dimensions_outlive_an_inverse():
    matrix = qp.logical_unitary(qp.perfect_tensor_circuit(4).inverse(), "qudit")
    assert_allclose(matrix, qp.two_unitary(4).conj().T, atol=1e-12)


@pytest.mark.parametrize("make", [qp.perfect_tensor_circuit, qp.ame_circuit])
def test_a_frame_holds_while_the_circuit_does_the_same(make):
    local = make(3, "local")
    dims = qp.locate_qudits(local).dims
    assert len(current_frame(route(local, local.num_qubits), dims)) == 4
    longer = local.compose(qp.ShiftGate(3), [0, 1])
    assert current_frame(longer, dims) == ()
    with pytest.warns(UserWarning, match="not saved"):
        assert "qudit_frame" not in qp.to_qasm(longer)

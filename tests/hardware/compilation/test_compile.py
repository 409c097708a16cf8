import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import Parameter
from qiskit.circuit.library import XGate
from qiskit.circuit.random import random_circuit
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap, InstructionProperties
from qiskit_aer import AerSimulator

import qudit_perfect as qp
from qudit_perfect.hardware.compilation import compile as compiling
from qudit_perfect.hardware.compilation.checking import Ends, difference
from qudit_perfect.synthesis.elementary import gate_pairs
from qudit_perfect.synthesis.fitting.reach import Inputs

QUICK = {"effort": 0.004}
STEPS = [("ry", 1), ("h", 1), ("cx", 2), ("cz", 2), ("ccx", 3), ("swap", 2)]
STEPS += [("barrier", 2), ("measure", 2), ("reset", 1)]
HEAVY_HEX = CouplingMap.from_heavy_hex(3)


def line(size):
    return CouplingMap.from_line(size)


def on_couplings(circuit, couplings):
    edges = {frozenset(edge) for edge in couplings}
    gates = circuit.copy_empty_like()
    gates.data = [step for step in circuit.data if step.name != "barrier"]
    return all(frozenset(pair) in edges for pair in gate_pairs(gates))


def used(circuit):
    return {circuit.find_bit(qubit).index for step in circuit.data for qubit in step.qubits}


def triangle():
    circuit = QuantumCircuit(3)
    for a, b in [(0, 1), (1, 2), (2, 0)]:
        circuit.ry(0.4 + a, a)
        circuit.cx(a, b)
    return circuit


@pytest.mark.parametrize("order", [3, 4, 6])
def test_a_state_is_routed_and_stays_the_same_state(order):
    state = qp.ame_circuit(order, "local")
    compiled = qp.compile_for(state, HEAVY_HEX, **QUICK)
    assert on_couplings(compiled, HEAVY_HEX) and compiled.num_qubits == HEAVY_HEX.size()
    assert np.abs(qp.statevector(compiled) - qp.statevector(state)).max() < 1e-11
    assert compiled.metadata["qudit_compiled"]["equal_on"] == "the zero state"


@pytest.mark.filterwarnings("error::UserWarning")
def test_the_frame_is_saved_with_a_state_that_passes_through_spare_qubits(tmp_path):
    state, spread = qp.ame_circuit(4, "local"), [0, 1, 2, 3, 5, 6, 7, 8]
    compiled = qp.compile_for(state, line(9), initial_layout=spread, effort=0)
    qp.save_circuit(compiled, tmp_path / "state.qpy", on_device=True)
    assert qp.verify(qp.load_circuit(tmp_path / "state.qpy"), 4)


def test_a_gate_keeps_its_matrix_and_its_frame():
    gate = qp.perfect_tensor_circuit(3, "local")
    compiled = qp.compile_for(gate, HEAVY_HEX, **QUICK)
    assert np.abs(qp.logical_unitary(compiled) - qp.logical_unitary(gate)).max() < 1e-11
    assert compiled.metadata["qudit_compiled"]["equal_on"] == "the code space"
    assert qp.verify(compiled, 3)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("gate", ["cz", "ecr"])
def test_any_circuit_keeps_its_unitary_in_the_backends_gates(seed, gate):
    one_way = [[0, 1], [2, 1], [2, 3], [3, 4]]
    backend = GenericBackendV2(5, [gate, "rz", "sx", "x"], coupling_map=one_way, seed=1)
    circuit = random_circuit(5, 3, max_operands=3, seed=seed)
    compiled = qp.compile_for(circuit, backend, seed=seed, effort=0.002 * (seed % 2))
    assert Operator.from_circuit(compiled) == Operator(circuit)
    for step in compiled.data:
        qubits = tuple(compiled.find_bit(qubit).index for qubit in step.qubits)
        assert backend.target.instruction_supported(step.name, qubits)


def test_only_a_state_may_lose_its_unitary():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)  # does nothing to |00>
    assert qp.two_qubit_count(qp.compile_for(circuit, line(2))) == 1
    assert qp.two_qubit_count(qp.compile_for(circuit, line(2), state=True)) == 0


def test_the_seed_fixes_the_result_on_any_number_of_cores(monkeypatch):
    results = []
    for cores in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", cores)
        results.append(qp.compile_for(qp.ame_circuit(3, "local"), line(8), seed=5, **QUICK))
    assert results[0] == results[1]


def test_good_qubits_are_preferred():
    backend = GenericBackendV2(9, ["cz", "rz", "sx"], coupling_map=line(9), seed=1)
    for pair in list(backend.target["cz"]):
        error = 0.001 if set(pair) <= {5, 6, 7} else 0.05
        backend.target.update_instruction_properties("cz", pair, InstructionProperties(error=error))
    assert used(qp.compile_for(triangle(), backend, **QUICK)) == {5, 6, 7}


@pytest.mark.parametrize("state", [False, True])
@pytest.mark.parametrize(("chosen", "sites"), [([4, 2, 3], {2, 3, 4}), ([1, 4, 2], {1, 2, 3, 4})])
def test_chosen_qubits_are_kept(chosen, sites, state):
    compiled = qp.compile_for(triangle(), line(6), initial_layout=chosen, state=state, **QUICK)
    assert compiled.layout.initial_index_layout(filter_ancillas=True) == chosen
    assert used(compiled) <= sites and on_couplings(compiled, line(6))
    assert np.allclose(qp.statevector(compiled, dims=2), qp.statevector(triangle(), dims=2))


def test_a_routed_circuit_stays_where_it_is():
    gate = qp.perfect_tensor_circuit(3, "local")
    routed = transpile(gate, coupling_map=line(7), initial_layout=[5, 3, 2, 4], seed_transpiler=1,
                       optimization_level=1, basis_gates=["u", "cz"])  # fmt: skip
    compiled = qp.compile_for(routed, line(7), **QUICK)
    before, after = qp.locate_qudits(routed), qp.locate_qudits(compiled)
    assert (before.start, before.end) == (after.start, after.end)
    assert np.allclose(qp.logical_unitary(compiled), qp.logical_unitary(gate))
    moved = qp.compile_for(routed, line(9), initial_layout=[8, 7, 6, 5], **QUICK)
    assert np.allclose(qp.logical_unitary(moved), qp.logical_unitary(gate))


def test_no_gate_crosses_a_barrier_or_a_delay():
    circuit = QuantumCircuit(2)
    for fence in (circuit.barrier, lambda: circuit.delay(64, 1), circuit.measure_all):
        circuit.cz(0, 1)
        fence()
    names = [step.name for step in qp.compile_for(circuit, line(3)).data if step.name != "u"]
    assert names == ["cz", "barrier", "cz", "delay", "cz", "barrier", "measure", "measure"]


@pytest.mark.parametrize("state", [False, True])
def test_measurements_resets_and_control_flow_give_the_same_outcome(state):
    circuit = QuantumCircuit(4, 5)
    circuit.reset(0)
    circuit.x(0)
    circuit.cx([0, 1, 2], [1, 2, 0])  # 0110, qubit 0 first
    circuit.measure(1, 4)
    circuit.reset(1)
    with circuit.if_test((circuit.clbits[4], 1)):
        circuit.cx([2, 2, 0, 3], [0, 3, 1, 0])
    circuit.cx(3, 1)
    circuit.measure([3, 2, 1, 0], range(4))
    compiled = qp.compile_for(circuit, line(6), state=state, **QUICK)
    counts = [
        AerSimulator().run(each, shots=20).result().get_counts() for each in (circuit, compiled)
    ]
    assert counts[0] == counts[1] and compiled.count_ops()["reset"] == 2
    (branch,) = (step for step in compiled.data if step.name == "if_else")
    inline = compiled.copy_empty_like().compose(branch.operation.blocks[0], branch.qubits)
    assert on_couplings(inline, line(6))


def test_parameters_stay_free():
    angle, circuit = Parameter("angle"), triangle()
    circuit.rzz(angle, 0, 2)
    compiled = qp.compile_for(circuit, line(3), **QUICK).assign_parameters([1.3])
    assert Operator.from_circuit(compiled) == Operator(circuit.assign_parameters([1.3]))


def test_pairs_end_on_coupled_qubits():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.cx([0, 1], [1, 2])
    compiled = qp.compile_for(circuit, line(4), end_coupled=[(0, 2)])
    ends = compiled.layout.final_index_layout()
    assert abs(ends[0] - ends[2]) == 1


def test_a_wide_state_is_verified_without_a_state_vector():
    circuit = QuantumCircuit(60)
    circuit.h(0)
    circuit.cx(range(59), range(1, 60))
    compiled = qp.compile_for(circuit, CouplingMap.from_grid(8, 8), state=True, effort=0)
    assert qp.two_qubit_count(compiled) == 59 and compiled.metadata["qudit_compiled"]["verified"]


def test_what_cannot_be_verified_says_so():
    circuit, rng = QuantumCircuit(26), np.random.default_rng(0)
    for layer in range(12):
        for qubit in range(layer % 2, 25, 2):
            circuit.u(*rng.uniform(0, 3, 3), [qubit, qubit + 1])
            circuit.cx(qubit, qubit + 1)
    with pytest.warns(UserWarning, match="not verified"):
        compiled = qp.compile_for(circuit, line(26), effort=0)
    assert compiled.metadata["qudit_compiled"]["verified"] is False


def test_a_wrong_result_is_never_returned(monkeypatch):
    def spoilt(circuit, device):
        circuit.rx(1e-7, 1)
        return circuit

    monkeypatch.setattr(compiling, "translate", spoilt)
    with pytest.raises(qp.ExecutionError, match="differs from the original"):
        qp.compile_for(triangle(), line(3), effort=0)


def test_the_check_sees_a_wrong_place_a_wrong_bit_and_a_wrong_input():
    def apart(first, second, end=(0, 1, 2), inputs=Inputs()):  # noqa: B008
        return difference(Ends(first, range(3), range(3)), Ends(second, range(3), end), inputs)

    assert apart(triangle(), triangle()) < 1e-14 < 0.1 < apart(triangle(), triangle(), (1, 0, 2))
    measured = [QuantumCircuit(3, 2) for _ in range(2)]
    measured[0].measure([0, 1], [0, 1])
    measured[1].measure([0, 1], [1, 0])
    assert apart(*measured) > 1e-3
    idle, gate = QuantumCircuit(3), QuantumCircuit(3)
    gate.cz(0, 1)
    assert apart(idle, gate, inputs=Inputs.code_space((3,))) < 1e-14 < 0.1 < apart(idle, gate)


def test_a_simulator_with_no_couplings_gets_a_shortened_circuit():
    circuit = triangle().compose(triangle().inverse())
    compiled = qp.compile_for(circuit, "aer", effort=0.1)
    assert qp.two_qubit_count(compiled) < 6 and compiled.num_qubits == 3
    assert Statevector(compiled) == Statevector.from_label("000")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"backend": [(0, 1)]}, "needs 3 qubits"),
        ({"backend": [(0, 1), (2, 3)]}, "3 connected qubits"),
        ({"backend": [(0, 1), (2, 3)], "initial_layout": [0, 1, 2]}, "no couplings"),
        ({"backend": [(0, 0)]}, "distinct"),
        ({"backend": 5}, "backend must be"),
        ({"backend": "fake_nowhere"}, "unknown backend"),
        ({"circuit": np.eye(2)}, "circuit must be"),
        ({"initial_layout": [0, 1]}, "lists 2 qubits"),
        ({"initial_layout": [0, 1, 1]}, "twice"),
        ({"initial_layout": [0, 1, 4]}, "out of range"),
        ({"end_coupled": [(0, 3)]}, "out of range"),
        ({"prefer": "speed"}, "unknown prefer"),
        ({"effort": -1}, "effort"),
        ({"effort": float("nan")}, "effort"),
        ({"state": "yes"}, "state must be"),
        ({"dims": [3, 3]}, "take 4 qubits"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(qp.InputError, match=cause):
        qp.compile_for(**{"circuit": triangle(), "backend": line(4)} | options)


def test_depth_can_be_preferred_to_count():
    chain = QuantumCircuit(4)
    chain.h(0)
    chain.cx([0, 1, 2], [1, 2, 3])
    compiled = qp.compile_for(chain, line(4), state=True, prefer="depth", effort=2)
    assert (qp.two_qubit_depth(chain), qp.two_qubit_depth(compiled)) == (3, 2)


def test_a_swap_costs_nothing_and_shows_in_the_layout():
    circuit = triangle()
    circuit.swap(0, 2)
    circuit.ry(0.3, 0)
    plain, compiled = (qp.compile_for(each, line(3), effort=0) for each in (triangle(), circuit))
    assert qp.two_qubit_count(compiled) == qp.two_qubit_count(plain)
    assert Operator.from_circuit(compiled) == Operator(circuit)


@pytest.mark.parametrize("size", [1, 3])
def test_a_device_with_no_couplings_takes_one_qubit_gates(size):
    circuit = QuantumCircuit(size)
    circuit.h(0)
    backend = GenericBackendV2(
        size, ["rz", "sx"], coupling_map=[[0, 1], [1, 2]][: size - 1] or None
    )
    assert Operator.from_circuit(qp.compile_for(circuit, backend)) == Operator(circuit)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.sampled_from(STEPS), st.permutations(range(4))), max_size=16),
    st.booleans(),
)
def test_any_mix_of_gates_and_fences_is_verified(steps, state):
    circuit = QuantumCircuit(4, 4)
    for (name, count), qubits in steps:
        if name == "ry":
            circuit.ry(0.7, qubits[0])
        else:
            getattr(circuit, name)(*qubits[:count])
    compiled = qp.compile_for(circuit, line(6), state=state, effort=0.0005)
    assert on_couplings(compiled, line(6)) and compiled.metadata["qudit_compiled"]["verified"]


@pytest.mark.parametrize("is_first", [True, False])
def test_the_order_six_state_starts_from_its_lattice_circuit_only_on_clean_qubits(is_first):
    circuit = qp.ame_circuit(6, "local")
    circuit.compose(XGate(), [0], front=not is_first, inplace=True)
    compiled = qp.compile_for(circuit, HEAVY_HEX, state=True, effort=0)
    assert compiled.metadata["qudit_compiled"]["verified"]
    assert (qp.two_qubit_count(compiled) <= 35) == is_first

import io
import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, generate_preset_pass_manager, qpy, transpile
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig
from qiskit.transpiler.passes.synthesis.plugin import high_level_synthesis_plugin_names
from qiskit_ibm_runtime import fake_provider

import qudit_perfect as qp

pytestmark = pytest.mark.filterwarnings("ignore:Properties of fake_nighthawk")

BASIS = {"basis_gates": ["cz", "sx", "rz", "x"], "qubits_initially_zero": False}
U = qp.artisanal("symmetric").unitary()


@pytest.fixture(scope="module")
def fez():
    return fake_provider.FakeFez()


def gate_circuit():
    return qp.QuditCircuit([6, 6]).perfect(0, 1, "symmetric").to_qiskit()


def test_qiskit_lists_the_plugins():
    for name in ("perfect", "ame_state"):
        assert sorted(high_level_synthesis_plugin_names(name)) == ["compact", "default", "figure"]


def test_other_peoples_circuits_do_not_load_our_gates():
    code = (
        "import sys, qiskit; qiskit.transpile(qiskit.QuantumCircuit(1), basis_gates=['u']);"
        "sys.exit('qudit_perfect.gates' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize("method", ["default", "compact", "figure"])
def test_hls_config_chooses_the_decomposition(method):
    config, form = HLSConfig(perfect=[method]), method.replace("default", "compact")
    for circuit, matrix in [(gate_circuit(), U), (gate_circuit().inverse(), U.conj().T)]:
        compiled = transpile(circuit, hls_config=config, optimization_level=0, **BASIS)
        expected = qp.two_qubit_count(qp.perfect_tensor_circuit("symmetric", form))
        assert compiled.count_ops()["cz"] == expected
        assert np.allclose(qp.logical_unitary(compiled, dims=6), matrix, atol=1e-9)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("coupling", [None, CouplingMap.from_line(7)], ids=["free", "line"])
def test_every_level_keeps_the_matrix(level, coupling):
    circuit = qp.QuditCircuit([3, 3, 3]).fourier(0).cx(0, 2).swap(0, 1).perfect(1, 2).x(2)
    compiled = transpile(
        circuit.to_qiskit(),
        coupling_map=coupling,
        optimization_level=level,
        seed_transpiler=1,
        **BASIS,
    )
    assert np.allclose(qp.logical_unitary(compiled), qp.logical_unitary(circuit), atol=1e-7)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("method", ["compact", "figure"])
def test_every_level_on_a_device_with_the_layout_undone(fez, level, method):
    circuit = qp.QuditCircuit([6, 6]).fourier(0).x(1).perfect(0, 1, "symmetric").perfect(1, 0)
    stages = generate_preset_pass_manager(
        level, fez, hls_config=HLSConfig(perfect=[method]), init_method="qudit", seed_transpiler=1
    )
    compiled = stages.run(circuit.to_qiskit())
    assert set(compiled.count_ops()) <= set(fez.operation_names)
    assert np.allclose(qp.statevector(compiled), qp.statevector(circuit), atol=1e-7)


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize(("device", "most"), [("FakeFez", 35), ("FakeNighthawk", 30)])
def test_the_state_is_fitted_to_the_device(device, most, level):
    circuit, backend = qp.ame_circuit(form="local"), getattr(fake_provider, device)()
    compiled = transpile(circuit, backend, optimization_level=level, seed_transpiler=1)
    assert level == 0 or compiled.count_ops()["cz"] <= most  # level 0 looks for no layout
    assert np.allclose(qp.statevector(compiled), qp.statevector(circuit), atol=1e-7)


def test_the_local_state_is_never_swapped_for_another_form():
    circuit = qp.ame_circuit(form="local")
    compiled = transpile(circuit, hls_config=HLSConfig(ame_state=["figure"]), **BASIS)
    assert np.allclose(qp.statevector(compiled), qp.statevector(circuit), atol=1e-7)


def test_a_gate_on_fixed_qubits_follows_their_couplings():
    line, circuit = CouplingMap.from_line(6), QuantumCircuit(6)
    circuit.append(qp.PerfectGate("symmetric"), [3, 4, 5, 0, 1, 2])
    routed = HighLevelSynthesis(coupling_map=line, use_qubit_indices=True)(circuit)
    for step in routed.data:
        assert np.ptp([routed.find_bit(qubit).index for qubit in step.qubits]) <= 1
    assert np.allclose(qp.logical_unitary(routed, dims=6), qp.logical_unitary(circuit, dims=6))


def test_a_gate_read_from_qpy_keeps_its_definition():
    buffer = io.BytesIO()
    qpy.dump(gate_circuit(), buffer)
    (loaded,) = qpy.load(io.BytesIO(buffer.getvalue()))
    assert np.allclose(qp.logical_unitary(transpile(loaded, optimization_level=0, **BASIS)), U)


@pytest.mark.parametrize("flipped", [[], [0], [11]])
def test_a_lattice_circuit_is_taken_only_on_clean_qubits(flipped):
    state, circuit = qp.ame_circuit(form="local"), QuantumCircuit(12)
    for qubit in flipped:
        circuit.x(qubit)
    # From |0…0> the state gate comes second, on qubits that its inverse has changed.
    circuit = circuit.compose(state.inverse()).compose(state)
    grid = CouplingMap.from_grid(3, 4)
    routed = transpile(circuit, coupling_map=grid, basis_gates=["u", "cz"], optimization_level=0)
    returned = qp.statevector(routed, dims=2)[tuple(int(k in flipped) for k in range(12))]
    assert abs(returned) == pytest.approx(1)


def test_another_form_of_the_state_is_taken_only_on_clean_qubits():
    circuit = QuantumCircuit(8)
    circuit.append(qp.AMEStateGate(3, "compact"), range(8))
    compiled = transpile(circuit, hls_config=HLSConfig(ame_state=["figure"]), **BASIS)
    assert np.allclose(*(qp.logical_unitary(c, dims=2) for c in (compiled, circuit)), atol=1e-6)


@pytest.mark.parametrize("wrapping", ["loop", "inverse"])
def test_qubits_are_not_clean_in_a_loop_or_under_an_annotation(wrapping):
    gate, circuit = qp.AMEStateGate(form="local"), QuantumCircuit(12)
    if wrapping == "loop":
        with circuit.for_loop(range(2)):
            circuit.append(gate, range(12))
    else:
        circuit.append(gate.inverse(annotated=True), range(12))
    lowered = HighLevelSynthesis(coupling_map=CouplingMap.from_grid(3, 4))(circuit)
    body = lowered.data[0].operation.blocks[0] if wrapping == "loop" else lowered
    assert qp.two_qubit_count(body) == qp.two_qubit_count(gate.definition)

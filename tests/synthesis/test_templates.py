import json
from pathlib import Path

import numpy as np
import pytest
from qiskit.quantum_info import Operator, Statevector

import qudit_perfect as qp
from qudit_perfect.encoding import restrict_matrix, restrict_state
from qudit_perfect.synthesis.templates import Framed, find_template

DATA = sorted((Path(qp.__file__).parent / "synthesis" / "data").glob("*.json"))
COMMANDS = {path: json.loads(path.read_text())["command"].split() for path in DATA}
# The other files are tested beside the code that uses them.
FILES = [path for path in DATA if COMMANDS[path][1] == "scripts/fit_templates.py"]
GATES = {"fourier": qp.FourierGate, "sum": qp.SumGate, "chinese_remainder": qp.ChineseRemainderGate}


def error(name, template):
    """The largest error of an entry, and of a leaked amplitude, against the formula."""
    family, _, sizes = name.rpartition("_")
    if family in GATES:
        gate = GATES[family](*map(int, sizes.split("x")))
        expected, dims = gate.logical_matrix(), gate.dims
    else:
        head, kind = name.split("_state_" if "_state_" in name else "_gate_")
        gate = qp.PerfectGate(int(head[6:]) if head.startswith("order_") else head)
        expected, dims = gate.logical_matrix(), gate.dims
        if kind in ("first", "second"):
            core = find_template(f"{head}_gate_core")
            expected, dims = core.frame[kind == "second"], dims[:1]
        elif frame := template.frame:
            expected = np.kron(*frame[:2]) @ expected @ np.kron(*frame[2:]).T
    if "_state_" in name:
        state, leakage = restrict_state(Statevector(template.circuit).data, dims * 2)
        found = dims[0] * state.reshape(expected.shape)
    else:
        found, leakage = restrict_matrix(Operator(template.circuit).data, dims)
    return max(np.abs(found - expected).max(), np.sqrt(leakage))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_template_meets_its_formula(path):
    template = find_template(path.stem)
    assert error(path.stem, template) < 1e-12
    assert all(np.abs(v @ v.conj().T - np.eye(len(v))).max() < 1e-12 for v in template.frame)
    assert COMMANDS[path][2] == path.stem


def test_every_data_file_names_the_script_that_makes_it():
    assert all((Path(__file__).parents[2] / words[1]).is_file() for words in COMMANDS.values())


def test_a_wrong_angle_is_noticed():
    template = find_template("fourier_6")
    bent = type(template)(template.circuit.copy())
    bent.circuit.rx(1e-10, 0)
    assert error("fourier_6", bent) > 1e-12


@pytest.mark.parametrize("variant", ["sparse", "symmetric"])
@pytest.mark.parametrize("lattice", ["", "_square", "_heavy_hex"])
def test_the_found_circuits_of_order_six_give_one_and_the_same_state(variant, lattice):
    name = f"{variant}_state_local"
    circuit, frame = (
        find_template(f"found/{name}{lattice}").circuit,
        find_template(f"found/{name}").frame,
    )
    assert error(name, Framed(circuit, frame)) < 1e-12


def test_the_search_for_order_six_grows_the_state():
    from search_order_six import assembled, compiled

    state = assembled(seed=0)
    assert qp.two_qubit_count(state.circuit) == 27
    assert error("sparse_state_local", state) < 1e-12
    shallower = compiled(state.circuit, "", effort=0.01, seed=0)
    assert error("sparse_state_local", Framed(shallower, state.frame)) < 1e-12


@pytest.mark.parametrize("name", ["sum_6", "sparse_gate_local", "symmetric_gate_core"])
def test_recipes_regenerate_the_templates(name):
    from recipes import RECIPES

    assert set(RECIPES) == {path.stem for path in FILES}
    fresh = RECIPES[name]()
    assert qp.two_qubit_count(fresh.circuit) == qp.two_qubit_count(find_template(name).circuit)
    assert error(name, fresh) < 1e-12


def test_the_state_from_a_parity_network_meets_its_formula():
    template = find_template("found/order_7_state_local")
    assert error("order_7_state_local", template) < 1e-12
    assert qp.two_qubit_count(qp.ame_circuit(7, "local")) <= 48


def test_a_parity_network_is_controlled_z_under_its_labels():
    from recipes.parities import Network, network_circuit, search_networks

    *_, network = search_networks(3, tries=10, beam=200, seed=0)
    matrix = qp.logical_unitary(network_circuit(network), dims=3)
    phases = matrix.sum(axis=0).reshape(3, 3) / np.exp(2j * np.pi / 3 * np.outer(*network.labels))
    assert np.allclose(np.abs(matrix).max(axis=0), 1) and np.linalg.matrix_rank(phases, 1e-9) == 1
    with pytest.raises(ValueError, match="does not give"):
        network_circuit(Network(network.labels, network.walk[:-1]))


def test_the_search_for_a_layout_finds_one_as_short_as_that_stored():
    from recipes.pieces import LAYOUTS, pairs
    from search_layouts import search

    assert all(name.partition("/")[0] in {path.stem for path in FILES} for name in LAYOUTS)
    stored = len(pairs(LAYOUTS["sum_6/fourier"]))
    for carry_on in (False, True):
        assert len(search("sum_6/fourier", 20_000, 0, stored, carry_on).layout) <= stored

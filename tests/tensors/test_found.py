"""The circuits in synthesis/data/found, and the family's circuits that are made from them."""

import json
from pathlib import Path

import numpy as np
import pytest

import qudit_perfect as qp
from qudit_perfect.synthesis.templates import find_template
from qudit_perfect.tensors.circuits import released_states

ROOT = Path(__file__).parent.parent.parent
FILES = sorted((Path(qp.__file__).parent / "synthesis" / "data" / "found").glob("*.json"))
STATE, GATE = qp.ame_circuit, qp.perfect_tensor_circuit


def error(circuit, tensor, frame):
    dims = tensor.shape
    for local in frame:
        tensor = np.tensordot(tensor, local, (0, 1))
    if 2**circuit.num_qubits >= tensor.size:
        return np.abs(qp.statevector(circuit, dims=dims[0]) - tensor).max()
    matrix = qp.logical_unitary(circuit, dims=dims[0])
    return np.abs(matrix - np.sqrt(len(matrix)) * tensor.reshape(matrix.shape)).max()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_each_file_meets_its_formula_and_names_its_script(path):
    assert (ROOT / json.loads(path.read_text())["command"].split()[1]).is_file()
    template, (family, *sizes) = find_template(f"found/{path.stem}"), path.stem.split("_")[:3]
    assert all(np.abs(v @ v.conj().T - np.eye(len(v))).max() < 1e-12 for v in template.frame)
    if family in ("ame", "order"):
        cell = map(int, sizes if family == "ame" else (4, sizes[0]))
        tensor = qp.perfect_tensor(*cell).state()
        assert error(template.circuit, tensor, template.frame) < 1e-12
        assert error(template.circuit, tensor, []) > 1e-3


@pytest.mark.parametrize(
    ("parties", "d", "count", "depth"),
    [
        (5, 2, 5, 3),
        (6, 2, 7, 3),
        (5, 4, 10, 3),
        (6, 4, 14, 3),
        (5, 3, 22, 15),
        (6, 3, 35, 19),
        (6, 6, 42, 19),
        (4, 4, 8, 2),
        (4, 8, 12, 2),
    ],
)
def test_counts(parties, d, count, depth):
    circuit = STATE(d, "local", parties=parties)
    assert qp.two_qubit_count(circuit) <= count
    assert qp.two_qubit_depth(circuit) <= depth


def test_depth_can_be_preferred():
    short, shallow = (STATE(3, "local", parties=6, prefer=each) for each in ("count", "depth"))
    assert qp.two_qubit_count(short) < qp.two_qubit_count(shallow)
    assert qp.two_qubit_depth(short) > qp.two_qubit_depth(shallow)
    assert qp.verify(shallow, 3)


def test_the_released_circuits_are_still_at_hand():
    local, compact = released_states(8)
    assert (qp.two_qubit_count(local), qp.two_qubit_depth(local)) == (12, 7)
    assert qp.verify(local, 8) and qp.verify(compact, 8)


@pytest.mark.parametrize("theta", [1e-9, 1.0, np.pi])
@pytest.mark.parametrize(
    ("make", "form", "most"),
    [(GATE, "local", 26), (STATE, "local", 31), (GATE, "compact", 47), (STATE, "compact", 55)],
)
def test_the_family(make, form, most, theta):
    function = qp.artisanal_family(theta)
    circuit = make(function, form)
    frame = [np.add(re, 1j * np.array(im)) for re, im in circuit.metadata.get("qudit_frame", [])]
    assert error(circuit, function.unitary().reshape((6,) * 4) / 6, frame) < 1e-12
    assert qp.two_qubit_count(circuit) <= most


def test_the_familys_figure_differs_in_one_gate():
    sparse, member = GATE("sparse"), GATE("family:0.5")
    changed = [new.label for old, new in zip(sparse.data, member.data, strict=True) if old != new]
    assert changed == ["G"]
    assert qp.verify(member, qp.artisanal_family(0.5))
    assert not qp.verify(member, qp.artisanal_family(0.6))


def test_the_frame_of_a_found_circuit_is_recovered():
    """The search's exact half: from stabilisers to the gates that lead to our own tensor."""
    from cliffords.frames import frame_between, local_maps

    def rows(graph):
        return graph.stabilizers().reshape(5, 2, 5).swapaxes(1, 2)

    ours = qp.perfect_tensor(5, 3)
    ring, line = (np.eye(5, k=1) + last * np.eye(5, k=4) for last in (2, 0))
    ring, line = qp.GraphState(ring + ring.T, 3), qp.GraphState(line + line.T, 3)
    assert local_maps(rows(ours), rows(line), 3) is None
    frame = frame_between(ours.state(), ring.state(), local_maps(rows(ours), rows(ring), 3), 3)
    moved = np.einsum("ai,bj,ck,dl,em,ijklm->abcde", *frame, ours.state(), optimize=True)
    assert np.abs(moved - ring.state()).max() < 1e-12

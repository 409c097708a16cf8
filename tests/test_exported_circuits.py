"""The files in circuits/ are loaded and simulated by plain Qiskit and Aer."""

import re
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm2, qasm3, qpy
from qiskit_aer import AerSimulator

import qudit_perfect as qp
from export_circuits import circuits

FOLDER = Path(__file__).parent.parent / "circuits"
NAMES = sorted(path.stem for path in FOLDER.glob("*.qpy"))
# Qiskit reads OpenQASM 3 slowly, so the other files are only held against their twins.
READ_AS_QASM_3 = ("sparse_gate_figure", "order_3_state_local", "ame_6_4_state_local")


def simulate(circuit, shape):
    """The tensor at norm 1, with no help from our encoding module."""
    padded = (2 ** (shape[0] - 1).bit_length(),) * len(shape)
    is_gate = 2**circuit.num_qubits < np.prod(padded)
    method = "unitary" if is_gate else "statevector"
    known = AerSimulator(method=method).target.operation_names
    while unknown := set(circuit.count_ops()) - set(known):
        circuit = circuit.decompose(list(unknown))
    circuit = circuit.copy()
    getattr(circuit, f"save_{method}")()
    array = np.asarray(AerSimulator(method=method).run(circuit).result().data()[method])
    tensor = array.T.reshape(padded).T / (shape[0] if is_gate else 1)
    return tensor[tuple(map(slice, shape))]


def stored(name):
    with (FOLDER / f"{name}.qpy").open("rb") as stream:
        return qpy.load(stream)[0]


def test_the_folder_has_the_current_circuits_and_its_readme_lists_them():
    current = {name: qp.two_qubit_count(circuit) for name, circuit in circuits()}
    assert current == {name: qp.two_qubit_count(stored(name)) for name in NAMES}
    links = re.findall(r"\]\(([\w.]+)\)", (FOLDER / "README.md").read_text(encoding="utf-8"))
    assert {*links, "README.md"} == {path.name for path in FOLDER.iterdir()}


@pytest.mark.parametrize("name", NAMES)
def test_file_holds_the_perfect_tensor(name):
    circuit = stored(name)
    dims, variant = circuit.metadata["qudit_dims"], name.split("_")[0]
    if variant in ("order", "ame"):
        expected = qp.perfect_tensor(len(dims), dims[0]).state()
    else:
        expected = qp.artisanal(variant).unitary().reshape((6,) * 4) / 6
    for real, imaginary in circuit.metadata.get("qudit_frame", []):
        expected = np.tensordot(expected, np.add(real, 1j * np.array(imaginary)), (0, 1))
    paths = FOLDER / f"{name}.v2.qasm", FOLDER / f"{name}.qasm"
    read = [circuit, qasm2.load(paths[0], strict=True)]
    read += [qasm3.load(str(paths[1]))] if name in READ_AS_QASM_3 else []
    for each in read:
        assert np.abs(simulate(each, expected.shape) - expected).max() < 1e-10
    pairs = [re.findall(r"\b(c[xz]) \D*(\d+)\D+(\d+)", path.read_text("utf-8")) for path in paths]
    assert sorted(pairs[0]) == sorted(pairs[1]) != []

"""The files in circuits/ are loaded and simulated by plain Qiskit."""

from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm3, qpy
from qiskit.quantum_info import Operator, Statevector

import qudit_perfect as qp

FOLDER = Path(__file__).parent.parent / "circuits"
NAMES = sorted(path.stem for path in FOLDER.glob("*.qpy"))


def four_legs(circuit, order):
    """The tensor U[i, j, k, l], with no help from our encoding module."""
    size = 2 ** (order - 1).bit_length()
    if 2**circuit.num_qubits == size**2:
        padded = Operator(circuit).data.reshape((size,) * 4).transpose(1, 0, 3, 2)
    else:
        padded = order * Statevector(circuit).data.reshape((size,) * 4).T
    return padded[:order, :order, :order, :order]


def test_both_variants_are_there_as_gate_and_state():
    for variant in ("sparse", "symmetric"):
        assert {f"{variant}_gate_figure", f"{variant}_state_figure"} <= set(NAMES)


@pytest.mark.parametrize("name", NAMES)
def test_file_holds_the_perfect_tensor(name):
    with (FOLDER / f"{name}.qpy").open("rb") as stream:
        (stored,) = qpy.load(stream)
    order = stored.metadata["qudit_dims"][0]
    source = name.split("_")[0] if order == 6 else order
    expected = qp.PerfectGate(source).logical_matrix().reshape((order,) * 4)
    for leg, (real, imaginary) in enumerate(stored.metadata.get("qudit_frame", [])):
        local = np.add(real, 1j * np.array(imaginary))
        expected = np.moveaxis(np.tensordot(local, expected, (1, leg)), 0, leg)
    assert qp.is_two_unitary(expected.reshape(order**2, -1))
    for circuit in (stored, qasm3.load(str(FOLDER / f"{name}.qasm"))):
        assert np.abs(four_legs(circuit, order) - expected).max() < 1e-10

    make = qp.ame_circuit if "_state_" in name else qp.perfect_tensor_circuit
    if (form := name.split("_")[-1]) in ("figure", "compact", "local"):
        assert qp.two_qubit_count(stored) == qp.two_qubit_count(make(source, form))
    assert f"({name}.png)" in (FOLDER / "README.md").read_text(encoding="utf-8")

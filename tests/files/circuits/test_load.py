import io
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import Gate
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator

import qudit_perfect as qp
from qudit_perfect.files.circuits import load as loading
from qudit_perfect.files.circuits.qasm import parse_qasm

HEAD = 'OPENQASM 3.0;\ninclude "stdgates.inc";\n'
QASM_3 = HEAD + "gate g(a) x, y { cx x, y; p(a) y; }\nqubit[2] q;\ng(pi/2) q[0], q[1];\n"
QASM_2 = 'OPENQASM 2.0; // λ\ninclude "qelib1.inc";\nqreg q[2];\ncx q[0], q[1];\ns q[1];\n'
STANDARD_GATES = "u p rx ry rz h s sdg t sx x y z u1 u2 u3 cx cy cz cp crx crz ch cu swap ccx"
MATRIX = np.diag([1, 1j, 1, 1j]) @ np.eye(4)[[0, 1, 3, 2]]


def as_qpy(*programs):
    qpy.dump(programs, stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize("text", [QASM_2, QASM_3])
def test_openqasm_from_elsewhere(load, text, in_this_process):
    assert_allclose(load(text.replace("\n", "\r\n").encode("utf-16"), dims=2), MATRIX, atol=1e-14)


@settings(max_examples=8)
@given(st.integers(0, 2**32))
def test_a_bare_list_of_gates_is_read_by_the_quick_parser(seed):
    rng, gates = np.random.default_rng(seed), get_standard_gate_name_mapping()
    circuit = QuantumCircuit(3)
    for name in [
        "u",
        "p",
        "rx",
        "ry",
        "rz",
        "h",
        "s",
        "sdg",
        "t",
        "sx",
        "x",
        "y",
        "z",
        "u1",
        "u2",
        "u3",
        "cx",
        "cy",
        "cz",
        "cp",
        "crx",
        "crz",
        "ch",
        "cu",
        "swap",
        "ccx",
    ]:
        angles = rng.choice([np.pi / 2, -3 * np.pi / 4, 2, 1e-7, 0.3], len(gates[name].params))
        qubits = rng.permutation(3)[: gates[name].num_qubits]
        circuit.append(gates[name].base_class(*angles), qubits.tolist())
    text = qasm3.dumps(circuit)
    with mock.patch.object(qasm3, "loads", side_effect=AssertionError("the slow parser ran")):
        assert Operator(parse_qasm(text)) == Operator(circuit)


def test_dims_are_asked_for(write, in_this_process):
    with pytest.raises(qp.FileError, match=r"has 2 qubits .* --dims"):
        qp.load_circuit(write(QASM_2))


def test_our_files_keep_dims_and_global_phase(tmp_path, in_this_process):
    unitary = np.linalg.qr(np.random.default_rng(1).normal(size=(6, 6, 2)) @ [1, 1j])[0]
    circuit = qp.QuditCircuit([3, 2])
    circuit.unitary(unitary, [0, 1])
    qp.save_circuit(circuit, tmp_path / "gate.qpy")
    loaded = qp.load_circuit(tmp_path / "gate.qpy")
    assert loaded.metadata["qudit_dims"] == [3, 2]
    assert_allclose(qp.logical_unitary(loaded), unitary, atol=1e-9)


def test_a_gate_is_taken_by_its_definition_and_not_its_name():
    circuit = qp.QuditCircuit([2, 2])
    circuit.fourier(0)
    text = qp.to_qasm(circuit)
    emptied = text[: text.index("{") + 1] + text[text.rindex("}") :]
    assert_allclose(loading.circuit_matrix(parse_qasm(emptied)), np.eye(4), atol=1e-14)


@pytest.mark.parametrize("head", ["OPENQASM 2.0; qreg q[1];", "OPENQASM 3.0; qubit[1] q;"])
@pytest.mark.parametrize("name", ["h", "unitary"])
def test_a_program_may_define_a_name_that_qiskit_uses(head, name):
    circuit = parse_qasm(f"{head} gate {name} a {{ U(pi, 0, pi) a; }} {name} q[0];")
    assert_allclose(qp.logical_unitary(circuit, dims=2), [[0, 1], [1, 0]], atol=1e-14)


def test_unequal_qudits_are_not_taken_for_equal_ones():
    with pytest.raises(qp.FileError, match="two equal halves"):
        loading.circuit_matrix(qp.QuditCircuit([2, 8]).to_qiskit())


DOUBLING = "gate g0 a { x a; }\n" + "".join(
    f"gate g{k + 1} a {{ g{k} a; g{k} a; }}\n" for k in range(60)
)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ('OPENQASM 2.0;\ninclude /* */ "other.inc";', qp.FileError, "no other file is read"),
        (HEAD + "qubit[1000000000] q;", qp.TooLargeError, "the limit is 4096"),
        (HEAD + DOUBLING, qp.TooLargeError, "limit of 1000000 gates"),
        (HEAD + "// qudit_perfect_format: 3\nqubit[2] q;", qp.FileError, "upgrade qudit-perfect"),
        ("no circuit", qp.FileError, "neither OpenQASM nor QPY"),
    ],
    ids=["include", "qubits", "gates", "version", "other"],
)
def test_refusals(write, text, error, message):
    with pytest.raises(error, match=message):
        qp.load_circuit(write(text), dims=2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QASM_3[:-5], "OpenQASM 3: line 5"),
        (QASM_3 + "nope q;", "OpenQASM 3: line 6: gate 'nope' is not defined"),
        (QASM_2[:-5], "OpenQASM 2: line 5"),
        (QASM_2 + "opaque blob a;\nblob q[0];", "a gate with no definition"),
        (QASM_3 + "for int k in [0:999999999] { x q[0]; }", "not unitary at 'for_loop'"),
        (QASM_3 + "// qudit_dims: six", "qudit_dims must list integers"),
    ],
)
def test_faults_in_openqasm(text, message):
    with pytest.raises(qp.InputError, match=message):
        loading.rewrite_qasm(text.encode())


def test_faults_in_qpy(monkeypatch):
    monkeypatch.setattr(loading, "_NEVER_IMPORTED", ())
    plain, opaque = QuantumCircuit(2), QuantumCircuit(2)
    opaque.append(Gate("blob", 1, []), [0])
    faults = {
        "holds 2 circuits": as_qpy(plain, plain),
        "no definition": as_qpy(opaque),
        "upgrade Qiskit": b"QISKIT\xff" + as_qpy(plain)[7:],
        "upgrade qudit-perfect": as_qpy(QuantumCircuit(2, metadata={"qudit_perfect_format": 3})),
    }
    for message, content in faults.items():
        with pytest.raises(qp.FileError, match=message):
            loading.rewrite_qpy(content)


def test_a_circuit_is_no_table(write):
    with pytest.raises(qp.FileError, match="do not apply"):
        qp.load_matrix(write(QASM_3), root=6)
    with pytest.raises(qp.FileError, match="not a phase function"):
        qp.load_function(write(QASM_3))


@given(st.sampled_from([QASM_2, QASM_3]), st.integers(0, 999), st.sampled_from("[]{}();,0q -/\n"))
def test_damaged_openqasm_gives_a_circuit_or_our_error(text, position, character):
    position %= len(text)
    try:
        circuit = parse_qasm(text[:position] + character + text[position + 1 :])
    except qp.FileError as error:
        assert "cannot be read as OpenQASM" in str(error)
    else:
        assert isinstance(circuit, QuantumCircuit)


@settings(max_examples=3)
@given(position=st.integers(20, 999), byte=st.integers(1, 255))
def test_damaged_qpy_gives_a_matrix_or_our_error(load, position, byte):
    content = bytearray(as_qpy(parse_qasm(QASM_2)))
    content[position % len(content)] ^= byte
    try:
        assert load(bytes(content), dims=2).shape == (4, 4)
    except qp.InputError as error:
        assert "candidate" in str(error)

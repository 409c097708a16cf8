"""Circuits go out as OpenQASM, another program runs them, and the counts come back."""

import csv
import json
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qiskit import qasm2, qasm3
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit_aer import AerSimulator

import qudit_perfect as qp
from qudit_perfect.files.certification.tallies import read_tally

FIRST = "job000_circuit00000"


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    """A folder, and pytket's counts for each circuit in it, keyed by Qiskit's integers."""
    reader = pytest.importorskip("pytket.qasm")
    folder, rng, counts = tmp_path_factory.mktemp("export"), np.random.default_rng(1), {}
    circuit = qp.QuditCircuit([3, 2]).fourier(1).unitary(np.eye(6)[[0, 5, 2, 3, 4, 1]], [0, 1])
    qp.export_certification(qp.plan_certification(circuit, shots=3000, seed=1), folder)
    for row in csv.DictReader((folder / "circuits.csv").read_text().splitlines()):
        gates, _, readout = (folder / row["file"]).read_text().partition("measure")
        assert readout.startswith(" q[0] -> levels[0];") and "barrier" in gates
        state = reader.circuit_from_qasm_str(gates).get_statevector().reshape(2, 2, 2).T.ravel()
        tally = rng.multinomial(int(row["shots"]), np.abs(state) ** 2)
        counts[row["file"].removesuffix(".qasm")] = {k: int(n) for k, n in enumerate(tally) if n}
    return folder, counts


@pytest.fixture
def folder(exported, tmp_path):
    return shutil.copytree(exported[0], tmp_path / "circuits")


def write(folder, counts, key="{:03b}".format):
    for name, own in counts.items():
        (folder / f"{name}.json").write_text(json.dumps({key(k): n for k, n in own.items()}))


def fidelity(folder, **options):
    qp.import_counts(folder / "plan.json", folder, **options)
    return qp.analyse_certification(folder / "plan.json").fidelity


@pytest.mark.parametrize("key", ["{:03b}".format, hex, str, bin])
def test_each_kind_of_key(exported, folder, key):
    write(folder, exported[1], key)
    assert fidelity(folder) == pytest.approx(1, abs=0.03)
    assert fidelity(folder) == pytest.approx(1, abs=0.03)  # the same counts may be read twice


def test_empty_counts_are_named_by_their_circuit(exported, folder):
    write(folder, {name: {} for name in exported[1]})
    with pytest.raises(qp.FileError, match=f"{FIRST}.* no shot"):
        fidelity(folder)


def test_one_file_for_all_circuits(exported, folder):
    (folder / "results.json").write_text(json.dumps(exported[1]))
    (folder / "notes.txt").write_text("run on Tuesday")
    assert fidelity(folder) == pytest.approx(1, abs=0.03)


def test_the_other_bit_order_is_noticed(exported, folder):
    write(folder, exported[1], lambda k: f"{k:03b}"[::-1])
    with pytest.raises(qp.FileError, match="--first-bit left"):
        fidelity(folder)
    assert fidelity(folder, first_bit="left") == pytest.approx(1, abs=0.03)
    with pytest.raises(qp.FileError, match="already has other counts"):
        fidelity(folder, first_bit="right")


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        (f"{FIRST}.json", None, f"no counts for {FIRST}"),
        (f"{FIRST}.json", '{"0000": 5}', "3 bits"),
        (f"{FIRST}.json", '{"0x8": 5}', "does not fit"),
        (f"{FIRST}.json", '{"000": 0.5}', "whole number"),
        (f"{FIRST}.json", '{"000": 1, "000": 2}', "twice"),
        (f"{FIRST}.json", '{"001": 1, "0x1": 2}', "twice"),
        (f"{FIRST}.json", '{"000": 99999}', "but the plan asks for"),
        (f"{FIRST}.json", '{"000": 1', "neither JSON"),
        (f"{FIRST}.json", "{__import__('os').getcwd(): 1}", "neither JSON"),
        (f"{FIRST}.json", "000;1.000", "whole number"),
        (f"{FIRST}.json", "000,1\ntotal,2", "do not add up"),
        (f"{FIRST}.csv", "000,1", "also in"),
        ("job000_circuit09999.json", '{"000": 1}', "no circuit job000_circuit09999"),
    ],
)
def test_counts_that_do_not_fit_change_nothing(exported, folder, name, text, message):
    write(folder, exported[1])
    (folder / name).unlink() if text is None else (folder / name).write_text(text)
    before = (folder / "plan.json").read_bytes()
    with pytest.raises(qp.FileError, match=message):
        fidelity(folder)
    assert (folder / "plan.json").read_bytes() == before


@pytest.mark.parametrize(
    "content",
    [
        b'{"counts": {"001": 5, "110": 7}, "backend": "theirs"}',
        b"Counter({'001': 5, '110': 7})",
        b"{np.str_('001'): np.int64(5), '110': np.float64(7.0)}",
        b",0\n001,5\n110,7\n",
        "Run 1\r\noutcome;count\r\n001;5\r\n;\r\n110;7\r\n".encode("utf-16"),
        b'\xef\xbb\xbf"001","5"\n"110","7"',
        b"count,note,outcome\n5,,001\n7.0E+00,checked,110\n12,,Total",
        b'{"001": "5", "110": 7}',
        b"# counts\n001  5\n110  7.0\n",
    ],
)
def test_files_as_people_save_them(tmp_path, content):
    (tmp_path / "counts").write_bytes(content)
    assert read_tally(tmp_path / "counts") == {"001": 5, "110": 7}


@given(st.text("01x5,;:{}[]()\"' \n#-.e", max_size=30))
def test_any_text_is_read_or_refused(tmp_path_factory, text):
    (path := tmp_path_factory.getbasetemp() / "fuzzed").write_text(text)
    try:
        assert isinstance(read_tally(path), dict)
    except qp.FileError as error:
        assert str(error)


def test_a_folder_in_use_is_refused(folder):
    with pytest.raises(qp.FileError, match="in use"):
        qp.export_certification(folder / "plan.json", folder)


def test_chosen_qubits_are_exported_with_no_backend(tmp_path):
    circuit = qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1)
    plan = qp.plan_certification(circuit, initial_layout=[70, 3])
    first, *_ = qp.export_certification(plan, tmp_path / "out")
    assert "measure q[70] -> levels[0];\nmeasure q[3] -> levels[1];" in first.read_text()
    assert qp.analyse_certification(qp.run_certification(plan)).qubits == (70, 3)


def test_a_devices_own_gates_are_exported_on_its_qubits(tmp_path):
    device = GenericBackendV2(4, ["ecr", "rz", "sx", "x"], coupling_map=[[0, 1], [1, 2], [3, 2]])
    circuit = qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1)
    plan = qp.plan_certification(circuit, device, 400, initial_layout=[2, 3], effort=0)
    for file in qp.export_certification(plan, tmp_path / "out"):
        assert "q[0]" not in file.read_text()
        counts = AerSimulator().run(qasm2.load(file), shots=50).result().get_counts()
        file.with_suffix(".json").write_text(json.dumps(counts))
    qp.import_counts(plan, tmp_path / "out", lost_at_random=True)
    assert qp.analyse_certification(plan).estimate == pytest.approx(1)


def test_delays_are_exported(tmp_path):
    circuit = qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1).to_qiskit()
    circuit.delay(3, 0, "us")
    first, *_ = qp.export_certification(qp.plan_certification(circuit), tmp_path / "out")
    assert qasm3.load(str(first)).count_ops()["delay"] == 1

"""Files like those that people publish, each with its right answer. They are not in the project."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[2] / "shared" / "inputs"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the sample inputs are not here")

QUTRITS = {"perfect": True, "two_unitary": True, "order": 3, "dims": [3] * 4}
QUQUARTS = {"perfect": True, "dims": [4] * 4}
F3_F3 = {"size": 9, "hadamard": True, "defect": 16}
REAL_FOUR = {"size": 4, "hadamard": True, "root": 2, "defect": 3}

VERDICTS = {
    "physical_qubits.qasm --dims 2,2": {"unitary": True, "two_unitary": False},
    "ame44_routed_measured.qasm --dims 4,4,4,4": QUQUARTS,
    "ame44_routed_measured_v2.qasm --dims 4,4,4,4": QUQUARTS,
    "ame43_idle_qubits.qasm --dims 3,3,3,3": QUTRITS,
    "ame43_initialize.qpy --dims 3,3,3,3": QUTRITS,
    "ame43_other_subspace.qasm --dims 4,4,4,4": {
        "perfect": False,
        "local_ranks": [3] * 4,
        "notes": "on those subspaces it is perfect",
    },
    "six_qubit_ame.qasm --dims 2 --state": {"perfect": True, "dims": [2] * 6},
    "six_legs_perfect_d2.npy": {"perfect": True, "dims": [2] * 6},
    "five_legs_perfect_d2.npy": {"perfect": True, "dims": [2] * 5},
    "six_legs_perfect_d4_vector.npy --dims 4,4,4,4,4,4": {"perfect": True, "uniformity": 3},
    "six_ququarts_not_ame.npy --dims 4,4,4,4,4,4": {"perfect": False, "uniformity": 2},
    "eight_qubits_not_ame.npy": {"perfect": False, "uniformity": 3},
    "product_2x8.npy --dims 2,8": {"unitary": True, "perfect": False, "entangling_power": None},
    "exp_of_table.m": F3_F3,
    "cell_assignments.m --root 3 --name T{2}": F3_F3,
    "named_entries.m": REAL_FOUR,
    "commas_between_blocks.m": REAL_FOUR,
    "mathematica_exact.m": QUTRITS,
    "powers_of_w.txt --root 3": QUTRITS,
    "graeco_latin_5.txt --design": {"two_unitary": True, "order": 5},
    "graeco_latin_5.txt": {"notes": "--design"},
    "orthogonal_array_9_4_3.txt --design": QUTRITS,
    "kets.txt --design": QUTRITS,
    "permutation_9.mtx": QUTRITS,
    "permutation_9_sparse.npz": QUTRITS,
    "permutation_9.xlsx": QUTRITS,
    "state_81_two_columns.txt": QUTRITS,
    "workspace_with_string.mat --name U": {"two_unitary": True},
    "solver_noise_ame43.npy": {"perfect": False, "suggested_tol": 1e-6, "notes": "nearly"},
}
REFUSALS = {
    "product_2x8.npy --dims 7,7": "dims (7, 7) need 49 amplitudes",
    "cell_assignments.m --root 3": "'T{1}' (3×3), 'T{2}' (9×9)",
    "orthogonal_array_9_4_3.txt": "--design",
    "kets.txt": "--design",
    "numpy_print_elided.txt": "'...' stands for entries that NumPy left out",
}


@pytest.mark.parametrize("call", VERDICTS)
def test_verdicts(cli, call):
    name, *options = call.split()
    status, out, _ = cli("check", FOLDER / name, *options, "--json")
    record, expected = json.loads(out), dict(VERDICTS[call])
    assert status == (0 if record["perfect"] else 1)
    assert expected.pop("notes", "") in " ".join(record["notes"])
    assert {key: record[key] for key in expected} == expected


@pytest.mark.parametrize("call", REFUSALS)
def test_refusals(cli, call):
    name, *options = call.split()
    status, out, err = cli("check", FOLDER / name, *options)
    assert (status, out, err.count("\n")) == (2, "", 1) and REFUSALS[call] in err


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_a_small_file_of_a_large_matrix_under_ulimit():
    script = 'ulimit -v 1500000; exec "$0" -m qudit_perfect check "$1"'
    command = ["sh", "-c", script, sys.executable, FOLDER / "diagonal_4096.oct"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "of memory, and" in result.stderr

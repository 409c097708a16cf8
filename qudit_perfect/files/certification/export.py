"""Writing a plan's circuits as OpenQASM, one file each."""

import os
import shutil
import uuid
from pathlib import Path

from qiskit import QuantumCircuit

from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.circuits.export import to_qasm
from qudit_perfect.hardware.certification.plan import CertificationPlan, batch_circuits
from qudit_perfect.hardware.certification.storage import as_plan, save_certification
from qudit_perfect.support.atomic import StrPath, as_path
from qudit_perfect.synthesis.elementary import lower

#: The file in the folder that lists the circuits with their shots, and the one that has the plan.
LIST_NAME = "circuits.csv"
PLAN_NAME = "plan.json"


def export_certification(
    plan: CertificationPlan | StrPath, folder: StrPath, *, with_plan: bool = True
) -> list[Path]:
    """Write the circuits that have no counts yet into a new folder, and return their files.

    They are OpenQASM 2, or OpenQASM 3 if they have delays. ``circuits.csv`` lists the shots that
    each needs. ``import_counts`` reads the results back.

    Args:
        with_plan: Also save the plan there, as ``plan.json``.

    >>> plan = qp.plan_certification(qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1), shots=400)
    >>> [file.name for file in qp.export_certification(plan, getfixture("tmp_path") / "out")]
    ['job000_circuit00000.qasm', 'job000_circuit00001.qasm', 'job001_circuit00000.qasm']
    """
    plan, target = as_plan(plan), require_free_folder(folder)
    if not plan.pending:
        raise InputError("the plan has all its counts, so there is no circuit to export")
    version = 3 if "delay" in plan.program.preparation.count_ops() else 2
    # OpenQASM 2 lacks a device's own gates. Spelling them out once spares that for each circuit.
    program = plan.program.rewritten(_in_plain_gates) if version == 2 else plan.program
    # The folder appears whole or not at all.
    draft, rows = target.with_name(f".{uuid.uuid4().hex}.tmp"), []
    try:
        draft.mkdir()
        for index in plan.pending:
            for circuit in batch_circuits(plan, index, program, fenced=True):
                rows.append((f"{circuit.name}.qasm", plan.batches[index].shots))
                text = to_qasm(circuit, dims=plan.dims, version=version, on_device=True)
                (draft / rows[-1][0]).write_bytes(text.encode())
        listing = "".join(f"{name},{shots}\n" for name, shots in [("file", "shots"), *rows])
        (draft / LIST_NAME).write_bytes(listing.encode())
        if with_plan:
            save_certification(plan, draft / PLAN_NAME)
        if target.exists():  # it is empty, and may be someone's working folder
            for file in sorted(draft.iterdir()):
                file.rename(target / file.name)
        else:
            draft.rename(target)
    except OSError as error:
        raise FileError(f"cannot write {folder}: {error.strerror}") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return [as_path(folder) / name for name, _ in rows]


def _in_plain_gates(piece: QuantumCircuit) -> QuantumCircuit:
    plain = lower(piece)
    plain.global_phase = 0
    return plain


def require_free_folder(folder: StrPath) -> Path:
    """The folder's true path, if it can be made or is empty."""
    target = Path(os.path.realpath(as_path(folder, "folder")))
    if not target.parent.is_dir():
        raise FileError(f"cannot write {folder}: there is no folder {target.parent}")
    if target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise FileError(f"{folder} is in use and may hold paid counts: export to a new folder")
    return target

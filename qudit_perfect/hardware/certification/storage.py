"""A plan as a JSON file. ``docs/certify.md`` describes the fields."""

import base64
import io
import json
import math
import os
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError

from qudit_perfect.analysis.perfection.entanglement import CUTS
from qudit_perfect.encoding import width
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.hardware.certification.design import Setting
from qudit_perfect.hardware.certification.plan import Batch, CertificationPlan
from qudit_perfect.hardware.certification.program import Program, Readout
from qudit_perfect.hardware.certification.target import require_certifiable
from qudit_perfect.support.atomic import StrPath, as_path, write_atomically
from qudit_perfect.support.validation import as_dims, as_index, as_integer
from qudit_perfect.synthesis.elementary import qubit_indices

FORMAT = "qudit-perfect certification"
VERSION = 1

_MAX_DEVICE_QUBITS = 100_000
_STANDARD_GATES = get_standard_gate_name_mapping()


def save_certification(plan: CertificationPlan, path: StrPath) -> None:
    """Write a plan, with its job ids and counts, as JSON. The file is replaced in one step."""
    if not isinstance(plan, CertificationPlan):
        raise InputError(f"plan must be a CertificationPlan, not {type(plan).__name__}")
    record = {
        "format": FORMAT,
        "version": VERSION,
        "dims": plan.dims,
        "backend": plan.backend,
        "seed": plan.seed,
        "request": plan.request,
        "schmidt_weights": plan.schmidt_weights,
        "factors": plan.factors,
        "outcomes": plan.outcomes,
        "drawn": plan.drawn,
        "settings": [
            vars(each) | {"weights": [each.weights.real, each.weights.imag]}
            for each in plan.settings
        ],
        "qubits": plan.program.preparation.num_qubits,
        "preparation": _write_gates(plan.program.preparation),
        "readouts": [
            [{"gates": _write_gates(circuit), "measure": qubits} for circuit, qubits in options]
            for options in plan.program.readouts
        ],
        "batches": list(map(vars, plan.batches)),
    }
    text = json.dumps(record, separators=(",", ":"), default=lambda array: array.tolist())
    write_atomically(as_path(path), text + "\n")


def load_certification(path: StrPath) -> CertificationPlan:
    """Read a plan that ``save_certification`` wrote."""
    try:
        record = json.loads(as_path(path).read_bytes())
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not a certification file: it is not JSON ({error})") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise FileError(f"{path} is not a certification file: its format must be {FORMAT!r}")
    if record.get("version") != VERSION:
        raise FileError(
            f"{path} has format version {record.get('version')!r}, and this qudit-perfect reads "
            f"version {VERSION}: upgrade it"
        )
    try:
        return _read_plan(record)
    except KeyError as error:
        raise FileError(f"{path} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, IndexError, OverflowError, QiskitError) as error:
        raise FileError(f"{path} is damaged: {error}") from None


def as_plan(plan: CertificationPlan | StrPath) -> CertificationPlan:
    """The plan itself, or the one in a file."""
    if isinstance(plan, CertificationPlan):
        return plan
    if not isinstance(plan, str | os.PathLike):
        raise InputError(f"plan must be a CertificationPlan or its file, not {type(plan).__name__}")
    return load_certification(plan)


def _write_gates(circuit: QuantumCircuit) -> list[list]:
    """[name, qubits, angles] for each gate. A provider's own gate has its QPY for the angles."""
    gates = []
    for step in circuit.data:
        detail: list[float] | str
        if step.is_standard_gate():
            detail = list(map(float, step.params))
        else:
            alone, buffer = QuantumCircuit(len(step.qubits)), io.BytesIO()
            alone.append(step.operation, alone.qubits)
            qpy.dump(alone, buffer, version=qpy.QPY_COMPATIBILITY_VERSION)
            detail = base64.b64encode(buffer.getvalue()).decode()
        gates.append([step.name, qubit_indices(circuit, step.qubits), detail])
    return gates


def _read_gates(gates: list[list], size: int) -> QuantumCircuit:
    circuit = QuantumCircuit(size)
    for name, qubits, detail in gates:
        if isinstance(detail, str):
            operation = _read_qpy(detail)
        else:
            _require(name in _STANDARD_GATES, f"{name!r} is no gate")
            operation = _STANDARD_GATES[name].base_class(*map(float, detail))
        circuit.append(operation, qubits, copy=False)
    return circuit


def _read_qpy(text: str) -> Any:
    try:
        return qpy.load(io.BytesIO(base64.b64decode(text)))[0].data[0].operation
    except Exception as error:  # QPY documents no errors for damaged data
        raise ValueError(f"a gate's QPY cannot be read: {error}") from None


def _read_plan(record: dict[str, Any]) -> CertificationPlan:
    dims = require_certifiable(as_dims(record["dims"]))
    size = as_index(record["qubits"], _MAX_DEVICE_QUBITS, "qubits")
    readouts = [
        [Readout(_read_gates(each["gates"], size), list(each["measure"])) for each in options]
        for options in record["readouts"]
    ]
    factors = list(map(as_dims, record["factors"]))
    outcomes = [np.array(table, dtype=np.int64) for table in record["outcomes"]]
    for dim, own, table, options in zip(dims, factors, outcomes, readouts, strict=True):
        _require(math.prod(own) == dim, "the factors do not multiply to the dims")
        _require(table.shape == (len(options), dim), "the outcomes do not fit the readouts")
        _require((np.sort(table) == np.arange(dim)).all(), "the outcomes are no permutations")
        for _, qubits in options:
            measured = {as_index(qubit, size, "qubit") for qubit in qubits}
            _require(len(measured) == len(qubits) == width(dim), "a readout misses a qubit")
    weights = [np.array(each, dtype=float) for each in record["schmidt_weights"]]
    _require(
        len(weights) == len(CUTS)
        and all(
            w.ndim == 1 and abs(w.sum() - 1) < 1e-6 and (np.diff(w) <= 0).all() for w in weights
        ),
        "the Schmidt weights of each cut must fall and sum to 1",
    )
    _require(isinstance(record["drawn"], bool), "drawn must be true or false")
    settings = [_read_setting(each, outcomes) for each in record["settings"]]
    batches = [
        Batch(
            [as_index(index, len(settings), "setting") for index in each["settings"]],
            as_integer(each["shots"], "shots", minimum=1),
            None if each["job_id"] is None else str(each["job_id"]),
        )
        for each in record["batches"]
    ]
    planned = [0] * len(settings)
    for batch in batches:
        for index in batch.settings:
            planned[index] += batch.shots
    _require(settings and planned == [s.shots for s in settings], "the batches miss some shots")
    plan = CertificationPlan(
        dims=dims,
        backend=str(record["backend"]),
        seed=as_integer(record["seed"], "seed", minimum=0),
        request=str(record["request"]),
        schmidt_weights=weights,
        factors=factors,
        outcomes=outcomes,
        settings=settings,
        drawn=record["drawn"],
        program=Program(_read_gates(record["preparation"], size), readouts),
        batches=batches,
    )
    for index, each in enumerate(record["batches"]):
        if each["counts"] is not None:
            plan.record(index, each["counts"])
    return plan


def _read_setting(record: dict[str, Any], outcomes: list[np.ndarray]) -> Setting:
    bases = tuple(
        as_index(basis, len(table), "basis")
        for basis, table in zip(record["bases"], outcomes, strict=True)
    )
    size = math.prod(table.shape[1] for table in outcomes)
    characters = np.array([as_index(each, size, "character") for each in record["characters"]])
    real, imaginary = np.array(record["weights"], dtype=float)
    weights = real + 1j * imaginary
    _require(
        len(characters) and weights.shape == characters.shape and (np.abs(weights) < 1e9).all(),
        "a setting needs one finite weight for each character",
    )
    return Setting(bases, as_integer(record["shots"], "shots", minimum=1), characters, weights)


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)

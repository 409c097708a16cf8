"""A plan as a JSON file. ``docs/certify.md`` describes the fields."""

import base64
import io
import json
import math
import os
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy
from qiskit.circuit import Barrier, Delay, Reset
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError

from qudit_perfect.encoding import width
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.hardware.certification.circuits.program import Program, Readout
from qudit_perfect.hardware.certification.design import MAX_GENERAL_QUDITS, Setting, calibration
from qudit_perfect.hardware.certification.plan import Batch, CertificationPlan, checked_counts
from qudit_perfect.hardware.certification.targets.cuts import Entanglement, all_cuts
from qudit_perfect.hardware.certification.targets.target import require_certifiable
from qudit_perfect.hardware.experiment import MAX_DEVICE_QUBITS
from qudit_perfect.support.atomic import StrPath, as_path, write_atomically
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import as_dims, as_index, as_integer
from qudit_perfect.synthesis.elementary import qubit_indices

FORMAT = "qudit-perfect certification"
VERSION = 2

_SIMULATORS = ("aer_", "fake_", "generic_backend", "basic_simulator", "StatevectorSampler")
_READING_COPIES = 10
_STANDARD_GATES = get_standard_gate_name_mapping()


def save_certification(plan: CertificationPlan, path: StrPath) -> None:
    """Write a plan, with its job ids and counts, as JSON. The file is replaced in one step.

    >>> plan = qp.plan_certification(qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1), shots=400)
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     qp.save_certification(plan, f"{folder}/run.json")
    ...     qp.load_certification(f"{folder}/run.json").shots
    400
    """
    if not isinstance(plan, CertificationPlan):
        raise InputError(f"plan must be a CertificationPlan, not {type(plan).__name__}")
    record = {
        "format": FORMAT,
        "version": VERSION,
        "dims": plan.dims,
        "backend": plan.backend,
        "seed": plan.seed,
        "request": plan.request,
        "request_version": plan.request_version,
        "noise": plan.noise,
        "cuts": plan._entanglement.cuts,
        "schmidt_weights": plan.schmidt_weights,
        "cut_ranks": plan.cut_ranks,
        "least_rank": plan.least_rank,
        "factors": plan.factors,
        "outcomes": plan.outcomes,
        "drawn": plan.drawn,
        "settings": [
            vars(each) | {"weights": [each.weights.real, each.weights.imag]}
            for each in plan.settings
        ],
        "qubits": plan.program.preparation.num_qubits,
        "preparation": _write_gates(plan.program.preparation),
        "gathering": _write_gates(plan.program.gathering),
        "flips": _write_gates(plan.program.flips),
        "starts": plan.program.starts,
        "readouts": [
            [{"gates": _write_gates(circuit), "measure": qubits} for circuit, qubits in options]
            for options in plan.program.readouts
        ],
        "batches": list(map(vars, plan.batches)),
    }
    text = json.dumps(record, separators=(",", ":"), default=lambda array: array.tolist())
    write_atomically(as_path(path), text + "\n")


def load_certification(path: StrPath) -> CertificationPlan:
    """Read a plan that ``save_certification`` wrote, in this release or an earlier one."""
    try:
        require_memory(_READING_COPIES * as_path(path).stat().st_size, f"reading {path}")
        record = json.loads(as_path(path).read_bytes())
    except OSError as error:
        raise FileError(f"cannot read {path}: {error.strerror}") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not a certification file: it is not JSON ({error})") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise FileError(f"{path} is not a certification file: its format must be {FORMAT!r}")
    if type(record.get("version")) is not int:
        raise FileError(f"{path} is damaged: its version must be a whole number")
    if record["version"] not in (1, VERSION):
        raise FileError(
            f"{path} has format version {record.get('version')!r}, and this qudit-perfect reads "
            f"versions up to {VERSION}: upgrade it"
        )
    try:
        return _read_plan(_from_version_1(record) if record["version"] == 1 else record)
    except KeyError as error:
        raise FileError(f"{path} is damaged: it lacks {error}") from None
    except (TypeError, ValueError, IndexError, OverflowError, AttributeError, QiskitError) as error:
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
        detail: list | str
        if step.name == "delay" and isinstance(step.params[0], int | float):
            detail = [step.params[0], step.operation.unit]
        elif step.name in ("barrier", "reset") or (step.is_standard_gate() and not step.label):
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
        elif name == "delay":
            operation = Delay(*detail)
        elif name in ("barrier", "reset"):
            operation = Barrier(len(qubits)) if name == "barrier" else Reset()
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


def _from_version_1(record: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had four qudits, and each character of a setting as one number for all of them."""
    dims = as_dims(record["dims"])
    _require(len(dims) == 4, "version 1 has four qudits")
    is_simulator = str(record["backend"]).startswith(_SIMULATORS)
    for setting in record["settings"]:
        flat = [as_index(each, math.prod(dims), "character") for each in setting["characters"]]
        setting |= {"characters": np.transpose(np.unravel_index(flat, dims)), "prepared": None}
    for batch in record["batches"]:
        simulated = False if batch["job_id"] is not None else is_simulator or None
        batch |= {"tag": None, "simulated": simulated, "lost_at_random": False}
    return record | {
        "request_version": 1,
        "noise": None,
        "cuts": all_cuts(4),
        "cut_ranks": [],
        "least_rank": None,
        "gathering": [],
        "flips": [],
        "starts": [qubit for options in record["readouts"] for qubit in options[0]["measure"]],
    }


def _read_plan(record: dict[str, Any]) -> CertificationPlan:
    dims = require_certifiable(as_dims(record["dims"]))
    size = as_index(record["qubits"], MAX_DEVICE_QUBITS + 1, "qubits")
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
            _require(measured == set(options[0].qubits), "a qudit's readouts differ in qubits")
    entanglement = _read_entanglement(record, len(dims))
    settings = [_read_setting(each, outcomes) for each in record["settings"]]
    batches = [
        Batch(
            [as_index(index, len(settings), "setting") for index in each["settings"]],
            as_integer(each["shots"], "shots", minimum=1),
            None if each["job_id"] is None else str(each["job_id"]),
            tag=None if each["tag"] is None else str(each["tag"]),
            simulated=None if each["simulated"] is None else _flag(each, "simulated"),
            lost_at_random=_flag(each, "lost_at_random"),
        )
        for each in record["batches"]
    ]
    planned = [0] * len(settings)
    for batch in batches:
        for index in batch.settings:
            planned[index] += batch.shots
    _require(planned == [each.shots for each in settings], "the batches miss some shots")
    _require(any(each.prepared is None for each in settings), "it has no settings")
    preparation, gathering, flips = (
        _read_gates(record[key], size) for key in ("preparation", "gathering", "flips")
    )
    starts = [as_index(qubit, size, "qubit") for qubit in record["starts"]]
    plan = CertificationPlan(
        dims=dims,
        backend=str(record["backend"]),
        seed=as_integer(record["seed"], "seed", minimum=0),
        request=str(record["request"]),
        schmidt_weights=entanglement.weights,
        factors=factors,
        outcomes=outcomes,
        settings=settings,
        drawn=_flag(record, "drawn"),
        program=Program(preparation, gathering, readouts, flips, starts),
        batches=batches,
        cuts=entanglement.cuts,
        cut_ranks=entanglement.ranks,
        least_rank=entanglement.least_rank,
        noise=None if record["noise"] is None else str(record["noise"]),
        request_version=as_integer(record["request_version"], "request_version", minimum=1),
    )
    for index, each in enumerate(record["batches"]):
        if each["counts"] is not None:
            batches[index].counts = checked_counts(plan, index, each["counts"])
    return plan


def _read_entanglement(record: dict[str, Any], count: int) -> Entanglement:
    cuts = [tuple(as_index(qudit, count, "qudit") for qudit in cut) for cut in record["cuts"]]
    weights = [np.array(each, dtype=float) for each in record["schmidt_weights"]]
    ranks = [as_integer(rank, "a rank", minimum=1) for rank in record["cut_ranks"]]
    if record["least_rank"] is not None:
        least = as_integer(record["least_rank"], "least_rank", minimum=1)
        _require(
            not weights and len(ranks) == len(cuts) and least <= min(ranks),
            "each cut needs a rank of at least least_rank",
        )
        return Entanglement(cuts, [], ranks, least)
    _require(count <= MAX_GENERAL_QUDITS and cuts == all_cuts(count), "a cut is missing")
    _require(
        not ranks
        and len(weights) == len(cuts)
        and all(
            w.ndim == 1 and abs(w.sum() - 1) < 1e-6 and (np.diff(w) <= 0).all() for w in weights
        ),
        "the Schmidt weights of each cut must fall and sum to 1",
    )
    return Entanglement(cuts, weights, [], None)


def _read_setting(record: dict[str, Any], outcomes: list[np.ndarray]) -> Setting:
    shots = 1 + as_index(record["shots"] - 1, 2**53, "shots")
    if record["prepared"] is not None:
        return calibration(as_index(record["prepared"], 2, "prepared"), shots, len(outcomes))
    bases, characters = np.array(record["bases"]), np.array(record["characters"])
    counts, dims = np.transpose([table.shape for table in outcomes])
    _require(bases.ndim == 1 and _are_below(bases, counts), "a setting names no basis")
    _require(characters.ndim == 2 and _are_below(characters, dims), "a setting names no character")
    real, imaginary = np.array(record["weights"], dtype=float)
    weights = real + 1j * imaginary
    _require(
        weights.shape == characters.shape[:1] and (np.abs(weights) < 1e9).all(),
        "a setting needs one finite weight for each character",
    )
    return Setting(tuple(bases.tolist()), shots, characters, weights)


def _are_below(indices: np.ndarray, limits: np.ndarray) -> bool:
    is_fit = indices.dtype.kind == "i" and indices.shape[-1] == len(limits)
    return is_fit and bool(((indices >= 0) & (indices < limits)).all())


def _flag(record: dict[str, Any], key: str) -> bool:
    _require(isinstance(record[key], bool), f"{key} must be true or false")
    return record[key]


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise ValueError(fault)

"""The fitted circuits that ship with the package, as JSON files in ``data/``."""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import as_unitary
from qudit_perfect.synthesis.elementary import qubit_indices
from qudit_perfect.synthesis.fitting.candidate import Candidate

FORMAT_VERSION = 1

#: The key of ``QuantumCircuit.metadata`` that holds the frame of a local form.
FRAME_KEY = "qudit_frame"


@dataclass(frozen=True, eq=False)
class Framed:
    """A circuit that gives a perfect tensor up to a unitary V on each of its four legs.

    A state is (V₀⊗V₁⊗V₂⊗V₃)|ψ>, and a gate is (V₀⊗V₁) U (V₂⊗V₃)ᵀ. An exact circuit has no frame.
    """

    circuit: QuantumCircuit
    frame: tuple[ComplexArray, ...] = ()


def frame_to_lists(frame: tuple[ComplexArray, ...]) -> list:
    """Each matrix as [real part, imaginary part], which JSON and QPY can hold."""
    return [[matrix.real.tolist(), matrix.imag.tolist()] for matrix in frame]


def frame_from_lists(lists: list) -> tuple[ComplexArray, ...]:
    """The inverse of ``frame_to_lists``."""
    return tuple(np.array(real) + 1j * np.array(imaginary) for real, imaginary in lists)


def recorded_frame(circuit: QuantumCircuit, dims: Dims) -> tuple[ComplexArray, ...]:
    """The frame in a circuit's metadata. It is only a hint, so a malformed one counts as none."""
    try:
        frame = frame_from_lists(circuit.metadata[FRAME_KEY])
        return tuple(as_unitary(matrix, (dim,)) for matrix, dim in zip(frame, dims, strict=True))
    except (KeyError, TypeError, ValueError):
        return ()


@cache
def find_template(name: str) -> Framed | None:
    """The template of this name, if one ships. It is cached: callers must not change it."""
    path = resources.files("qudit_perfect.synthesis") / "data" / f"{name}.json"
    if not path.is_file():
        return None
    record = json.loads(path.read_text())
    circuit = QuantumCircuit(record["qubits"], global_phase=record["global_phase"])
    for gate, *arguments in record["gates"]:
        {"u": circuit.u, "cz": circuit.cz}[gate](*arguments)
    return Framed(circuit, frame_from_lists(record["frame"]))


def template_text(framed: Framed, command: str) -> str:
    """The JSON for a template, one gate a line, with the command that regenerates it."""
    circuit = Candidate.from_circuit(framed.circuit).to_circuit()
    gates = [
        json.dumps([step.name, *step.params, *qubit_indices(circuit, step.qubits)])
        for step in circuit.data
    ]
    fields = {
        "format": json.dumps(FORMAT_VERSION),
        "command": json.dumps(command),
        "qubits": json.dumps(circuit.num_qubits),
        "global_phase": json.dumps(float(circuit.global_phase)),
        "gates": "[\n  " + ",\n  ".join(gates) + "\n ]",
        "frame": json.dumps(frame_to_lists(framed.frame)),
    }
    return "{\n" + ",\n".join(f' "{key}": {value}' for key, value in fields.items()) + "\n}\n"

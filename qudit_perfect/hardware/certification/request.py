"""The checked arguments of a certification, and the digest by which a call knows its own file."""

import hashlib
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded, as_experiment, as_qiskit
from qudit_perfect.encoding import width
from qudit_perfect.errors import InputError, LeakageError, TooLargeError
from qudit_perfect.hardware.backends import Runner, name_of
from qudit_perfect.hardware.certification.targets.target import (
    Frame,
    FramedGroup,
    Target,
    as_target,
    require_certifiable,
)
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.hardware.experiment import Narrowed, narrowed
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import as_integer, as_positive, as_seed
from qudit_perfect.synthesis.elementary import lower, qubit_indices
from qudit_perfect.synthesis.records import set_layout
from qudit_perfect.synthesis.templates import recorded_frame

#: Enough to measure every setting of AME(4,6).
DEFAULT_MAX_SETTINGS = 2500

MAX_SHOTS = 10**9
MAX_SETTINGS = 100_000


class Request(NamedTuple):
    """What is to be run, and how.

    Attributes:
        source: The experiment, with its delays and barriers.
        gates: Its gates alone, with the qudits on the first qubits.
        frames: Bases in which the target may be sparse.
    """

    source: Narrowed
    gates: QuantumCircuit
    dims: Dims
    target: ComplexArray | FramedGroup
    frames: list[Frame]
    runner: Runner
    shots: int
    seed: int | None
    max_settings: int
    mitigate: bool
    effort: float

    def digest(self) -> str:
        """The same for two requests just when they ask for the same experiment, noise apart."""
        if isinstance(self.target, FramedGroup):
            frame, group = self.target
            table, turns = group.generators
            parts = [*frame, table, np.exp(2j * np.pi * turns)]
        else:
            parts = [self.target]
        circuit, places, _, outputs = self.source
        units = [step.operation.unit for step in circuit.data if step.name == "delay"]
        options = (*self._options(), self.mitigate, places, outputs, units)
        return _digest(options, circuit, np.concatenate([part.ravel() for part in parts]))

    def first_digest(self) -> str | None:
        """The digest in files of version 1, which knew only the gates and the target."""
        if isinstance(self.target, FramedGroup):
            return None
        return _digest(self._options(), self.gates, self.target.ravel())

    def _options(self) -> tuple:
        return self.dims, name_of(self.runner), self.shots, self.seed, self.max_settings


def as_request(
    circuit: AnyCircuit,
    backend: Runner | str | None,
    shots: int,
    seed: int | None,
    *,
    target: Target | None,
    max_settings: int,
    dims: AnyDims,
    initial_layout: Iterable[int] | None,
    mitigate: bool,
    effort: float,
) -> Request:
    """Check the arguments, and find the target."""
    shots = _up_to(MAX_SHOTS, shots, "shots")
    max_settings, seed = _up_to(MAX_SETTINGS, max_settings, "max_settings"), as_seed(seed)
    if not isinstance(mitigate, bool | np.bool_):
        raise InputError(f"mitigate must be True or False, not {mitigate!r}")
    effort = 0 if effort == 0 else as_positive(effort, "effort")
    circuit = as_qiskit(circuit)
    gates, resolved = as_encoded(circuit, dims)
    require_certifiable(resolved)
    runner = as_runner(backend)
    source = narrowed(as_experiment(circuit, dims), runner, initial_layout)
    circuits = [as_qiskit(each) for each in (target, circuit) if isinstance(each, AnyCircuit)]
    frames = [list(frame) for each in circuits if (frame := recorded_frame(each, resolved))]
    state = _own_state(gates, resolved) if target is None else as_target(target, resolved)
    return Request(
        source,
        gates,
        resolved,
        state,
        frames,
        runner,
        shots,
        seed,
        max_settings,
        bool(mitigate),
        effort,
    )


def _own_state(gates: QuantumCircuit, dims: Dims) -> ComplexArray | FramedGroup:
    """What the gates make. Routing may have left spare qubits behind those of the qudits."""
    if gates.num_qubits == (size := width(*dims)):
        return as_target(gates, dims)
    located = gates.copy()
    set_layout(located, list(range(size)), list(range(size)))
    try:
        return as_target(located, dims)
    except LeakageError as error:
        raise LeakageError(
            f"{error}. That counts any weight on |1> of the qubits that hold no qudit, here "
            f"{gates.num_qubits - size} of {gates.num_qubits}. Return them to |0>, or name the "
            "state to compare with: in Python, target="
        ) from None


def _digest(options: tuple, circuit: QuantumCircuit, target: ComplexArray) -> str:
    lowered = lower(circuit)
    gates = [(step.name, qubit_indices(lowered, step.qubits)) for step in lowered.data]
    # A delay of nanoseconds, given in seconds, must not be rounded away.
    waits = [f"{step.params[0]}" for step in lowered.data if step.name == "delay"]
    angles = [float(angle) for s in lowered.data if s.name != "delay" for angle in s.params]
    values = np.concatenate([angles, target.real, target.imag]).round(6) + 0
    content = repr((options, gates, values.tolist(), *waits))
    return hashlib.sha256(content.encode()).hexdigest()[:16]


def _up_to(limit: int, value: object, name: str) -> int:
    if (number := as_integer(value, name, minimum=1)) > limit:
        raise TooLargeError(f"{name} must be at most {limit:,}, not {number:,}")
    return number

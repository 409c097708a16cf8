"""The noise model of a simulator: finding it, telling it from another, and checking its names."""

import hashlib
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import ControlFlowOp, Gate, Instruction
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit_aer.noise import NoiseModel

from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import Runner, derives_from, device_of

STANDARD_NAMES = frozenset(get_standard_gate_name_mapping())

_DIGITS = 9
# Compiling turns any of these into any other.
_ENTANGLERS = {"cx", "cz", "ecr"}


def noise_of(runner: Runner) -> NoiseModel | None:
    """The model in a sampler's options or its backend's. A fake device has none until it runs."""
    options = getattr(runner, "options", None)
    device = device_of(runner)
    candidates = (
        (getattr(options, "run_options", None) or {}).get("noise_model"),
        getattr(getattr(options, "simulator", None), "noise_model", None),
        None if device is None else device.options.get("noise_model"),
    )
    return next((each for each in candidates if isinstance(each, NoiseModel)), None)


def noise_digest(runner: Runner) -> str | None:
    """The same for two runners just when their noise models are. None if it is not yet known."""
    device, noise = device_of(runner), noise_of(runner)
    if device is not None and derives_from(device, "GenericBackendV2"):
        # It makes its model from its target when it first runs, and its name is only its size.
        rates = [
            [name, qubits, getattr(each, "error", None), getattr(each, "duration", None)]
            for name, offers in device.target.items()
            for qubits, each in offers.items()
        ]
        times = [[each.t1, each.t2] for each in device.target.qubit_properties or [] if each]
        return _digest(_plain([rates, times]))
    if derives_from(device, "FakeBackendV2") and getattr(device, "sim", None) is None:
        return None
    if noise is None:
        return "none"
    errors = sorted(repr(_plain(error)) for error in noise.to_dict()["errors"])
    # to_dict leaves out the passes, which hold the decay during a delay.
    passes = [
        [type(each).__name__, [v for v in vars(each).values() if isinstance(v, np.ndarray | float)]]
        for value in vars(noise).values()
        if isinstance(value, list)
        for each in value
        if hasattr(each, "run")
    ]
    return _digest([errors, _plain(passes)])


def _digest(value: list) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _plain(value: Any) -> Any:
    """Without the random id of each error, and rounded so that machines agree."""
    if isinstance(value, dict):
        return [(key, _plain(each)) for key, each in sorted(value.items()) if key != "id"]
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, np.ndarray) and value.dtype.kind in "fc":
        return (value.round(_DIGITS + 3) + 0).tobytes()
    return f"{value:.{_DIGITS}g}" if isinstance(value, float) else str(value)


def require_noise_applies(source: QuantumCircuit, compiled: QuantumCircuit, runner: Runner) -> None:
    """Refuse a noise model that names a gate of ``source`` which compiling has broken up.

    A standard gate may be replaced, with a warning if that leaves only gates without an error.
    """
    if (noise := noise_of(runner)) is None:
        return
    noisy = set(noise.noise_instructions)
    written, running = list(_gates(source, opened=True)), list(_gates(compiled, opened=False))
    kept = {gate.label or gate.name for gate in running}
    present = {name for gate in written for name in (gate.name, gate.label)}
    if lost := (noisy - STANDARD_NAMES) & present - kept:
        raise InputError(
            f"the noise model has an error for {_listed(lost)}, but that gate is "
            "broken into one- and two-qubit gates before it runs, so the error would never act. "
            "Put the error on gates such as 'cx' and 'cz', or add it to the circuit with "
            "QuditCircuit.channel"
        )
    for joins in (False, True):
        before, after = _names(written, joins), _names(running, joins)
        idle = noisy & (before | _ENTANGLERS if joins else before)
        if idle and after and not noisy & after:
            warnings.warn(
                f"the noise model has an error for {_listed(idle)}, but the compiled circuit uses "
                f"{_listed(after)}, so its {'two' if joins else 'one'}-qubit gates run without "
                "noise. Put the error on those gates too",
                stacklevel=2,
            )


def _names(operations: list[Instruction], joins: bool) -> set[str]:
    """What Aer looks errors up by, for the gates on several qubits or for those on one."""
    gates = (op for op in operations if isinstance(op, Gate) and (op.num_qubits > 1) == joins)
    return {name for gate in gates for name in (gate.name, gate.label) if name}


def _listed(names: set[str]) -> str:
    return ", ".join(map(repr, sorted(names)))


def _gates(circuit: QuantumCircuit, opened: bool) -> Iterator[Instruction]:
    """The operations, with those in control flow and, if ``opened``, those in plain wrappers."""
    for step in circuit.data:
        operation = step.operation
        if isinstance(operation, ControlFlowOp):
            for block in operation.blocks:
                yield from _gates(block, opened)
        elif isinstance(operation, Instruction):
            yield operation
            if opened and type(operation) in (Gate, Instruction) and operation.definition:
                yield from _gates(operation.definition, opened)

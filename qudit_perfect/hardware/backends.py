"""One way to run measured circuits, on a backend or on a SamplerV2."""

import copy
import numbers
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.primitives import BackendSamplerV2, BaseSamplerV2, PrimitiveResult, StatevectorSampler
from qiskit.providers import BackendV2
from qiskit.transpiler import Target
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import SamplerV2 as AerSampler

from qudit_perfect.errors import ExecutionError, InputError, QuditPerfectError
from qudit_perfect.simulation.aer import require_aer_memory
from qudit_perfect.support.extras import import_extra

Runner: TypeAlias = BackendV2 | BaseSamplerV2
QiskitCounts: TypeAlias = dict[str, int]

_SIMULATORS = ("AerBackend", "BasicSimulator", "FakeBackendV2", "GenericBackendV2")


def device_of(runner: Runner) -> BackendV2 | None:
    """The backend itself, or the one behind a sampler, if it has one."""
    if isinstance(runner, BackendV2):
        return runner
    if not isinstance(runner, BaseSamplerV2):
        raise InputError(f"backend must be a Qiskit backend or a SamplerV2, not {runner!r}")
    # Samplers have no common way to name their backend.
    device = getattr(runner, "backend", None)
    if not isinstance(device, BackendV2) and callable(device):
        device = device()
    held = (device, *vars(runner).values())
    return next((each for each in held if isinstance(each, BackendV2)), None)


def coupled_device(runner: Runner) -> BackendV2 | None:
    """The runner's device, if that couples only some pairs of its qubits."""
    if (device := device_of(runner)) is None:
        return None
    # A remote device fetches its description when it is first asked for it.
    with provider_errors(f"cannot get the description of {device.name}"):
        if device.coupling_map is None:
            return None
    return _with_coupled_target(device) if isinstance(device, AerSimulator) else device


def _with_coupled_target(aer: AerSimulator) -> AerSimulator:
    """A stand-in to compile for, if ``coupling_map`` was given to Aer as an option.

    Aer's own target then still offers each gate on any qubits, as many as fit in memory.
    """
    own = aer.target
    if any(len(qubits or ()) == 2 for qubits in own.qargs or ()):
        return aer
    standard = get_standard_gate_name_mapping()
    names = [name for name in own if name in standard and 0 < standard[name].num_qubits < 3]
    target = Target.from_configuration(sorted(names), coupling_map=aer.coupling_map, dt=own.dt)
    for name in sorted(CONTROL_FLOW_OP_NAMES.intersection(own)):
        target.add_instruction(own.operation_from_name(name), name=name)
    twin = AerSimulator(target=target)
    twin.name = aer.name
    return twin


@contextmanager
def provider_errors(what: str) -> Iterator[None]:
    """Turn whatever a provider raises into an ``ExecutionError`` that begins with ``what``."""
    try:
        yield
    except (QuditPerfectError, MemoryError):
        raise
    except Exception as error:  # each provider and each network library has its own
        reason = " ".join(str(getattr(error, "message", None) or error).split())
        raise ExecutionError(f"{what}: {reason or type(error).__name__}") from error


def name_of(runner: Runner) -> str:
    """The device's name, or the sampler's where there is no device."""
    device = device_of(runner)
    if device is None:
        return type(runner).__name__
    # Aer's name does not show its noise, and a plan must not be resumed without that.
    is_noisy_aer = isinstance(device, AerSimulator) and device.options.noise_model is not None
    return device.name + " with noise" * is_noisy_aer


def derives_from(value: object, *names: str) -> bool:
    """``isinstance`` by class name, for classes of packages that may not be installed."""
    return any(parent.__name__ in names for parent in type(value).__mro__)


def is_simulator(runner: Runner) -> bool:
    """Whether the shots are known to be simulated on this machine, and so cost nothing."""
    return isinstance(runner, StatevectorSampler) or derives_from(device_of(runner), *_SIMULATORS)


def require_room(num_qubits: int, runner: Runner) -> None:
    """Refuse a circuit that is too wide for the device, or for the simulator's memory."""
    device = device_of(runner)
    if device is None or (isinstance(device, AerSimulator) and device.coupling_map is None):
        if device is None or device.options.method in ("automatic", "statevector"):
            require_aer_memory(num_qubits)
    elif device.num_qubits is not None and num_qubits > device.num_qubits:
        raise InputError(
            f"the circuit needs {num_qubits} qubits, but {device.name} has {device.num_qubits}"
        )


def derive_seed(seed: int | None, *place: int) -> int | None:
    """A seed far from that of any other seed or place.

    Aer seeds shot i with seed + i, so runs with nearby seeds would share most of their shots.
    """
    if seed is None:
        return None
    return int(np.random.SeedSequence(seed, spawn_key=place).generate_state(1, np.uint64)[0] >> 2)


def reseeded(runner: Runner, job: int) -> Runner:
    """A copy of a seeded sampler that does not replay the random numbers of its other jobs."""
    if isinstance(runner, StatevectorSampler):
        if isinstance(runner.seed, numbers.Integral):
            # Given an integer, it starts afresh for every circuit.
            runner, seed = copy.copy(runner), derive_seed(int(runner.seed), job)
            runner._seed = np.random.default_rng(seed)
    elif isinstance(runner, AerSampler):
        if isinstance(runner.seed, numbers.Integral):
            seed = derive_seed(int(runner.seed), job)
            runner = AerSampler.from_backend(
                device_of(runner), seed=seed, options=vars(runner.options)
            )
    elif isinstance(runner, BackendSamplerV2) and runner.options.seed_simulator is not None:
        runner = with_own_options(runner)
        runner.options.seed_simulator = derive_seed(runner.options.seed_simulator, job)
    elif isinstance(runner, BaseSamplerV2) and is_simulator(runner):
        simulator = getattr(getattr(runner, "options", None), "simulator", None)  # IBM's sampler
        if isinstance(seed := getattr(simulator, "seed_simulator", None), int):
            runner = with_own_options(runner)
            runner.options.simulator.seed_simulator = derive_seed(seed, job)
    return runner


def with_own_options(sampler: BaseSamplerV2) -> BaseSamplerV2:
    """A copy of a sampler, whose options can be changed without changing the user's."""
    twin = copy.copy(sampler)
    for name, value in vars(sampler).items():
        if value is sampler.options:
            vars(twin)[name] = copy.deepcopy(value)
    return twin


def ibm_sampler(device: BackendV2 | None) -> BaseSamplerV2:
    """IBM's devices take jobs only through a primitive."""
    return import_extra("qiskit_ibm_runtime", "ibm", "An IBM device").SamplerV2(mode=device)


def load_fake_noise(runner: Runner) -> None:
    """Have a fake IBM device build its noise model, which it does on its first run.

    That takes many seconds, and a device that is interrupted there stays noiseless for good.
    """
    device: Any = device_of(runner)
    if derives_from(device, "FakeBackendV2") and device.sim is None:
        try:
            device.run(QuantumCircuit(1), shots=1, noise_model=None).result()
        except BaseException:
            device.sim = None
            raise


def submit(
    circuits: list[QuantumCircuit], runner: Runner, shots: int, seed: int | None, **options: Any
) -> Any:
    """Start a job for compiled circuits. A sampler keeps the seed that it was made with."""
    load_fake_noise(runner)
    if isinstance(runner, BackendSamplerV2) and not is_simulator(runner):
        # Its jobs have ids of its own making, by which the provider could not find them.
        runner, options = runner.backend, dict(runner.options.run_options or {})
    if derives_from(runner, "IBMBackend"):
        runner = ibm_sampler(runner)
    if isinstance(runner, BaseSamplerV2):
        return runner.run(circuits, shots=shots)
    if seed is not None and hasattr(runner.options, "seed_simulator"):
        options["seed_simulator"] = derive_seed(seed)
    return runner.run(circuits, shots=shots, **options)


def collect(job: Any) -> list[QiskitCounts]:
    """Wait for a job, and return Qiskit's counts for each of its circuits."""
    result = job.result()
    if isinstance(result, PrimitiveResult):
        return [pub.join_data().get_counts() for pub in result]
    if not result.success:
        failed = next((each for each in result.results or [] if not each.success), result)
        reason = " ".join(str(getattr(failed, "status", None) or result.status).split())
        raise ExecutionError(f"{result.backend_name} could not run the circuit: {reason}")
    return [result.get_counts(index) for index in range(len(result.results))]


def run_counts(
    circuits: list[QuantumCircuit], runner: Runner, shots: int, seed: int | None
) -> list[QiskitCounts]:
    """Qiskit's counts for compiled circuits."""
    with provider_errors(f"{name_of(runner)} could not run the circuit"):
        return collect(submit(circuits, runner, shots, seed))

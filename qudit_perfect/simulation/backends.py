"""One way to run measured circuits, on a backend or on a SamplerV2."""

from typing import TypeAlias

from qiskit import QuantumCircuit, transpile
from qiskit.primitives import BaseSamplerV2
from qiskit.providers import BackendV2
from qiskit_aer import AerSimulator

from qudit_perfect.errors import ExecutionError, InputError
from qudit_perfect.simulation.aer import require_aer_memory
from qudit_perfect.support.extras import import_extra
from qudit_perfect.synthesis.elementary import lower

Runner: TypeAlias = BackendV2 | BaseSamplerV2


def device_of(runner: Runner) -> BackendV2 | None:
    """The backend itself, or the one behind a sampler, if it has one."""
    if isinstance(runner, BackendV2):
        return runner
    if not isinstance(runner, BaseSamplerV2):
        raise InputError(f"backend must be a Qiskit backend or a SamplerV2, not {runner!r}")
    # Samplers have no common way to name their backend.
    device = getattr(runner, "backend", None) or getattr(runner, "_backend", None)
    return device() if callable(device) else device


def compile_for(circuit: QuantumCircuit, runner: Runner, seed: int | None) -> QuantumCircuit:
    """The circuit in the runner's own gates, routed if it has a coupling map."""
    device = device_of(runner)
    if device is None or (isinstance(device, AerSimulator) and device.coupling_map is None):
        if device is None or device.options.method in ("automatic", "statevector"):
            require_aer_memory(circuit.num_qubits)
        if device is None:
            return lower(circuit)
    elif device.num_qubits is not None and circuit.num_qubits > device.num_qubits:
        raise InputError(
            f"the circuit needs {circuit.num_qubits} qubits, but {device.name} has "
            f"{device.num_qubits}"
        )
    level = 0 if device.coupling_map is None else 2
    return transpile(lower(circuit), device, optimization_level=level, seed_transpiler=seed)


def run_counts(
    circuits: list[QuantumCircuit], runner: Runner, shots: int, seed: int | None
) -> list[dict[str, int]]:
    """Qiskit's counts for compiled circuits. A sampler keeps the seed that it was made with."""
    if isinstance(runner, BackendV2) and type(runner).__name__ == "IBMBackend":
        # IBM's devices take jobs only through a primitive.
        runner = import_extra("qiskit_ibm_runtime", "ibm", "An IBM device").SamplerV2(mode=runner)
    if isinstance(runner, BaseSamplerV2):
        return [pub.join_data().get_counts() for pub in runner.run(circuits, shots=shots).result()]
    seeded = seed is not None and hasattr(runner.options, "seed_simulator")
    result = runner.run(
        circuits, shots=shots, **({"seed_simulator": seed} if seeded else {})
    ).result()
    if not result.success:
        raise ExecutionError(f"{runner.name} could not run the circuit: {result.status}")
    return [result.get_counts(index) for index in range(len(circuits))]

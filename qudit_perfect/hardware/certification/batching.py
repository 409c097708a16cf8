"""Packing the settings into jobs that a provider accepts."""

from collections import defaultdict

from qudit_perfect.hardware.backends import Runner, derives_from, device_of, is_simulator
from qudit_perfect.hardware.certification.circuits.program import Program
from qudit_perfect.hardware.certification.design import Setting
from qudit_perfect.hardware.certification.plan import Batch
from qudit_perfect.hardware.certification.simulating.emulation import can_emulate

#: IBM's limit on circuits × shots in one Sampler job.
MAX_EXECUTIONS = 10_000_000

#: Instructions in one job. This keeps under IBM's 5 million two-qubit gates, and under its 26.8
#: million control instructions a qubit even if each of ours took 50 and all were on one qubit.
MAX_INSTRUCTIONS = 500_000

# Aer seeds the circuits of a job 2,113 apart, and their shots 1 apart.
_SIMULATED_SHOTS = 2048


def make_batches(settings: list[Setting], program: Program, runner: Runner) -> list[Batch]:
    """Jobs of equal shots for each circuit. A setting with too many shots is run several times."""
    device = device_of(runner)
    size = (
        program.preparation.size()
        + program.gathering.size()
        + sum(
            max(readout.circuit.size() + len(readout.qubits) for readout in options)
            for options in program.readouts
        )
    )
    most_circuits, most_shots = max(1, MAX_INSTRUCTIONS // size), MAX_EXECUTIONS
    # IBM no longer enforces the limits that its backends report.
    if device is not None and not derives_from(device, "IBMBackend", "FakeBackendV2"):
        most_circuits = min(most_circuits, device.max_circuits or most_circuits)
        described = device.configuration() if hasattr(device, "configuration") else device
        most_shots = min(most_shots, getattr(described, "max_shots", None) or most_shots)
    if is_simulator(runner) and not can_emulate(program, runner):
        most_shots = min(most_shots, _SIMULATED_SHOTS)

    # Calibrations come last and alone, so that they change no other job.
    by_shots: dict[tuple[bool, int], list[int]] = defaultdict(list)
    for index, setting in enumerate(settings):
        whole, rest = divmod(setting.shots, most_shots)
        by_shots[setting.prepared is not None, most_shots] += [index] * whole
        by_shots[setting.prepared is not None, rest] += [index] * (rest > 0)
    batches = []
    for (_, shots), members in sorted(by_shots.items()):
        step = min(most_circuits, MAX_EXECUTIONS // max(shots, 1))
        batches += [Batch(members[i : i + step], shots) for i in range(0, len(members), step)]
    return batches

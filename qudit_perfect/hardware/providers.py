"""What a remote provider can tell of its device and of the jobs that it was sent."""

import contextlib
from collections.abc import Callable, Iterable
from typing import Any

from qiskit.primitives import BackendSamplerV2, BaseSamplerV2
from qiskit.transpiler import Target

from qudit_perfect.hardware import backends
from qudit_perfect.hardware.backends import Runner, derives_from, device_of


def refresh(runner: Runner) -> None:
    """Have an IBM device fetch its calibration anew, if it can. It keeps the first for good."""
    if (device := _ibm_device(runner)) is not None:
        with contextlib.suppress(Exception):  # the check before a job is sent will say so
            device.refresh()


def present_target(runner: Runner) -> Target | None:
    """The instructions that the device offers now."""
    device: Any = device_of(runner)
    if derives_from(device, "IBMBackend") and hasattr(device, "target_history"):
        device.properties(refresh=True)
        return device.target_history()
    return None if device is None else (backends.coupled_device(runner) or device).target


def first_fault(
    steps: Iterable[tuple[str, tuple[int, ...]]], target: Target, is_real: bool
) -> str | None:
    """In words, the first of these instructions that the device does not offer, if any."""
    for name, qubits in steps:
        where = f"'{name}' on qubit{'s' * (len(qubits) > 1)} {', '.join(map(str, qubits))}"
        if not target.instruction_supported(name, qubits):
            return f"does not offer {where}"
        # IBM marks a coupling that is out of order so.
        if is_real and (getattr(target[name].get(qubits), "error", None) or 0) >= 1:
            return f"reports that {where} always fails"
    return None


def job_finder(runner: Runner) -> Callable[[str], Any] | None:
    """The provider's function that fetches an earlier job by its id, if it has one."""
    if (device := _ibm_device(runner)) is not None:
        return device.service.job
    return getattr(device_of(runner), "retrieve_job", None)


def has_tags(runner: Runner) -> bool:
    """Whether a job can be found by a tag that we gave it, should its id never reach us."""
    device = _ibm_device(runner)
    return device is not None and hasattr(device.service, "jobs")


def tagged(runner: Runner, tag: str) -> Runner:
    """A sampler that puts this tag on its jobs, where the provider has tags."""
    if not has_tags(runner):
        return runner
    if isinstance(runner, BaseSamplerV2) and not isinstance(runner, BackendSamplerV2):
        sampler = backends.with_own_options(runner)
    else:
        sampler = backends.ibm_sampler(device_of(runner))
    if (environment := getattr(getattr(sampler, "options", None), "environment", None)) is not None:
        environment.job_tags = [*(environment.job_tags or []), tag]
    return sampler


def find_tagged(runner: Runner, tag: str) -> str | None:
    """The id of the job with this tag, if the provider has one. It needs ``has_tags``."""
    jobs = _ibm_device(runner).service.jobs(limit=1, job_tags=[tag])
    return str(jobs[0].job_id()) if jobs else None


def status_of(job: Any) -> str | None:
    """Such as ``"DONE"``, ``"ERROR"`` or ``"CANCELLED"``. None if the provider does not answer."""
    try:
        status = job.status()
    except Exception:  # the connection that lost the result may be down still
        return None
    return str(getattr(status, "name", status))


def _ibm_device(runner: Runner) -> Any:
    device = device_of(runner)
    return device if derives_from(device, "IBMBackend") else None

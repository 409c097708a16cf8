"""The second step: running a plan's jobs so that no paid shot is lost, and ``certify`` itself."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims
from qudit_perfect.errors import ExecutionError, FileError, InputError
from qudit_perfect.hardware import backends
from qudit_perfect.hardware.backends import QiskitCounts, Runner
from qudit_perfect.hardware.certification.certificate import (
    FidelityCertificate,
    analyse_certification,
    as_confidence,
)
from qudit_perfect.hardware.certification.emulation import Emulator, can_emulate
from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.hardware.certification.planning import (
    DEFAULT_MAX_SETTINGS,
    as_request,
    make_plan,
)
from qudit_perfect.hardware.certification.storage import (
    as_plan,
    load_certification,
    save_certification,
)
from qudit_perfect.hardware.certification.target import Target
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.support.atomic import StrPath, as_path

#: Called with the shots that are in, all shots, and what is happening.
Progress = Callable[[int, int, str], None]


def certify(
    circuit: AnyCircuit,
    backend: Runner | str | None = None,
    shots: int = 100_000,
    seed: int | None = None,
    *,
    target: Target | None = None,
    confidence: float = 0.95,
    max_settings: int = DEFAULT_MAX_SETTINGS,
    path: StrPath | None = None,
    progress: Progress | None = None,
    dims: AnyDims = None,
) -> FidelityCertificate:
    """Estimate the fidelity of a four-qudit state from local measurements, and say what it proves.

    This is direct fidelity estimation (Flammia and Liu, 2011) in the Weyl basis:
    F = Σ_W conj(<ψ|W|ψ>) tr(ρW) / D. A leaked shot counts as zero.

    Args:
        backend: Any Qiskit backend or SamplerV2, or a name such as ``"fake_fez"``. By default Aer,
            with no noise.
        shots: The shots of all circuits together.
        target: The state ψ, as an array or a circuit. By default the circuit's own ideal state.
        confidence: The least probability that the interval holds the fidelity.
        max_settings: If the target needs more measurement settings, this many are drawn at random.
        path: A file that keeps the plan, the job ids and the counts as they come. The same call
            then resumes from it. Give one on real hardware.
        progress: Called as ``progress(done, total, note)``, in shots.

    >>> ghz = qp.QuditCircuit(3, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)
    >>> result = qp.certify(ghz, shots=2000, seed=1)
    >>> round(result.fidelity, 9), result.entangled, result.schmidt_rank
    (1.0, True, 3)
    """
    confidence = as_confidence(confidence)
    request = as_request(circuit, backend, shots, seed, target, max_settings, dims)
    if path is not None and as_path(path).exists():
        plan = load_certification(path)
        if plan.request != request.digest():
            raise FileError(
                f"{path} holds a certification of another circuit, target, backend, seed or number "
                "of shots: give another path, or run or analyse that file as it is"
            )
    else:
        if progress is not None:
            progress(0, request.shots, "compiling")
        plan = make_plan(request)
    run_certification(plan, request.runner, path=path, progress=progress)
    return analyse_certification(plan, confidence=confidence)


def run_certification(
    plan: CertificationPlan | StrPath,
    backend: Runner | str | None = None,
    *,
    path: StrPath | None = None,
    progress: Progress | None = None,
) -> CertificationPlan:
    """Run the jobs that have no counts yet, and return the plan with the counts in it.

    A job that was sent before is fetched by its id, not sent again.

    Args:
        plan: A plan, or its file, which is then kept up to date.
        backend: The backend that the plan was made for, or a sampler on it. It may be left out
            for an IBM device, real or fake, and for Aer with no noise.
        path: Where to save the plan whenever a job is sent or its counts come in.
        progress: As for ``certify``.
    """
    loaded = as_plan(plan)
    if path is None and not isinstance(plan, CertificationPlan):
        path = plan
    elif path is not None and as_path(path).exists():
        _require_nothing_lost(loaded, as_path(path))
    run = _Run(loaded, path, progress)
    if path is not None and (loaded.pending or loaded is plan):
        run.save()  # a file that cannot be written must show before any shot is paid for
    if not loaded.pending:
        return loaded
    runner = _backend_of(loaded) if backend is None else as_runner(backend)
    if backends.name_of(runner) != loaded.backend:
        raise InputError(
            f"the plan is compiled for {loaded.backend}, but backend is {backends.name_of(runner)}"
        )
    if can_emulate(loaded.program, runner):
        run.emulate(runner)
    else:
        run.execute(runner)
    return loaded


def _backend_of(plan: CertificationPlan) -> Runner:
    if plan.backend != "aer_simulator" and not plan.backend.startswith(("fake_", "ibm_")):
        raise InputError(
            f"the plan is compiled for {plan.backend}, which cannot be opened by name: give that "
            "backend to run_certification"
        )
    return as_runner(plan.backend)


def _require_nothing_lost(plan: CertificationPlan, path: Path) -> None:
    """Refuse to write over a file that knows of jobs or counts which the plan does not."""
    saved = load_certification(path)
    if (saved.request, saved.seed) != (plan.request, plan.seed) or any(
        theirs.job_id not in (None, ours.job_id) or theirs.counts not in (None, ours.counts)
        for theirs, ours in zip(saved.batches, plan.batches, strict=False)
    ):
        raise FileError(
            f"{path} holds another plan, or jobs that this plan lacks: to resume, give the file "
            "itself as the plan; otherwise give another path"
        )


class _Run:
    """A plan on its way through a backend."""

    def __init__(
        self, plan: CertificationPlan, path: StrPath | None, progress: Progress | None
    ) -> None:
        self._plan, self._path, self._progress = plan, path, progress

    def save(self) -> None:
        if self._path is not None:
            save_certification(self._plan, self._path)

    def emulate(self, runner: Runner) -> None:
        plan = self._plan
        self._report("simulating the state")
        emulator = Emulator(plan.program, runner)
        rng, done = np.random.default_rng(self._seed(plan.pending[0])), 0
        counts: dict[int, list[QiskitCounts]] = {
            index: [{} for _ in plan.batches[index].settings] for index in plan.pending
        }
        circuits = [
            (plan.settings[setting].bases, index, place)
            for index in plan.pending
            for place, setting in enumerate(plan.batches[index].settings)
        ]
        for bases, index, place in sorted(circuits):
            counts[index][place] = emulator.counts(bases, plan.batches[index].shots, rng)
            self._report("measuring", done := done + plan.batches[index].shots)
        for index, each in counts.items():
            plan.record(index, each)
        self.save()

    def execute(self, runner: Runner) -> None:
        pending = self._plan.pending
        # A device gets every job at once, so that they share its queue.
        rounds = [[index] for index in pending] if backends.is_simulator(runner) else [pending]
        for batches in rounds:
            self._report("sending jobs")
            jobs, faults = {}, []
            for index in batches:
                try:
                    jobs[index] = self._start(index, runner)
                except ExecutionError as fault:  # the jobs before it may still have counts to keep
                    faults.append(fault)
                    break
            for index, job in jobs.items():
                self._report(f"waiting for job {index + 1} of {len(self._plan.batches)}")
                try:
                    self._finish(index, job)
                except ExecutionError as fault:
                    faults.append(fault)
            if faults:
                raise ExecutionError(f"{faults[0]}. {self._how_to_resume()}") from faults[0]
        self._report("done")

    def _start(self, index: int, runner: Runner) -> Any:
        batch, find = self._plan.batches[index], backends.job_finder(runner)
        if batch.job_id is not None and find is None:
            raise ExecutionError(
                f"job {batch.job_id} was sent before, and {self._plan.backend} has no way to fetch "
                f"it: give its counts to plan.record({index}, counts), or clear its job_id"
            )
        try:
            if batch.job_id is not None and find is not None:
                return find(batch.job_id)
            circuits, fresh = self._plan.circuits(index), backends.reseeded(runner, index)
            job = backends.submit(circuits, fresh, batch.shots, self._seed(index))
        except Exception as error:  # each provider has its own
            what = f"fetch job {batch.job_id}" if batch.job_id else "take a job"
            raise ExecutionError(f"{self._plan.backend} could not {what}: {error}") from error
        if not backends.is_simulator(runner):
            batch.job_id = str(job.job_id())
            self.save()
        return job

    def _finish(self, index: int, job: Any) -> None:
        batch = self._plan.batches[index]
        try:
            self._plan.record(index, backends.collect(job))
        except Exception as error:  # each provider has its own
            name = batch.job_id or index + 1
            if _has_failed(job):  # otherwise its counts may yet be fetched
                batch.job_id = None
                self.save()
            raise ExecutionError(f"job {name} on {self._plan.backend} failed: {error}") from error
        self.save()

    def _seed(self, index: int) -> int | None:
        return backends.derive_seed(self._plan.seed, 2, index)

    def _report(self, note: str, unrecorded: int = 0) -> None:
        if self._progress is not None:
            done = sum(b.shots * len(b.settings) for b in self._plan.batches if b.counts)
            self._progress(done + unrecorded, self._plan.shots, note)

    def _how_to_resume(self) -> str:
        if self._path is not None:
            return f"All else is saved in {self._path}: run it again to resume"
        return "Give a path to keep the jobs and counts in a file"


def _has_failed(job: Any) -> bool:
    try:
        status = job.status()
    except Exception:  # the connection that lost the result may be down still
        return False
    return getattr(status, "name", status) in ("ERROR", "CANCELLED")

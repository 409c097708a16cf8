"""Taking a plan's jobs through a backend, so that no paid shot is lost or paid for twice."""

import contextlib
import os
import tempfile
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from qiskit.primitives import PrimitiveJob

from qudit_perfect.errors import ExecutionError, FileError, InputError
from qudit_perfect.hardware import backends, providers
from qudit_perfect.hardware.backends import QiskitCounts, Runner, provider_errors
from qudit_perfect.hardware.certification.plan import (
    CertificationPlan,
    batch_circuits,
    checked_counts,
)
from qudit_perfect.hardware.certification.simulating.emulation import Emulator, can_emulate
from qudit_perfect.hardware.certification.simulating.wide import for_simulator
from qudit_perfect.hardware.certification.storage import save_certification
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.synthesis.elementary import qubit_indices

#: Called with the shots that are in, all shots, and what is happening.
Progress = Callable[[int, int, str], None]

_FAILED = ("ERROR", "CANCELLED")
# Ends the tag of a job whose sending raised an error, so that it most likely did not arrive.
_REFUSED = " refused"


class Run:
    """A plan on its way through a backend."""

    def __init__(
        self,
        plan: CertificationPlan,
        runner: Runner,
        path: StrPath | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._plan, self._runner, self._path, self._progress = plan, runner, path, progress
        self._faults: list[ExecutionError] = []

    def finish(self) -> None:
        """Get the counts of every pending batch."""
        if backends.is_simulator(self._runner):
            self._simulate()
        else:
            self._execute()
        self._report("done")

    def _simulate(self) -> None:
        plan, runner = self._plan, self._runner
        if backends.coupled_device(runner) is not None:
            self._require_sound_device(plan.pending)
        backends.load_fake_noise(runner)
        if can_emulate(plan.program, runner):
            self._emulate()
            return
        program, options = for_simulator(plan.program, plan._entanglement, runner)
        for index in plan.pending:
            self._report(f"simulating job {index + 1} of {len(plan.batches)}")
            with provider_errors(f"{plan.backend} could not run job {index}"):
                job = backends.submit(
                    batch_circuits(plan, index, program),
                    backends.reseeded(runner, index),
                    plan.batches[index].shots,
                    self._seed(index),
                    **options,
                )
                self._keep(index, backends.collect(job))
            self._save()

    def _emulate(self) -> None:
        plan = self._plan
        self._report("simulating the state")
        emulator = Emulator(plan.program, self._runner)
        rng, done = np.random.default_rng(self._seed(plan.pending[0])), 0
        counts: dict[int, list[QiskitCounts]] = {
            index: [{} for _ in plan.batches[index].settings] for index in plan.pending
        }
        circuits = [
            (plan.settings[setting], index, place)
            for index in plan.pending
            for place, setting in enumerate(plan.batches[index].settings)
        ]
        circuits.sort(key=lambda each: (each[0].prepared is not None, each[0].bases))
        for setting, index, place in circuits:
            shots = plan.batches[index].shots
            if setting.prepared is None:
                counts[index][place] = emulator.counts(setting.bases, shots, rng)
            else:
                counts[index][place] = emulator.calibration(setting.prepared, shots, rng)
            self._report("measuring", done := done + shots)
        for index, each in counts.items():
            self._keep(index, each)
        self._save()

    def _execute(self) -> None:
        """Fetch what is finished, send what is new, and then wait for the rest."""
        plan, waiting = self._plan, {}
        self._report("fetching jobs")
        for index in plan.pending:
            with self._noting_faults():
                if (job := self._find(index)) is None:
                    continue
                if (status := providers.status_of(job)) in _FAILED:
                    plan.give_up(index)
                elif status == "DONE":
                    self._collect(index, job)
                else:
                    waiting[index] = job
        # Nothing more is spent while something is amiss. All jobs go at once, to share the queue.
        unsent = [index for index in plan.pending if index not in waiting]
        if unsent and not self._faults:
            self._report("sending jobs")
            with self._noting_faults():
                self._require_sound_device(unsent)
                for index in unsent:
                    if (job := self._send(index)) is not None:
                        waiting[index] = job
        for index, job in waiting.items():
            self._report(f"waiting for job {index + 1} of {len(plan.batches)}")
            with self._noting_faults():
                self._collect(index, job)
        if self._faults:
            listed = ". ".join(str(fault).rstrip(".") for fault in self._faults[:3])
            more = f", and {len(self._faults) - 3} more jobs" * (len(self._faults) > 3)
            raise ExecutionError(f"{listed}{more}. {self._how_to_resume()}") from self._faults[0]

    @contextlib.contextmanager
    def _noting_faults(self) -> Iterator[None]:
        try:
            yield
        except ExecutionError as fault:  # other jobs may still have counts to keep
            self._faults.append(fault)

    def _find(self, index: int) -> Any:
        """The job that was sent for this batch, or None if none was."""
        batch, name = self._plan.batches[index], self._plan.backend
        if batch.job_id is None and batch.tag is not None:
            self._recover_id(index, batch.tag)
        if batch.job_id is None:
            return None
        advice = _how_to_give_up(batch.job_id)
        if (find := providers.job_finder(self._runner)) is None:
            raise ExecutionError(
                f"job {batch.job_id} was sent before, and {name} has no way to fetch it: give its "
                f"counts to plan.record({index}, counts). {advice}"
            )
        try:
            with provider_errors(f"{name} could not fetch job {batch.job_id}"):
                if (job := find(batch.job_id)) is None:
                    raise LookupError("it knows no such job")
        except ExecutionError as error:
            raise ExecutionError(f"{error}. {advice}") from error.__cause__
        return job

    def _recover_id(self, index: int, tag: str) -> None:
        """Find out what became of a job whose id we never saved."""
        batch = self._plan.batches[index]
        if providers.has_tags(self._runner):
            with contextlib.suppress(ExecutionError), provider_errors("no answer"):
                batch.job_id = providers.find_tagged(self._runner, tag.removesuffix(_REFUSED))
                self._save()
                return
        if not tag.endswith(_REFUSED):
            raise ExecutionError(
                f"batch {index} was being sent when an earlier run stopped, and its job id was not "
                f"saved. If {self._plan.backend} has the job, set plan.batches[{index}].job_id and "
                f"save the plan. {_how_to_give_up(index)}"
            )

    def _send(self, index: int) -> Any:
        """Send a batch, and return its job unless the counts are in already."""
        batch = self._plan.batches[index]
        circuits, tag = self._plan.circuits(index), f"qudit-perfect-{uuid.uuid4().hex}"
        batch.tag = tag
        try:
            if self._path is not None:
                save_certification(self._plan, self._path)
        except FileError:
            batch.tag = None
            raise
        try:
            with provider_errors(f"{self._plan.backend} could not take a job"):
                runner = backends.reseeded(providers.tagged(self._runner, tag), index)
                job = backends.submit(circuits, runner, batch.shots, self._seed(index))
        except BaseException:
            batch.tag = tag + _REFUSED
            self._save()
            raise
        if isinstance(job, PrimitiveJob):  # it lives in this process, and its id dies with that
            batch.tag = tag + _REFUSED
            self._collect(index, job)
            return None
        with provider_errors(f"{self._plan.backend} gave no id for batch {index}"):
            batch.job_id = str(job.job_id())
        self._save()
        return job

    def _collect(self, index: int, job: Any) -> None:
        batch = self._plan.batches[index]
        name = batch.job_id or index
        try:
            with provider_errors(f"job {name} on {self._plan.backend} gave no counts"):
                self._keep(index, backends.collect(job))
        except (ExecutionError, InputError) as error:
            if batch.job_id is None or providers.status_of(job) in _FAILED:
                self._plan.give_up(index)
                self._save()
                raise ExecutionError(f"{error}. The next run sends it again") from error.__cause__
            # Its counts may yet be fetched.
            raise ExecutionError(f"{error}. {_how_to_give_up(name)}") from error.__cause__
        self._save()

    def _keep(self, index: int, counts: list[QiskitCounts]) -> None:
        batch = self._plan.batches[index]
        batch.counts = checked_counts(self._plan, index, counts)
        batch.simulated = backends.is_simulator(self._runner)

    def _require_sound_device(self, batches: list[int]) -> None:
        """Refuse to send circuits that the device, as it is now, would not run."""
        plan, program = self._plan, self._plan.program
        with provider_errors(f"cannot get the present state of {plan.backend}"):
            if (target := providers.present_target(self._runner)) is None:
                return
        settings = [plan.settings[k] for index in batches for k in plan.batches[index].settings]
        picks = {pick for setting in settings for pick in enumerate(setting.bases)}
        pieces = [program.readouts[qudit][basis].circuit for qudit, basis in sorted(picks)]
        pieces += [program.preparation, program.gathering] * bool(picks)
        pieces += [program.flips] * any(setting.prepared for setting in settings)
        steps = [
            (step.name, qubit_indices(piece, step.qubits))
            for piece in pieces
            for step in piece.data
            if step.name != "barrier"
        ]
        steps += [("measure", (qubit,)) for home in program.homes for qubit in home]
        is_real = not backends.is_simulator(self._runner)
        if (fault := providers.first_fault(steps, target, is_real)) is not None:
            raise ExecutionError(
                f"no job was sent, since {plan.backend} now {fault}. A qubit or a coupling may "
                "have turned faulty: wait until it is back, or make a new plan in another file"
            )

    def _save(self) -> None:
        if self._path is None:
            return
        try:
            save_certification(self._plan, self._path)
        except FileError as error:
            if backends.is_simulator(self._runner):
                raise
            raise FileError(f"{error}. {self._rescue()}") from error

    def _rescue(self) -> str:
        """Keep the ids somewhere else, and say them."""
        ids = [f"{b.job_id} (batch {k})" for k, b in enumerate(self._plan.batches) if b.job_id]
        words = f"The jobs sent so far are: {', '.join(ids) or 'none'}"
        with contextlib.suppress(OSError, FileError):
            descriptor, copy = tempfile.mkstemp(".json", "certification-")
            os.close(descriptor)
            save_certification(self._plan, copy)
            words += f". The whole plan is saved in {copy}: resume from that file"
        return words

    def _seed(self, index: int) -> int | None:
        return backends.derive_seed(self._plan.seed, 2, index)

    def _report(self, note: str, unrecorded: int = 0) -> None:
        if self._progress is not None:
            done = sum(b.shots * len(b.settings) for b in self._plan.batches if b.counts)
            self._progress(done + unrecorded, self._plan.shots, note)

    def _how_to_resume(self) -> str:
        if self._path is not None:
            return f"All else is saved in {self._path}: run it again to resume"
        ids = [b.job_id for b in self._plan.batches if b.job_id]
        sent = f"The jobs sent were {', '.join(ids)}. " * bool(ids)
        return f"{sent}Give a path to keep the jobs and counts in a file"


def _how_to_give_up(job: int | str) -> str:
    return (
        "If it is gone for good, give it up and pay for it again: "
        f"run_certification(..., give_up=[{job!r}]), or certify --run FILE --give-up {job}"
    )

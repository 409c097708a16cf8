"""Making sure that a saved plan is the one asked for, and that one run at a time writes it."""

import contextlib
import copy
import os
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from qudit_perfect.circuit.encoded import as_encoded
from qudit_perfect.errors import FileError, InputError
from qudit_perfect.hardware.backends import Runner, load_fake_noise, name_of
from qudit_perfect.hardware.certification.certificate import analyse_certification
from qudit_perfect.hardware.certification.jobs import Run
from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.hardware.certification.request import Request
from qudit_perfect.hardware.certification.storage import load_certification
from qudit_perfect.hardware.noise import noise_digest
from qudit_perfect.simulation.exact import statevector
from qudit_perfect.support.atomic import StrPath, as_path
from qudit_perfect.support.locks import locked
from qudit_perfect.tensors.circuits import ame_circuit, released_states
from qudit_perfect.theory.artisanal import VARIANTS

_ADVICE = "give another path, or run or analyse that file as it is"


@contextlib.contextmanager
def holding(path: StrPath | None) -> Iterator[None]:
    """Keep other runs off a certification file."""
    if path is None:
        yield
        return
    real = Path(os.path.realpath(as_path(path)))
    if not real.parent.is_dir():
        raise FileError(f"cannot write {path}: there is no folder {real.parent}")
    if not os.access(real.parent, os.W_OK):  # no run can write here, so a finished file is safe
        yield
        return
    busy = f"{path} is in use by another run: wait for that to end, or stop it"
    with locked(real.with_name(f".{real.name}.lock"), busy):
        yield


def require_same_request(plan: CertificationPlan, request: Request, path: StrPath) -> None:
    """Refuse a file that holds another experiment than the one asked for."""
    if plan.request_version > 1:
        is_same = plan.request == request.digest()
    else:
        is_same = plan.request == request.first_digest() or _is_for_released_circuit(
            plan, request, path
        )
    if not is_same:
        raise FileError(
            f"{path} holds a certification of another circuit, target, backend, seed, number of "
            f"shots or settings, choice of qubits or of mitigation: {_ADVICE}"
        )
    if plan.request_version == 1:
        _require_nothing_dropped(plan, request, path)


def _is_for_released_circuit(plan: CertificationPlan, request: Request, path: StrPath) -> bool:
    """Whether the same call made the file when ``ame_circuit`` still gave another circuit."""
    order = request.dims[0]
    if order == 2 or not plan.dims == request.dims == (order,) * 4:
        return False
    calls = (
        (source, form, released)
        for source in (VARIANTS if order == 6 else [order])
        for form, released in zip(("local", "compact"), released_states(source), strict=True)
    )
    for source, form, released in calls:
        then = request._replace(gates=as_encoded(released)[0], target=statevector(released))
        if plan.request != then.first_digest():
            continue
        today = ame_circuit(source, form)
        now = request._replace(gates=as_encoded(today)[0], target=statevector(today))
        if now.first_digest() == request.first_digest():
            warnings.warn(
                f"{path} was planned when ame_circuit gave another circuit for this state, and the "
                "result is for that circuit",
                stacklevel=4,
            )
            return True
    return False


def _require_nothing_dropped(plan: CertificationPlan, request: Request, path: StrPath) -> None:
    """The circuits of version 1 had no delays or calibrations, and were on qubits of our choice."""
    circuit, places, _, _ = request.source
    if "delay" in circuit.count_ops() and plan.backend != "aer_simulator":
        raise FileError(
            f"{path} holds circuits without the delays of this one, since an earlier release left "
            f"them out: {_ADVICE}"
        )
    if request.mitigate:
        raise FileError(f"{path} holds no calibration circuits, which mitigate needs: {_ADVICE}")
    if places is not None and set(places) != set(plan.qubits):
        warnings.warn(
            f"{path} was planned by an earlier release on the qubits {sorted(plan.qubits)}, and "
            f"the result is for those and not for {sorted(places)}",
            stacklevel=4,
        )


def require_same_backend(plan: CertificationPlan, runner: Runner, path: StrPath | None) -> None:
    """Refuse another backend, or the same simulator with other noise. Note the noise if unknown."""
    if name_of(runner) != plan.backend:
        raise InputError(
            f"the plan is compiled for {plan.backend}, but backend is {name_of(runner)}"
        )
    if plan.noise is None and not plan.pending and not plan.backend.endswith(" with noise"):
        return
    load_fake_noise(runner)
    noise = noise_digest(runner)
    if plan.noise is None and plan.backend.endswith(" with noise"):
        is_same = _could_be_same_noise(plan, runner, path)
    else:
        is_same = plan.noise in (None, noise)
    if not is_same and path is None:
        raise InputError(f"the plan is compiled for {plan.backend} under another noise model")
    if not is_same:
        raise FileError(
            f"{path} holds a certification under another noise model: give another path, or the "
            "backend that the file was made for"
        )
    plan.noise = noise


def _could_be_same_noise(plan: CertificationPlan, runner: Runner, path: StrPath | None) -> bool:
    """Version 1 did not record the model. So simulate afresh, and compare with the saved counts."""
    if len(plan.pending) == len(plan.batches):
        return True
    fresh, mixed = copy.copy(plan), copy.copy(plan)
    fresh.batches = [replace(batch, counts=None) for batch in plan.batches]
    Run(fresh, runner).finish()
    mixed.batches = [
        new if old.counts is None else old
        for old, new in zip(plan.batches, fresh.batches, strict=True)
    ]
    lows, highs = zip(
        *(analyse_certification(each).interval for each in (fresh, mixed)), strict=True
    )
    if max(lows) > min(highs):
        return False
    warnings.warn(
        f"{path or 'the plan'} is from a release that did not record the noise model. Its counts "
        "agree with this one within their error, but a small change would go unnoticed",
        stacklevel=4,
    )
    return True


def require_nothing_lost(plan: CertificationPlan, path: StrPath) -> None:
    """Refuse to write over a file that knows of jobs or counts which the plan does not."""
    saved = load_certification(path)
    if (saved.request, saved.seed) != (plan.request, plan.seed) or any(
        theirs.job_id not in (None, ours.job_id)
        or theirs.counts not in (None, ours.counts)
        or (theirs.tag is not None and ours.tag is None and ours.counts is None)
        for theirs, ours in zip(saved.batches, plan.batches, strict=False)
    ):
        raise FileError(
            f"{path} holds another plan, or jobs that this plan lacks: to resume, give the file "
            "itself as the plan; otherwise give another path"
        )

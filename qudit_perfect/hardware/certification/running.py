"""The second step, running a plan, and ``certify``, which takes all three steps."""

import os
from collections.abc import Iterable

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims
from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import Runner
from qudit_perfect.hardware.certification.certificate import (
    FidelityCertificate,
    analyse_certification,
    as_confidence,
)
from qudit_perfect.hardware.certification.jobs import Progress, Run
from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.hardware.certification.planning import make_plan
from qudit_perfect.hardware.certification.request import DEFAULT_MAX_SETTINGS, as_request
from qudit_perfect.hardware.certification.resuming import (
    holding,
    require_nothing_lost,
    require_same_backend,
    require_same_request,
)
from qudit_perfect.hardware.certification.storage import (
    as_plan,
    load_certification,
    save_certification,
)
from qudit_perfect.hardware.certification.targets.target import Target
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.support.atomic import StrPath, as_path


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
    initial_layout: Iterable[int] | None = None,
    mitigate: bool = False,
    effort: float = 1.0,
    lost_at_random: bool = False,
) -> FidelityCertificate:
    """Estimate the fidelity of a state from measurements on each qudit, and say what it proves.

    This is direct fidelity estimation (Flammia and Liu, 2011) in the Weyl basis:
    F = Σ_W conj(<ψ|W|ψ>) tr(ρW) / D. A leaked shot counts as zero.

    Args:
        circuit: Prepares the state of two or more qudits. Its delays and barriers are kept, and so
            are its qubits if it is already on those of a device.
        backend: Any Qiskit backend or SamplerV2, or a name such as ``"fake_fez"``. By default Aer,
            with no noise.
        shots: The shots of all circuits together. Calibrations come on top.
        target: The state ψ, as an array, a circuit or a ``GraphState``. By default the circuit's
            own ideal state.
        confidence: The least probability that the interval holds the fidelity.
        max_settings: If the target needs more measurement settings, this many are drawn at random.
        path: A file that keeps the plan, the job ids and the counts as they come. The same call
            then resumes from it. Give one on real hardware.
        progress: Called as ``progress(done, total, note)``, in shots.
        initial_layout: The backend's qubit for each qubit of the circuit.
        mitigate: Also calibrate the readout, and give ``mitigated_fidelity``.
        effort: How hard ``compile_for`` tries to shorten the circuit for a device. 0 only routes.
        lost_at_random: As for ``CertificationPlan.record``, if the backend returns too few shots.

    >>> ghz = qp.QuditCircuit(3, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)
    >>> result = qp.certify(ghz, shots=2000, seed=1)
    >>> round(result.fidelity, 9), result.entangled, result.schmidt_rank
    (1.0, True, 3)
    """
    confidence = as_confidence(confidence)
    request = as_request(
        circuit,
        backend,
        shots,
        seed,
        target=target,
        max_settings=max_settings,
        dims=dims,
        initial_layout=initial_layout,
        mitigate=mitigate,
        effort=effort,
    )
    with holding(path):
        if path is not None and as_path(path).exists():
            plan = load_certification(path)
            require_same_request(plan, request, path)
            require_same_backend(plan, request.runner, path)
        else:
            if progress is not None:
                progress(0, request.shots, "compiling")
            plan = make_plan(request, confidence)
            if plan.noise is None and path is not None:
                require_same_backend(plan, request.runner, path)
        _finish(plan, request.runner, path, progress)
    return analyse_certification(plan, confidence=confidence, lost_at_random=lost_at_random)


def run_certification(
    plan: CertificationPlan | StrPath,
    backend: Runner | str | None = None,
    *,
    path: StrPath | None = None,
    progress: Progress | None = None,
    give_up: Iterable[int | str] = (),
) -> CertificationPlan:
    """Run the jobs that have no counts yet, and return the plan with the counts in it.

    A job that was sent before is fetched by its id, not sent again.

    Args:
        plan: A plan, or its file, which is then kept up to date.
        backend: The backend that the plan was made for, or a sampler on it. It may be left out
            for an IBM device, real or fake, and for Aer with no noise.
        path: Where to save the plan whenever a job is sent or its counts come in.
        progress: As for ``certify``.
        give_up: Jobs that cannot be fetched, by id or by place in ``batches``. They are sent again.

    >>> plan = qp.plan_certification(qp.QuditCircuit([2, 2]).fourier(0).cx(0, 1), shots=400)
    >>> plan.pending, qp.run_certification(plan).pending
    ([0, 1], [])
    """
    if path is None and isinstance(plan, str | os.PathLike):
        path = plan
    with holding(path):
        loaded = as_plan(plan)
        if path is not None and path is not plan and as_path(path).exists():
            require_nothing_lost(loaded, path)
        for job in [give_up] if isinstance(give_up, int | str) else give_up:
            loaded.give_up(job)
        if loaded.pending or backend is not None:
            runner = _backend_of(loaded) if backend is None else as_runner(backend)
            require_same_backend(loaded, runner, path)
            _finish(loaded, runner, path, progress)
        if path is not None and path is not plan:
            save_certification(loaded, path)
    return loaded


def _finish(
    plan: CertificationPlan, runner: Runner, path: StrPath | None, progress: Progress | None
) -> None:
    if plan.pending:
        if path is not None:  # a file that cannot be written must show before any shot is paid for
            save_certification(plan, path)
        Run(plan, runner, path, progress).finish()


def _backend_of(plan: CertificationPlan) -> Runner:
    if plan.backend != "aer_simulator" and not plan.backend.startswith(("fake_", "ibm_")):
        raise InputError(
            f"the plan is compiled for {plan.backend}, which cannot be opened by name: give that "
            "backend to run_certification"
        )
    return as_runner(plan.backend)

"""The first step: from a circuit to the jobs that certify its state."""

import math
import secrets
import warnings
from collections.abc import Iterable

import numpy as np

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims
from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import Runner, derive_seed, name_of
from qudit_perfect.hardware.certification.batching import make_batches
from qudit_perfect.hardware.certification.certificate import as_confidence
from qudit_perfect.hardware.certification.circuits.compiling import compile_program
from qudit_perfect.hardware.certification.circuits.rotations import basis_change
from qudit_perfect.hardware.certification.design import (
    Design,
    calibration,
    design_for,
    rotated_bases,
)
from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.hardware.certification.request import DEFAULT_MAX_SETTINGS, Request, as_request
from qudit_perfect.hardware.certification.statistics.interval import mean_interval
from qudit_perfect.hardware.certification.targets.cuts import Entanglement
from qudit_perfect.hardware.certification.targets.target import Target
from qudit_perfect.hardware.experiment import used_qubits
from qudit_perfect.hardware.noise import noise_digest
from qudit_perfect.hardware.providers import refresh
from qudit_perfect.support.validation import TOLERANCE


def plan_certification(
    circuit: AnyCircuit,
    backend: Runner | str | None = None,
    shots: int = 100_000,
    seed: int | None = None,
    *,
    target: Target | None = None,
    max_settings: int = DEFAULT_MAX_SETTINGS,
    dims: AnyDims = None,
    initial_layout: Iterable[int] | None = None,
    mitigate: bool = False,
    effort: float = 1.0,
    confidence: float = 0.95,
) -> CertificationPlan:
    """Choose and compile the circuits of ``certify``, which has the arguments. Nothing is run.

    Raises:
        InputError: The plan could not prove entanglement even without noise.

    >>> ghz = qp.QuditCircuit(3, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)
    >>> plan = qp.plan_certification(ghz, shots=3000, seed=1)
    >>> plan.shots, plan.num_circuits
    (3000, 28)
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
    return make_plan(request, confidence)


def make_plan(request: Request, confidence: float) -> CertificationPlan:
    """The plan for a request."""
    dims, runner = request.dims, request.runner
    seed = secrets.randbits(32) if request.seed is None else request.seed
    design, entanglement = design_for(
        request.target, request.frames, request.shots, request.max_settings, derive_seed(seed, 0)
    )
    _require_a_verdict(request, design, entanglement.threshold, confidence)
    if entanglement.threshold > 1 - TOLERANCE:
        warnings.warn(_product_note(request, entanglement), stacklevel=3)
    bases = rotated_bases(design.frame, design.factors)
    distinct = {basis.tobytes(): basis for options in bases for basis in options}
    made = {key: basis_change(basis) for key, basis in distinct.items()}
    changes = [[made[basis.tobytes()] for basis in options] for options in bases]
    circuits = [[circuit for circuit, _ in options] for options in changes]
    refresh(runner)
    program = compile_program(
        request.source, dims, circuits, runner, derive_seed(seed, 1), request.effort
    )
    settings = design.settings
    if request.mitigate:
        shots = min(max(request.shots // 10, 1000), 10**6)
        settings += [calibration(bit, shots, len(dims)) for bit in (0, 1)]
    return CertificationPlan(
        dims=dims,
        backend=name_of(runner),
        seed=seed,
        request=request.digest(),
        schmidt_weights=entanglement.weights,
        factors=design.factors,
        outcomes=[np.array([rows for _, rows in options]) for options in changes],
        settings=settings,
        drawn=design.drawn,
        program=program,
        batches=make_batches(settings, program, runner),
        cuts=entanglement.cuts,
        cut_ranks=entanglement.ranks,
        least_rank=entanglement.least_rank,
        noise=noise_digest(runner),
    )


def _product_note(request: Request, target: Entanglement) -> str:
    """Why no fidelity can prove entanglement. It is said before any shot is spent."""
    largest = [weights[0] for weights in target.weights] or [1 / rank for rank in target.ranks]
    sides = (cut for cut, top in zip(target.cuts, largest, strict=True) if top > 1 - TOLERANCE)
    side = next(sides, None)
    cut = "a cut" if side is None else f"the cut between the qudits {list(side)} and the others"
    note = f"the target is a product across {cut}, so its fidelity cannot prove entanglement"
    if idle := set(request.source.outputs) - used_qubits(request.source.circuit):
        note += (
            f". No gate acts on {len(idle)} of its {len(request.source.outputs)} qubits. If they "
            "hold no qudit, list the dimension of each qudit, as in dims=[2, 2, 2] (--dims 2,2,2)"
        )
    return note


def _require_a_verdict(
    request: Request, design: Design, threshold: float, confidence: float
) -> None:
    """Refuse a plan whose interval would not clear the threshold for the target itself."""
    if threshold > 1 - TOLERANCE:
        threshold = 0.5  # a product state proves nothing, but its fidelity is worth having
    shots, count = request.shots, len(design.settings) if design.drawn else request.shots
    # By Hoeffding's inequality, which knows only how large a score can be.
    needed = math.ceil(2 * math.log(2 / 0.05) * (design.size / max(1 - threshold, 0.5)) ** 2)
    if shots < needed:
        raise InputError(
            f"shots = {shots} is too few for a verdict: this target needs at least {needed:,} "
            "even without noise"
        )
    bound = max(float(np.abs(each.weights).sum()) for each in design.settings)
    spread = min(math.sqrt(design.variance), 1 + bound)

    def lower_end(samples: int) -> float:
        """That of the interval, for samples of mean 1 with the variance that they would have."""
        scores = np.array([1 - spread, 1 + spread, 1])
        repeats = np.array([samples // 2, samples // 2, samples % 2])
        return mean_interval(scores, repeats, bound, confidence)[0]

    if (reach := lower_end(count)) > threshold + TOLERANCE:
        return
    enough = count
    while lower_end(enough := 2 * enough) <= threshold + TOLERANCE and enough < 10**12:
        pass
    name = "max_settings" if design.drawn and count < shots else "shots"
    raise InputError(
        f"{name} = {count} is too few for a verdict: even without noise the interval would reach "
        f"down to {max(reach, 0):.3f}, and it must stay above {threshold:.3f}. "
        f"{enough:,} would do without noise, and a device needs more"
    )

"""The first step: from a circuit to the jobs that certify its state."""

import hashlib
import math
import secrets
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit

from qudit_perfect.circuit.encoded import AnyCircuit, AnyDims, as_encoded, as_qiskit
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.hardware.backends import Runner, derive_seed, name_of, require_room
from qudit_perfect.hardware.certification.batching import make_batches
from qudit_perfect.hardware.certification.design import (
    choose_settings,
    relative_size,
    rotated_bases,
)
from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.hardware.certification.program import compile_program
from qudit_perfect.hardware.certification.rotations import basis_change
from qudit_perfect.hardware.certification.target import (
    Target,
    require_certifiable,
    schmidt_weights,
    sparsest_expansion,
    target_state,
)
from qudit_perfect.hardware.devices import as_runner
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.validation import as_integer, as_seed
from qudit_perfect.synthesis.elementary import lower, qubit_indices
from qudit_perfect.synthesis.templates import recorded_frame

#: Enough to measure every setting of AME(4,6).
DEFAULT_MAX_SETTINGS = 2500

MAX_SHOTS = 10**9
MAX_SETTINGS = 100_000


class Request(NamedTuple):
    """The checked arguments of a certification."""

    circuit: QuantumCircuit
    state: ComplexArray
    frames: list[list[ComplexArray]]
    runner: Runner
    shots: int
    seed: int | None
    max_settings: int

    def digest(self) -> str:
        """The same for two requests just when they ask for the same experiment."""
        lowered = lower(self.circuit)
        gates = [(step.name, qubit_indices(lowered, step.qubits)) for step in lowered.data]
        angles = [float(angle) for step in lowered.data for angle in step.params]
        values = np.concatenate([angles, self.state.real.ravel(), self.state.imag.ravel()])
        options = (self.state.shape, name_of(self.runner), self.shots, self.seed, self.max_settings)
        content = repr((options, gates, (values.round(6) + 0).tolist()))
        return hashlib.sha256(content.encode()).hexdigest()[:16]


def plan_certification(
    circuit: AnyCircuit,
    backend: Runner | str | None = None,
    shots: int = 100_000,
    seed: int | None = None,
    *,
    target: Target | None = None,
    max_settings: int = DEFAULT_MAX_SETTINGS,
    dims: AnyDims = None,
) -> CertificationPlan:
    """Choose and compile the circuits of ``certify``, which has the arguments. Nothing is run.

    >>> ghz = qp.QuditCircuit(3, size=4).fourier(0).cx(0, 1).cx(0, 2).cx(0, 3)
    >>> plan = qp.plan_certification(ghz, shots=3000, seed=1)
    >>> plan.shots, plan.num_circuits
    (3000, 28)
    """
    return make_plan(as_request(circuit, backend, shots, seed, target, max_settings, dims))


def as_request(
    circuit: AnyCircuit,
    backend: Runner | str | None,
    shots: int,
    seed: int | None,
    target: Target | None,
    max_settings: int,
    dims: AnyDims,
) -> Request:
    """Check the arguments, and find the target."""
    shots = _up_to(MAX_SHOTS, shots, "shots")
    max_settings, seed = _up_to(MAX_SETTINGS, max_settings, "max_settings"), as_seed(seed)
    encoded, resolved = as_encoded(circuit, dims)
    require_certifiable(resolved)
    runner = as_runner(backend)
    require_room(encoded.num_qubits, runner)
    state = target_state(encoded if target is None else target, resolved)
    sources = [each for each in (target, circuit) if isinstance(each, AnyCircuit)]
    frames = [
        list(frame) for each in sources if (frame := recorded_frame(as_qiskit(each), resolved))
    ]
    return Request(encoded, state, frames, runner, shots, seed, max_settings)


def make_plan(request: Request) -> CertificationPlan:
    """The plan for a request."""
    state, runner = request.state, request.runner
    seed = secrets.randbits(32) if request.seed is None else request.seed
    expansion, weights = sparsest_expansion(state, request.frames), schmidt_weights(state)
    _require_enough_shots(request.shots, relative_size(expansion), max(w[0] for w in weights))
    settings, drawn = choose_settings(
        state, expansion, request.shots, request.max_settings, derive_seed(seed, 0)
    )
    bases = rotated_bases(expansion)
    distinct = {basis.tobytes(): basis for options in bases for basis in options}
    made = {key: basis_change(basis) for key, basis in distinct.items()}
    changes = [[made[basis.tobytes()] for basis in options] for options in bases]
    circuits = [[circuit for circuit, _ in options] for options in changes]
    program = compile_program(request.circuit, state.shape, circuits, runner, derive_seed(seed, 1))
    return CertificationPlan(
        dims=state.shape,
        backend=name_of(runner),
        seed=seed,
        request=request.digest(),
        schmidt_weights=weights,
        factors=expansion.factors,
        outcomes=[np.array([rows for _, rows in options]) for options in changes],
        settings=settings,
        drawn=drawn,
        program=program,
        batches=make_batches(settings, program, runner),
    )


def _up_to(limit: int, value: object, name: str) -> int:
    if (number := as_integer(value, name, minimum=1)) > limit:
        raise TooLargeError(f"{name} must be at most {limit:,}, not {number:,}")
    return number


def _require_enough_shots(shots: int, size: float, threshold: float) -> None:
    """Refuse shots for which Hoeffding's 95% interval would not clear the threshold at F = 1."""
    gap = max(1 - threshold, 0.5)  # a fidelity is worth having even for a product state
    needed = math.ceil(2 * math.log(2 / 0.05) * (size / gap) ** 2)
    if shots < needed:
        raise InputError(
            f"shots = {shots} is too few for a verdict: this target needs at least {needed:,} "
            "even without noise"
        )

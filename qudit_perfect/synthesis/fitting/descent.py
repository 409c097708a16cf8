"""Levenberg-Marquardt over the one-qubit gates of a fixed layout."""

import numpy as np
from scipy.linalg.lapack import dposv

from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis.fitting.candidate import Candidate
from qudit_perfect.synthesis.fitting.problem import Problem

#: A squared error this small marks a solution, and polishing takes it to rounding.
SOLVED = 1e-12
POLISHED = 1e-27

_LOOK_BACK = 4


def descend(
    problem: Problem,
    candidate: Candidate,
    *,
    beat: float = 0.0,
    goal: float = SOLVED,
    limit: int = 150,
) -> tuple[Candidate, float]:
    """The nearest minimum and its squared error.

    Args:
        beat: Give up once the recent rate of progress will not get the error below this.
    """
    residual, jacobian = problem.linearise(candidate)
    errors, damping = [float(residual @ residual)], 0.1
    normal, gradient = jacobian @ jacobian.T, jacobian @ residual
    identity = np.eye(len(normal))
    for _ in range(limit):
        if errors[-1] < goal or damping > 1e3:
            break
        step = dposv(normal + damping * identity, -gradient, overwrite_a=True)[1]
        trial = problem.moved(candidate, step)
        residual, jacobian = problem.linearise(trial)
        if (error := float(residual @ residual)) >= errors[-1]:
            damping *= 5
            continue
        candidate, damping = trial, max(damping / 3, 1e-13)
        normal, gradient = jacobian @ jacobian.T, jacobian @ residual
        errors.append(error)
        if len(errors) > _LOOK_BACK:
            rate = error / errors[-1 - _LOOK_BACK]
            if rate > 0.98 or (beat and error * rate**4 > beat):
                break
    return candidate, errors[-1]


def polish(problem: Problem, candidate: Candidate) -> Candidate | None:
    """The solution to within rounding, or None if the candidate only comes close."""
    # Thousands of small turns leave the gates unitary only to about 1e-14.
    candidate = Candidate(
        candidate.layout,
        _nearest_unitary(candidate.inner),
        _nearest_unitary(candidate.final),
        tuple(map(_nearest_unitary, candidate.before)),
        tuple(map(_nearest_unitary, candidate.after)),
    )
    candidate, error = descend(problem, candidate, goal=POLISHED / 100, limit=80)
    return candidate if error < POLISHED else None


def _nearest_unitary(gates: ComplexArray) -> ComplexArray:
    """One Newton-Schulz step, which keeps a diagonal gate diagonal."""
    return 1.5 * gates - 0.5 * gates @ gates.conj().swapaxes(-1, -2) @ gates

"""Fitting the angles of one layout: the door to the compiled descent."""

import numpy as np

from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.synthesis.fitting.problem import Packed, Problem

#: A squared error this small marks a solution, and polishing takes it to rounding.
SOLVED = 1e-12
POLISHED = 1e-27


def descend(
    problem: Problem, packed: Packed, *, beat: float = 0.0, goal: float = SOLVED, limit: int = 150
) -> float:
    """Move the gates, in place, to the nearest minimum, and return its squared error.

    Args:
        beat: Give up once the recent rate of progress will not get the error below this.
        limit: The most steps to take. With 0 the error is only measured.
    """
    from qudit_perfect.synthesis.fitting import stepping

    return stepping.descend(problem.arrays, *packed, beat, goal, limit)


def polish(problem: Problem, packed: Packed) -> Packed | None:
    """The solution to within rounding, or None if the candidate only comes close."""
    # Thousands of small turns leave the gates unitary only to about 1e-14.
    packed = Packed(packed.layout, _nearest_unitary(packed.gates), _nearest_unitary(packed.frames))
    return packed if descend(problem, packed, goal=POLISHED / 100, limit=80) < POLISHED else None


def _nearest_unitary(gates: ComplexArray) -> ComplexArray:
    """One Newton-Schulz step, which keeps a diagonal gate diagonal."""
    return np.ascontiguousarray(1.5 * gates - 0.5 * gates @ gates.conj().swapaxes(-1, -2) @ gates)

"""A second estimate of the fidelity, with the readout errors of the calibrations undone.

Each qubit is taken to misreport its bit on its own, at the rates that the calibrations saw. That is
a model, and so this estimate proves nothing.
"""

import itertools
import math

import numpy as np

from qudit_perfect.hardware.certification.plan import CertificationPlan
from qudit_perfect.hardware.certification.statistics.scoring import (
    Tally,
    eigenvalue_places,
    eigenvalue_table,
    samples_of,
    shot_weights,
)
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.linalg import kron

# A qubit whose two error rates add up to nearly 1 reports next to nothing.
_LEAST_CONTRAST = 0.1
_STEP = 1e-6


def mitigated(
    plan: CertificationPlan, tallies: list[Tally], calibrations: list[Tally]
) -> tuple[float, float] | None:
    """The estimate and its standard error. None if some qubit's readout cannot be undone."""
    shots = np.zeros(2)
    wrong = {qubit: np.zeros(2) for home in plan.program.homes for qubit in home}
    for each in calibrations:
        shots[bit := each.setting.prepared] += each.repeats.sum()
        for home, codewords in zip(plan.program.homes, each.codewords.T, strict=True):
            for place, qubit in enumerate(home):
                wrong[qubit][bit] += each.repeats[codewords >> place & 1 != bit].sum()
    if not shots.all():
        return None
    rates = {qubit: errors / shots for qubit, errors in wrong.items()}
    if any(abs(1 - each.sum()) < _LEAST_CONTRAST for each in rates.values()):
        return None

    plain = eigenvalue_table(plan)
    table = np.array([_corrected(plan, qudit, own, rates) for qudit, own in enumerate(plain)])
    samples = samples_of(tallies, table, plan.drawn)
    spread = np.average((samples.values - samples.mean) ** 2, weights=samples.repeats)
    variance = spread / samples.repeats.sum()
    # The rates are estimates too. Their errors are carried through to first order.
    slopes = _slopes(tallies, table, plan.drawn)
    for qudit, home in enumerate(plan.program.homes):
        for qubit, bit in itertools.product(home, (0, 1)):
            nudged = rates | {qubit: rates[qubit] + _STEP * np.eye(2)[bit]}
            change = _corrected(plan, qudit, plain[qudit], nudged) - table[qudit]
            rate = (wrong[qubit][bit] + 0.5) / (shots[bit] + 1)  # never quite certain
            slope = np.sum(slopes[qudit] * change).real / _STEP
            variance += slope**2 * rate * (1 - rate) / shots[bit]
    return samples.mean, math.sqrt(variance)


def _corrected(
    plan: CertificationPlan, qudit: int, plain: ComplexArray, rates: dict[int, RealArray]
) -> ComplexArray:
    """Values for the reported codewords, whose mean is the eigenvalue of the true one."""
    corrected = plain.copy()
    for own, readout in zip(corrected, plan.program.readouts[qudit], strict=False):
        pairs = (rates[qubit] for qubit in reversed(readout.qubits))
        confusion = kron(*(np.array([[1 - up, up], [down, 1 - down]]) for up, down in pairs))
        own[: len(confusion)] = np.linalg.solve(confusion, own[: len(confusion)])
    return corrected


def _slopes(tallies: list[Tally], table: ComplexArray, drawn: bool) -> ComplexArray:
    """The derivative of the estimate by each entry of the table."""
    slopes = np.zeros_like(table)
    for tally, weight in zip(tallies, shot_weights(tallies, drawn), strict=True):
        for rows, places in eigenvalue_places(tally):
            values = table[places]
            others = np.ones_like(values)  # the product over all qudits but one
            others[..., 1:] = np.cumprod(values[..., :-1], axis=2)
            others[..., :-1] *= np.cumprod(values[..., :0:-1], axis=2)[..., ::-1]
            sizes = weight * np.outer(tally.repeats[rows], tally.setting.weights)
            np.add.at(slopes, places, others * sizes[..., None])
    return slopes

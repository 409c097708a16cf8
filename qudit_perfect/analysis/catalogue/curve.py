"""The invariants of the order-6 family along its whole curve, and the member nearest a tensor.

Local unitaries permute a member's three phases, so an invariant of n copies is symmetric in them.
Their sum is fixed, which leaves their product exp(iφ): the invariant is Σ c_k exp(ikφ), with k from
−n to n. As θ goes from 0 to π/3, φ goes from −2π/3 to −π/3 and meets every member once.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from qudit_perfect.analysis.local.wirings import Wiring, contract
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.theory.family import PHASE_SUM, function_with_phases, phases_at

#: The values of φ at θ = 0 and at θ = π/3.
ARC = (-2 * math.pi / 3, -math.pi / 3)


def coefficients_of(wiring: Wiring) -> ComplexArray:
    """The c_k of one invariant, from its values at 2n + 1 angles φ around the whole circle.

    Off the arc the three numbers g are not phases, but the formula holds with 1/g for conj(g).
    """
    count = 2 * len(wiring[0]) + 1
    values = []
    for product in np.exp(2j * np.pi * np.arange(count) / count):
        roots = np.roots([1, -PHASE_SUM, product * PHASE_SUM.conjugate(), -product])
        tensor, partner = (_tensor(each) for each in (roots, 1 / roots.conj()))
        values.append(contract(tensor, wiring, conjugate=partner.conj()))
    return np.fft.fftshift(np.fft.fft(values)) / count


def evaluate(coefficients: ComplexArray, angles: ArrayLike) -> ComplexArray:
    """Σ c_k exp(ikφ) at each angle φ."""
    product = np.exp(1j * np.asarray(angles))
    return np.polyval(coefficients[::-1], product) / product ** (len(coefficients) // 2)


def steepest_slope(coefficients: ComplexArray) -> float:
    """A bound on the derivative in φ."""
    degree = len(coefficients) // 2
    return float(np.abs(coefficients * np.arange(-degree, degree + 1)).sum())


def angle_at(theta: float) -> float:
    """φ of the member at θ."""
    return float(np.angle(phases_at(theta).prod()))


def theta_at(angle: float) -> float:
    """The θ up to π/3 of the member at an angle φ inside the arc."""
    return float(brentq(lambda theta: angle_at(theta) - angle, 0, math.pi / 3))


def equivalent_thetas(theta: float) -> RealArray:
    """Every θ whose member is this one, under local unitaries, party orders and conjugation.

    Local unitaries permute the phases. With the other two operations, g also goes to −conj(g).
    """
    angles = np.arccos(np.clip(phases_at(theta).real, -1, 1))
    thetas = np.sort([*angles, *(math.pi - angles)])
    return thetas[np.diff(thetas, prepend=-1) > 1e-6]


def member(root: float) -> ComplexArray:
    """The tensor at θ = root². A negative root exchanges g₁ and g₂, which makes it smooth at 0."""
    phases = phases_at(min(root**2, math.pi))
    return _tensor(phases if root >= 0 else phases[[0, 2, 1]])


def nearest_root(tensor: ComplexArray, root: float) -> float:
    """From a root nearby, that of the member which is nearest the tensor, up to a global phase."""
    for _ in range(3):
        here, tangent = member(root), (member(root + 1e-5) - member(root - 1e-5)) / 2e-5
        tangent -= here * np.vdot(here, tangent) / np.vdot(here, here)
        error = tensor * np.exp(-1j * np.angle(np.vdot(here, tensor))) - here
        step = np.vdot(tangent, error).real / np.vdot(tangent, tangent).real
        root = float(np.clip(root + step, -1.2, 1.2))  # the roots up to √(π/3) are enough
    return root


def _tensor(phases: ArrayLike) -> ComplexArray:
    return function_with_phases(phases).unitary().reshape((6,) * 4)

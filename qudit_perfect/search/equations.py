"""The conditions on a doubly perfect function, as residuals with their exact Jacobians.

There are three families: |λ|² − 1, |ℱλ|² − 1, which is the Fourier transform of the plain
correlation, and the twisted correlation over d, less its value d at the origin. Their sums of
squares are ‖M†M − 1‖² for M = U, U^R and U^Γ.
"""

from dataclasses import dataclass

import numpy as np

from qudit_perfect.search.space import PhaseSpace
from qudit_perfect.support.arrays import ComplexArray, IntArray, RealArray

_ROUNDING = 1e-9
_PROBES = 12


@dataclass(frozen=True, eq=False)
class Quadrics:
    """The equations x·forms[e]·x = targets[e] for the real coordinates x of λ in a subspace."""

    forms: RealArray
    targets: RealArray

    def __call__(self, points: RealArray) -> tuple[RealArray, RealArray]:
        count, size, _ = self.forms.shape
        halves = (points @ self.forms.reshape(-1, size).T).reshape(-1, count, size)
        return (halves @ points[..., None])[..., 0] - self.targets, 2 * halves


def passes_quick_tests(space: PhaseSpace, basis: ComplexArray, rng: np.random.Generator) -> bool:
    """False if a few of the equations already rule out the span of ``basis``.

    Neither λ nor ℱλ may be forced to vanish anywhere. And the equations at the shifts of order two
    must not combine to ‖λ‖² = 0, which is what stops a quadratic function at an even order.
    """
    probes = basis @ rng.standard_normal((basis.shape[1], _PROBES))
    densities = np.abs([probes, space.fourier @ probes]) ** 2
    if densities.max(axis=2).min() < _ROUNDING:
        return False
    halves = np.flatnonzero(space.sums.diagonal() == 0)[1:]
    signs = space.twist[halves].real
    twisted = (signs[:, None] @ (probes[space.sums[halves]] * probes.conj()).real)[:, 0]
    zeros, norms = np.concatenate([*(signs @ densities), twisted]), densities[0].sum(axis=0)
    zeros = zeros[np.abs(zeros).max(axis=1) > _ROUNDING]
    combination = np.linalg.lstsq(zeros.T, norms, rcond=_ROUNDING)[0]
    return bool(np.abs(combination @ zeros - norms).max() > _ROUNDING * norms.max())


def restricted_equations(
    space: PhaseSpace, basis: ComplexArray, rng: np.random.Generator
) -> Quadrics | None:
    """Independent equations for λ = basis @ x, or None if they contradict each other.

    They contradict each other if no symmetric matrix at all, put in the place of x xᵀ, meets them.
    """
    size, d = space.size, space.order
    rows = np.concatenate([basis, space.fourier @ basis])
    # Symmetry makes many residuals agree in modulus. A random point shows which.
    probe = rows @ rng.standard_normal(basis.shape[1])
    points, point_weights = _representatives(np.abs(probe) ** 2 + 1)
    twisted = (probe[space.sums] * space.twist) @ probe[:size].conj() / d
    shifts, shift_weights = _representatives(np.abs(twisted[1:]))
    shifts, shift_weights = np.append(0, shifts + 1), np.append(1, shift_weights)

    parts = np.stack([rows[points].real, rows[points].imag], axis=1)
    moduli = parts.mT @ parts * point_weights[:, None, None]
    weighted = space.twist[shifts] * (shift_weights[:, None] / (2 * d))
    products = basis.conj().T @ (basis[space.sums[shifts]] * weighted[..., None])
    products = products + products.mT
    forms = np.concatenate([moduli, products.real, products.imag])
    targets = np.concatenate([point_weights, [d], np.zeros(2 * len(shifts) - 1)])

    flat = forms.reshape(len(forms), -1)
    strengths, mixtures = np.linalg.eigh(flat @ flat.T)
    mixtures = mixtures[:, strengths > _ROUNDING].T
    kept = mixtures @ targets
    if targets @ targets - kept @ kept > _ROUNDING * size:
        return None
    return Quadrics((mixtures @ flat).reshape(-1, *forms.shape[1:]), kept)


def _representatives(moduli: RealArray) -> tuple[IntArray, RealArray]:
    """One index for each distinct non-zero value, and the square root of how often it occurs."""
    ranking = np.argsort(moduli)
    firsts = np.flatnonzero(np.diff(moduli[ranking], prepend=0) > _ROUNDING)
    return ranking[firsts], np.sqrt(np.diff(firsts, append=len(moduli)))


def phase_equations(space: PhaseSpace, phases: RealArray) -> tuple[RealArray, RealArray]:
    """Residuals and Jacobians for λ = exp(i·phases), with one function a row and no symmetry."""
    values = np.exp(1j * phases)
    spectrum = values @ space.fourier.T
    plain_slopes = -2 * (spectrum.conj()[..., None] * space.fourier * values[:, None]).imag

    # The twisted correlation at −a is the conjugate of that at a, so Re + Im loses nothing.
    terms = values[:, space.sums] * space.twist * (values.conj()[:, None] * (1 - 1j) / space.order)
    twisted = terms.real.sum(axis=2)
    twisted[:, 0] -= space.order
    # Phase c takes part in the term b = c and, with the other sign, in the term b = c − a.
    twisted_slopes = terms.imag.copy()
    twisted_slopes[:, np.arange(space.size)[:, None], space.sums] -= terms.imag
    return (
        np.concatenate([np.abs(spectrum) ** 2 - 1, twisted], axis=1),
        np.concatenate([plain_slopes, twisted_slopes], axis=1),
    )

"""Everything that ``check`` says about a matrix, a tensor, a state or a phase function."""

import math
import os
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.hadamard import matrices as hadamard
from qudit_perfect.analysis.perfection.proof import prove
from qudit_perfect.analysis.perfection.rounding import find_rounding
from qudit_perfect.analysis.perfection.shapes import fold
from qudit_perfect.analysis.perfection.two_unitarity import (
    as_four_legs,
    entangling_power,
    hadamard_residual,
    is_two_unitary,
    two_unitarity_residuals,
    unit_scale,
)
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import TOLERANCE, as_positive, unitarity_residual
from qudit_perfect.theory.correlations import (
    correlation,
    function_residuals,
    is_doubly_perfect,
    twisted_correlation,
)
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.roots import root_exponents

#: Each property that has a residual, with its name in words.
PROPERTIES = {
    "unitary": "unitary",
    "dual_unitary": "dual-unitary",
    "gamma_dual_unitary": "Γ-dual-unitary",
    "two_unitary": "two-unitary",
    "hadamard": "Hadamard",
}

# The matrix, its rescaled and rearranged copies, and their products.
_COPIES = 5
_LARGEST_PADDED = 16
# Past this, a residual is not put down to rounding, however few the digits.
_ROUNDING_AT_MOST = 0.05


@dataclass(frozen=True, kw_only=True)
class Report:
    """What ``check`` found. It is truthy if two-unitary. A field that does not apply is None.

    For a phase function λ the fields describe U_λ.

    Attributes:
        size: The number N of rows.
        order: The dimension d of each qudit, if N = d².
        hadamard: Whether the matrix is unitary with entries of one modulus.
        defect: The defect of a Hadamard matrix.
        hadamard_defects: For a doubly perfect function, the defects of its ``"G"`` and ``"H"``.
        entangling_power: From 0 for a product or the swap to 1 for a two-unitary.
        root: The least q such that the non-zero entries are q-th roots of unity times one number.
        residuals: How far each property is from holding, at the scale of a unitary.
        tol: The largest residual that counted as zero.
        proof: With ``exact``, the verdict of exact arithmetic in words.
        suggested_tol: Where rounding can explain a failure, the ``tol`` that allows for it.
        notes: Sentences on what was left out, and on likely mistakes in the input.
    """

    size: int
    order: int | None
    unitary: bool
    dual_unitary: bool | None
    gamma_dual_unitary: bool | None
    two_unitary: bool | None
    hadamard: bool | None
    defect: int | None = None
    hadamard_defects: dict[str, int | None] | None = None
    entangling_power: float | None = None
    root: int | None = None
    residuals: dict[str, float | None] = field(default_factory=dict)
    tol: float = TOLERANCE
    proof: str | None = None
    suggested_tol: float | None = None
    notes: tuple[str, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.two_unitary)

    def to_dict(self) -> dict[str, Any]:
        """The fields, as ``check --json`` prints them."""
        return {**asdict(self), "notes": list(self.notes)}


def check(
    subject: PhaseFunction | ArrayLike,
    *,
    tol: float = TOLERANCE,
    exact: bool = False,
    defect: bool = True,
) -> Report:
    """Whether U, U^R and U^Γ are unitary and U is Hadamard, with the evidence.

    Args:
        subject: A square matrix, a tensor T[i, j, k, l] = <ij|U|kl>, a vector of d⁴ amplitudes or
            a phase function, at any overall scale.
        tol: The largest residual that counts as zero.
        exact: Take the verdicts from ``prove``, which needs entries that are roots of unity.
        defect: Whether to compute defects, which is the slow part above size 36.

    >>> report = qp.check(qp.artisanal("sparse").hadamard("H"))
    >>> report.two_unitary, report.hadamard, report.root, report.defect
    (True, True, 6, 182)
    >>> qp.check(np.fft.fft(np.eye(6))).two_unitary is None
    True
    """
    tol = as_positive(tol, "tol")
    if tol >= 1:
        raise InputError(f"tol must be below 1, or even the zero matrix would pass, not {tol:g}")
    if isinstance(subject, str | os.PathLike):
        raise InputError(f"check takes an array, not {subject!r}: read a file with load_matrix")
    if isinstance(subject, PhaseFunction):
        return _check_function(subject, tol, exact, defect)
    return _check_matrix(fold(subject), tol, exact, defect)


def _check_matrix(matrix: ComplexArray, tol: float, exact: bool, defect: bool) -> Report:
    size = len(matrix)
    require_memory(_COPIES * matrix.nbytes, f"checking a matrix of size {size}")
    unitary = unit_scale(matrix)
    proven = _proven(unitary) if exact else {}
    is_pair = math.isqrt(size) ** 2 == size
    found = (
        two_unitarity_residuals(unitary) if is_pair else {"unitary": unitarity_residual(unitary)}
    )
    report = _verdicts(size, {**found, "hadamard": hadamard_residual(unitary)}, tol, proven)
    notes = [] if is_pair else [f"The size {size} is no square, so this is no gate on two qudits."]
    if not report.unitary:
        notes += _likely_mistakes(matrix)
    if is_pair and not report.two_unitary:
        notes += _padding_note(unitary, tol)
    report = replace(
        report,
        root=_root(unitary, tol),
        defect=_defect(unitary, tol, notes) if defect and report.hadamard else None,
        entangling_power=entangling_power(unitary) if is_pair and report.unitary else None,
        notes=tuple(notes),
    )
    return _with_rounding(report, matrix, unitary)


def _check_function(given: PhaseFunction, tol: float, exact: bool, defect: bool) -> Report:
    d = given.order
    values = unit_scale(given.values.reshape(d, d)) * math.sqrt(d)
    function = PhaseFunction(values.reshape(given.values.shape))
    # The given function may carry exact exponents, which a rescaled copy has lost.
    proven = _proven(given if given == function else function) if exact else {}
    report = _verdicts(d * d, function_residuals(function), tol, proven)
    notes: list[str] = []
    defects = None
    if defect and report.two_unitary:
        if d * d <= hadamard.MAX_SIZE:
            defects = {kind: _defect(function.hadamard(kind), tol, notes) for kind in "GH"}
        else:
            notes.append(_too_large_for_defect())
    report = replace(
        report,
        root=_root(values, tol),
        hadamard_defects=defects,
        entangling_power=_entangling_power(function) if report.unitary else None,
        notes=tuple(notes),
    )
    return _with_rounding(report, given.values, values / math.sqrt(d))


def _proven(subject: PhaseFunction | ComplexArray) -> dict[str, Any]:
    proof = prove(subject)
    verdicts = {name: getattr(proof, name) for name in PROPERTIES}
    if proof.dual_unitary is None:
        verdicts["two_unitary"] = None
    return {**verdicts, "proof": proof.reason}


def _verdicts(size: int, found: dict[str, float], tol: float, proven: dict[str, Any]) -> Report:
    is_pair = "dual_unitary" in found
    if is_pair:
        found["two_unitary"] = max(value for name, value in found.items() if name != "hadamard")
    verdicts: dict[str, Any] = {
        name: found[name] <= tol if name in found else None for name in PROPERTIES
    }
    return Report(
        size=size,
        order=math.isqrt(size) if is_pair else None,
        residuals={name: found.get(name) for name in PROPERTIES},
        tol=tol,
        **(verdicts | proven),
    )


def _root(matrix: ComplexArray, tol: float) -> int | None:
    moduli = np.abs(matrix)
    entries = matrix[moduli > tol * moduli.max()]
    found = root_exponents(entries / entries[0], tol=tol) if entries.size else None
    return None if found is None else found[1]


def _too_large_for_defect() -> str:
    return f"The defect is left out above size {hadamard.MAX_SIZE}; qp.defect can go further."


def _defect(matrix: ComplexArray, tol: float, notes: list[str]) -> int | None:
    if len(matrix) > hadamard.MAX_SIZE:
        notes.append(_too_large_for_defect())
        return None
    try:
        return hadamard.defect(matrix, tol=max(tol, TOLERANCE))
    except (UndecidedError, TooLargeError, InputError) as error:
        notes.append(f"The defect is left out: {error}.")
        return None


def _entangling_power(function: PhaseFunction) -> float:
    """That of U_λ: for A = U^R or U^Γ, ‖AA†‖² is Σ|correlation|²/d², so U_λ is not built."""
    size = function.order**2
    total = sum(np.linalg.norm(each(function)) ** 2 for each in (correlation, twisted_correlation))
    return float(np.clip((size + 1 - total / size**2) / (size - 1), 0, 1))


def _likely_mistakes(matrix: ComplexArray) -> list[str]:
    moduli = np.abs(matrix.real) if not matrix.imag.any() else None
    if moduli is not None and 2 <= moduli.max() < 1000 and (moduli % 1 == 0).all():
        root = int(moduli.max()) + 1
        return [f"The entries are integers. If they are exponents, give --root, such as {root}."]
    function = PhaseFunction(unit_scale(matrix) * math.sqrt(len(matrix)))
    if len(matrix) <= 256 and is_doubly_perfect(function, tol=1e-3):
        return ["As a table of values this is a doubly perfect function: give --function."]
    return []


def _padding_note(matrix: ComplexArray, tol: float) -> list[str]:
    """A circuit's matrix on qubits has unused codewords, so it is perfect only in a corner."""
    size = math.isqrt(len(matrix))
    if size.bit_count() > 1 or size > _LARGEST_PADDED:
        return []
    for d in range(size // 2 + 1, size):
        if is_two_unitary(as_four_legs(matrix)[:d, :d, :d, :d].reshape(d * d, -1), tol=tol):
            return [
                f"The first {d} levels of each qudit hold a two-unitary of order {d}. For a "
                "circuit on qubits, check qp.logical_unitary or qp.statevector of it, or its file."
            ]
    return []


def _with_rounding(report: Report, given: ComplexArray, unitary: ComplexArray) -> Report:
    """Add a note if some property fails by no more than the entries' rounding can account for."""
    near = {
        name: residual
        for name, residual in report.residuals.items()
        if residual is not None and report.tol < residual <= _ROUNDING_AT_MOST
    }
    if not near or report.proof is not None or (rounding := find_rounding(given)) is None:
        return report
    # Errors of at most e in the entries of unit vectors move their overlap by at most 2e√N.
    error = rounding.error * np.abs(unitary).max() / np.abs(given).max()
    bound = 2 * error * math.sqrt(len(unitary))
    explained = {name: residual for name, residual in near.items() if residual <= bound}
    if not explained:
        return report
    worst = max(explained.values())
    tol = float(f"1e{math.ceil(math.log10(worst))}")
    names = [PROPERTIES[name] for name in explained]
    if "two-unitary" in names:
        names = names[names.index("two-unitary") :]
    note = (
        f"Rounding can explain this: {rounding.description}, and to that precision it is "
        f"{' and '.join(names)}. Give --tol {tol:g}, or save more digits."
    )
    return replace(report, suggested_tol=tol, notes=(*report.notes, note))

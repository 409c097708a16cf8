"""Everything that ``check`` says about a matrix, a tensor, a state or a phase function."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from qudit_perfect.analysis.hadamard import matrices as hadamard
from qudit_perfect.analysis.perfection import hints
from qudit_perfect.analysis.perfection.cuts import (
    Perfection,
    Progress,
    most_uniform,
    perfection,
)
from qudit_perfect.analysis.perfection.parties import Tensor
from qudit_perfect.analysis.perfection.proof import prove
from qudit_perfect.analysis.perfection.two_unitarity import entangling_power, flatness, unit_scale
from qudit_perfect.errors import InputError, TooLargeError, UndecidedError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.memory import require_memory
from qudit_perfect.support.validation import TOLERANCE, unitarity_residual
from qudit_perfect.theory.correlations import correlation, function_residuals, twisted_correlation
from qudit_perfect.theory.parties.states import ExactState
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.roots import root_exponents

#: Each property that has a residual, with its name in words.
PROPERTIES = {
    "unitary": "unitary",
    "dual_unitary": "dual-unitary",
    "gamma_dual_unitary": "Γ-dual-unitary",
    "two_unitary": "two-unitary",
    "perfect": "perfect",
    "hadamard": "Hadamard",
}

# With four equal parties, the cuts across which U, U^R and U^Γ act.
_THREE_CUTS = {"unitary": (0, 1), "dual_unitary": (0, 2), "gamma_dual_unitary": (0, 3)}
# The tensor, its rescaled and rearranged copies, and their products.
_COPIES = 5
# What counts as zero in the numbers that accompany an exact verdict.
_EXACT_TOL = 1e-11


@dataclass(frozen=True, kw_only=True)
class Report:
    """What ``check`` found. It is truthy if perfect. A field that does not apply is None.

    For a phase function λ the fields describe U_λ.

    Attributes:
        dims: The dimension of each party. A gate has two parties for each qudit, outputs first.
        perfect: Whether every set of parties that is no larger than the rest is maximally mixed.
        uniformity: The largest k for which any k parties are maximally mixed.
        worst_cut: The parties on the smaller side of the cut with the largest residual. That
            residual is ``residuals["perfect"]``.
        local_ranks: The rank of each party's reduced state.
        size: The number N of rows of U, the matrix from the last parties to the first, if square.
        order: The dimension d, if there are four parties of that dimension.
        two_unitary: For four equal parties, the same as ``perfect``.
        hadamard: Whether the matrix is unitary with entries of one modulus.
        defect: The defect of a Hadamard matrix.
        hadamard_defects: For a doubly perfect function, the defects of its ``"G"`` and ``"H"``.
        entangling_power: From 0 for a product or the swap to 1 for a two-unitary.
        root: The least q such that the non-zero entries are q-th roots of unity times one number.
        residuals: How far each property is from holding, at the scale of a unitary.
        tol: The largest residual that counted as zero.
        proof: With ``exact``, the verdict of exact arithmetic in words.
        suggested_tol: Where a property fails narrowly, the ``tol`` at which it holds.
        notes: Sentences on how the input was read, what was left out, and likely mistakes.

    >>> report = qp.check(np.eye(9))
    >>> report.dims, report.perfect, report.uniformity, report.worst_cut
    ((3, 3, 3, 3), False, 1, (0, 2))
    """

    dims: Dims | None = None
    perfect: bool | None = None
    uniformity: int | None = None
    worst_cut: tuple[int, ...] | None = None
    local_ranks: Dims | None = None
    size: int | None
    order: int | None
    unitary: bool | None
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
        return bool(self.perfect or self.two_unitary)

    def to_dict(self) -> dict[str, Any]:
        """The fields, as ``check --json`` prints them."""
        fields = asdict(self).items()
        return {name: list(each) if isinstance(each, tuple) else each for name, each in fields}


def report_on_tensor(
    tensor: Tensor,
    tol: float,
    *,
    exact: bool = False,
    defect: bool = True,
    progress: Progress | None = None,
) -> Report:
    """The report on a tensor, and on its matrix if it has a square one."""
    array, outputs = tensor.array, tensor.outputs
    notes: list[str] = []
    require_memory(_COPIES * array.nbytes, f"checking a tensor of dimensions {tensor.dims}")
    matrix = None if outputs is None else array.reshape(math.isqrt(array.size), -1)
    proven = _proven_tensor(tensor, matrix) if exact else {}
    cuts = perfection(array, _EXACT_TOL if exact else tol, progress) if tensor.divided else None

    found = {} if cuts is None else {"perfect": cuts.residual}
    if cuts is not None and tensor.order is not None:
        found |= {name: cuts.residuals[side] for name, side in _THREE_CUTS.items()}
    if matrix is not None:
        if "unitary" not in found:
            found["unitary"] = unitarity_residual(unit_scale(matrix))
        found["hadamard"] = max(found["unitary"], flatness(matrix))
    report = _verdicts(None if matrix is None else len(matrix), found, tol, proven)
    if cuts is not None:
        report = _with_cuts(report, tensor.dims, cuts, notes)
    else:
        notes.append(
            f"The size {len(array)} is no square, so this is no gate on two equal qudits. If it "
            "acts on others, give their dimensions with --dims. If its rows and columns are two "
            "parties, give --state."
        )
    if matrix is not None and not report.unitary and not report:
        notes += hints.misread_entries(matrix, tensor.gate)
    if not report:
        notes += hints.perfect_otherwise(tensor, report.local_ranks, tol)
    elif len(tensor.dims) == 2 and tensor.gate:
        notes.append("A gate on one qudit has two parties, and is perfect whenever it is unitary.")

    if matrix is not None and report.unitary and tensor.order is not None:
        report = replace(report, entangling_power=entangling_power(matrix))
    if matrix is not None and defect and report.hadamard and (tensor.gate or tensor.order):
        report = replace(report, defect=_defect(unit_scale(matrix), tol, notes))
    root = _root(unit_scale(array.reshape(1, -1)), tol)
    return _with_near_miss(replace(report, root=root, notes=(*notes, *tensor.notes)), array)


def report_on_function(
    given: PhaseFunction, tol: float, *, exact: bool = False, defect: bool = True
) -> Report:
    """The report on U_λ, which is never built."""
    d = given.order
    values = unit_scale(given.values.reshape(d, d)) * math.sqrt(d)
    function = PhaseFunction(values.reshape(given.values.shape))
    # The given function may carry exact exponents, which a rescaled copy has lost.
    proven = _proven_square(given if given == function else function) if exact else {}
    found = function_residuals(function)
    worst = max(found, key=lambda name: round(found[name], 12))
    report = _verdicts(d * d, {**found, "perfect": max(found.values())}, tol, proven)
    notes: list[str] = []
    defects = None
    if defect and report.two_unitary:
        if d * d <= hadamard.MAX_SIZE:
            defects = {kind: _defect(function.hadamard(kind), tol, notes) for kind in "GH"}
        else:
            notes.append(_too_large_for_defect())
    # U_λ commutes with Weyl operators that are irreducible on each party, so each is fully mixed.
    mixed = int(values.any())
    report = replace(
        report,
        dims=(d,) * 4,
        uniformity=2 if report else mixed,
        worst_cut=_THREE_CUTS[worst],
        local_ranks=(d * mixed,) * 4,
        root=_root(values, tol),
        hadamard_defects=defects,
        entangling_power=_entangling_power(function) if report.unitary else None,
        notes=tuple(notes),
    )
    return _with_near_miss(report, given.values)


def report_on_formula(state: ExactState, tol: float, progress: Progress | None = None) -> Report:
    """The report on a state that is held as a formula, from ``prove`` and without amplitudes."""
    proof = prove(state, progress=progress or True)
    order = state.dimension if state.parties == 4 else None
    holds = True if proof else None
    return Report(
        dims=state.dims,
        perfect=bool(proof),
        uniformity=proof.uniformity,
        worst_cut=proof.cut,
        local_ranks=state.dims if proof.uniformity else None,
        size=None if state.parties % 2 else state.dimension ** (state.parties // 2),
        order=order,
        unitary=None if state.parties % 2 else holds,
        dual_unitary=holds if order else None,
        gamma_dual_unitary=holds if order else None,
        two_unitary=bool(proof) if order else None,
        hadamard=None,
        residuals=dict.fromkeys(PROPERTIES),
        tol=tol,
        proof=proof.reason,
        notes=("The verdict is exact and needed no amplitudes, so there are no residuals.",),
    )


def _proven_square(subject: PhaseFunction | ComplexArray) -> dict[str, Any]:
    proof = prove(subject)
    verdicts = {name: getattr(proof, name) for name in (*_THREE_CUTS, "hadamard")}
    holds = None if proof.dual_unitary is None else proof.two_unitary
    return {**verdicts, "two_unitary": holds, "perfect": holds, "proof": proof.reason}


def _proven_tensor(tensor: Tensor, matrix: ComplexArray | None) -> dict[str, Any]:
    square = {} if matrix is None else _proven_square(matrix)
    if tensor.order is not None or not tensor.divided:
        return square
    proof = prove(tensor.array, dims=tensor.dims)
    verdicts = {name: square.get(name) for name in ("unitary", "hadamard")}
    return {**verdicts, "perfect": bool(proof), "proof": proof.reason}


def _verdicts(
    size: int | None, found: dict[str, float], tol: float, proven: dict[str, Any]
) -> Report:
    order = None
    if size is not None and "dual_unitary" in found:
        order, found = math.isqrt(size), {**found, "two_unitary": found["perfect"]}
    verdicts: dict[str, Any] = {
        name: found[name] <= tol if name in found else None for name in PROPERTIES
    }
    return Report(
        size=size,
        order=order,
        residuals={name: found.get(name) for name in PROPERTIES},
        tol=tol,
        **(verdicts | proven),
    )


def _with_cuts(report: Report, dims: Dims, cuts: Perfection, notes: list[str]) -> Report:
    uniformity = cuts.uniformity
    if cuts.perfect != report.perfect:  # exact arithmetic has overruled the numbers
        uniformity = most_uniform(dims) if report.perfect else None
    if len(cuts.residuals) < cuts.cuts:
        notes.append(
            f"The worst cut is that among the first {len(cuts.residuals)} of {cuts.cuts}. The "
            "others cannot change the verdict, and were left out to save time."
        )
    if cuts.uniformity is None:
        notes.append("The uniformity is left out: finding it would take too long.")
    return replace(
        report,
        dims=dims,
        uniformity=uniformity,
        worst_cut=cuts.worst_cut,
        local_ranks=cuts.local_ranks,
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


def _with_near_miss(report: Report, entries: ComplexArray) -> Report:
    residuals = {
        PROPERTIES[name]: residual
        for name, residual in report.residuals.items()
        if residual is not None
    }
    if report.proof is not None or not (miss := hints.near_miss(entries, residuals, report.tol)):
        return report
    return replace(report, suggested_tol=miss[0], notes=(*report.notes, miss[1]))

"""Exact verdicts on functions and arrays whose entries are roots of unity."""

import dataclasses
import itertools
import math

import numpy as np

from qudit_perfect.analysis.perfection.conclusion import (
    FORMS,
    PATIENCE,
    Proof,
    conclude,
    is_gate,
    require_work,
)
from qudit_perfect.analysis.perfection.cuts import (
    Progress,
    Side,
    count_cuts,
    cut_matrix,
    deciding_cuts,
    most_uniform,
)
from qudit_perfect.analysis.perfection.cyclotomic import cost_of_sum
from qudit_perfect.analysis.perfection.exponents import (
    ZERO,
    exponent_table,
    failing_shift,
    row_fault,
)
from qudit_perfect.analysis.perfection.parties import describe_parties
from qudit_perfect.analysis.perfection.progress import counting, unwatched
from qudit_perfect.errors import InputError, TooLargeError
from qudit_perfect.support.arrays import ComplexArray, IntArray
from qudit_perfect.theory.phase_function import PhaseFunction
from qudit_perfect.theory.roots import MAX_ROOT, ROUNDING, root_exponents


def prove_function(function: PhaseFunction, progress: Progress | bool) -> Proof:
    """U_λ, from the two correlations of λ."""
    dims, d, first = function.dims, function.order, function.values.flat[0]
    found = function.exponents()
    if found is None and abs(abs(first) - 1) <= ROUNDING:
        found = root_exponents(function.values / first, tol=ROUNDING)
    if found is None:
        raise _not_roots("function's values", "one phase", "is_doubly_perfect")
    table, root = found[0].reshape(d, d), found[1]
    common = math.lcm(root, *dims)
    if common > 2**58:
        raise TooLargeError(f"root {root} and dims {dims} must have a common multiple below 2^58")
    require_work(
        d * d * cost_of_sum(d * d, common), f"a function of order {d}", "is_doubly_perfect"
    )

    with counting(progress, 2 * d * d, "shifts") as advance:
        plain = failing_shift(table, root, dims, advance, twisted=False)
        twisted = failing_shift(table * (common // root), common, dims, advance, twisted=True)
    faults = {
        side: f"the {name} correlation is not zero at the shift {shift}" if shift else None
        for side, name, shift in zip(
            FORMS, ("", "plain", "twisted"), (None, plain, twisted), strict=True
        )
    }
    reason = (
        "not doubly perfect: " + ", and ".join(filter(None, faults.values()))
        if plain or twisted
        else f"doubly perfect: both correlations are exactly 0 at all {d * d - 1} non-zero shifts"
    )
    proof = conclude((d,) * 4, faults, lambda: None)
    return dataclasses.replace(proof, root=root, reason=reason, shift=plain or twisted)


def prove_matrix(matrix: ComplexArray, progress: Progress | bool) -> Proof:
    """A square matrix, as a gate on two qudits if its size allows."""
    size, d = len(matrix), math.isqrt(len(matrix))
    if d > 1 and d * d == size:
        return prove_array(matrix.reshape(d, d, d, d), progress)
    table, root = _exponents(matrix)
    require_work(_row_work(table, root, (0,)), f"this matrix of size {size}", "check")
    with counting(progress, size, "rows") as advance:
        fault = row_fault(table, root, advance)
    failures = [f"{fault} in U"] * bool(fault) + [f"the size {size} is not that of two qudits"]
    hadamard = not fault and ZERO not in table
    return Proof(not fault, None, None, hadamard, root, "not two-unitary: " + "; ".join(failures))


def prove_array(array: ComplexArray, progress: Progress | bool) -> Proof:
    """An array with one axis for each party."""
    dims, (table, root) = array.shape, _exponents(array)
    # No side has more rows than this. The limit on a gate is for each of its three cuts.
    rows, count = math.isqrt(array.size), count_cuts(dims)
    terms = math.ceil(np.count_nonzero(table != ZERO) / rows)
    work = _cut_work(rows, terms, root, array.size) * (1 if is_gate(dims) else count)
    require_work(work, f"an array of {describe_parties(dims)}", "check")
    total = sum(math.prod(dims[party] for party in side) for side in deciding_cuts(dims))
    faults: dict[Side, str | None] = {}
    with counting(progress, total, "rows") as advance:
        for side in deciding_cuts(dims):
            faults[side] = row_fault(cut_matrix(table, side), root, advance)
            if faults[side] and not is_gate(dims):
                break
    proof = conclude(dims, faults, lambda: _array_uniformity(table, root))
    if not is_gate(dims):
        return dataclasses.replace(proof, root=root)
    failures = [f"{fault} in {FORMS[side]}" for side, fault in faults.items() if fault]
    reason = (
        "not two-unitary: " + "; ".join(failures)
        if failures
        else "two-unitary: the rows of U, of U^R and of U^Γ are exactly orthogonal, and of one norm"
    )
    hadamard = bool(proof.unitary) and ZERO not in table
    return dataclasses.replace(proof, hadamard=hadamard, root=root, reason=reason)


def _array_uniformity(table: IntArray, root: int) -> int | None:
    spent = 0
    for size in range(1, most_uniform(table.shape) + 1):
        for side in itertools.combinations(range(table.ndim), size):
            if (spent := spent + _row_work(table, root, side)) > PATIENCE:
                return None
            if row_fault(cut_matrix(table, side), root, unwatched):
                return size - 1
    return most_uniform(table.shape)


def _row_work(table: IntArray, root: int, side: Side) -> int:
    rows = math.prod(table.shape[party] for party in side)
    return _cut_work(rows, math.ceil(np.count_nonzero(table != ZERO) / rows), root, table.size)


def _cut_work(rows: int, terms: int, root: int, entries: int) -> int:
    return rows * rows * cost_of_sum(terms, root) // 2 + 8 * entries


def _exponents(array: ComplexArray) -> tuple[IntArray, int]:
    found = exponent_table(array)
    if found is not None:
        return found
    if array.ndim == 2 or is_gate(array.shape):
        raise _not_roots("matrix's non-zero entries", "one number", "is_two_unitary")
    raise _not_roots("tensor's non-zero entries", "one number", "check")


def _not_roots(what: str, factor: str, check: str) -> InputError:
    return InputError(
        f"an exact proof needs roots of unity times {factor}, and the {what} are not such, for any "
        f"root up to {MAX_ROOT} and to within {ROUNDING:g}; {check} decides with a tolerance"
    )

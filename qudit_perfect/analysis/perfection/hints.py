"""What to tell someone whose tensor is not perfect: how near it is, or what was perhaps meant."""

import math
from collections.abc import Iterator

import numpy as np

from qudit_perfect.analysis.perfection.cuts import PATIENCE, on_support, perfection, work_of
from qudit_perfect.analysis.perfection.parties import Tensor, describe_parties, pure_state_of
from qudit_perfect.analysis.perfection.rounding import find_rounding
from qudit_perfect.analysis.perfection.shapes import squeezed
from qudit_perfect.analysis.perfection.two_unitarity import unit_scale
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.theory.correlations import is_doubly_perfect
from qudit_perfect.theory.phase_function import PhaseFunction

#: A residual up to this is a near miss, whatever caused it.
NEAR = 1e-3

# Past this, a residual is not put down to rounding, however few the digits.
_ROUNDING_AT_MOST = 0.05
_LARGEST_PADDED = 16


def misread_entries(matrix: ComplexArray, gate: bool) -> Iterator[str]:
    """For a matrix that is not unitary: it may hold a density matrix, exponents or a function."""
    moduli = np.abs(matrix.real) if not matrix.imag.any() else None
    if gate and pure_state_of(matrix) is not None:
        yield "This is the density matrix of a pure state. To check that state, give --state."
    elif moduli is not None and 2 <= moduli.max() < 1000 and (moduli % 1 == 0).all():
        root = int(moduli.max()) + 1
        yield f"The entries are integers. If they are exponents, give --root, such as {root}."
    elif len(matrix) <= 256:
        function = PhaseFunction(unit_scale(matrix) * math.sqrt(len(matrix)))
        if is_doubly_perfect(function, tol=1e-3):
            yield "As a table of values this is a doubly perfect function: give --function."


def perfect_otherwise(tensor: Tensor, ranks: Dims | None, tol: float) -> Iterator[str]:
    """Where the tensor is perfect after all: in smaller subspaces, or on other parties."""
    smaller = ranks is not None and ranks != tensor.dims and min(ranks) > 1
    if ranks and smaller and _is_quick(ranks) and perfection(on_support(tensor.array, ranks), tol):
        yield (
            f"The parties fill only subspaces of dimensions {', '.join(map(str, ranks))}, and on "
            "those subspaces it is perfect."
        )
    elif ranks and (alone := _spectators(tensor, ranks, tol)):
        yield (
            f"Parties {alone} are entangled with no other, as a circuit's idle or routing qubits "
            f"are. The other {len(ranks) - len(alone)} are perfect by themselves."
        )
    elif (d := _perfect_corner(tensor, tol)) is not None:
        yield (
            f"The first {d} levels of each qudit hold a two-unitary of order {d}. For a circuit "
            f"on qubits, check the circuit itself, or give its Operator with dims=({d}, {d})."
        )
    for dims in tensor.alternatives:
        if _is_quick(dims) and perfection(tensor.array.reshape(dims), tol):
            yield f"As {describe_parties(dims)} it is perfect: give --dims {dims[0]}."


def near_miss(
    entries: ComplexArray, residuals: dict[str, float], tol: float
) -> tuple[float, str] | None:
    """A tolerance at which some failing properties would hold, and a note that says so.

    Args:
        residuals: The residual of each property, by its name in words.
    """
    failing = {name: each for name, each in residuals.items() if tol < each <= _ROUNDING_AT_MOST}
    if not failing:
        return None
    if (rounding := find_rounding(entries)) is not None:
        # Errors of at most e in the entries of unit vectors move their overlap by at most 2e√N.
        bound = 2 * rounding.error / math.sqrt(np.mean(np.abs(entries) ** 2))
        if explained := {name: each for name, each in failing.items() if each <= bound}:
            wider = _power_above(max(explained.values()))
            return wider, (
                f"Rounding can explain this: {rounding.description}, and to that precision it is "
                f"{_listed(explained)}. Give --tol {wider:g}, or save more digits."
            )
    if not (near := {name: each for name, each in failing.items() if each <= NEAR}):
        return None
    wider = _power_above(max(near.values()))
    return wider, (
        f"It is nearly {_listed(near)}: the residual is {max(near.values()):.1e}, as when a "
        f"numerical solver stops early. Give --tol {wider:g} to accept that, or refine it."
    )


def _is_quick(dims: Dims) -> bool:
    return work_of(dims) <= PATIENCE


def _spectators(tensor: Tensor, ranks: Dims, tol: float) -> list[int]:
    """The parties that are in a state of their own, if three or more others are perfect."""
    kept = tuple(1 if rank == 1 else dim for rank, dim in zip(ranks, tensor.dims, strict=True))
    alone = [party for party, dim in enumerate(kept) if dim == 1]
    if not alone or len(kept) - len(alone) < 3 or not _is_quick(squeezed(kept)):
        return []
    return alone if perfection(on_support(tensor.array, kept).squeeze(), tol) else []


def _perfect_corner(tensor: Tensor, tol: float) -> int | None:
    """A circuit's matrix on qubits has unused codewords, so it is perfect only in a corner."""
    size = tensor.order
    if size is None or size.bit_count() > 1 or size > _LARGEST_PADDED:
        return None
    orders = range(size // 2 + 1, size)
    return next((d for d in orders if perfection(tensor.array[:d, :d, :d, :d], tol)), None)


def _power_above(residual: float) -> float:
    return float(f"1e{math.ceil(math.log10(residual))}")


def _listed(names: dict[str, float]) -> str:
    """The properties, without those that another one implies."""
    strongest = next((name for name in ("two-unitary", "perfect") if name in names), None)
    kept = [name for name in names if strongest is None or name in (strongest, "Hadamard")]
    return " and ".join(kept)

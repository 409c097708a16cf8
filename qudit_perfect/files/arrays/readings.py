"""Noticing a table of exponents or angles that is about to be taken for plain numbers."""

import math
from collections.abc import Iterator

import numpy as np

from qudit_perfect.analysis.perfection.shapes import is_doubled
from qudit_perfect.analysis.perfection.two_unitarity import unit_scale
from qudit_perfect.errors import FileError
from qudit_perfect.support.arrays import ComplexArray, RealArray
from qudit_perfect.support.memory import require_memory
from qudit_perfect.theory.correlations import is_doubly_perfect
from qudit_perfect.theory.phase_function import PhaseFunction

_LARGEST_EXPONENT = 1000
# Loose, since the angles may have been printed to a few decimals.
_NEARLY = 1e-2
_COPIES = 4


def refuse_if_phases(array: ComplexArray, function: bool) -> None:
    """Raise if the entries are nothing as they stand, but something as exponents or angles."""
    if array.imag.any() or not is_doubled(array.shape):
        return
    require_memory(_COPIES * array.nbytes, f"a matrix of size {math.isqrt(array.size)}")
    table = array.real.reshape(math.isqrt(array.size), -1)
    moduli = np.abs(table)
    if moduli.max() > _LARGEST_EXPONENT or moduli.min() >= (1 - _NEARLY) * moduli.max():
        return
    if not function and has_orthogonal_rows(table.astype(np.complex128)):
        return
    integers = bool((table == table.round()).all())
    what = "integers that look like exponents" if integers else "real numbers that look like phases"
    for option, period in _readings(table, integers):
        # Two rows settle most readings, so the work stays in proportion to the table.
        balanced = abs(np.exp(2j * np.pi * (table[0] - table[1]) / period).mean()) < _NEARLY
        if not function and balanced and has_orthogonal_rows(np.exp(2j * np.pi * table / period)):
            raise _suggest(what, option, "a Hadamard matrix")
        if len(table) <= 64 and _is_perfect(np.exp(2j * np.pi * array.real / period)):
            option = option if function else f"--function {option}"
            raise _suggest(what, option, "a doubly perfect function")
    if function:
        options = f"--root {_span(table) + 1} or another root" if integers else "--phases"
        raise FileError(
            f"the entries are {what}, and a phase function has values of one modulus: "
            f"give {options}"
        )


def _span(table: RealArray) -> int:
    return int(table.max() - min(table.min(), 0))


def _readings(table: RealArray, integers: bool) -> Iterator[tuple[str, float]]:
    """Each option that could apply, with the value that it takes for a full turn."""
    if integers:
        span = _span(table)
        for root in range(max(2, int(np.ptp(table))), 2 * span + 3):
            yield f"--root {root}", root
    else:
        yield "--phases turns", 1
        yield "--phases radians", 2 * math.pi


def has_orthogonal_rows(matrix: ComplexArray) -> bool:
    """Whether M M† keeps one fixed vector, which takes N² steps where the product takes N³."""
    unitary = unit_scale(matrix)
    probe = np.exp(1j * np.arange(len(matrix)) ** 2)
    return bool(np.abs(unitary @ (probe.conj() @ unitary).conj() - probe).max() < _NEARLY)


def _is_perfect(values: ComplexArray) -> bool:
    return is_doubly_perfect(PhaseFunction(values), tol=_NEARLY / 10)


def _suggest(what: str, option: str, result: str) -> FileError:
    return FileError(f"the entries are {what}: with {option} they are {result}")

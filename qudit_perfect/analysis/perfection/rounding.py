"""Recognising numbers that were printed to a few digits, or stored in single precision."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qudit_perfect.support.arrays import ComplexArray, RealArray

_DIGITS = range(2, 12)
_SAMPLE = 4096


class Rounding(NamedTuple):
    """How some numbers were rounded, and the most that this can have moved one of them."""

    description: str
    error: float


def find_rounding(array: ComplexArray) -> Rounding | None:
    """The coarsest rounding that all the entries show, or None if they have full precision."""
    entries = array[array != 0]
    if not entries.size:
        return None
    entries = entries[:: 1 + entries.size // _SAMPLE]
    return max(_roundings(entries), key=lambda rounding: rounding.error, default=None)


def _roundings(entries: ComplexArray) -> Iterator[Rounding]:
    parts = np.abs(np.concatenate([entries.real, entries.imag]))
    largest = float(parts.max())
    if not 1e-30 < largest < 1e30 or _on_grid(parts, 10):
        return  # whole numbers and tenths are meant exactly
    decimals = _decimals(parts)
    if decimals is not None:
        yield Rounding(f"the entries stop at {decimals} decimals", 10.0**-decimals / math.sqrt(2))
    sizes = parts[parts > 1e-12 * largest]
    sizes = sizes[sizes != 1]  # an exact 1 says nothing of the precision
    powers = np.floor(np.log10(sizes))
    count = _decimals(sizes / 10**powers) if sizes.size else None
    if count is not None and (decimals is None or count - powers.max() < decimals):
        error = 10.0 ** float(powers.max() - count) / math.sqrt(2)
        yield Rounding(f"the entries stop at {count + 1} significant digits", error)
    if (parts == parts.astype(np.float32)).all():
        yield Rounding("the entries are in single precision", largest * 2.0**-22)
    if np.abs(np.abs(entries) - 1).max() < 1e-14:
        angles = np.angle(entries)
        if (count := _decimals(angles / (2 * np.pi))) is not None:
            yield Rounding(f"the phases stop at {count} decimals in turns", math.pi * 10.0**-count)
        for radians in (angles, angles % (2 * np.pi)):
            if (count := _decimals(radians)) is not None:
                yield Rounding(f"the phases stop at {count} decimals in radians", 10.0**-count / 2)


def _decimals(values: RealArray) -> int | None:
    return next((count for count in _DIGITS if _on_grid(values, 10.0**count)), None)


def _on_grid(values: RealArray, steps: float) -> bool:
    slack = 4e-15 * max(1.0, float(np.abs(values).max()))
    return bool(np.abs(values - np.round(values * steps) / steps).max() <= slack)

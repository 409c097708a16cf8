"""Counts as providers give them, brought to Qiskit's bit strings."""

import numbers
import re
from collections.abc import Mapping, Sequence
from typing import Any

from qudit_perfect.errors import InputError
from qudit_perfect.hardware.backends import QiskitCounts

_DECIMAL = re.compile("0|[1-9][0-9]{0,3999}")
_PREFIXED = re.compile("0x[0-9a-f]+|0b[01]+", re.IGNORECASE)


def is_decimal(all_counts: Sequence[object], size: int) -> bool:
    """Whether keys such as "101" are decimal numbers, as a key with a higher digit shows."""
    return any(
        isinstance(key, str) and key.strip("01") and _DECIMAL.fullmatch(key) and int(key) < 2**size
        for counts in all_counts
        if isinstance(counts, Mapping)
        for key in counts
    )


def as_counts(counts: object, size: int, decimal: bool = False) -> QiskitCounts:
    """One circuit's counts, keyed by strings of ``size`` bits with classical bit 0 last."""
    if not isinstance(counts, Mapping):
        raise InputError(f"a circuit's counts must map outcomes to numbers, not {counts!r:.60}")
    result: QiskitCounts = {}
    for key, count in counts.items():
        bits = _as_bits(key, size, decimal)
        if not _is_whole(count):
            raise InputError(
                f"the count of {key!s:.60} must be a whole number from 0, not {count!r:.60}"
            )
        if bits in result:
            raise InputError(f"the outcome {key!r:.60} is listed twice")
        result[bits] = int(count)
    return {bits: count for bits, count in result.items() if count}


def _is_whole(count: Any) -> bool:
    is_number = isinstance(count, numbers.Real) and not isinstance(count, bool)
    return is_number and 0 <= count < 2**53 and not count % 1


def _as_bits(key: object, size: int, decimal: bool) -> str:
    if isinstance(key, str):
        if len(key) == size and not key.strip("01") and not decimal:
            return key
        text = key.replace(" ", "")  # Qiskit parts registers so
        if _PREFIXED.fullmatch(text):
            value = int(text, 0)
        elif decimal and _DECIMAL.fullmatch(key):
            value = int(key)
        elif len(text) == size and not text.strip("01") and not decimal:
            return text
        elif decimal:
            raise InputError(f"outcome {key!r:.60} is no decimal number, as other outcomes are")
        else:
            raise InputError(
                f"outcome {key!r:.60} must be a string of {size} bits, hex such as '0x1f', or an "
                "integer"
            )
    elif isinstance(key, numbers.Integral) and not isinstance(key, bool):
        value = int(key)
    else:
        raise InputError(f"an outcome must be a bit string, hex or an integer, not {key!r:.60}")
    if not 0 <= value < 2**size:
        raise InputError(f"outcome {key!r:.60} does not fit the {size} measured bits")
    return f"{value:0{size}b}"

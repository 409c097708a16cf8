"""The graphs and couplings that ``scripts/find_perfect_tensors.py`` found."""

import functools
import json
from importlib import resources
from typing import Any

import numpy as np

from qudit_perfect.support.arrays import IntArray

FORMAT_VERSION = 1


@functools.cache
def records() -> dict[str, dict[str, Any]]:
    """Each find by name: ``graph N,Q``, ``code N`` or ``coupled N,6``."""
    path = resources.files("qudit_perfect.theory.parties") / "data" / "found.json"
    return json.loads(path.read_text(encoding="utf-8"))["finds"]


def tables(name: str) -> dict[str, IntArray]:
    """The matrices of one find. A row is stored as a word of digits in base 36."""
    return {
        key: np.array([[int(digit, 36) for digit in row] for row in rows])
        for key, rows in records()[name]["tables"].items()
    }

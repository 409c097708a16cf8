"""Formulas in the cells of a table."""

import functools
import re

import numpy as np

from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import Row, parse_number, usual_length
from qudit_perfect.files.arrays.formulas.operations import RootNeededError, Scope
from qudit_perfect.files.arrays.formulas.parser import evaluate

# Digits and signs alone are a date or a range more often than a sum.
_FORMULA = re.compile(r"[^\W\d]|[√^]")
_LONGEST_CELL = 1000


def cell_value(cell: str, scope: Scope) -> complex | None:
    """The number that a formula in a cell stands for, or None if the cell is something else."""
    if len(cell) > _LONGEST_CELL or not _FORMULA.search(cell):
        return None
    try:
        value = evaluate(cell, scope)
    except RootNeededError:
        raise
    except FileError:
        return None
    return None if isinstance(value, np.ndarray) else complex(value)


def with_values(rows: list[Row], scope: Scope) -> list[Row]:
    """The rows of a table with numbers in place of their formulas. Titles stay as they are.

    Afterwards ``scope.took_root`` says whether the table needed the root.
    """

    @functools.cache
    def value(cell: str) -> tuple[str, bool]:
        """The cell as a number, and whether it has a ``w``."""
        scope.took_root = False
        try:
            number = cell_value(cell, scope)
        except RootNeededError:
            return "", True
        if number is None:
            return cell, False
        return f"({number.real!r}{number.imag:+}j)", scope.took_root

    width = usual_length([len(row.cells) for row in rows]) if rows else 0
    result, took_root, scope.lists = [], False, True
    for row in rows:
        words = {cell: value(cell) for cell in row.cells if parse_number(cell) is None}
        unread = sum(cell in words and words[cell][0] == cell for cell in row.cells)
        if not words or 2 * unread >= len(row.cells) or len(row.cells) == 1 < width:
            result.append(row)
            continue
        for cell, (number, has_root) in words.items():
            if has_root and not number:
                evaluate(cell, scope, row.line)  # raises the error again, now with its line
            took_root |= has_root
        result.append(Row(row.line, [words[c][0] if c in words else c for c in row.cells]))
    scope.took_root = took_root
    return result

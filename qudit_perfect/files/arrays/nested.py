"""Nested lists, from a literal or from JSON, as arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from qudit_perfect.analysis.perfection.shapes import Shape
from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import require_equal_lengths
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.files.content import require_entries
from qudit_perfect.support.arrays import ComplexArray

#: Enough for a phase function on twelve factors.
MAX_DEPTH = 24


class Nest(list):
    """A list that knows the line on which it starts."""

    __slots__ = ("line",)

    def __init__(self, line: int, items: Any = ()) -> None:
        super().__init__(items)
        self.line = line


def nested_variable(name: str, nest: Nest, parse: Callable[[Nest], ComplexArray]) -> Variable:
    """The array of a nest, whose innermost lists ``parse`` turns into numbers."""
    shape: Shape = ()
    inner: object = nest
    while isinstance(inner, Nest) and len(shape) <= MAX_DEPTH:
        shape += (len(inner),)
        inner = inner[0] if inner else None
    read = partial(_to_array, nest, len(shape), parse)
    return Variable(name, shape, read, origin=f" from line {nest.line}", form="lists")


def _to_array(nest: Nest, depth: int, parse: Callable[[Nest], ComplexArray]) -> ComplexArray:
    if depth > MAX_DEPTH:
        raise FileError(f"line {nest.line}: lists are nested more than {MAX_DEPTH} deep")
    level = [nest]
    shape = [len(nest)]
    for _ in range(depth - 1):
        for outer in level:
            if not all(isinstance(item, Nest) for item in outer):
                raise FileError(f"line {outer.line}: the list mixes numbers and lists")
        level = [item for outer in level for item in outer]
        require_equal_lengths([(item.line, len(item)) for item in level])
        shape.append(len(level[0]))
    require_entries(tuple(shape))
    return np.concatenate([parse(item) for item in level]).reshape(shape)

"""Nested lists, from a literal or from JSON, as arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qudit_perfect.analysis.perfection.shapes import Shape, is_doubled, is_state_length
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
    paired = _holds_pairs(shape)

    def read() -> ComplexArray:
        array = _to_array(nest, len(shape), parse)
        if not paired:
            return array
        if array.imag.any():
            raise FileError(f"line {nest.line}: pairs [re, im] must hold real numbers")
        return array[..., 0] + 1j * array[..., 1]

    return Variable(name, shape[:-1] if paired else shape, read, origin=f" from line {nest.line}")


def _holds_pairs(shape: Shape) -> bool:
    """Whether the innermost lists can only be [re, im]."""
    if shape[-1] != 2 or is_doubled(shape) or len(shape) < 2:
        return False
    if len(shape) == 2:
        return is_state_length(shape[0])
    return is_doubled(shape[:-1]) or shape[-2] != 2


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

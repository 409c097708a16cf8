"""The arrays that a file holds, and choosing one of them."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from qudit_perfect.analysis.perfection.shapes import Shape, is_doubled, is_state_length, squeezed
from qudit_perfect.errors import FileError
from qudit_perfect.files.content import describe_shape, require_entries

LONGEST_NAME = 200

_NAMES_SHOWN = 12
_MAX_LAYERS = 100_000


@dataclass(frozen=True)
class Variable:
    """An array whose entries are read only if it is the one that is wanted.

    Attributes:
        root: Set where the file itself says that the entries are exponents.
        origin: Where the array stands in the file, for a message about its shape.
    """

    name: str
    shape: Shape
    read: Callable[[], np.ndarray]
    root: int | None = None
    origin: str = ""

    @classmethod
    def of(cls, name: str, array: np.ndarray, origin: str = "") -> "Variable":
        """An array that has been read already."""
        return cls(name, array.shape, lambda: array, origin=origin)

    def load(self) -> np.ndarray:
        """The entries, unless there are too many."""
        require_entries(self.shape)
        return self.read()


def choose(variables: Iterable[Variable], name: str | None, function: bool) -> Variable:
    """The variable of that name, or else the only one that can be a matrix or a phase function."""
    whole = list(_with_distinct_names(variables))
    found: list[Variable] = []
    for variable in whole:
        found += _unstacked(variable, room=_MAX_LAYERS - len(found))
    if name is not None:
        named = [each for each in found if each.name == name]
        named = named or [each for each in found if each.name.startswith(f"{name}[")]
        if not named:
            if any(each.name for each in found):
                raise FileError(f"there is no array named {name!r}: the file has {_list(found)}")
            raise FileError(f"there is no array named {name!r}: the file has no names")
        found = named
    if not found:
        raise FileError("the file holds no array of numbers")

    best = max(_fitness(each.shape, function) for each in found)
    fitting = [each for each in found if _fitness(each.shape, function) == best]
    if best == 0:
        raise _nothing_fits(found, function)
    if len(fitting) > 1:
        raise FileError(
            f"the file holds {len(fitting)} arrays that fit: {_list(fitting)}. "
            "Choose one with --name (name= in Python)"
        )
    return fitting[0]


def _fitness(shape: Shape, function: bool) -> int:
    """A vector counts only where there is no matrix, since its length may fit by chance."""
    shape = squeezed(shape)
    if len(shape) == 1:
        count = shape[0]
        return int(
            count > 1 and math.isqrt(count) ** 2 == count if function else is_state_length(count)
        )
    return 2 * is_doubled(shape)


def _nothing_fits(found: list[Variable], function: bool) -> FileError:
    wanted = (
        "a phase function needs d×d values"
        if function
        else "a square matrix, a four-index tensor or a state of d⁴ amplitudes is needed"
    )
    largest = max(found, key=lambda each: math.prod(each.shape))
    largest.load()  # damage to the array says more than its shape does
    if len(found) > 1 or largest.name:
        return FileError(f"the file has {_list(found)}, but {wanted}")
    message = f"the file has {describe_shape(largest.shape)}{largest.origin}, but {wanted}"
    if len(largest.shape) == 2:
        rows, columns = largest.shape
        if columns == 2 * rows or (columns == 2 and is_state_length(rows)):
            message += ". If real and imaginary parts stand apart, join them: 1+2i or (1,2)"
        elif 1 < rows < columns:
            message += f". Rows of {columns} entries call for {columns} rows: is it cut short?"
    return FileError(message)


def _with_distinct_names(variables: Iterable[Variable]) -> Iterator[Variable]:
    listed = list(variables)
    totals, seen = Counter(each.name for each in listed), Counter[str]()
    for each in listed:
        if totals[each.name] == 1:
            yield each
        else:
            yield replace(each, name=_indexed(each.name, seen[each.name]))
            seen[each.name] += 1


def _unstacked(variable: Variable, room: int) -> list[Variable]:
    """Each matrix of a stack, which NumPy piles along the first axis and MATLAB along the last."""
    shape = squeezed(variable.shape)
    if len(shape) != 3 or shape[1] not in (shape[0], shape[2]):
        return [variable]
    axis = 0 if shape[1] == shape[2] else 2
    if shape[axis] > room:
        return [variable]

    def layer(index: int) -> np.ndarray:
        return variable.load().reshape(shape).take(index, axis)

    return [
        Variable(_indexed(variable.name, k), (shape[1],) * 2, partial(layer, k), variable.root)
        for k in range(shape[axis])
    ]


def _indexed(name: str, index: int) -> str:
    return f"{name[:LONGEST_NAME]}[{index}]" if name else str(index)


def _list(variables: list[Variable]) -> str:
    shown = [
        f"{each.name[:60]!r} ({describe_shape(each.shape)})" for each in variables[:_NAMES_SHOWN]
    ]
    rest = len(variables) - len(shown)
    return ", ".join(shown) + (f" and {rest} more" if rest else "")

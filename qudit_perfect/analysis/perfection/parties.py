"""The one place where an array and ``dims`` become a tensor with an axis for each party."""

import math
import numbers
import operator
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.analysis.perfection.shapes import Shape, is_doubled, is_state_length, squeezed
from qudit_perfect.errors import InputError
from qudit_perfect.support.arrays import ComplexArray, Dims
from qudit_perfect.support.validation import TOLERANCE, as_complex_array, as_dims

AnyDims = Iterable[int] | int | None


@dataclass(frozen=True, eq=False)
class Tensor:
    """An array with one axis for each party, and how it was read. NumPy takes it as that array.

    Attributes:
        array: The entries. The axes of a gate are its outputs and then its inputs.
        gate: Whether it was given as a matrix or as a circuit's unitary, and not as a state.
        divided: False for a square matrix whose qudits are not known. Its axes are then its rows
            and columns, and no parties.
        alternatives: Other parties that the same entries could stand for, if none were stated.
        notes: Sentences on what was assumed in reading it.
    """

    array: ComplexArray
    gate: bool = False
    divided: bool = True
    alternatives: tuple[Dims, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def dims(self) -> Dims:
        """The dimension of each party."""
        return self.array.shape

    @property
    def order(self) -> int | None:
        """The dimension d, if there are four parties of that dimension."""
        return self.dims[0] if self.dims == self.dims[:1] * 4 else None

    @property
    def outputs(self) -> tuple[int, ...] | None:
        """The first parties, if together they are as large as the rest."""
        sizes = accumulate(self.dims, operator.mul)
        counts = (count for count, size in enumerate(sizes, 1) if size**2 == self.array.size)
        return next((tuple(range(count)) for count in counts), None)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.array, dtype=dtype, copy=copy)


def as_tensor(
    value: ArrayLike, dims: AnyDims = None, *, state: bool = False, name: str = "the array"
) -> Tensor:
    """The tensor of an array in textbook order. ``legs_of`` says how its shape is read."""
    if isinstance(value, Tensor) and dims is None:
        return value
    array = as_complex_array(value, name)
    if state and (vector := pure_state_of(array)) is not None:
        tensor = as_tensor(vector, dims, state=True, name="the state of the density matrix")
        note = "The matrix was read as the density matrix of a pure state."
        return replace(tensor, notes=(note, *tensor.notes))
    shape = squeezed(array.shape)
    legs = legs_of(array.shape, dims, state=state, name=name)
    gate = not state and is_doubled(shape) and len(shape) == 2 and is_doubled(legs)
    if dims is not None or len(shape) > 2:
        return Tensor(array.reshape(legs), gate)
    others = tuple(each for each in equal_parties(shape) if each != legs)
    notes: tuple[str, ...] = ()
    if others and len(shape) == 1:
        notes = (
            f"The {array.size} amplitudes were read as {describe_parties(legs)}. For other "
            f"parties give {_options(others)}.",
        )
    return Tensor(array.reshape(legs), gate, state or len(legs) > 2, others, notes)


def pure_state_of(array: ComplexArray) -> ComplexArray | None:
    """The state ψ, if the array is |ψ><ψ| at any scale and large enough for two parties."""
    if array.ndim != 2 or not is_doubled(array.shape) or len(array) < 4:
        return None
    pivot = int(np.abs(array.diagonal()).argmax())
    if not (largest := array[pivot, pivot]):
        return None
    vector = array[:, pivot] / largest
    rows = zip(array, vector, strict=True)
    is_pure = all(np.abs(row / largest - x * vector.conj()).max() <= TOLERANCE for row, x in rows)
    return vector if is_pure else None


def legs_of(
    shape: Shape, dims: AnyDims = None, *, state: bool = False, name: str = "the array"
) -> Dims:
    """The dimension of each party of an array of this shape.

    Without ``dims``, three axes or more are the parties, and a vector of d⁴ entries or a matrix of
    size d² has four. ``dims`` may split axes or join them. They may also be the qudits of a gate,
    each of which has two legs, unless ``state`` is set.
    """
    axes, size = squeezed(shape), math.prod(shape)
    if dims is not None:
        return _stated_legs(axes, dims, state, f"{name} has shape {shape}")
    if len(axes) > 2:
        return axes
    if is_state_length(size) and (len(axes) == 1 or is_doubled(axes)):
        return (math.isqrt(math.isqrt(size)),) * 4
    if is_doubled(axes):
        return axes
    fitting = equal_parties(axes)
    raise InputError(
        f"{name} has shape {shape}. Without dims it must be square and at least 2×2, have an axis "
        "for each party, or be a state of d⁴ amplitudes"
        + (f": give {_options(fitting)}" if fitting else "")
    )


def equal_parties(shape: Shape) -> list[Dims]:
    """The ways to read an array of this shape as three or more equal parties."""
    size = math.prod(shape)
    readings = ((round(size ** (1 / count)),) * count for count in range(3, size.bit_length()))
    return [legs for legs in readings if math.prod(legs) == size and _regroups(shape, legs)]


def describe_parties(dims: Dims) -> str:
    """The parties as they stand in a sentence."""
    if len(set(dims)) == 1:
        return f"{len(dims)} parties of dimension {dims[0]}"
    return f"{len(dims)} parties of dimensions {', '.join(map(str, dims))}"


def _stated_legs(axes: Shape, dims: AnyDims, state: bool, given: str) -> Dims:
    stated, size = as_dims(dims), math.prod(axes)
    if isinstance(dims, numbers.Integral):
        legs = stated * round(math.log(max(size, 1), stated[0]))
        if math.prod(legs) != size:
            raise InputError(
                f"{given}, and its {size} entries are no power of dims {stated[0]}, the dimension "
                "of every party"
            )
    elif math.prod(stated) == size:
        legs = stated
    elif not state and is_doubled(axes) and math.prod(stated) ** 2 == size:
        legs = stated * 2
    else:
        count = math.prod(stated)
        as_gate = "" if state else f", or a {count}×{count} matrix for a gate"
        if state and axes == (count, count):
            as_gate = ", and this is not the density matrix of a pure state"
        raise InputError(f"{given}, but dims {stated} need {count} amplitudes{as_gate}")
    if len(legs) < 2:
        raise InputError(f"{given}, which dims {stated} make one party: two or more are needed")
    if not _regroups(axes, legs):
        raise InputError(
            f"{given}, and dims {stated} neither split its axes nor join them: if that is "
            "meant, flatten it first"
        )
    return legs


def _regroups(shape: Shape, legs: Dims) -> bool:
    ours, theirs = (set(accumulate(each, operator.mul)) for each in (shape, legs))
    return ours <= theirs or theirs <= ours


def _options(readings: Iterable[Dims]) -> str:
    return " or ".join(f"--dims {legs[0]} ({len(legs)} parties)" for legs in readings)

"""What ``compare`` and ``identify`` take besides a matrix: a known name, or a phase function."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import qudit_perfect as qp

if TYPE_CHECKING:
    from qudit_perfect.support.arrays import ComplexArray

_LARGEST_FUNCTION = 32


def catalogue_name(argument: Path) -> str | None:
    """The name of a known tensor that the argument gives. A file of that name comes first."""
    from qudit_perfect.theory.sources import is_name

    text = str(argument)
    if not is_name(text):
        return None
    if os.path.isfile(text):
        print(f"Note: {text} is read as the file here, not as the known tensor.", file=sys.stderr)
        return None
    return text


def read_function(
    path: Path, root: int | None, phases: str | None, name: str | None, dims: int | list[int] | None
) -> "qp.PhaseFunction":
    """A phase function whose matrix is small enough to compare."""
    function = qp.load_function(path, root, phases, name, dims=dims)
    if function.order > _LARGEST_FUNCTION:
        raise qp.TooLargeError(
            f"--function reads {path} as a phase function, and it would be one of order "
            f"{function.order}; the limit is {_LARGEST_FUNCTION}"
        )
    return function


def as_two_qudit_matrix(tensor: "qp.Tensor", path: Path) -> tuple["ComplexArray", tuple[str, ...]]:
    """The matrix of a file's tensor, whose parties must join into four equal ones, and notes."""
    from qudit_perfect.analysis.perfection.parties import describe_parties, legs_of

    if not tensor.divided:
        return tensor.array, tensor.notes
    order, parties = round(tensor.array.size**0.25), describe_parties(tensor.dims)
    refusal = qp.InputError(f"{path} has {parties}, but compare takes four equal parties")
    if len(tensor.dims) < 4:
        raise refusal
    try:
        legs_of(tensor.dims, (order,) * 4, state=True)
    except qp.InputError:
        raise refusal from None
    joined = (f"Its {parties} were joined into four of dimension {order}.",)
    return tensor.array.reshape(order**2, -1), tensor.notes + joined * (tensor.order is None)

"""What ``compare`` and ``identify`` take besides a matrix: a known name, or a phase function."""

import os
import sys
from pathlib import Path

import qudit_perfect as qp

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

"""The options that several commands share, most of them for reading a matrix from a file."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qudit_perfect as qp

if TYPE_CHECKING:
    from qudit_perfect.support.arrays import ComplexArray

_MAX_RANGE = 100_000

RootOption = Annotated[
    int | None,
    typer.Option(
        "--root", metavar="Q", help="The entries are exponents, or powers, of exp(2πi/Q)."
    ),
]
PhasesOption = Annotated[
    str | None,
    typer.Option("--phases", metavar="UNIT", help="The entries are phases, in turns or radians."),
]
NameOption = Annotated[
    str | None,
    typer.Option("--name", metavar="VAR", help="The variable to read, where there are several."),
]
DimsOption = Annotated[
    str | None,
    typer.Option(
        "--dims",
        metavar="D,D",
        help="The dimension of each party or qudit, such as 6,6. One number stands for all.",
    ),
]
QubitsOption = Annotated[
    str | None,
    typer.Option(metavar="Q,Q", help="The device's qubit for each of the circuit's: 3,4,10-15."),
]
PartsOption = Annotated[
    str | None,
    typer.Option(
        "--parts",
        metavar="LAYOUT",
        help="How real and imaginary parts share a row: alternate or halves.",
    ),
]


def read_matrix(
    path: Path,
    root: int | None = None,
    phases: str | None = None,
    name: str | None = None,
    dims: str | None = None,
) -> "ComplexArray":
    """The square matrix of a FILE argument, which may also hold a tensor, a state or a circuit."""
    return qp.load_matrix(path, root, phases, name, dims=parse_dims(dims))


def parse_dims(text: str | None) -> int | list[int] | None:
    """The value of ``--dims``. A single number stands for every qudit."""
    if text is None:
        return None
    try:
        dims = [int(word) for word in text.strip("()[] ").replace(",", " ").split()]
    except ValueError:
        raise qp.InputError(
            f"--dims must be dimensions with commas between them, such as 6,6, not {text!r}"
        ) from None
    return dims[0] if len(dims) == 1 else dims


def parse_qubits(text: str | None) -> list[int] | None:
    """The value of ``--qubits``."""
    if text is None:
        return None
    qubits: list[int] = []
    for word in text.strip("()[] ").replace(",", " ").split() or [""]:
        ends = re.fullmatch("([0-9]{1,9})(?:-([0-9]{1,9}))?", word)
        if ends is None or not 0 <= int(ends[2] or ends[1]) - int(ends[1]) < _MAX_RANGE:
            raise qp.InputError(
                f"--qubits must be numbers or rising ranges, such as 3,4,10-15, not {text!r}"
            )
        qubits += range(int(ends[1]), int(ends[2] or ends[1]) + 1)
    return qubits


def source_of(order: int, variant: str | None) -> int | str:
    """The source that ORDER and --variant name."""
    if variant is not None and order != 6:
        raise qp.InputError(f"--variant is for order 6, not for order {order}")
    return order if variant is None else variant

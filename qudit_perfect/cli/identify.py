"""``qudit-perfect identify``."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

import qudit_perfect as qp
from qudit_perfect.cli.certificates import MatricesFlag, certificate_lines
from qudit_perfect.cli.inputs import (
    DimsOption,
    NameOption,
    PartsOption,
    PhasesOption,
    RootOption,
    parse_dims,
)
from qudit_perfect.cli.operands import catalogue_name, read_function
from qudit_perfect.cli.output import JsonFlag, Status, print_json, progress_bar

_STATUSES = {"known": Status.HOLDS, "new": Status.FAILS, "undecided": Status.UNDECIDED}


def identify(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file with a perfect tensor, as for check.")
    ],
    tol: Annotated[float, typer.Option(help="The largest relative error of a match.")] = 1e-9,
    seconds: Annotated[
        float | None,
        typer.Option(help="After this long the answer is undecided: 25, or 120 above order 6."),
    ] = None,
    seed: Annotated[int, typer.Option(help="For the starts of the search.")] = 0,
    function: Annotated[
        bool, typer.Option("--function", help="The file holds a phase function: identify its U.")
    ] = False,
    design: Annotated[
        bool, typer.Option("--design", help="The file has Latin squares or kets, as for check.")
    ] = False,
    root: RootOption = None,
    phases: PhasesOption = None,
    name: NameOption = None,
    dims: DimsOption = None,
    parts: PartsOption = None,
    matrices: MatricesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Say whether a perfect tensor of four parties is known or new.

    Local unitaries, the order of the parties and complex conjugation make no difference.

    \b
    Exit status: 0 known, 1 new, 3 undecided.
    Example: qudit-perfect identify mine.npy
    """
    from qudit_perfect.theory.sources import named_tensor

    if function and (design or parts):
        raise qp.InputError("--function goes with neither --design nor --parts")
    notes: tuple[str, ...] = ()
    if (known := catalogue_name(file)) is not None:
        tensor = named_tensor(known).unitary()
    elif function:
        tensor = read_function(file, root, phases, name, parse_dims(dims)).unitary()
    else:
        read = qp.load_tensor(
            file, root, phases, name, dims=parse_dims(dims), design=design, parts=parts
        )
        tensor, notes = read.array, tuple(read.notes)
        if len(read.dims) != 4 or len(set(read.dims)) != 1:
            raise qp.InputError(
                f"{file} is read as parties of dimensions {read.dims}, but the catalogue holds "
                "tensors of four equal parties; --dims can group them otherwise"
            )
    with progress_bar("Identifying:") as update:
        result = qp.identify(tensor, tol=tol, seconds=seconds, seed=seed, progress=update)
    result = dataclasses.replace(result, notes=notes + result.notes)

    if as_json:
        print_json(result.to_dict())
    else:
        print(result.evidence())
        for match in result.matches:
            if matrices and match.certificate is not None:
                print(f"\nWith A the tensor and B the entry {match.name}:")
                print(*certificate_lines(match.certificate), sep="\n")
        print(f"\n{result.conclusion()}")
    raise typer.Exit(int(_STATUSES[result.verdict]))

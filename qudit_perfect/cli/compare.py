"""``qudit-perfect compare``."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import qudit_perfect as qp
from qudit_perfect.cli.inputs import (
    DimsOption,
    NameOption,
    PhasesOption,
    RootOption,
    parse_dims,
    read_matrix,
)
from qudit_perfect.cli.output import JsonFlag, Status, print_json, progress_bar

_STATUSES = {
    "equivalent": Status.HOLDS,
    "inequivalent": Status.FAILS,
    "undecided": Status.UNDECIDED,
}
_LARGEST_FUNCTION = 32
_TITLES = {"hadamard": "as Hadamard matrices", "local": "under local unitaries"}


def _only(option: str, side: str, metavar: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{option} for {side} alone.")


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A file with a matrix, as for check.")],
    b: Annotated[Path, typer.Argument(metavar="B", help="The file to compare it with.")],
    under: Annotated[
        str,
        typer.Option(
            metavar="KIND",
            help="hadamard: permute and rephase rows and columns. local: a unitary on each party.",
        ),
    ] = "hadamard",
    transpose: Annotated[
        bool, typer.Option("--transpose", help="Under hadamard, also try B transposed.")
    ] = False,
    conjugate: Annotated[bool, typer.Option("--conjugate", help="Also try B conjugated.")] = False,
    permute_parties: Annotated[
        bool, typer.Option("--permute-parties", help="Under local, try B's parties in any order.")
    ] = False,
    tol: Annotated[float, typer.Option(help="The largest relative error of a match.")] = 1e-9,
    seconds: Annotated[float, typer.Option(help="After this long the answer is undecided.")] = 60,
    seed: Annotated[int, typer.Option(help="Under local, for the starts of the search.")] = 0,
    function: Annotated[
        bool, typer.Option("--function", help="Both are phase functions: compare H, or U if local.")
    ] = False,
    root: RootOption = None,
    phases: PhasesOption = None,
    name: NameOption = None,
    dims: DimsOption = None,
    root_a: Annotated[int | None, _only("--root", "A", "Q")] = None,
    root_b: Annotated[int | None, _only("--root", "B", "Q")] = None,
    phases_a: Annotated[str | None, _only("--phases", "A", "UNIT")] = None,
    phases_b: Annotated[str | None, _only("--phases", "B", "UNIT")] = None,
    name_a: Annotated[str | None, _only("--name", "A", "VAR")] = None,
    name_b: Annotated[str | None, _only("--name", "B", "VAR")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Decide whether two matrices are equivalent, and show the evidence.

    \b
    Example: qudit-perfect compare mine.npy known.txt --root-b 6 --under local
    """
    from qudit_perfect.support.validation import as_choice

    as_choice(under, _TITLES, "--under")
    if transpose and under == "local":
        raise qp.InputError("--transpose is for --under hadamard; --permute-parties includes it")
    if permute_parties and under == "hadamard":
        raise qp.InputError("--permute-parties is for --under local")

    def read(path: Path, own: tuple[int | None, str | None], own_name: str | None) -> Any:
        reading = (root, phases) if own == (None, None) else own
        variable = name if own_name is None else own_name
        if function:
            table = qp.load_function(path, *reading, variable, dims=parse_dims(dims))
            if table.order > _LARGEST_FUNCTION:
                raise qp.TooLargeError(
                    f"--function reads both files as phase functions, and {path} would be one of "
                    f"order {table.order}; the limit is {_LARGEST_FUNCTION}"
                )
            return table.unitary() if under == "local" else table.hadamard("H")
        if reading != own:
            # Complex entries cannot be exponents or phases: the option is for the other file.
            with suppress(qp.FileError):
                if (plain := read_matrix(path, None, None, variable, dims)).imag.any():
                    return plain
        return read_matrix(path, *reading, variable, dims)

    first = read(a, (root_a, phases_a), name_a)
    second = read(b, (root_b, phases_b), name_b)
    options: dict[str, Any] = {"conjugate": conjugate, "tol": tol, "seconds": seconds}
    result: qp.Comparison[Any]
    with progress_bar("Comparing") as update:
        if under == "hadamard":
            result = qp.compare_hadamard(first, second, transpose=transpose, **options)
        else:
            result = qp.compare_local(
                first,
                second,
                permute_parties=permute_parties,
                seed=seed,
                progress=update,
                **options,
            )

    if as_json:
        print_json({"under": under, **result.to_dict()})
    else:
        print(f"{result.verdict.capitalize()} {_TITLES[under]}: {result.reason}.")
        if result.certificate is not None:
            print("", *_certificate_lines(result.certificate), sep="\n")
    raise typer.Exit(int(_STATUSES[result.verdict]))


def _certificate_lines(maps: "qp.HadamardEquivalence | qp.LocalEquivalence") -> list[str]:
    import numpy as np

    def show(label: str, values: Any) -> str:
        prefix = f"{label:<9}"
        text = np.array2string(
            values, 100, precision=4, suppress_small=True, prefix=prefix, threshold=values.size
        )
        return prefix + text

    if isinstance(maps, qp.LocalEquivalence):
        scale = maps.scale
        lines = [show(f"u{party}", each.round(4) + 0) for party, each in enumerate(maps.unitaries)]
    else:
        scale = abs(maps.left[0])
        left, right = (
            (np.angle(each) / (2 * np.pi)).round(4) % 1 for each in (maps.left, maps.right)
        )
        lines = [
            "A[i, j] = left[i] B[rows[i], columns[j]] right[j], from 0, with phases in turns:",
            show("rows", maps.rows),
            show("columns", maps.columns),
            show("left", left),
            show("right", right),
        ]
    if abs(scale - 1) > 1e-9:
        lines.append(f"A also carries an overall factor of {scale:.9g}.")
    return [*lines, "--json gives every digit."]

"""``qudit-perfect compare``."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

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
from qudit_perfect.cli.operands import as_two_qudit_matrix, catalogue_name, read_function
from qudit_perfect.cli.output import JsonFlag, Status, print_json, progress_bar

_STATUSES = {
    "equivalent": Status.HOLDS,
    "inequivalent": Status.FAILS,
    "undecided": Status.UNDECIDED,
}
_TITLES = {"hadamard": "as Hadamard matrices", "local": "under local unitaries"}

_Reading = tuple[int | None, str | None]


def _only(option: str, side: str, metavar: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{option} for {side} alone.")


def compare(
    a: Annotated[Path, typer.Argument(metavar="A", help="A file with a matrix, as for check.")],
    b: Annotated[
        Path,
        typer.Argument(
            metavar="B",
            help="Another file. Either may be a name instead: sparse, symmetric, family:THETA, "
            "rather1, rather2, rather3 or standard.",
        ),
    ],
    under: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="hadamard: permute and rephase rows and columns. local: a unitary on each party. "
            "The default is hadamard, but local between a name and anything that is not Hadamard.",
        ),
    ] = None,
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
        bool, typer.Option("--function", help="The files are phase functions: compare H, or U.")
    ] = False,
    root: RootOption = None,
    phases: PhasesOption = None,
    name: NameOption = None,
    dims: DimsOption = None,
    parts: PartsOption = None,
    design: Annotated[
        bool, typer.Option("--design", help="The files have Latin squares or kets, as for check.")
    ] = False,
    root_a: Annotated[int | None, _only("--root", "A", "Q")] = None,
    root_b: Annotated[int | None, _only("--root", "B", "Q")] = None,
    phases_a: Annotated[str | None, _only("--phases", "A", "UNIT")] = None,
    phases_b: Annotated[str | None, _only("--phases", "B", "UNIT")] = None,
    name_a: Annotated[str | None, _only("--name", "A", "VAR")] = None,
    name_b: Annotated[str | None, _only("--name", "B", "VAR")] = None,
    design_a: Annotated[bool, typer.Option("--design-a", help="--design for A alone.")] = False,
    design_b: Annotated[bool, typer.Option("--design-b", help="--design for B alone.")] = False,
    matrices: MatricesFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Decide whether two matrices are equivalent, and show the evidence.

    \b
    Example: qudit-perfect compare mine.npy known.txt --root-b 6 --under local
    Example: qudit-perfect compare mine.npy sparse --permute-parties --conjugate
    """
    from qudit_perfect.support.validation import as_choice

    names = [catalogue_name(each) for each in (a, b)]
    designs = {"A": design or design_a, "B": design or design_b}
    if function and (parts or any(designs.values())):
        raise qp.InputError("--function goes with neither --design nor --parts")
    if under is not None:
        as_choice(under, _TITLES, "--under")
    elif (any(names) and permute_parties) or any(designs.values()):
        under = "local"
    elif not any(names) or transpose or function:
        under = "hadamard"
    if transpose and under == "local":
        raise qp.InputError("--transpose is for --under hadamard; --permute-parties includes it")
    if permute_parties and under == "hadamard":
        raise qp.InputError("--permute-parties is for --under local")

    notes: dict[str, tuple[str, ...]] = {}

    def read(side: str, path: Path, own: _Reading, own_name: str | None) -> Any:
        def matrix(reading: _Reading) -> Any:
            source = (path, *reading, variable)
            if under == "hadamard" and not designs[side]:
                return qp.load_matrix(*source, dims=parse_dims(dims), parts=parts)
            tensor = qp.load_tensor(
                *source, dims=parse_dims(dims), design=designs[side], parts=parts
            )
            found, notes[side] = as_two_qudit_matrix(tensor, path)
            return found

        reading = (root, phases) if own == (None, None) else own
        variable = name if own_name is None else own_name
        if function:
            table = read_function(path, *reading, variable, parse_dims(dims))
            return table.unitary() if under == "local" else table.hadamard("H")
        if reading != own and not any(names):
            # Complex entries cannot be exponents or phases: the option is for the other file.
            with suppress(qp.FileError):
                if (plain := matrix((None, None))).imag.any():
                    return plain
        return matrix(reading)

    files = {"A": (a, (root_a, phases_a), name_a), "B": (b, (root_b, phases_b), name_b)}
    named = {side: each for side, each in zip(files, names, strict=True) if each is not None}
    for side in named:
        if files[side][1:] != ((None, None), None) or (design_a if side == "A" else design_b):
            raise qp.InputError(f"{side} is a name, so it takes no option for reading a file")
    operands = {side: read(side, *files[side]) for side in files if side not in named}
    given = list(operands.values())
    under = under or _suitable_kind(given)
    remarks = [f"{side}: {note}" for side, each in notes.items() for note in each]
    lines = list(remarks)
    for side, each in named.items():
        operands[side], title = _named(each, _order_of(given), under)
        lines.append(f"{side} is {title}.")
    first, second = operands["A"], operands["B"]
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
        print_json({"under": under, "names": named, "notes": remarks, **result.to_dict()})
    else:
        if result.certificate is not None:
            hint = ["--matrices prints the maps that prove it."]
            lines += certificate_lines(result.certificate) if matrices else hint
        elif under == "local" and result.verdict == "inequivalent" and not permute_parties:
            lines.append("The parties were taken in their given order; see --permute-parties.")
        print(*lines, f"{result.verdict.capitalize()} {_TITLES[under]}: {result.reason}.", sep="\n")
    raise typer.Exit(int(_STATUSES[result.verdict]))


def _suitable_kind(matrices: list[Any]) -> str:
    """With a name and no --under: hadamard if the other is a Hadamard matrix, else local."""
    from qudit_perfect.analysis.comparison import ROUNDED
    from qudit_perfect.analysis.perfection.two_unitarity import hadamard_residual

    return "hadamard" if matrices and hadamard_residual(matrices[0]) <= ROUNDED else "local"


def _named(name: str, order: int | None, under: str) -> tuple[Any, str]:
    """The matrix that a name stands for under this kind of equivalence, and what it is."""
    from qudit_perfect.theory.sources import DEFAULT_THETA, named_tensor

    tensor = named_tensor(name, order)
    title = {
        "family": f"family at θ = {DEFAULT_THETA:g} (family:0.5 names another member)",
        "standard": f"standard, of order {tensor.order}",
    }.get(name, name)
    if under == "local":
        return tensor.unitary(), f"the two-unitary U of {title}"
    if isinstance(tensor, qp.PhaseFunction):
        matrix = tensor.hadamard("H")
    else:
        matrix = qp.hadamard_two_unitary(tensor.order)
    return matrix, f"the Hadamard matrix H of {title}"


def _order_of(matrices: list[Any]) -> int | None:
    """The order that the name ``standard`` stands for: that of the file beside it."""
    if not matrices:
        return None
    if (order := math.isqrt(size := len(matrices[0]))) ** 2 != size:
        raise qp.InputError(f"the file has size {size}, but a known tensor has size d²")
    return order

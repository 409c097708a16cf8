"""``qudit-perfect check``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qudit_perfect as qp
from qudit_perfect.cli.inputs import (
    DimsOption,
    NameOption,
    PhasesOption,
    RootOption,
    parse_dims,
)
from qudit_perfect.cli.output import JsonFlag, Row, finish, print_json, print_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from qudit_perfect.support.arrays import ComplexArray


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A matrix, a tensor, a state or a circuit.")
    ],
    root: RootOption = None,
    phases: PhasesOption = None,
    name: NameOption = None,
    dims: DimsOption = None,
    function: Annotated[
        bool, typer.Option("--function", help="The file is a phase function; --dims, its factors.")
    ] = False,
    exact: Annotated[
        bool, typer.Option("--exact", help="Decide in exact arithmetic, for roots of unity.")
    ] = False,
    tol: Annotated[float, typer.Option(help="The largest residual that counts as zero.")] = 1e-9,
    no_defect: Annotated[
        bool, typer.Option("--no-defect", help="Leave out the defect, which is slow past size 36.")
    ] = False,
    plot: Annotated[Path | None, typer.Option(help="Draw to a .png, .svg or .pdf file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Report whether a file holds a two-unitary, and what else it is.

    Reads .npy, .npz, .mat, Octave text, JSON, CSV and other tables, MATLAB, NumPy and Mathematica
    literals, OpenQASM and QPY. The exit status is 0 only for a two-unitary.

    \b
    Example: qudit-perfect check exponents.txt --root 6 --exact
    """
    load = qp.load_function if function else qp.load_matrix
    subject = load(file, root, phases, name, dims=parse_dims(dims))
    if plot is not None:  # first, so that a bad name or a missing extra shows at once
        qp.save_figure(_picture(subject), plot)
    report = qp.check(subject, tol=tol, exact=exact, defect=not no_defect)

    if as_json:
        print_json(report.to_dict())
    else:
        what = f"a {report.size}×{report.size} matrix"
        if isinstance(subject, qp.PhaseFunction):
            what = f"a phase function on dims {subject.dims}, whose U is {what}"
        print(f"{file}: {what}", end="\n\n")
        print_table(_rows(report))
        print(f"\n{_verdict(report, function)}", *report.notes, sep="\n")
        if plot is not None:
            print(f"Wrote {plot}")
    finish(bool(report))


def _picture(subject: "qp.PhaseFunction | ComplexArray") -> "Figure":
    if isinstance(subject, qp.PhaseFunction):
        return qp.plot_function(subject)
    return qp.plot_matrix(subject)


def _rows(report: "qp.Report") -> list[Row]:
    from qudit_perfect.analysis.report import PROPERTIES

    rows: list[Row] = [
        (words[0].upper() + words[1:], getattr(report, key), f"residual {residual:.1e}")
        for key, words in PROPERTIES.items()
        if (residual := report.residuals[key]) is not None
    ]
    if report.entangling_power is not None:
        rows.append(("Entangling power", None, f"{report.entangling_power:.6f} of 1"))
    values = {"Roots of unity of order": report.root, "Defect": report.defect}
    values |= {f"Defect of {kind}": each for kind, each in (report.hadamard_defects or {}).items()}
    return rows + [(title, None, str(each)) for title, each in values.items() if each is not None]


def _verdict(report: "qp.Report", function: bool) -> str:
    if report.proof is not None:
        return f"In exact arithmetic, {report.proof}."
    claim = "doubly perfect" if function else "two-unitary"
    if report:
        tensor = f"a perfect tensor of order {report.order}"
        return f"{claim.capitalize()} to within {report.tol:g}: {tensor}."
    return f"Not {claim}" + (f" to within {report.tol:g}." if report.order else ".")

"""``qudit-perfect check``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import qudit_perfect as qp
from qudit_perfect.cli.inputs import (
    DimsOption,
    NameOption,
    PartsOption,
    PhasesOption,
    RootOption,
    parse_dims,
)
from qudit_perfect.cli.output import JsonFlag, Row, finish, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A matrix, a tensor, a state or a circuit.")
    ],
    root: RootOption = None,
    phases: PhasesOption = None,
    name: NameOption = None,
    dims: DimsOption = None,
    state: Annotated[
        bool | None,
        typer.Option(
            "--state/--gate",
            help="Check the state that a circuit makes from |0…0>, or its unitary.",
            show_default=False,
        ),
    ] = None,
    design: Annotated[
        bool,
        typer.Option("--design", help="The file has Latin squares, an orthogonal array or kets."),
    ] = False,
    parts: PartsOption = None,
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
    """Report whether a file holds a perfect tensor, and what else it is.

    Reads files of NumPy, SciPy, MATLAB, Octave and Excel, JSON, tables, arrays in brackets with
    exact entries, OpenQASM and QPY. The exit status is 0 only for a perfect tensor.

    \b
    Examples: qudit-perfect check exponents.txt --root 6 --exact
              qudit-perfect check six_qubits.qasm --dims 2 --state
    """
    from qudit_perfect.support.atomic import require_writable

    if plot is not None:
        require_writable(plot)
    if function and (design or state is not None):
        raise qp.InputError("--function goes with neither --design, --state nor --gate")
    source, stated = (file, root, phases, name), parse_dims(dims)
    subject: qp.PhaseFunction | qp.Tensor = (
        qp.load_function(*source, dims=stated, parts=parts)
        if function
        else qp.load_tensor(*source, dims=stated, state=state, design=design, parts=parts)
    )
    if plot is not None:  # first, so that a bad name or a missing extra shows at once
        qp.save_figure(_picture(subject), plot)
    with progress_bar("Cuts") as progress:
        report = qp.check(subject, tol=tol, exact=exact, defect=not no_defect, progress=progress)

    if as_json:
        print_json(report.to_dict())
    else:
        print(f"{file}: {_subject(subject, report)}", end="\n\n")
        print_table(_rows(report))
        print(f"\n{_verdict(report, function)}", *report.notes, sep="\n")
        if plot is not None:
            print(f"Wrote {plot}")
    finish(bool(report))


def _picture(subject: "qp.PhaseFunction | qp.Tensor") -> "Figure":
    if isinstance(subject, qp.PhaseFunction):
        return qp.plot_function(subject)
    return qp.plot_matrix(subject)


def _subject(subject: "qp.PhaseFunction | qp.Tensor", report: "qp.Report") -> str:
    from qudit_perfect.analysis.perfection.parties import describe_parties

    matrix = f"a {report.size}×{report.size} matrix"
    if isinstance(subject, qp.PhaseFunction):
        return f"a phase function on dims {subject.dims}, whose U is {matrix}"
    if not subject.divided:
        return matrix
    parties = describe_parties(subject.dims)
    return f"{matrix}, as {parties}" if subject.gate else f"a state of {parties}"


def _rows(report: "qp.Report") -> list[Row]:
    from qudit_perfect.analysis.report import PROPERTIES

    # With four equal parties, "two-unitary" is the word for perfect.
    rows: list[Row] = [
        (words[0].upper() + words[1:], getattr(report, key), f"residual {residual:.1e}")
        for key, words in PROPERTIES.items()
        if (residual := report.residuals[key]) is not None
        and not (key == "perfect" and report.order)
    ]
    values = {
        "Uniformity": report.uniformity,
        "Worst cut": _cut(report),
        "Local ranks": report.local_ranks and ", ".join(map(str, report.local_ranks)),
        "Entangling power": None
        if report.entangling_power is None
        else f"{report.entangling_power:.6f} of 1",
        "Roots of unity of order": report.root,
        "Defect": report.defect,
    }
    values |= {f"Defect of {kind}": each for kind, each in (report.hadamard_defects or {}).items()}
    return rows + [(title, None, str(each)) for title, each in values.items() if each is not None]


def _cut(report: "qp.Report") -> str | None:
    if report.worst_cut is None or report.dims is None:
        return None
    rest = [party for party in range(len(report.dims)) if party not in report.worst_cut]
    sides = " | ".join(" ".join(map(str, side)) for side in (report.worst_cut, rest))
    return f"{sides}, residual {report.residuals['perfect']:.1e}"


def _verdict(report: "qp.Report", function: bool) -> str:
    if report.proof is not None:
        return f"In exact arithmetic, {report.proof}."
    if report.dims is None:
        return "Not two-unitary."
    claim = "doubly perfect" if function else "two-unitary" if report.order else "perfect"
    if not report:
        return f"Not {claim} to within {report.tol:g}."
    if report.order:
        kind = f"a perfect tensor of order {report.order}"
    elif len(set(report.dims)) == 1:
        kind = f"an AME({len(report.dims)},{report.dims[0]}) state"
    else:
        kind = "maximally entangled across every cut"
    return f"{claim.capitalize()} to within {report.tol:g}: {kind}."

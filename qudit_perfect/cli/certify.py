"""``qudit-perfect certify``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import qudit_perfect as qp
from qudit_perfect.cli.inputs import source_of
from qudit_perfect.cli.output import (
    JsonFlag,
    Row,
    Status,
    finish,
    print_json,
    print_table,
    progress_bar,
)


def _file_option(text: str) -> Any:
    return typer.Option(metavar="FILE", help=text)


def certify(
    order: Annotated[
        int | None, typer.Argument(help="The dimension of each qudit.  [default: 6]")
    ] = None,
    backend: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="aer, a fake IBM device such as fake_fez, or a real one such as ibm_fez.  "
            "[default: aer]",
        ),
    ] = None,
    shots: Annotated[
        int | None, typer.Option(help="The shots of all circuits together.  [default: 100000]")
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Makes a simulation repeatable.")] = None,
    variant: Annotated[str | None, typer.Option(help="For order 6: sparse or symmetric.")] = None,
    form: Annotated[
        str | None, typer.Option(help="figure, compact or local.  [default: local]")
    ] = None,
    confidence: Annotated[float, typer.Option(help="Of the interval.")] = 0.95,
    max_settings: Annotated[
        int | None, typer.Option(help="The most measurement settings.  [default: 2500]")
    ] = None,
    save: Annotated[
        Path | None, _file_option("Keep the jobs and counts here, and resume from here.")
    ] = None,
    plan: Annotated[Path | None, _file_option("Only write the circuits to a new file.")] = None,
    run: Annotated[Path | None, _file_option("Run what this file lacks, then analyse it.")] = None,
    analyse: Annotated[Path | None, _file_option("Only analyse the counts in this file.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Measure the fidelity of an AME state, and say what entanglement that proves.

    \b
    Example: qudit-perfect certify 6 --backend fake_fez --seed 1
    """
    files = {"--save": save, "--plan": plan, "--run": run, "--analyse": analyse}
    if len(steps := _given(files)) > 1:
        raise qp.InputError(f"give one of {', '.join(files)}, not {' and '.join(steps)}")
    options = _given(
        {"backend": backend, "shots": shots, "seed": seed, "max_settings": max_settings}
    )

    if (saved := run or analyse) is not None:
        if extra := options | _given({"order": order, "variant": variant, "form": form}):
            raise qp.InputError(f"{saved} already fixes {', '.join(extra)}: give the file alone")
        with progress_bar("Certifying:") as update:
            source = saved if run is None else qp.run_certification(run, progress=update)
        result = qp.analyse_certification(source, confidence=confidence)
    else:
        tensor = source_of(6 if order is None else order, variant)
        if not steps and (backend or "").startswith("ibm_"):
            raise qp.InputError(f"shots on {backend} are paid for: give --save FILE to keep them")
        if plan is not None and plan.exists():
            raise qp.FileError(f"{plan} exists and may hold paid shots: --plan needs a new file")
        circuit = qp.ame_circuit(tensor, "local" if form is None else form)
        if plan is not None:
            _write_plan(qp.plan_certification(circuit, **options), plan, as_json)
            return
        with progress_bar("Certifying:") as update:
            result = qp.certify(
                circuit, confidence=confidence, path=save, progress=update, **options
            )
    (_print_record if as_json else _print_report)(result)
    if result.undecided:
        raise typer.Exit(int(Status.UNDECIDED))
    finish(result.entangled)


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _write_plan(plan: "qp.CertificationPlan", path: Path, as_json: bool) -> None:
    qp.save_certification(plan, path)
    jobs = len(plan.batches)
    if as_json:
        sizes = {"shots": plan.shots, "num_circuits": plan.num_circuits, "jobs": jobs}
        print_json({"file": str(path), "backend": plan.backend, "seed": plan.seed} | sizes)
    else:
        print(
            f"Wrote {path}: {plan.shots:,} shots of {plan.num_circuits:,} circuits in {jobs} jobs, "
            f"for {plan.backend}.\nRun it with: qudit-perfect certify --run {path}"
        )


def _print_record(result: "qp.FidelityCertificate") -> None:
    verdicts = ("fidelity", "entangled", "undecided", "schmidt_rank")
    ranks = {"".join(map(str, side)): rank for side, rank in result.schmidt_ranks.items()}
    record = {name: getattr(result, name) for name in verdicts} | vars(result)
    print_json(record | {"schmidt_ranks": ranks})


def _print_report(result: "qp.FidelityCertificate") -> None:
    low, high = result.interval
    rows: list[Row] = [
        ("Fidelity", None, f"{result.fidelity:.4f}"),
        (f"{100 * result.confidence:g}% interval", None, f"{low:.4f} to {high:.4f}"),
        ("Leakage", None, f"{result.leakage:.4f}"),
        (
            "Genuine four-party entanglement",
            None if result.undecided else result.entangled,
            f"proved by a fidelity above {result.threshold:.4f}",
        ),
        ("Schmidt rank across every cut", None, f"at least {result.schmidt_rank}"),
    ]
    print(
        f"Qudits of dimensions {result.dims} on {result.backend}: {result.shots:,} shots of "
        f"{result.num_circuits:,} circuits.\n{result.two_qubit_gates} two-qubit gates prepare the "
        f"state, and {result.readout_two_qubit_gates:.1f} on average change the bases.\n"
    )
    print_table(rows)
    if result.entangled:
        print("\nCertified: the state is genuinely four-party entangled.")
    elif result.undecided:
        print("\nUndecided: too few shots for a verdict, since the interval holds the threshold.")
    else:
        print("\nNot certified: the fidelity is too low to prove entanglement.")

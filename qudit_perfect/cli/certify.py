"""``qudit-perfect certify``."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import qudit_perfect as qp
from qudit_perfect.cli.certify_report import print_plan, print_record, print_report
from qudit_perfect.cli.inputs import QubitsOption, parse_dims, parse_qubits, source_of
from qudit_perfect.cli.output import JsonFlag, Status, finish, progress_bar

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def certify(
    order: Annotated[
        str | None,
        typer.Argument(
            metavar="[ORDER|FILE]",
            help="The dimension of each qudit of an AME state, or your own circuit as OpenQASM or "
            "QPY.  [default: 6]",
        ),
    ] = None,
    backend: Annotated[
        str | None,
        _option(
            "NAME",
            "aer, a fake IBM device such as fake_fez, or a real one such as ibm_fez.  "
            "[default: aer]",
        ),
    ] = None,
    qubits: QubitsOption = None,
    dims: Annotated[str | None, _option("D,D", "The qudits of a FILE that records none.")] = None,
    parties: Annotated[int | None, typer.Option(help="Of the AME state.  [default: 4]")] = None,
    variant: Annotated[str | None, typer.Option(help="For order 6: sparse or symmetric.")] = None,
    form: Annotated[
        str | None, typer.Option(help="figure, compact or local.  [default: local]")
    ] = None,
    shots: Annotated[
        int | None, typer.Option(help="The shots of all circuits together.  [default: 100000]")
    ] = None,
    max_settings: Annotated[
        int | None, typer.Option(help="The most measurement settings.  [default: 2500]")
    ] = None,
    confidence: Annotated[float, typer.Option(help="Of the interval.")] = 0.95,
    mitigate: Annotated[
        bool, typer.Option("--mitigate", help="Also estimate the fidelity without readout errors.")
    ] = False,
    effort: Annotated[
        float | None,
        typer.Option(help="For shortening the circuit on a device. 0 only routes.  [default: 1]"),
    ] = None,
    seed: Annotated[int | None, typer.Option(help="Makes a simulation repeatable.")] = None,
    save: Annotated[
        Path | None, _option("FILE", "Keep the jobs and counts here, and resume from here.")
    ] = None,
    plan: Annotated[Path | None, _option("FILE", "Only write the circuits to a new file.")] = None,
    run: Annotated[
        Path | None, _option("FILE", "Run what this file lacks, then analyse it.")
    ] = None,
    give_up: Annotated[
        list[str] | None, _option("JOB", "Send this job again, since it cannot be fetched.")
    ] = None,
    analyse: Annotated[
        Path | None, _option("FILE", "Only analyse the counts in this file.")
    ] = None,
    export: Annotated[
        Path | None, _option("DIR", "Run nothing: write the circuits to a new folder, as OpenQASM.")
    ] = None,
    counts: Annotated[
        Path | None, _option("DIR", "Read the counts of exported circuits, and analyse them.")
    ] = None,
    first_bit: Annotated[
        str | None, _option("SIDE", "For --counts: classical bit 0 is on the left or the right.")
    ] = None,
    lost_at_random: Annotated[
        bool,
        typer.Option("--lost-at-random", help="No shot is missing because of its outcome."),
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Measure the fidelity of an AME state or your own, and say what entanglement that proves.

    \b
    Examples: qudit-perfect certify 6 --backend fake_fez --seed 1
              qudit-perfect certify ghz.qasm --dims 2 --export circuits
    """
    files = {"--save": save, "--plan": plan, "--run": run, "--analyse": analyse}
    if len(steps := _given(**files)) > 1:
        raise qp.InputError(f"give one of {', '.join(files)}, not {' and '.join(steps)}")
    if first_bit is not None and counts is None:
        raise qp.InputError("--first-bit is for --counts")
    if give_up and (run is None or export or counts):
        raise qp.InputError("--give-up is for --run FILE")
    state = _given(order=order, dims=dims, parties=parties, variant=variant, form=form)
    options = _given(backend=backend, shots=shots, seed=seed, max_settings=max_settings)
    options |= _given(initial_layout=parse_qubits(qubits), mitigate=mitigate or None, effort=effort)
    path = next(iter(steps.values()), None)
    if (run or analyse) and (extra := options | state):
        names = ", ".join(extra).replace("initial_layout", "qubits")
        raise qp.InputError(f"{path} already fixes {names}: give the file alone")

    with _collecting_notes() as notes:
        source: qp.CertificationPlan | Path
        if counts is not None:
            folder = export or (counts if counts.is_dir() else counts.parent)
            source = _read_counts(path, folder, counts, state, options, first_bit, lost_at_random)
        elif export is not None or plan is not None:
            is_new = not (run or analyse)
            made = _write_plan(path, export, is_new, state, options | {"confidence": confidence})
            print_plan(*made, export, as_json)
            return
        elif analyse is not None:
            source = analyse
        elif run is not None:
            with progress_bar("Certifying:") as update:
                source = qp.run_certification(run, progress=update, give_up=_jobs(run, give_up))
        elif save is None and (backend or "").startswith("ibm_"):
            raise qp.InputError(f"shots on {backend} are paid for: give --save FILE to keep them")
        analysis: dict[str, Any] = {"confidence": confidence, "lost_at_random": lost_at_random}
        if counts or analyse or run:
            result = qp.analyse_certification(source, **analysis)
        else:
            circuit = _circuit(**state)
            with progress_bar("Certifying:") as update:
                result = qp.certify(circuit, path=save, progress=update, **analysis, **options)
        (print_record if as_json else print_report)(result, notes())
    if result.undecided:
        raise typer.Exit(int(Status.UNDECIDED))
    finish(result.entangled)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _circuit(
    order: str = "6",
    dims: str | None = None,
    parties: int | None = None,
    variant: str | None = None,
    form: str | None = None,
) -> "QuantumCircuit":
    """The AME state that the options name, or the circuit in a file."""
    if not re.fullmatch(r"\s*[+-]?[0-9]{1,9}\s*", order):
        if extra := _given(parties=parties, variant=variant, form=form):
            raise qp.InputError(f"--{next(iter(extra))} is for an ORDER, not for the file {order}")
        return qp.load_circuit(order, dims=parse_dims(dims))
    if dims is not None:
        raise qp.InputError("--dims is for a circuit FILE, not for an ORDER")
    source = source_of(int(order), variant)
    return qp.ame_circuit(source, "local" if form is None else form, parties=parties)


def _write_plan(
    path: Path | None,
    folder: Path | None,
    is_new: bool,
    state: dict[str, Any],
    options: dict[str, Any],
) -> tuple["qp.CertificationPlan", Path]:
    """Make or load a plan, and write its file, its circuits or both. Returns it and its file."""
    from qudit_perfect.files.certification.export import PLAN_NAME, require_free_folder
    from qudit_perfect.hardware.certification.resuming import holding

    if folder is not None:
        require_free_folder(folder)
    with holding(path):
        if path is not None and is_new and path.exists():
            raise qp.FileError(f"{path} exists and may hold paid shots: a plan needs a new file")
        if path is None or is_new:
            plan = qp.plan_certification(_circuit(**state), **options)
        else:
            plan = qp.load_certification(path)
        if folder is not None:
            qp.export_certification(plan, folder, with_plan=path is None)
        if path is not None and is_new:
            qp.save_certification(plan, path)
    return plan, path or (folder or Path()) / PLAN_NAME


def _read_counts(
    path: Path | None,
    folder: Path,
    counts: Path,
    state: dict[str, Any],
    options: dict[str, Any],
    first_bit: str | None,
    lost_at_random: bool,
) -> "qp.CertificationPlan":
    """Put the counts into the plan: that of ``path``, or else the one in the exported folder."""
    from qudit_perfect.files.certification.export import PLAN_NAME
    from qudit_perfect.hardware.certification.request import DEFAULT_MAX_SETTINGS, as_request
    from qudit_perfect.hardware.certification.resuming import require_same_request

    if path is None:
        path = folder / PLAN_NAME
        if not path.exists():
            raise qp.FileError(f"there is no {path}: name the plan with --analyse FILE")
    if state or options:  # the command that exported the circuits, with --counts added
        defaults: dict[str, Any] = dict.fromkeys(["backend", "seed", "initial_layout"])
        defaults |= {"shots": 100_000, "max_settings": DEFAULT_MAX_SETTINGS}
        defaults |= {"mitigate": False, "effort": 0}
        request = as_request(_circuit(**state), target=None, dims=None, **(defaults | options))
        require_same_request(qp.load_certification(path), request, path)
    return qp.import_counts(path, counts, first_bit=first_bit, lost_at_random=lost_at_random)


def _jobs(path: Path, words: list[str] | None) -> list[int | str]:
    """Each as an id, or else as the number of a batch."""
    ids = [batch.job_id for batch in qp.load_certification(path).batches] if words else []
    return [int(word) if word not in ids and word.isdecimal() else word for word in words or []]


@contextmanager
def _collecting_notes() -> Iterator[Any]:
    """Yields a function that takes the warnings so far. Those that nobody takes go to stderr."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)

        def take() -> list[str]:
            notes = [" ".join(str(each.message).split()).rstrip(".") for each in caught]
            caught.clear()
            return list(dict.fromkeys(notes))

        try:
            yield take
        finally:
            for note in take():
                print(f"Note: {note}.", file=sys.stderr)

"""``qudit-perfect exists``."""

from pathlib import Path
from typing import Annotated, Any

import typer

import qudit_perfect as qp
from qudit_perfect.cli.output import JsonFlag, Status, print_json, progress_bar
from qudit_perfect.errors import InputError

_EXIT = {"yes": Status.HOLDS, "no": Status.FAILS, "open": Status.UNDECIDED}
_STYLES = {"yes": "green", "yes*": "green", "no": "red", "open": "yellow"}


def exists(
    parties: Annotated[
        int | None, typer.Argument(help="The number of parties, or legs.", show_default=False)
    ] = None,
    dimension: Annotated[
        int | None, typer.Argument(help="The number of levels of each.", show_default=False)
    ] = None,
    prove: Annotated[
        bool, typer.Option("--prove", help="Build the tensor, and prove it in exact arithmetic.")
    ] = False,
    max_parties: Annotated[
        int | None, typer.Option(help="The table's last row. Default: 14.")
    ] = None,
    max_dimension: Annotated[
        int | None, typer.Option(help="The table's last column. Default: 13.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the table, as PNG, SVG or PDF.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Say whether a perfect tensor exists, and why. With no arguments, print the table.

    Exit status: 0 it exists, 1 it does not, 3 the question is open.

    \b
    Example: qudit-perfect exists 7 6 --prove
    """
    sizes = {"max_parties": max_parties, "max_dimension": max_dimension}
    if parties is None:
        if prove:
            raise InputError("--prove is for one cell: give PARTIES and DIMENSION")
        _table({name: size for name, size in sizes.items() if size is not None}, plot, as_json)
        return
    if dimension is None:
        raise InputError(f"give the DIMENSION too, as in: qudit-perfect exists {parties} 3")
    if (max_parties, max_dimension, plot) != (None, None, None):
        raise InputError(
            "--max-parties, --max-dimension and --plot are for the table: leave out PARTIES and "
            "DIMENSION"
        )
    raise typer.Exit(int(_cell(qp.ame_exists(parties, dimension), prove, as_json)))


def _cell(answer: "qp.Existence", prove: bool, as_json: bool) -> Status:
    record: dict[str, Any] = answer.to_dict()
    if prove and answer:
        tensor = qp.perfect_tensor(answer.parties, answer.dimension)
        with progress_bar("Proving:") as update:
            proof = qp.prove(tensor, progress=update)
        if not proof:
            raise qp.ExecutionError(f"the tensor that was built is {proof}")
        record["proof"] = proof.reason
    if as_json:
        print_json(record)
        return _EXIT[answer.status]
    name = f"{answer.parties},{answer.dimension}"
    print(f"AME({name}): {answer.status}\nReason: {answer.reason}\nSource: {answer.source}")
    if answer.constructible:
        print(f"Build:  qudit-perfect build {answer.dimension} --parties {answer.parties}")
    elif answer:
        print("It exists, but we cannot build it.")
    if "proof" in record:
        print(f"Proof:  {record['proof']}")
    return _EXIT[answer.status]


def _table(sizes: dict[str, int], plot: Path | None, as_json: bool) -> None:
    from rich.console import Console
    from rich.text import Text

    from qudit_perfect.theory.parties.existence import AS_OF

    table = qp.existence_table(**sizes)
    if plot is not None:
        from qudit_perfect.plots.canvas import save_figure

        save_figure(qp.plot_existence(**sizes), plot)
    if as_json:
        print_json({"as_of": AS_OF, "cells": [cell.to_dict() for row in table for cell in row]})
        return
    # One line a row at any width: a table that Rich narrowed would lose the ends of its words.
    console = Console(soft_wrap=True)
    print("Does a perfect tensor with n parties of dimension d exist?\n")
    print("n \\ d" + "".join(f"{cell.dimension:>6}" for cell in table[0]))
    for row in table:
        words = [cell.status + "*" * (bool(cell) and not cell.constructible) for cell in row]
        cells = (Text(f"{word:>6}", _STYLES[word]) for word in words)
        console.print(Text.assemble(f"{row[0].parties:>5}", *cells))
    print("\nyes: we build it. no: it cannot exist.")
    if any(cell and not cell.constructible for row in table for cell in row):
        print("yes*: it exists, but we cannot build it.")
    print(f"open: we know of no answer as of {AS_OF}.")
    print("For the reason and its source, run: qudit-perfect exists PARTIES DIMENSION")

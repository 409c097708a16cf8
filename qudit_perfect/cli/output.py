"""What the commands share: exit statuses, JSON, tables and progress bars."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import IntEnum
from typing import Annotated, Any, NoReturn

import typer

from qudit_perfect.cli.streams import printable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]

#: What a row is about, whether it holds (None where that is no question), and the evidence.
Row = tuple[str, bool | None, str]


class Status(IntEnum):
    """Exit statuses."""

    HOLDS = 0
    FAILS = 1
    ERROR = 2
    UNDECIDED = 3
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def finish(holds: bool) -> NoReturn:
    """Exit with the status for a property that holds or does not."""
    raise typer.Exit(int(Status.HOLDS if holds else Status.FAILS))


def print_json(record: Mapping[str, Any]) -> None:
    """Print one JSON object. NumPy values become plain ones."""
    print(json.dumps(record, indent=2, allow_nan=False, default=lambda value: value.tolist()))


def print_table(rows: Iterable[Row]) -> None:
    """Print checks with their verdicts. No text is read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    marks = {True: Text("yes", "green"), False: Text("NO", "bold red"), None: Text("")}
    table = Table("Check", "Holds", "Value", box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, holds, value in rows:
        table.add_row(Text(printable(name)), marks[holds], Text(printable(value)))
    Console().print(table)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[..., None]]:
    """Yields ``update(done, total, note="")``. The bar is on standard error, on a terminal only."""
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    console = Console(stderr=True)
    hidden = not sys.stderr.isatty()
    with Progress(console=console, transient=True, disable=hidden, redirect_stdout=False) as bar:
        task = bar.add_task(escape(title), total=None)

        def update(done: float, total: float, note: str = "") -> None:
            bar.update(task, completed=done, total=total, description=escape(f"{title} {note}"))

        yield update

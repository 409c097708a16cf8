"""The entry point: gathers the commands and turns our errors into exit statuses."""

import contextlib
import os
import sys
import traceback
from collections.abc import Iterator
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

import qudit_perfect
from qudit_perfect.cli.build import build
from qudit_perfect.cli.certify import certify
from qudit_perfect.cli.check import check
from qudit_perfect.cli.compare import compare
from qudit_perfect.cli.exists import exists
from qudit_perfect.cli.identify import identify
from qudit_perfect.cli.output import Status
from qudit_perfect.cli.search import search
from qudit_perfect.cli.streams import ClosedPipe, complain, guarded_streams
from qudit_perfect.errors import QuditPerfectError, UndecidedError
from qudit_perfect.support.memory import prepare_for_ulimit


@contextlib.contextmanager
def _exit_statuses() -> Iterator[None]:
    """Status 1 means no, so nothing that goes wrong may end with it, as a traceback would."""
    try:
        yield
    except SystemExit:
        raise
    except KeyboardInterrupt:
        sys.exit(Status.INTERRUPTED)
    except ClosedPipe:
        sys.exit(Status.CLOSED_PIPE)
    except UndecidedError as error:
        complain(f"Undecided: {error}")
        sys.exit(Status.UNDECIDED)
    except BaseException as error:  # a panic in Rust is no Exception
        if os.environ.get("QUDIT_PERFECT_TRACEBACK"):
            traceback.print_exc()
        complain(f"Error: {_cause(error)}")
        sys.exit(Status.ERROR)


def _cause(error: BaseException) -> str:
    if isinstance(error, _Escaping) and error.__cause__ is not None:
        return _cause(error.__cause__)
    if isinstance(error, QuditPerfectError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"out of memory. {error}".strip()
    detail = f"{type(error).__name__}: {error}"
    if isinstance(error, OSError | ImportError):
        return detail
    return f"{detail} (set QUDIT_PERFECT_TRACEBACK=1 to see where)"


class _Escaping(Exception):
    """Carries an error past Click, which answers a broken socket or a short read with status 1."""


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (OSError, EOFError) as error:
            raise _Escaping from error


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (build, check, exists, identify, compare, certify, search):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"qudit-perfect {qudit_perfect.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Build, simulate, check and search for perfect tensors.

    Exit status: 0 the property holds, 1 it does not, 2 an error, 3 undecided.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the command line and exit."""
    with _exit_statuses(), guarded_streams():
        prepare_for_ulimit()
        app(arguments, prog_name="qudit-perfect")

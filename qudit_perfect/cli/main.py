"""The entry point: gathers the commands and turns our errors into exit statuses."""

import sys
from typing import Annotated

import typer

import qudit_perfect
from qudit_perfect.cli.build import build
from qudit_perfect.cli.certify import certify
from qudit_perfect.cli.check import check
from qudit_perfect.cli.compare import compare
from qudit_perfect.cli.output import Status
from qudit_perfect.cli.search import search
from qudit_perfect.errors import QuditPerfectError, UndecidedError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (build, check, compare, certify, search):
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

    Exit status: 0 the property holds, 1 it does not, 2 bad input, 3 undecided.
    """


def main(arguments: list[str] | None = None) -> None:
    """Run the command line and exit."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a legacy code page has no λ or Γ
    try:
        app(arguments, prog_name="qudit-perfect")
    except UndecidedError as error:
        print(f"Undecided: {error}", file=sys.stderr)
        sys.exit(Status.UNDECIDED)
    except QuditPerfectError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(Status.BAD_INPUT)

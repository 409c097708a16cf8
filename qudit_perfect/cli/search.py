"""``qudit-perfect search``."""

import logging
import sys
import time
from pathlib import Path
from typing import Annotated

import typer

import qudit_perfect as qp
from qudit_perfect.cli.output import JsonFlag, Row, finish, print_json, print_table, progress_bar

_CLASSES_SHOWN = 10


def search(
    order: Annotated[int, typer.Argument(help="The order d of the functions, from 3 to 34.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for hits and progress.")],
    seconds: Annotated[float | None, typer.Option(help="Stop this run after so long.")] = None,
    tries: Annotated[int | None, typer.Option(help="Stop at so many tries in all.")] = None,
    hits: Annotated[int | None, typer.Option(help="Stop at so many hits in all.")] = None,
    workers: Annotated[
        int | None, typer.Option(help="Local processes. Default: one a processor.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="Fixes every try. Default: the folder's, or random.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Search numerically for doubly perfect functions.

    With no limit given, it stops at the first hit. The same command resumes after Ctrl-C or a kill.

    \b
    Example: qudit-perfect search 10 --out order10 --seconds 600
    """
    if scheduler is not None:
        # Dask logs a traceback when it loses its scheduler, which our own error says in a line.
        logging.getLogger("distributed.client").disabled = True
    began = time.monotonic()
    try:
        with progress_bar(f"Order {order}:") as update:

            def show(so_far: "qp.SearchResult") -> None:
                limits = (
                    (time.monotonic() - began, seconds),
                    (so_far.tries, tries),
                    (len(so_far.hits), hits),
                )
                fraction = max((done / limit for done, limit in limits if limit), default=0)
                update(fraction, 1, _tally(so_far))

            result = qp.search_functions(
                order,
                out=out,
                seconds=seconds,
                tries=tries,
                hits=hits,
                workers=workers,
                scheduler=scheduler,
                seed=seed,
                progress=show,
            )
    except KeyboardInterrupt:
        print("Interrupted. Run the same command to resume.", file=sys.stderr)
        raise
    (_print_record if as_json else _print_summary)(result, out)
    finish(result.found)


def _tally(result: "qp.SearchResult") -> str:
    best = "" if result.best_residual is None else f", best residual {result.best_residual:.3g}"
    return f"hits {len(result.hits)}, tries {result.tries}{best}"


def _print_record(result: "qp.SearchResult", out: Path) -> None:
    from qudit_perfect.search.folder import hit_path

    classes = [
        {
            "invariants": members[0].invariants,
            "hits": [
                {"try": hit.number, "file": str(hit_path(out, hit.number)), "root": hit.root}
                for hit in members
            ],
        }
        for members in result.classes
    ]
    print_json(
        {
            "order": result.order,
            "seed": result.seed,
            "found": result.found,
            "tries": result.tries,
            "best_residual": result.best_residual,
            "hits": len(result.hits),
            "proved": sum(hit.proved for hit in result.hits),
            "classes": classes,
            "seconds": result.seconds,
            "cpu_seconds": result.cpu_seconds,
        }
    )


def _print_summary(result: "qp.SearchResult", out: Path) -> None:
    from qudit_perfect.search.folder import hit_path

    print(f"Order {result.order}, seed {result.seed}, {result.seconds:.1f} s: {_tally(result)}")
    if not result.found:
        print("No doubly perfect function was found. That does not show that there is none.")
        return
    classes = result.classes
    rows: list[Row] = []
    for index, members in enumerate(classes[:_CLASSES_SHOWN], 1):
        hit = max(members, key=lambda member: member.proved)
        how = f"proved, root {hit.root}" if hit.proved else "numerical"
        name = f"Class {index} (hits: {len(members)}) is doubly perfect"
        rows.append((name, True, f"{how}: {hit_path(out, hit.number).name}"))
    print()
    print_table(rows)
    if len(classes) > _CLASSES_SHOWN:
        print(f"--json lists all {len(classes)} classes.")
    print(f"\nThe hits are in {out}")

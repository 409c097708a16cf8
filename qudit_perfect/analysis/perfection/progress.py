"""How a long proof says how far it is."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qudit_perfect.analysis.perfection.cuts import Progress
from qudit_perfect.errors import InputError

#: Is told how many more steps are done.
Advance = Callable[[int], None]

#: The seconds before the first word.
SILENCE = 3.0
_TERMINAL_INTERVAL, _LOG_INTERVAL = 0.25, 10.0


def unwatched(steps: int) -> None:
    """The ``Advance`` for work that nobody waits for."""


@contextmanager
def counting(progress: Progress | bool, total: int, unit: str) -> Iterator[Advance]:
    """Report to ``progress(done, total)``; for True, on standard error; for False, nowhere."""
    if not isinstance(progress, bool) and not callable(progress):
        raise InputError(f"progress must be True, False or a function, not {progress!r}")
    terminal = sys.stderr is not None and sys.stderr.isatty()
    done, began, shown = 0, time.monotonic(), ""
    due = began + SILENCE

    def advance(steps: int) -> None:
        nonlocal done, due, shown
        done += steps
        if callable(progress):
            progress(done, total)
        elif progress and 0 < done < total and (now := time.monotonic()) >= due:
            due = now + (_TERMINAL_INTERVAL if terminal else _LOG_INTERVAL)
            left = (now - began) * (total - done) / done
            line = f"Proving: {done:,} of {total:,} {unit}, about {left:.0f} s left"
            shown = line.ljust(len(shown))
            print(shown if terminal else line, end="\r" if terminal else "\n", file=sys.stderr)

    try:
        yield advance
    finally:
        if terminal and shown:
            print(" " * len(shown), end="\r", file=sys.stderr)

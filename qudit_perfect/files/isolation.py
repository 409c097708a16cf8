"""Running a parser in a process of its own, with bounds on its memory and time.

The parsers of MAT, QPY and OpenQASM files are not ours. They trust the sizes that a file states,
and some are compiled code that a damaged file can crash.
"""

import contextlib
import importlib
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

from qudit_perfect import errors
from qudit_perfect.support.memory import format_bytes

#: A parser may take this much, and more in proportion to the file.
BASE_MEMORY = 2**30
BASE_SECONDS = 60.0

_POLL_SECONDS = 0.02
_REFUSED = 65


def run_isolated(
    parser: Callable[..., bytes], data: bytes, kind: str, *arguments: Any, growth: int = 4
) -> bytes:
    """``parser(data, *arguments)``, from a child process.

    Args:
        kind: What the file is, for messages.
        growth: The bytes of memory that are allowed for each byte of the file.
    """
    call = json.dumps([parser.__module__, parser.__name__, kind, arguments])
    # The child imports what we do, and nothing from the folder that it is started in.
    paths = [*filter(None, sys.path), str(Path(__file__).parents[2])]
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as result:
        source.write(data)
        source.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, call],
            stdin=source,
            stdout=result,
            stderr=subprocess.DEVNULL,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(paths)},
        ) as child:
            try:
                seconds = BASE_SECONDS * (1 + len(data) / 2**18)
                _watch(child, BASE_MEMORY + growth * len(data), seconds, kind)
            finally:
                child.kill()
        result.seek(0)
        output = result.read()
    if child.returncode == _REFUSED:
        name, message = json.loads(output)
        raise getattr(errors, name)(message)
    if child.returncode != 0:
        raise errors.FileError(f"the {kind} is damaged: its parser crashed")
    return output


def _watch(child: subprocess.Popen, memory: int, seconds: float, kind: str) -> None:
    while child.poll() is None:
        with contextlib.suppress(psutil.Error):  # it has ended meanwhile
            process = psutil.Process(child.pid)
            # On Windows a virtual environment's python starts the real one as its child.
            family = [process, *(process.children() if os.name == "nt" else [])]
            if sum(each.memory_info().rss for each in family) > memory:
                raise errors.TooLargeError(
                    f"the {kind} expands past the limit of {format_bytes(memory)} of memory"
                )
            if sum(sum(each.cpu_times()[:2]) for each in family) > seconds:
                raise errors.TooLargeError(
                    f"reading the {kind} takes more than the limit of {seconds:.0f} s"
                )
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(_POLL_SECONDS)


def _serve(call: str) -> int:
    module, name, kind, arguments = json.loads(call)
    output = sys.stdout.buffer
    sys.stdout = sys.stderr  # what a parser prints must not reach the result
    try:
        parser = getattr(importlib.import_module(module), name)
        output.write(parser(sys.stdin.buffer.read(), *arguments))
        return 0
    except errors.QuditPerfectError as error:
        refusal = [type(error).__name__, str(error)]
    except BaseException as error:  # a panic in Rust is no Exception
        detail = " ".join(str(error).split())[:200] or type(error).__name__
        refusal = ["FileError", f"the {kind} is damaged or cut short: {detail}"]
    output.write(json.dumps(refusal).encode())
    return _REFUSED


if __name__ == "__main__":
    sys.exit(_serve(sys.argv[1]))

"""Reading an array with a parser that is not ours, in a process of its own."""

import importlib
import io
import json
from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from qudit_perfect.files.arrays.choosing import choose
from qudit_perfect.files.arrays.variables import Variable, Wanted
from qudit_perfect.files.isolation import run_isolated

Reader = Callable[[bytes], Iterable[Variable]]


def read_apart(reader: Reader, data: bytes, kind: str, wanted: Wanted) -> Variable:
    """The variable that ``choose`` picks among those of ``reader(data)``."""
    output = run_isolated(extract, data, kind, reader.__module__, reader.__name__, asdict(wanted))
    stream = io.BytesIO(output)
    name, notes = json.loads(stream.readline())
    return replace(Variable.of(name, np.load(stream, allow_pickle=False)), notes=tuple(notes))


def extract(data: bytes, module: str, reader: str, wanted: dict[str, Any]) -> bytes:
    """A line of JSON about the chosen variable, and then its .npy file. Runs in the child."""
    variables = getattr(importlib.import_module(module), reader)(data)
    chosen = choose(variables, Wanted(**wanted))
    stream = io.BytesIO()
    stream.write(json.dumps([chosen.name, chosen.notes]).encode() + b"\n")
    np.save(stream, chosen.load(), allow_pickle=False)
    return stream.getvalue()

"""Arrays anywhere in a JSON document."""

import bisect
import cmath
import functools
import json
import json.decoder
import json.scanner
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from qudit_perfect.errors import FileError, InputError
from qudit_perfect.files.arrays.entries import join_parts, parse_number
from qudit_perfect.files.arrays.formulas.cells import cell_value
from qudit_perfect.files.arrays.formulas.operations import MAX_WORK, Scope
from qudit_perfect.files.arrays.nested import MAX_DEPTH, Nest, nested_variable
from qudit_perfect.files.arrays.variables import LONGEST_NAME, Variable
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import require_memory

_START = re.compile(r'[\s\[]*+(?:\{\s*+)?"|\s*+\[[^"A-Za-z]*+"')
_PARTS = (("re", "im"), ("real", "imag"))
_BYTES_PER_VALUE = 200


def is_json(text: str) -> bool:
    """Whether the text is JSON with keys or strings. Bare lists are read as literals."""
    return text.lstrip().startswith(("[", "{")) and _START.match(text) is not None


def read_json(text: str) -> list[Variable]:
    """Every array of numbers, named by its path, such as ``runs[2].U``."""
    require_memory(_BYTES_PER_VALUE * text.count(","), "reading this JSON")
    try:
        document = _decoder(text).decode(text)
    except json.JSONDecodeError as error:
        raise FileError(
            f"line {error.lineno}: the JSON is broken or cut short: {error.msg}"
        ) from None
    except (RecursionError, ValueError):
        raise FileError("the JSON is nested too deeply, or has a number that is too long") from None
    return list(_variables(document, "", 0))


def _decoder(text: str) -> json.JSONDecoder:
    """A decoder whose lists know their lines. Only the scanner in Python takes such a hook."""
    line_ends = [match.start() for match in re.finditer("\n", text)]

    def parse_array(state: tuple[str, int], scan: Any) -> tuple[Nest, int]:
        items, end = json.decoder.JSONArray(state, scan)  # type: ignore[attr-defined]
        return Nest(bisect.bisect_left(line_ends, state[1]) + 1, items), end

    decoder: Any = json.JSONDecoder(object_pairs_hook=_without_repeats, strict=False)
    decoder.parse_array = parse_array
    decoder.scan_once = json.scanner.py_make_scanner(decoder)  # type: ignore[attr-defined]
    return decoder


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A key that stands twice keeps both values, so that neither is dropped in silence."""
    record: dict[str, Any] = {}
    for index, (key, value) in enumerate(pairs):
        record[f"{key}[{index}]" if key in record else key] = value
    return record


def _variables(value: Any, path: str, depth: int) -> Iterator[Variable]:
    if depth > MAX_DEPTH:
        return
    path = path[:LONGEST_NAME]
    if isinstance(value, Nest):
        if _is_array(value):
            yield nested_variable(path, value, _parse)
        else:
            for index, item in enumerate(value):
                yield from _variables(item, f"{path}[{index}]", depth + 1)
    elif isinstance(value, dict):
        keys = _part_keys(value)
        if keys and all(isinstance(value[key], Nest) for key in keys):
            yield _from_parts(path, *(value[key] for key in keys))
            value = {key: item for key, item in value.items() if key not in keys}
        for key, item in value.items():
            root = _number(value.get("root")) if key == "exponents" else None
            for variable in _variables(item, f"{path}.{key}" if path else key, depth + 1):
                yield variable if root is None else replace(variable, root=_as_root(root))


def _as_root(root: complex) -> int:
    if root.imag or not 1 <= root.real < 2**53 or root.real % 1:
        raise FileError(f'"root" must be a positive integer, not {root.real:g}')
    return int(root.real)


def _from_parts(name: str, real: Nest, imaginary: Nest) -> Variable:
    first, second = (nested_variable(name, part, _parse) for part in (real, imaginary))

    def read() -> ComplexArray:
        x, y = first.load(), second.load()
        if x.shape != y.shape:
            raise FileError(
                f"line {imaginary.line}: the imaginary part has shape {y.shape}, "
                f"but the real part has {x.shape}"
            )
        return x + 1j * y

    return replace(first, read=read, form="array")


def _part_keys(record: dict[str, Any]) -> list[str]:
    keys = {key.lower(): key for key in record}
    return next(([keys[x], keys[y]] for x, y in _PARTS if x in keys and y in keys), [])


def _is_array(nest: Nest) -> bool:
    """Whether the first innermost list has a number. A bad entry beside it is reported later."""
    while nest and isinstance(nest[0], Nest):
        nest = nest[0]
    flat = not any(isinstance(item, Nest) for item in nest)
    return flat and any(_number(item) is not None for item in nest)


def _number(value: Any) -> complex | None:
    if isinstance(value, str):
        number = parse_number(join_parts(value.strip()))
        return _formula(value) if number is None and re.search(r"[(\[^]", value) else number
    if isinstance(value, dict) and (keys := _part_keys(value)):
        x, y = (None if isinstance(value[key], dict) else _number(value[key]) for key in keys)
        return None if x is None or y is None else x + 1j * y
    if isinstance(value, bool) or not isinstance(value, int | float):
        return None
    return complex(cmath.inf if abs(value) > 1e308 else value)


@functools.lru_cache(maxsize=1024)
def _formula(text: str) -> complex | None:
    try:
        return cell_value(text, Scope(lists=True, work=MAX_WORK))  # no budget for arrays
    except InputError:
        return None


def _parse(nest: Nest) -> ComplexArray:
    numbers = [_number(item) for item in nest]
    for index, number in enumerate(numbers):
        if number is None or not cmath.isfinite(number):
            item = nest[index]
            shown = "a list" if isinstance(item, Nest) else json.dumps(item)[:40]
            raise FileError(f"line {nest.line}, entry {index + 1}: {shown} is not a finite number")
    return np.array(numbers, dtype=np.complex128)

"""One file of counts, as JSON, as a printed Python dict, or as a table of two columns."""

import ast
import json
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any

from qudit_perfect.errors import FileError, TooLargeError
from qudit_perfect.files.content import decode, read_bytes
from qudit_perfect.support.atomic import StrPath

# Python's own parser takes some hundred times the memory of its text.
_MAX_PRINTED = 2**21
_OUTCOME = re.compile("0x[0-9a-f]+|0b[01]+|[0-9]+", re.IGNORECASE)
_COUNT_HEAD = re.compile("counts?|shots|frequency", re.IGNORECASE)
_COUNT = re.compile(r"([0-9]{1,18})(?:[.,]0{1,2})?")


def read_tally(path: StrPath) -> dict[Any, Any]:
    """The file's mapping: from outcomes to counts, or from the names of circuits to such."""
    if (text := decode(read_bytes(path))) is None:
        raise FileError("this is not text: counts are read from JSON or from a table")
    if (start := re.search(r"(?m)^\s*(?:\w+\s*[(=]\s*)?(?=[{\[])", text)) is None:
        return _table(text)
    body = re.sub(r"[\s);]+\Z", "", text[start.end() :])
    return unwrapped(_literal(body))


def unwrapped(value: Any) -> dict[Any, Any]:
    """The counts themselves, where a provider has put them under "counts" or in a list of one."""
    if isinstance(value, list) and len(value) == 1:
        value = value[0]
    if isinstance(value, dict) and isinstance(value.get("counts"), dict):
        value = value["counts"]
    if not isinstance(value, dict):
        raise FileError(f"the counts must map outcomes to numbers, not {value!r:.60}")
    return value


def _literal(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except FileError:
        raise
    except (ValueError, RecursionError) as error:
        fault = FileError(f"this is neither JSON nor a Python dict: {error}")
    if len(text) > _MAX_PRINTED:
        raise TooLargeError(f"{fault}. Only JSON may have more than {_MAX_PRINTED:,} characters")
    try:
        tree = ast.parse(text, mode="eval")
        for node in ast.walk(tree):
            if isinstance(node, ast.Dict):
                _without_repeats((ast.literal_eval(key or node), None) for key in node.keys)
        return ast.literal_eval(tree)  # which runs nothing
    except FileError:
        raise
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise fault from None


def _without_repeats(pairs: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    listed = list(pairs)
    for key, times in Counter(key for key, _ in listed).most_common(1):
        if times > 1:
            raise FileError(f"{key!r:.60} is listed twice")
    return dict(listed)


def _table(text: str) -> dict[str, int]:
    """Rows of an outcome and its count. Lines of words may stand above them."""
    rows: list[tuple[str, int]] = []
    for number, line in enumerate(text.split("\n"), 1):
        separator = next((each for each in "\t;|,:" if each in line), None)
        cells = [cell.strip(" \"'") for cell in line.partition("#")[0].split(separator)]
        if not (cells := list(filter(None, cells))):
            continue
        if not rows and not _OUTCOME.fullmatch(cells[0].replace(" ", "")):
            if len(cells) == 2 and _COUNT_HEAD.fullmatch(cells[0]) and not cells[1].isdigit():
                raise FileError(f"line {number}: the outcome must come before its count")
            continue
        if len(cells) != 2 or (count := _COUNT.fullmatch(cells[1])) is None:
            raise FileError(
                f"line {number} must hold an outcome and then its count, a whole number, not "
                f"{line.strip()!r:.60}"
            )
        rows.append((cells[0], int(count[1])))
    if not rows:
        raise FileError("no line holds an outcome and its count")
    return _without_repeats(rows)

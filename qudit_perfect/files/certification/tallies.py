"""One file of counts, as JSON, as a printed Python dict, or as a table of two columns."""

import ast
import json
import re
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from qudit_perfect.errors import FileError, TooLargeError
from qudit_perfect.files.content import decode, read_bytes
from qudit_perfect.support.atomic import StrPath

# Python's own parser takes some hundred times the memory of its text.
_MAX_PRINTED = 2**21
_OUTCOME = re.compile("0x[0-9a-f]+|0b[01]+|[0-9]+", re.IGNORECASE)
_COUNT_HEAD = re.compile("counts?|shots|frequency", re.IGNORECASE)
_OUTCOME_HEAD = re.compile("outcome|bit[ _]?string|bits|state|result|key", re.IGNORECASE)
_NUMPY_SCALAR = re.compile(r"\bnp\.(?:u?int[0-9]+|float[0-9]+|str_)(?=\()")
_COUNT = re.compile(r"[0-9]{1,18}(?:[.,]0{1,2}|(?:[.,][0-9]{1,18})?[eE]\+?[0-9]{1,2})?")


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
    return {key: _as_number(count) for key, count in value.items()}


def _as_number(value: Any) -> Any:
    """A count that was saved as text. Anything else is left for the plan to judge."""
    return value if not isinstance(value, str) or _whole(value) is None else _whole(value)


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
        tree = ast.parse(_NUMPY_SCALAR.sub("", text), mode="eval")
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
    """Rows of an outcome and its count. Lines of words may stand above them, and a total below."""
    rows: list[tuple[str, int]] = []
    columns = None
    for number, line in enumerate(text.split("\n"), 1):
        separator = next((each for each in "\t;|,:" if each in line), None)
        cells = [cell.strip(" \"'") for cell in line.partition("#")[0].split(separator)]
        if not (filled := list(filter(None, cells))):
            continue
        if not rows and cells == ["", "0"]:  # how pandas heads a series with no name
            continue
        if not rows and (named := _columns(cells)) is not None:
            columns = named
            continue
        if columns is not None and len(cells) == columns[2]:
            filled = [cells[columns[0]], cells[columns[1]]]
        if not rows and not _OUTCOME.fullmatch(filled[0].replace(" ", "")):
            continue
        if len(filled) != 2 or (count := _whole(filled[1])) is None:
            raise FileError(
                f"line {number} must hold an outcome and its count, a whole number, not "
                f"{line.strip()!r:.60}"
            )
        rows.append((filled[0], count))
    if not rows:
        raise FileError("no line holds an outcome and its count")
    if rows[-1][0].lower() in ("total", "sum") and rows.pop()[1] != sum(n for _, n in rows):
        raise FileError("the counts do not add up to the total on the last line")
    return _without_repeats(rows)


def _columns(cells: list[str]) -> tuple[int, int, int] | None:
    """If these cells are a header: the outcomes' column, the counts', and the number of columns."""
    counts = [k for k, cell in enumerate(cells) if _COUNT_HEAD.fullmatch(cell)]
    others = [k for k, cell in enumerate(cells) if cell and k not in counts]
    outcomes = [k for k in others if len(others) == 1 or _OUTCOME_HEAD.fullmatch(cells[k])]
    if len(counts) != 1 or len(outcomes) != 1 or cells[outcomes[0]].isdigit():
        return None
    return outcomes[0], counts[0], len(cells)


def _whole(text: str) -> int | None:
    """1204, 1204.0 or 1.204E+03. Three digits after a point could be thousands, and are refused."""
    if not _COUNT.fullmatch(text):
        return None
    value = Decimal(text.replace(",", "."))
    return int(value) if value == int(value) else None

"""Plain numbers in brackets, as MATLAB, NumPy, Julia and Mathematica write them."""

import re
from collections.abc import Iterator

from qudit_perfect.analysis.perfection.shapes import is_state_length
from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import (
    ELIDED,
    Row,
    join_padded,
    join_parts,
    parse_row,
    usual_length,
)
from qudit_perfect.files.arrays.nested import MAX_DEPTH, Nest, nested_variable
from qudit_perfect.files.arrays.variables import Variable
from qudit_perfect.support.arrays import ComplexArray
from qudit_perfect.support.memory import require_memory

_START = re.compile(
    r"\s*+(?:(?:(?:np|numpy|jnp|torch)\.)?(?:array|asarray|matrix|Matrix|tensor|Operator)\(\s*+"
    r"|Complex\w*+)?(?=[\[{](?!\s*+[\]}]))"
)
_BRACKET = re.compile(r"[\[\]{}]")
_CLOSING = {"[": "]", "{": "}"}
_END = re.compile(r"(?:\s*+,\s*+\w++ *+=(?:[^()]|\([^()]*+\))*+)?+\s*+\)?[\s,]*+")
_ELISION = re.compile(r"\.\.\. *+[,\d+-]")
_BYTES_PER_LIST = 400


def read_literal(name: str, text: str, line: int) -> Variable | None:
    """The array of a text that is one pair of brackets and nothing else, from this line on."""
    if _START.match(text) is None:
        return None
    require_memory(_BYTES_PER_LIST * (text.count("[") + text.count("{")), "reading these lists")
    text = join_parts(text)
    if (start := _START.match(text)) is None:
        return None
    nest, position, _ = _read_brackets(text, start.end(), line + text.count("\n", 0, start.end()))
    if not nest or not _END.fullmatch(text, position):
        return None
    return nested_variable(name, _mend_padding(nest), _parse)


def _is_nested(nest: Nest) -> bool:
    return bool(nest) and isinstance(nest[0], Nest)


def _parse(nest: Nest) -> ComplexArray:
    if any(isinstance(item, Nest) for item in nest):
        raise FileError(f"line {nest.line}: the list mixes numbers and lists")
    return parse_row(Row(nest.line, nest))


def _read_brackets(text: str, position: int, line: int) -> tuple[Nest, int, int]:
    """The list that opens at ``position``, and the position and line of its end."""
    stack: list[tuple[str, Nest]] = []
    for bracket in _BRACKET.finditer(text, position):
        mark, between = bracket[0], text[position : bracket.start()]
        is_leaf = mark not in _CLOSING and not stack[-1][1]
        if not is_leaf and (stray := between.strip(" \t\n,;.\\")):
            line += between.count("\n", 0, between.index(stray))
            parse_row(Row(line, [stray.rsplit(",", 1)[-1].strip()]))
            raise FileError(f"line {line}: the list mixes numbers and lists")
        # In MATLAB's one pair of brackets, the dots at a line's end continue the row.
        if (dots := between.find("...")) >= 0 and (len(stack) > 1 or _ELISION.search(between)):
            raise FileError(f"line {line + between.count(chr(10), 0, dots)}: {ELIDED}")
        line += between.count("\n")
        position = bracket.end()
        if mark in _CLOSING:
            if len(stack) == MAX_DEPTH:
                raise FileError(f"line {line}: lists are nested more than {MAX_DEPTH} deep")
            stack.append((mark, Nest(line)))
            continue
        opening, nest = stack.pop()
        if mark != _CLOSING[opening]:
            raise FileError(f"line {line}: {mark!r} closes the {opening!r} of line {nest.line}")
        if is_leaf and not stack and opening == "[":
            nest = _matlab_rows(between, nest.line)
        elif is_leaf:
            nest.extend(_cells(between))
        if not stack:
            return nest, position, line
        stack[-1][1].append(nest)
    raise _cut_short(stack, text[position:], line)


def _cut_short(stack: list[tuple[str, Nest]], rest: str, line: int) -> FileError:
    opening, outer = stack[0]
    rows = outer or (_matlab_rows(rest, line) if len(stack) == 1 else [])
    last = line + rest.rstrip().count("\n")
    message = f"line {last}: the file ends before the {opening!r} of line {outer.line} is closed"
    if rows and isinstance(rows[0], Nest):
        message += f"; rows of {usual_length([len(row) for row in rows])} entries are expected"
    return FileError(message)


def _cells(content: str) -> list[str]:
    content = content.replace("\\\n", "")  # Mathematica breaks lines inside numbers
    content = join_parts(" ".join(content.split())).removesuffix(",")
    if "," in content:
        return [cell.strip() for cell in content.split(",")]
    return content.split()


def _matlab_rows(content: str, line: int) -> Nest:
    """In one pair of square brackets, a semicolon or a new line starts a row."""
    rows, pending = Nest(line), ""
    for number, text in enumerate(content.split("\n"), line):
        if (stripped := text.rstrip()).endswith("..."):
            pending += stripped[:-3] + " "
            continue
        for part in (pending + text).split(";"):
            if cells := _cells(part):
                rows.append(Nest(number, cells))
        pending = ""
    if len(rows) == 1:
        return rows[0]
    # Python wraps a long vector over several lines. A ragged matrix has as many lines as rows.
    widths = [len(row) for row in rows]
    if ";" not in content and rows and widths != [len(rows)] * len(rows):
        flat = _mend_padding(Nest(line, _cells(content)))
        wrapped = len(flat) != len(rows) ** 2 or min(widths[:-1]) > widths[-1]
        if wrapped and is_state_length(len(flat)):
            return flat
    return rows


def _leaves(nest: Nest) -> Iterator[Nest]:
    if not _is_nested(nest):
        yield nest
        return
    for item in nest:
        if isinstance(item, Nest):
            yield from _leaves(item)


def _mend_padding(nest: Nest) -> Nest:
    leaves = list(_leaves(nest))
    for leaf, row in zip(
        leaves, join_padded([Row(each.line, each) for each in leaves]), strict=True
    ):
        leaf[:] = row.cells
    return nest

"""Matrices in brackets, as MATLAB, NumPy, Julia and Mathematica write them."""

import re
from collections.abc import Iterator

from qudit_perfect.analysis.perfection.shapes import is_state_length
from qudit_perfect.errors import FileError
from qudit_perfect.files.arrays.entries import (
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

_OPENING = r"[\[{](?=\s*+(?:[\[{(+\-.\d]|(?:im|[ijIJ])\b|np\.|Sqrt|sqrt|exp|E\^))"
_START = re.compile(
    r"(?:^|(?<=;))[ \t]*+(?:(?:In|Out) ?\[\d++\](?://\w++)?[:=] *+)?"
    r"(?:(?P<name>[A-Za-z_]\w*+)[ \t]*+:?=\s*+)?"
    r"(?:(?:(?:np|numpy|jnp|torch)\.)?(?:array|asarray|matrix|Matrix|tensor|Operator)\(\s*+"
    rf"|Complex\w*+)?(?={_OPENING})",
    re.MULTILINE,
)
_BRACKET = re.compile(r"[\[\]{}]")
_CLOSING = {"[": "]", "{": "}"}
_END = re.compile(r"(?:\s*+,\s*+\w++ *+=[^\n]*+|\s*+\))?[ \t]*+(?:;|,?[ \t]*+$)", re.MULTILINE)
_TABLE_ROW = re.compile(r"^[ \t]*+[+-]?+[\d.]++[ \t,;]++[+-]?\d[^A-Za-z\[{\n]*+$", re.MULTILINE)
_FORMULA = re.compile(rf"^[^\n\[{{]*?[*(][ \t]*+{_OPENING}", re.MULTILINE)
_BYTES_PER_LIST = 400


def read_literals(text: str) -> list[Variable]:
    """The bracketed arrays in a text without comments. There are none in a plain table."""
    if "[" not in text and "{" not in text:
        return []
    text = join_parts(text)
    start = _START.search(text)
    if start is None and (formula := _FORMULA.search(text)):
        raise _in_formula(text.count("\n", 0, formula.end()) + 1)
    if start is None or _TABLE_ROW.search(text, 0, start.start()):
        return []
    require_memory(_BYTES_PER_LIST * (text.count("[") + text.count("{")), "reading these lists")

    found: list[tuple[str, Nest]] = []
    line, position = 1, 0
    while start is not None:
        _refuse_formulas(text, position, start.start())
        line += text.count("\n", position, start.end())
        nest, position, line = _read_brackets(text, start.end(), line)
        if not _END.match(text, position):
            raise _in_formula(line)
        found.append((start["name"] or "", nest))
        start = _START.search(text, position)
    _refuse_formulas(text, position, len(text))
    # Sage prints each row in brackets of its own, with none around them all.
    if len(found) > 1 and not any(name or _is_nested(nest) for name, nest in found):
        found = [("", Nest(found[0][1].line, [nest for _, nest in found]))]
    return [nested_variable(name, _mend_padding(nest), _parse) for name, nest in found]


def _refuse_formulas(text: str, start: int, stop: int) -> None:
    """To pass over ``B = 2 * [...]`` would be to choose another array in silence."""
    for formula in _FORMULA.finditer(text, start, stop):
        if "=" in formula[0]:
            raise _in_formula(text.count("\n", 0, formula.end()) + 1)


def _in_formula(line: int) -> FileError:
    return FileError(
        f"line {line}: the array is part of a formula, and none is evaluated. Keep the array "
        "alone; its overall scale does not matter, and --root reads exponents"
    )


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
        if not is_leaf and "..." in between and "," in between:
            parse_row(Row(line + 1, ["..."]))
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

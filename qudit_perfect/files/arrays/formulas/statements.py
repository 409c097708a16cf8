"""Finding the assignments and the arrays in a text, and what makes the text a program."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_PROMPT = re.compile(r"[\s;,]*+(?:(?:In|Out) ?\[\d++\](?://\w++)?[:=] *+|(?:gap>|>>>?) *+)?")
_HEADER = re.compile(
    r"function\b[ \t]*+(?:(?P<outputs>\w++|\[[^\]\n]{0,200}+\])[ \t]*+=)?"
    r"[^(\n,;]{0,200}+(?P<inputs>\([^)]{0,400}+\))?"
)
_CONTROL = re.compile(
    r"(?:par)?for[ (]++\w++ *+=|(?:Do|For|While|Module|If)\[|def \w++\("
    r"|(?:for|if|while)\b[^\n]{0,200}:[ \t]*+\n[ \t]"
)
# These words also begin sentences, so they count only in a text that has an "end".
_BLOCK = re.compile(r"(?:for|if|while|switch|try|do)\b")
_END = re.compile(r"(?m)(?:^|[;,])[ \t]*+(?:end\w*+|until\b.{0,200}+)[ \t;]*+$")
_ASSIGNMENT = re.compile(
    r"(?:(?:const|local|global) ++)?(?P<name>(?:[^\W\d]|\\\[?)[\w.]*+\]?(?:\{\d{1,9}\})?)[ \t]*+"
    r"(?P<part>[(\[{][^=\n]{0,200}?[)\]}][ \t]*+|\.?[-+*/^@])?:?=(?!=)[ \t]*+"
)
# Calls that alter their array: NumPy's and a list's, Mathematica's, and Julia's with their "!".
_IN_PLACE = re.compile(
    r"(?:(?:\w++\.){0,3}+(?:shuffle|fill_diagonal|put\w*+|place|copyto)\(|(?:Ap|Pre)pendTo\[|\w++!\()"
    r" *+(?P<argument>\w++)"
    r"|(?P<owner>\w++)(?:\[[^=\n]{0,200}\])?\."
    r"(?:sort|fill|resize|put|partition|reverse|append|extend|insert|pop|remove|\w+_)\("
)
_ARRAY_AHEAD = re.compile(r"\s{0,200}+(?:[\w.]++\()?[\[{]")
# A bracket that follows a name or a power is an index, an argument or LaTeX's.
_HAS_ARRAY = re.compile(
    r"[^\n;]*?(?:(?<![\w}\]\\])(?:\[|(?<!\^)\{)|Complex\w*+\[[^\]]{0,200}+[;\n])"
)
_SPACE = re.compile(r"\s*+")
_REST = re.compile(r"[^\n;]*+")
_INSIDE = re.compile(r"[()\[\]{}]")
_OUTSIDE = re.compile(r"[()\[\]{};]|(?:\.\.\.|[-+*/^\\])[ \t]*+\n|\n|,(?= *+\w++ *+=)")


class Statement(NamedTuple):
    """One statement of a text.

    Attributes:
        kind: A ``"value"``, with or without a name; a ``"change"`` to a part of a name's value; the
            header of a ``"function"``, whose name is that of its result and whose text lists its
            parameters; or the first word of a loop or a condition, ``"control"``.
        span: Where it stands in the text.
    """

    kind: str
    name: str
    text: str
    line: int
    span: tuple[int, int]


def statements(text: str) -> Iterator[Statement]:
    """The statements of a text without comments. Titles, and commands like disp(U), are none."""
    has_end = _END.search(text) is not None
    position, counted, line = 0, 0, 1
    while (start := _end_of(_PROMPT, text, position)) < len(text):
        kind, name, begin = "value", "", start
        if (header := _HEADER.match(text, start)) and (header["outputs"] or has_end):
            names = re.findall(r"\w++", header["outputs"] or "")
            kind, name, position = "function", names[0] if names else "", header.end()
            begin = header.start("inputs") if header["inputs"] else position
        elif _CONTROL.match(text, start) or (has_end and _BLOCK.match(text, start)):
            kind, position = "control", _end_of(_REST, text, start)
        elif assignment := _ASSIGNMENT.match(text, start):
            kind, name = "change" if assignment["part"] else "value", assignment["name"]
            begin = assignment.end()
            if _ARRAY_AHEAD.match(text, begin):
                begin = _end_of(_SPACE, text, begin)
            if kind == "change" and "\n" in text[start:begin]:  # a heading such as "H(6,3) ="
                kind, name = "value", ""
            position = _statement_end(text, begin)
        elif call := _IN_PLACE.match(text, start):
            kind, name = "change", call["argument"] or call["owner"]
            position = _statement_end(text, start)
        elif _HAS_ARRAY.match(text, start):
            position = _statement_end(text, start)
        else:
            position = max(_end_of(_REST, text, start), start + 1)
            continue
        line += text.count("\n", counted, begin)
        counted = begin
        if kind == "function" or text[begin:position].strip():
            yield Statement(kind, name, text[begin:position], line, (start, position))


def _end_of(pattern: re.Pattern[str], text: str, position: int) -> int:
    match = pattern.match(text, position)
    return position if match is None else match.end()


def _statement_end(text: str, start: int) -> int:
    """The first semicolon or line end outside brackets. An array that is cut short has none."""
    depth, position, arrays = 0, start, False
    while mark := (_INSIDE if depth and arrays else _OUTSIDE).search(text, position):
        position = mark.end()
        if mark[0] in "([{":
            depth, arrays = depth + 1, arrays or mark[0] != "("
        elif mark[0] in ")]}":
            depth = max(0, depth - 1)
        elif mark[0] in ";,\n" and not (
            depth and (mark[0] == "," or _ARRAY_AHEAD.match(text, position))
        ):
            return mark.start()
    return len(text)

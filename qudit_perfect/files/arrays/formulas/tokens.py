"""Splitting a formula into numbers, names and signs, in the notation of any of several systems."""

import re
from typing import NamedTuple

from qudit_perfect.files.arrays.entries import REAL

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_RAISED = str.maketrans(_SUPERSCRIPTS, "0123456789-")
_LETTER = rf"[^\W\dπ{_SUPERSCRIPTS}]"
_TOKEN = re.compile(
    r"(?P<gap>(?:[ \t]|\\[,!; ]|\\(?:left|right)\b|\$)*+)(?:"
    # In 2.^T and 2.*T the point belongs to the operator.
    rf"(?P<number>(?:\d++(?=\.[*/^'](?!\^))|{REAL})(?:(?:im|[ijIJ])(?!\w))?+)"
    r"|(?:(?:np|numpy|jnp|sp|sympy|torch|c?math)\.(?:linalg\.)?+)?+"
    rf"(?P<name>π|\\\[[A-Za-z]++\]|\\(?!cdot|times)[A-Za-z]++|{_LETTER}(?:{_LETTER}|\d)*+)"
    r"|(?P<continuation>\.\.\.[ \t]*+\n)"
    r"|(?P<sign>\*\*|->|\.\.\.|\.[*/^'(]|\\cdot|\\times|\n|.))"
)
_SAME_SIGN = {
    "**": "^",
    ".(": "(",
    "’": "'",
    "→": "->",
    **dict.fromkeys(("·", "×", "⋅", r"\cdot", r"\times"), "*"),
}


class Token(NamedTuple):
    """A ``"number"``, ``"name"``, ``"sign"`` or ``"continuation"``, or the ``"end"``."""

    kind: str
    text: str
    spaced: bool
    line: int


def tokenize(text: str, line: int) -> list[Token]:
    """The tokens of a formula that starts on this line. Whatever is unknown is a sign."""
    if not text.isascii():
        text = re.sub(f"[{_SUPERSCRIPTS}]++", lambda run: f"^({run[0].translate(_RAISED)})", text)
    tokens, spaced = [], False
    for match in _TOKEN.finditer(text.replace("\\\n", "").rstrip(" \t$")):
        kind = match.lastgroup or ""
        word = match[kind]
        tokens.append(Token(kind, _SAME_SIGN.get(word, word), spaced or bool(match["gap"]), line))
        spaced = word.endswith("\n")
        line += spaced
    return [*tokens, Token("end", "", False, line)]

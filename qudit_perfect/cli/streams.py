"""Standard output and error as they really are: closed early, full, or in a legacy encoding."""

import codecs
import contextlib
import os
import sys
import unicodedata
from collections.abc import Iterator
from typing import Any, TextIO

from qudit_perfect.errors import FileError

_HANDLER = "qudit_perfect.spelt"
_SPELLINGS = {
    "×": "x",
    "·": "*",
    "−": "-",
    "–": "-",
    "†": "^+",
    "⊗": "(x)",
    "⊕": "(+)",
    "√": "sqrt",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "±": "+-",
    "→": "->",
    "′": "'",
    "°": " deg",
    "ü": "ue",
    "λ": "lambda",
}


class ClosedPipe(BaseException):
    """The reader of our output has left. Click and Rich would turn an OSError into status 1."""


def printable(text: str) -> str:
    """The text as standard output will show it, so that its width can be measured."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _HANDLER).decode(encoding)


@contextlib.contextmanager
def guarded_streams() -> Iterator[None]:
    """Spell out what the encoding lacks, and tell a failed write from any other error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=_HANDLER)
    if sys.stdout is None:  # started with no output at all
        yield
        return
    with contextlib.redirect_stdout(_Output(sys.stdout)) as output:
        try:
            yield
        finally:
            output.flush()


def complain(line: str) -> None:
    """Print one line on standard error, if that can still be done."""
    try:
        print(" ".join(line.split("\n")), file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


class _Output:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._failure: BaseException | None = None

    def write(self, text: str) -> int:
        with self._failures():
            return self._stream.write(text)

    def flush(self) -> None:
        with self._failures():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # or Click would write past us
            raise AttributeError(name)
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _failures(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            _discard(self._stream)
            unwritten = FileError(f"cannot write the output: {error.strerror}")
            self._failure = ClosedPipe() if isinstance(error, BrokenPipeError) else unwritten
        if self._failure is not None:  # raised every time, since Click swallows the first
            raise self._failure


def _discard(stream: TextIO) -> None:
    """Python flushes once more as it exits, and a failure there would change the status."""
    with contextlib.suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _spelt(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    name = unicodedata.name(character, "")
    if name.startswith("GREEK") and "LETTER" in name:
        return name.split()[-1].title() if "CAPITAL" in name else name.split()[-1].lower()
    plain = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    if plain and ("SUPERSCRIPT" in name or "MODIFIER" in name):
        return "^" + plain
    return plain or character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelt, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _spell_out)

"""A file's bytes and text, within the size limits."""

import codecs
import gzip
import io
import math
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from qudit_perfect.errors import FileError, InputError, TooLargeError
from qudit_perfect.support.atomic import StrPath, as_path
from qudit_perfect.support.memory import COMPLEX_BYTES, format_bytes, require_memory

#: The largest file that is read, before or after decompression.
MAX_FILE_BYTES = 2**29

#: The side of the largest matrix that is read: order 64.
MAX_SIZE = 4096

_CHUNK = 2**20
_HEAD = 4096
# The text, its lines and their cells are held at once.
_TEXT_COPIES = 8

# UTF-32 comes first, since its mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_PLAIN = str.maketrans(
    {
        **dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-"),
        **dict.fromkeys("\xa0\u2002\u2003\u2007\u2009\u200a\u202f\u3000", " "),
        **dict.fromkeys("\x85\u2028\u2029", "\n"),
        **dict.fromkeys("\ufeff\u200b\u200e\u200f\u2060"),
        **dict.fromkeys("“”„", '"'),
        **dict.fromkeys("\u2148\uf74e", "I"),  # Mathematica's imaginary unit
        **{chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)},  # full-width forms
    }
)


@contextmanager
def blaming(path: StrPath) -> Iterator[None]:
    """Put the file's name before the message of any input error."""
    as_path(path)
    try:
        yield
    except InputError as error:
        kind = FileError if type(error) is InputError else type(error)
        raise kind(f"{os.fspath(path)}: {error}") from None


def read_bytes(path: StrPath) -> bytes:
    """The content of a file or a pipe, decompressed if it is gzip."""
    try:
        with open(path, "rb") as stream:
            _require_file_size(os.fstat(stream.fileno()).st_size)
            data = _read_within_limit(stream)
        if data.startswith(b"\x1f\x8b"):
            _require_file_size(_inflated_size(data))
            data = gzip.decompress(data)
    except TooLargeError:
        raise
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise FileError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if not data:
        raise FileError("the file is empty")
    return data


def decode(data: bytes) -> str | None:
    """The text, with plain line ends, spaces and minus signs. None if the data is binary."""
    if (encoding := _wide_encoding(data)) is not None:
        text = data.decode(encoding, errors="replace")
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            # Code pages agree on digits and signs, so the choice can only garble a title. In East
            # Asian ones, the second byte of a character can look like a backslash or a bar.
            data = re.sub(rb"(?<=[\x81-\xfe])[\\|]", b"?", data.removeprefix(codecs.BOM_UTF8))
            text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a")
    if "\x1b[" in text:  # the colours of a terminal's log
        text = re.sub("\x1b\\[[0-9;]{0,20}m", "", text)
    head = text[:_HEAD]
    if len(_CONTROL.findall(head)) > 1 + len(head) / 100:
        return None
    require_memory(_TEXT_COPIES * len(text), "reading this text")
    if not text.isascii():
        text = text.translate(_PLAIN)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub("(?m)^```.*", "", text) if "```" in text else text  # pasted from Markdown


def require_entries(shape: tuple[int, ...]) -> None:
    """Raise ``TooLargeError`` unless an array of this shape may be read."""
    count = math.prod(shape)
    if count > MAX_SIZE**2:
        raise TooLargeError(
            f"an array of {describe_shape(shape)} is past the limit of {MAX_SIZE}×{MAX_SIZE}"
        )
    require_memory(2 * COMPLEX_BYTES * count, f"an array of {describe_shape(shape)}")


def describe_shape(shape: tuple[int, ...]) -> str:
    """A shape as it stands in a message."""
    if len(shape) < 2:
        return f"{shape[0]} entries" if shape and shape[0] != 1 else "one number"
    return "×".join(map(str, shape))


def _require_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise TooLargeError(
            f"the content is larger than the limit of {format_bytes(MAX_FILE_BYTES)}"
        )
    require_memory(2 * size, "reading the file")


def _read_within_limit(stream: IO[bytes]) -> bytes:
    """A pipe does not tell its size beforehand."""
    content = io.BytesIO()
    while content.tell() <= MAX_FILE_BYTES and (chunk := stream.read(_CHUNK)):
        content.write(chunk)
    _require_file_size(content.tell())
    return content.getvalue()


def _inflated_size(data: bytes) -> int:
    """Counted without keeping the content, and only as far as the limit."""
    size = 0
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
        while size <= MAX_FILE_BYTES and (chunk := stream.read(_CHUNK)):
            size += len(chunk)
    return size


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with each ASCII character.
    head = data[:_HEAD]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None

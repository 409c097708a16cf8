"""Writing a file whole or not at all."""

import contextlib
import errno
import io
import os
import shutil
import stat
import tempfile
import uuid
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from qudit_perfect.errors import FileError, InputError

StrPath = str | os.PathLike[str]


def as_path(value: object, name: str = "path") -> Path:
    """The name of a file or a folder."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} must be a file name, not {value!r:.60}")
    return Path(value)


def require_writable(path: StrPath) -> None:
    """Refuse a file that ``write_atomically`` could not write, before the work for it is done."""
    target = Path(os.path.realpath(as_path(path)))
    try:
        if target.is_dir():
            raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR))
        _require_regular(target)
        with tempfile.TemporaryFile(dir=target.parent, buffering=0) as probe:
            probe.write(b"0")  # a full disk still takes an empty file
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror}") from error


def _require_regular(target: Path) -> None:
    """Replacing a device or a pipe would destroy it."""
    with contextlib.suppress(FileNotFoundError):
        mode = target.stat().st_mode
        if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
            raise OSError(errno.EINVAL, "it is not a regular file")


def write_atomically(path: StrPath, content: bytes | str) -> None:
    """Replace ``path`` in one step, so that a crash leaves the old file or the new one."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        _require_regular(target)
        with draft.open("xb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise FileError(f"cannot write {os.fspath(path)}: {error.strerror}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def save_array(array: ArrayLike, path: StrPath) -> None:
    """Write an array as .npy, in one step."""
    buffer = io.BytesIO()
    np.save(buffer, np.asarray(array), allow_pickle=False)
    write_atomically(path, buffer.getvalue())

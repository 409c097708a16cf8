"""Writing a file whole or not at all."""

import contextlib
import io
import os
import shutil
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


def write_atomically(path: StrPath, content: bytes | str) -> None:
    """Replace ``path`` in one step, so that a crash leaves the old file or the new one."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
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

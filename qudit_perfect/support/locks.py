"""Keeping two runs from writing to one place."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from qudit_perfect.errors import FileError


@contextlib.contextmanager
def locked(lock_file: Path, busy: str) -> Iterator[None]:
    """Hold the lock, or say ``busy``. It is freed when the process ends, however that is."""
    lock = FileLock(lock_file, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise FileError(busy) from None
    except (OSError, NotImplementedError) as error:
        cause = getattr(error, "strerror", None) or error
        raise FileError(f"cannot lock {lock_file}: {cause}") from error
    try:
        yield
    finally:
        lock.release()

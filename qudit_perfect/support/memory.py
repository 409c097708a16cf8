"""Refusing work that would not fit in memory, before any is taken."""

from decimal import Decimal
from pathlib import Path

import psutil

from qudit_perfect.errors import TooLargeError

COMPLEX_BYTES = 16

#: The largest order d for which a dense d²×d² matrix is built: 1.5 GiB.
MAX_DENSE_ORDER = 100

_ALWAYS_FITS = 2**24
_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


def format_bytes(count: int) -> str:
    """A size such as ``1.5 GiB``."""
    size = Decimal(count)  # a float would overflow for a few hundred qudits
    for unit in ("bytes", "KiB", "MiB", "GiB", "TiB"):
        if size < 1000:
            return f"{float(size):.3g} {unit}"
        size /= 1024
    return f"{size:.3g} PiB"


def available_bytes() -> int:
    """The free memory of the machine, or the container's limit where that is lower."""
    free = int(psutil.virtual_memory().available)
    try:
        return min(free, int(_CONTAINER_LIMIT.read_text()))
    except (OSError, ValueError):  # no container, or one without a limit
        return free


def require_memory(needed: int, task: str) -> None:
    """Raise ``TooLargeError`` unless ``needed`` bytes are free."""
    if needed > _ALWAYS_FITS and needed > (free := available_bytes()):
        raise TooLargeError(
            f"{task} needs {format_bytes(needed)} of memory, and {format_bytes(free)} is available"
        )


def require_dense_order(order: int) -> None:
    """Raise ``TooLargeError`` unless a two-qudit matrix of this order may be built."""
    needed = COMPLEX_BYTES * order**4
    if order > MAX_DENSE_ORDER:
        raise TooLargeError(
            f"a dense matrix of order {order} needs {format_bytes(needed)} of memory; "
            f"the limit is order {MAX_DENSE_ORDER}"
        )
    require_memory(needed, f"a dense matrix of order {order}")

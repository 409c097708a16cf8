"""Refusing work that would not fit in memory, before any is taken."""

import contextlib
import os
import sys
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

import psutil

from qudit_perfect.errors import TooLargeError

COMPLEX_BYTES = 16

#: The largest order d for which a dense d²×d² matrix is built: 1.5 GiB.
MAX_DENSE_ORDER = 100

_ALWAYS_FITS = 2**24
# OpenBLAS ends the process, with status 1, if it cannot have its buffers.
_FOR_LIBRARIES = 2**27
_TO_START = 2**28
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
    """The free memory of the machine, or what a container or ``ulimit`` leaves, if that is less."""
    bounds = [int(psutil.virtual_memory().available), *_left_by_ulimit()]
    with contextlib.suppress(OSError, ValueError):  # no container, or one without a limit
        bounds.append(int(_CONTAINER_LIMIT.read_text()))
    return max(0, min(bounds))


def _left_by_ulimit() -> Iterator[int]:
    if sys.platform != "win32":
        import resource

        used = psutil.Process().memory_info()
        kinds = {resource.RLIMIT_AS: used.vms, resource.RLIMIT_DATA: getattr(used, "data", 0)}
        for kind, taken in kinds.items():
            if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                yield limit - taken - _FOR_LIBRARIES


def prepare_for_ulimit() -> None:
    """Under ``ulimit -v``, keep libraries that are yet to load from reserving what is left."""
    if (left := min(_left_by_ulimit(), default=None)) is None:
        return
    if left < _TO_START:
        raise TooLargeError(
            f"ulimit leaves {format_bytes(left + _FOR_LIBRARIES)} of memory, and the numerical "
            f"libraries need {format_bytes(_TO_START + _FOR_LIBRARIES)} to start"
        )
    os.environ.setdefault("MIMALLOC_ARENA_RESERVE", "32MiB")  # Qiskit's allocator takes 1 GiB
    threads = str(max(1, min(os.cpu_count() or 1, left // 2**30)))
    for pool in ("OPENBLAS", "OMP", "RAYON"):
        os.environ.setdefault(f"{pool}_NUM_THREADS", os.environ.get("OMP_NUM_THREADS", threads))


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

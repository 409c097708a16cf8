"""Sharing independent pieces of work among threads, each of which calls BLAS on its own.

The products here are too small for BLAS to share out well, and its threads wait for each other in
a busy loop, which is slow when another program holds a core.
"""

import functools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import TypeVar

from threadpoolctl import ThreadpoolController

#: Fewer pieces than this do not repay a thread, or the memory of its buffers.
_PIECES_PER_THREAD = 8

_IS_SERIAL = ContextVar("is_serial", default=False)

Piece = TypeVar("Piece")


def share_out(run: Callable[[Iterator[Piece]], None], pieces: Sequence[Piece]) -> None:
    """Call ``run`` once in each thread, on the pieces that it is the first to reach."""
    threads, queue = min(blas_threads(), len(pieces) // _PIECES_PER_THREAD), deque(pieces)

    def unclaimed() -> Iterator[Piece]:
        with suppress(IndexError):
            while True:
                yield queue.popleft()

    with serial_blas():
        if threads < 2:
            run(unclaimed())
            return
        with ThreadPoolExecutor(threads - 1) as pool:
            others = [pool.submit(run, unclaimed()) for _ in range(threads - 1)]
            run(unclaimed())
            for other in others:
                other.result()


@contextmanager
def serial_blas() -> Iterator[None]:
    """A context in which BLAS starts no threads. Inside another it costs nothing."""
    if _IS_SERIAL.get():
        yield
        return
    token = _IS_SERIAL.set(True)
    try:
        with _blas().limit(limits=1):
            yield
    finally:
        _IS_SERIAL.reset(token)


def blas_threads() -> int:
    """As many threads as BLAS may use, so that the usual settings limit both."""
    # Not the fewest: Aer loads a BLAS of its own that has only one.
    return max((library["num_threads"] for library in _blas().info()), default=1)


@functools.cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")

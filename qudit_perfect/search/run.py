"""A search from start to finish: hand out the tries, and record them in order."""

import math
import os
import secrets
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack, closing
from dataclasses import replace

from qudit_perfect.errors import ExecutionError, InputError, QuditPerfectError
from qudit_perfect.search.cluster import ClusterPool, no_workers_error
from qudit_perfect.search.folder import open_folder
from qudit_perfect.search.pools import LocalPool, Pool
from qudit_perfect.search.result import SearchResult, extended
from qudit_perfect.search.space import as_order
from qudit_perfect.search.tries import Outcome
from qudit_perfect.support.atomic import StrPath
from qudit_perfect.support.memory import available_bytes, require_memory
from qudit_perfect.support.validation import as_integer, as_positive, as_seed

_TASK_SECONDS, _POLL_SECONDS, _SAVE_SECONDS = 0.25, 0.1, 1.0
#: Tasks for each slot: those that are not yet done, and those that are not yet recorded.
_QUEUED, _AHEAD = 2, 32


def search_functions(
    order: int,
    *,
    out: StrPath | None = None,
    seconds: float | None = None,
    tries: int | None = None,
    hits: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    seed: int | None = None,
    progress: Callable[[SearchResult], object] | None = None,
) -> SearchResult:
    """Search numerically for doubly perfect functions on Z_d².

    Each try draws a small group of symmetries, and runs Levenberg-Marquardt from random starts on
    the functions that the group fixes. The search ends at the first limit that it reaches, of
    ``seconds``, ``tries`` and ``hits``. With none of them, it ends at the first hit.

    Args:
        order: The order d, from 3 to 34.
        out: A folder for the hits and the progress. A search that is saved there is resumed.
        seconds: How long this call may run.
        tries: How many tries there are to be in all, counting the saved ones.
        hits: How many hits there are to be in all, counting the saved ones.
        workers: How many local processes to use. By default, one for each processor.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        seed: It fixes every try, whatever the workers. By default the saved one, or a random one.
        progress: Called with the result so far, several times a second.

    Raises:
        FileError: ``out`` holds something else than this search, or is in use.
        ExecutionError: The workers or the scheduler failed. What was done is saved.

    >>> result = qp.search_functions(6, seed=1, workers=1)
    >>> qp.is_two_unitary(result.hits[0].function.unitary())
    True
    """
    began = time.monotonic()
    order, seed = as_order(order), as_seed(seed)
    if seconds is None and tries is None and hits is None:
        hits = 1
    deadline = began + (math.inf if seconds is None else as_positive(seconds, "seconds"))
    most_tries = math.inf if tries is None else as_integer(tries, "tries", minimum=1)
    most_hits = math.inf if hits is None else as_integer(hits, "hits", minimum=1)
    if out is not None and not (isinstance(out, str | os.PathLike) and os.fspath(out)):
        raise InputError(f"out must be the path of a folder, not {out!r}")
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the result so far, not {progress!r}")
    result = SearchResult(order, secrets.randbits(32) if seed is None else seed)

    with ExitStack() as stack:
        pool = stack.enter_context(closing(_open_pool(order, workers, scheduler)))
        folder = None
        if out is not None:
            folder = stack.enter_context(open_folder(out, result, any_seed=seed is None))
            result = folder.saved
            stack.callback(lambda: folder.save(result))
        start, saved_at = result, began
        batches = _batches(pool, start, most_tries)
        while result.tries < most_tries and len(result.hits) < most_hits:
            if time.monotonic() >= deadline:
                if result.tries == start.tries and not pool.slots():
                    raise no_workers_error(scheduler)
                break
            for outcome in next(batches):
                if len(result.hits) < most_hits:
                    result = extended(result, outcome)
            now = time.monotonic()
            result = replace(result, seconds=start.seconds + now - began)
            if folder and (
                len(result.hits) > len(folder.saved.hits) or now > saved_at + _SAVE_SECONDS
            ):
                folder.save(result)
                saved_at = now
            if progress:
                progress(result)
    return result


def _open_pool(order: int, workers: int | None, scheduler: str | None) -> Pool:
    if scheduler is not None:
        if workers is not None:
            raise InputError(
                f"workers={workers!r} is for local processes, and a scheduler has workers of its "
                "own: give only one of the two"
            )
        return ClusterPool(scheduler)
    # Python with NumPy, then the equations' forms, then the d²×d² tables and eigenvectors.
    each = 2**27 + 2**19 * order**2 + 200 * order**4
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        processors = len(affinity(0)) if affinity else os.cpu_count() or 1
        workers = max(1, min(processors, available_bytes() // each))
    workers = as_integer(workers, "workers", minimum=1)
    require_memory(workers * each, f"a search of order {order} with {workers} workers")
    return LocalPool(workers)


def _batches(pool: Pool, start: SearchResult, end: float) -> Iterator[list[Outcome]]:
    """Keep the pool busy, and yield the outcomes in order, or none if there are none just now."""
    pending: list[Future[list[Outcome]]] = []
    following, size, done, cpu_seconds = start.tries, 1, 0, 0.0
    while True:
        slots, running = pool.slots(), [future for future in pending if not future.done()]
        while following < end and len(running) < _QUEUED * slots and len(pending) < _AHEAD * slots:
            # Tasks shrink towards the end, so that the workers finish together.
            count = max(1, int(min(size, (end - following) / (_QUEUED * slots))))
            running.append(
                pool.submit(start.order, start.seed, range(following, following + count))
            )
            pending.append(running[-1])
            following += count
        if not pending:
            time.sleep(_POLL_SECONDS)
        elif not pending[0].done():
            wait(running, _POLL_SECONDS, FIRST_COMPLETED)
        outcomes = _collect(pending.pop(0)) if pending and pending[0].done() else []
        done, cpu_seconds = done + len(outcomes), cpu_seconds + sum(o.cpu_seconds for o in outcomes)
        if cpu_seconds:
            size = min(done, math.ceil(_TASK_SECONDS * done / cpu_seconds))
        yield outcomes


def _collect(future: Future[list[Outcome]]) -> list[Outcome]:
    try:
        return future.result()
    except QuditPerfectError:
        raise
    except Exception as error:
        raise ExecutionError(
            f"the cluster could not finish a task: {error!r}. "
            "Check that the scheduler runs, and that each worker has this version of qudit-perfect"
        ) from error

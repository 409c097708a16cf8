"""Independent searches on every core, with the result that one core would give.

The chains share one effort, and spend it in the order of their numbers. A core that is free starts
the next chain early, before it is known how much will be left for it. What that chain finds counts
only if it was found within the effort that the earlier chains turn out to leave.
"""

import contextlib
import itertools
import os
import queue
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

T = TypeVar("T")


def core_count() -> int:
    """The cores that this process may use. ``NUMBA_NUM_THREADS`` lowers the number."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, int(asked)) if asked.isdecimal() else cores or 1


@contextlib.contextmanager
def thread_pool() -> Iterator[ThreadPoolExecutor]:
    """A thread for each core. On an error or an interrupt, work that has not begun is dropped."""
    pool = ThreadPoolExecutor(core_count())
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


class ExhaustedError(Exception):
    """Ends a chain whose effort has run out."""


class Budget:
    """The layouts that a chain may try: ``limit``, less those tried by the chains ahead of it."""

    def __init__(self, limit: int, ahead: Iterable["Budget"] = ()) -> None:
        self.limit, self.ahead, self.spent = limit, list(ahead), 0

    def spend(self) -> None:
        """Count one layout, or raise ``ExhaustedError``."""
        if self.spent + sum(other.spent for other in self.ahead) >= self.limit:
            raise ExhaustedError
        self.spent += 1


def until_exhausted(results: Iterable[T]) -> Iterator[T]:
    """The results that come before the effort runs out."""
    with contextlib.suppress(ExhaustedError):
        yield from results


class _Running(Generic[T]):
    """A chain for a thread. Each result is stamped with the effort that it took."""

    def __init__(self, number: int, budget: Budget) -> None:
        self.number, self.budget = number, budget
        self.future: Future[None] | None = None
        self._found: queue.SimpleQueue[tuple[int, T] | None] = queue.SimpleQueue()

    def collect(self, results: Iterable[T]) -> None:
        try:
            for result in until_exhausted(results):
                self._found.put((self.budget.spent, result))
        finally:
            self._found.put(None)

    def within(self, effort: int) -> Iterator[T]:
        assert self.future is not None
        yield from (result for spent, result in iter(self._found.get, None) if spent <= effort)
        self.future.result()


def run_chains(
    chain: Callable[[int, Budget, T | None], Iterable[T]],
    effort: int,
    rank: Callable[[T], float],
    start: T | None = None,
) -> Generator[T, None, None]:
    """The results of ``chain(0, …)``, ``chain(1, …)``, … that rank no worse than any before them.

    Every other chain, or each if there is a ``start``, is given the best result so far to carry on
    from. That leaves out the last quarter of the chains ahead of it, which may still be running.
    Close the iterator to stop the threads.
    """
    running: list[_Running[T]] = []
    best, bests, numbers = start, [start], itertools.count()  # bests[i] is that of i chains
    with thread_pool() as pool:
        try:
            while effort > 0:
                while len(running) < 2 * core_count():
                    budget = Budget(effort, (other.budget for other in running))
                    running.append(_Running(next(numbers), budget))
                for each in running:
                    is_fresh = start is None and each.number % 2 == 0
                    known = 0 if is_fresh else max(0, each.number - 1 - each.number // 4)
                    if each.future is None and known < len(bests):
                        results = chain(each.number, each.budget, bests[known])
                        each.future = pool.submit(each.collect, results)
                for result in running[0].within(effort):
                    if best is None or rank(result) <= rank(best):
                        yield (best := result)
                effort -= max(running.pop(0).budget.spent, 1)
                bests.append(best)
        finally:
            for each in running:
                each.budget.limit = 0

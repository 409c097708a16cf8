"""Timing, peak memory and Markdown tables for the simulator and scaling benchmarks."""

import math
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

Job = Callable[[], Any]


def best_times(jobs: Mapping[str, Job], rounds: int = 5, budget: float = 3) -> dict[str, float]:
    """The best of each job's ``all_times``."""
    return {name: min(each) for name, each in all_times(jobs, rounds, budget).items()}


def all_times(jobs: Mapping[str, Job], rounds: int, budget: float) -> dict[str, list[float]]:
    """Each job's wall times. The jobs take turns, so that a busy spell slows them all.

    A job is not repeated once it has taken ``budget`` seconds in all.
    """
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            if sum(times[name]) < budget:
                start = time.perf_counter()
                job()
                times[name].append(time.perf_counter() - start)
    return times


def peak_bytes(job: Job) -> int:
    """The most memory that Python and NumPy hold at once for a job, its result included."""
    tracemalloc.start()
    try:
        job()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def seconds(value: float) -> str:
    """A time to three digits."""
    return f"{value:.3g} s" if value >= 0.9995 else f"{1e3 * value:.3g} ms"


def ratio(value: float) -> str:
    """A ratio, rounded down so that a near miss never reads as a hit."""
    return f"{math.floor(value):,}×" if value >= 100 else f"{math.floor(10 * value) / 10}×"


def print_markdown(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A table, each row as soon as it is known."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)

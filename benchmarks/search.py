"""The search: two workers against one, locally and on Dask, and the time to a first order-6 hit."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from unittest.mock import patch

from distributed import LocalCluster

import qudit_perfect as qp
from qudit_perfect.search.pools import WORKER_ENVIRONMENT

ORDER, TRIES, SEEDS = 10, 250, range(1, 11)


def timed_search(**where):
    """The time includes starting the local workers, or connecting to the scheduler."""
    with tempfile.TemporaryDirectory() as out:
        began = time.perf_counter()
        result = qp.search_functions(ORDER, out=out, tries=TRIES, seed=1, **where)
        return time.perf_counter() - began, result.best_residual


def on_local_processes(workers):
    return timed_search(workers=workers)


def on_dask(workers):
    """The workers get the settings that docs/search.md gives."""
    with (
        patch.dict(os.environ, WORKER_ENVIRONMENT),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
    ):
        return timed_search(scheduler=cluster.scheduler_address)


def seconds_to_first_hit(seed):
    """The whole command, from a new Python and an empty folder."""
    with tempfile.TemporaryDirectory() as out:
        command = ["search", "6", "--out", out, "--workers", "1", "--seed", str(seed)]
        began = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "qudit_perfect", *command], check=True, stdout=subprocess.DEVNULL
        )
        return time.perf_counter() - began


def main():
    print(f"| {TRIES} tries at order {ORDER} | One worker | Two workers | Ratio | Best residual |")
    print("|---|---|---|---|---|")
    for name, run in (("Local processes", on_local_processes), ("Dask on loopback", on_dask)):
        (one, residual), (two, again) = run(1), run(2)
        if residual != again:
            raise RuntimeError(f"{name}: one worker ended at {residual}, and two at {again}")
        print(f"| {name} | {one:.1f} s | {two:.1f} s | {one / two:.2f}× | {residual:.6f} |")

    seconds = [seconds_to_first_hit(seed) for seed in SEEDS]
    print(f"\n| First order-6 hit, {len(seconds)} seeds | Median | Slowest |")
    print("|---|---|---|")
    print(f"| One worker | {statistics.median(seconds):.1f} s | {max(seconds):.1f} s |")


if __name__ == "__main__":
    main()

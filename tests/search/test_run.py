"""Whole searches: limits, workers, clusters and bad arguments."""

import socket
import subprocess
import sys

import psutil
import pytest

import qudit_perfect as qp
from qudit_perfect.search import cluster, pools
from qudit_perfect.search.result import extended
from qudit_perfect.search.tries import run_tries

# Order 4 has quick tries, and most of them hit.
ORDER, TRIES = 4, 60


def essence(result):
    hits = [(hit.number, hit.root, hit.function.values.tobytes()) for hit in result.hits]
    return result.tries, result.best_residual, hits


@pytest.fixture(scope="module")
def expected():
    """The tries one after another, with no workers at all."""
    result = qp.SearchResult(order=ORDER, seed=1)
    for outcome in run_tries(ORDER, 1, range(TRIES)):
        result = extended(result, outcome)
    assert len(result.hits) >= 3
    return result


def local_workers():
    return [
        child
        for child in psutil.Process().children()
        if any("search.worker" in part for part in child.cmdline())
    ]


@pytest.mark.parametrize("workers", [1, 3])
def test_the_seed_fixes_the_result(expected, workers):
    result = qp.search_functions(ORDER, tries=TRIES, seed=1, workers=workers)
    assert essence(result) == essence(expected)
    assert not local_workers()


def test_without_a_limit_it_ends_at_the_first_hit(expected):
    result = qp.search_functions(ORDER, seed=1, workers=2)
    assert result
    assert (result.hits, result.tries) == (expected.hits[:1], expected.hits[0].number + 1)


def test_resuming_gives_what_one_run_gives(expected, tmp_path):
    assert len(qp.search_functions(ORDER, out=tmp_path, hits=2, seed=1, workers=1).hits) == 2
    result = qp.search_functions(ORDER, out=tmp_path, tries=TRIES, workers=1)
    assert essence(result) == essence(qp.load_search(tmp_path)) == essence(expected)
    assert qp.search_functions(ORDER, out=tmp_path, tries=3).tries == TRIES


def test_classes_split_the_hits_by_their_invariants():
    # Which try hits what depends on the processor's rounding. Order 5 has three common classes.
    result = qp.SearchResult(order=5, seed=1)
    for outcome in run_tries(5, 1, range(40)):
        result = extended(result, outcome)
    classes = result.classes
    assert sorted(hit.number for each in classes for hit in each) == [
        hit.number for hit in result.hits
    ]
    assert [len({hit.invariants for hit in each}) for each in classes] == [1] * len(classes)
    assert len({each[0].invariants for each in classes}) == len(classes) > 1


def test_a_time_limit_can_end_it_before_any_try():
    result = qp.search_functions(22, seconds=1e-9, workers=1)
    assert (result.found, result.tries, result.best_residual) == (False, 0, None)
    assert "0 hits in 0 tries" in repr(result)


def test_a_local_worker_that_dies_is_replaced(expected):
    killed = []

    def kill_the_worker(result):
        if result.tries and not killed:
            killed.extend(local_workers())
            killed[0].kill()

    result = qp.search_functions(ORDER, tries=TRIES, seed=1, workers=1, progress=kill_the_worker)
    assert killed
    assert essence(result) == essence(expected)


def test_workers_that_keep_dying_are_an_error(monkeypatch):
    monkeypatch.setattr(pools, "_PROGRAM", "raise SystemExit(7)")
    with pytest.raises(qp.ExecutionError, match="3 workers in a row died on try 0"):
        qp.search_functions(6, workers=1)


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text("import qudit_perfect as qp\nprint(qp.search_functions(3, tries=2).tries)")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == ("2\n", "")


def loopback_cluster(workers):
    distributed = pytest.importorskip("distributed")
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    )


def test_a_cluster_that_loses_a_worker_gives_the_same_result(expected):
    with loopback_cluster(2) as running:
        victim = psutil.Process(running.workers[0].pid)
        killed_at = []

        def kill_a_worker(result):
            if result.tries and not killed_at:
                killed_at.append(result.tries)
                victim.kill()

        result = qp.search_functions(
            ORDER, tries=TRIES, seed=1, scheduler=running.scheduler_address, progress=kill_a_worker
        )
    assert killed_at[0] < TRIES
    assert essence(result) == essence(expected)


def test_a_lost_scheduler_is_an_error_and_the_work_is_saved(monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 2.0)
    with loopback_cluster(1) as running:

        def stop_the_scheduler(result):
            if result.tries:
                running.close()

        address = running.scheduler_address
        with pytest.raises(qp.ExecutionError, match="scheduler"):
            qp.search_functions(
                ORDER, out=tmp_path, tries=10**6, scheduler=address, progress=stop_the_scheduler
            )
    assert qp.load_search(tmp_path).tries > 0


def test_a_cluster_without_workers_is_an_error(monkeypatch):
    with loopback_cluster(0) as running:
        with pytest.raises(qp.ExecutionError, match="has no workers"):
            qp.search_functions(6, seconds=0.2, scheduler=running.scheduler_address)
        monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.1)
        with pytest.raises(qp.ExecutionError, match="has no workers"):
            qp.search_functions(6, scheduler=running.scheduler_address)


def test_an_unreachable_scheduler_is_an_error_and_leaves_no_folder(monkeypatch, tmp_path):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        with pytest.raises(qp.ExecutionError, match="cannot reach a Dask scheduler"):
            qp.search_functions(6, out=tmp_path / "new", scheduler=address)
    assert not list(tmp_path.iterdir())


def test_a_cluster_needs_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(qp.MissingExtraError, match=r"\[cluster\]"):
        qp.search_functions(6, scheduler="no address")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order": 2}, "no two-unitary of order 2 exists"),
        ({"order": 1}, "order must be an integer"),
        ({"order": 6.0}, "order must be an integer"),
        ({"order": 10**9}, "the limit is 34"),
        ({"seconds": 0}, "seconds must be a positive"),
        ({"seconds": float("nan")}, "seconds must be a positive"),
        ({"tries": 0}, "tries must be an integer of at least 1"),
        ({"hits": -1}, "hits must be an integer of at least 1"),
        ({"workers": 0}, "workers must be an integer of at least 1"),
        ({"workers": 10**9}, "of memory"),
        ({"seed": -1}, "seed must be"),
        ({"out": 5}, "out must be the path"),
        ({"progress": True}, "progress must be a function"),
        ({"scheduler": ""}, "scheduler must be an address"),
        ({"scheduler": "", "workers": 2}, "only one of the two"),
    ],
)
def test_bad_arguments_are_refused_before_a_folder_is_made(arguments, message, tmp_path):
    with pytest.raises(qp.InputError, match=message):
        qp.search_functions(**{"order": 6, "out": tmp_path / "new", **arguments})
    assert not list(tmp_path.iterdir())

"""``qudit-perfect search``."""

import json
import os
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

import qudit_perfect as qp

SEARCH = [sys.executable, "-m", "qudit_perfect", "search"]


def test_order_6_is_found_and_check_accepts_the_file(cli, tmp_path):
    status, out, err = cli("search", 6, "--out", tmp_path, "--seed", 1, "--workers", 1, "--json")
    record = json.loads(out)
    assert (status, err, record["found"], record["hits"]) == (0, "", True, 1)
    assert record["best_residual"] < 1e-9
    (hit,) = record["classes"][0]["hits"]
    assert record["tries"] == hit["try"] + 1
    assert cli("check", hit["file"], "--function")[0] == 0

    status, out, _ = cli("search", 6, "--out", tmp_path)
    assert status == 0
    assert f"hit-{hit['try']:07d}.npy" in out


def test_a_miss_is_not_called_a_solution(cli, tmp_path):
    arguments = ("search", 10, "--out", tmp_path, "--tries", 2, "--seed", 1, "--workers", 1)
    status, out, _ = cli(*arguments)
    assert status == 1
    assert "No doubly perfect function was found" in out
    record = json.loads(cli(*arguments, "--json")[1])
    assert (record["found"], record["tries"], record["classes"]) == (False, 2, [])
    assert record["best_residual"] > 0.01
    assert cli("check", tmp_path / "best.npy", "--function")[0] == 1

    status, out, err = cli("search", 14, "--out", tmp_path, "--json")
    assert (status, out) == (2, "")
    assert "order 10, not 14" in err


def test_a_bad_scheduler_address_gets_one_line(tmp_path):
    pytest.importorskip("distributed")
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        address = f"typo://127.0.0.1:{held.getsockname()[1]}"
        command = [*SEARCH, "6", "--out", tmp_path, "--scheduler", address]
        done = subprocess.run(command, capture_output=True, text=True)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "cannot reach a Dask scheduler" in line


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")
@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_stopped_search_loses_no_hit_and_leaves_no_worker(tmp_path, name, status):
    out = tmp_path / "stopped"
    command = [*SEARCH, "4", "--out", out, "--seed", "1"]
    with subprocess.Popen(
        [*command, "--workers", "2", "--seconds", "150"],
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell may have started the tests with Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        wait_until(lambda: len(list(out.glob("hit-*"))) >= 3)
        workers = psutil.Process(process.pid).children()
        os.killpg(process.pid, getattr(signal, name))
        errors = process.stderr.read()
    assert process.returncode == status
    assert "Traceback" not in errors
    assert ("Run the same command to resume" in errors) == (name == "SIGINT")
    assert len(workers) == 2
    wait_until(lambda: all(map(has_ended, workers)))

    files = {path: path.read_bytes() for path in out.glob("hit-*")}
    tries = int(max(files).stem.removeprefix("hit-")) + 4
    resumed = qp.search_functions(4, out=out, tries=tries, workers=1)
    assert resumed.hits == qp.search_functions(4, tries=resumed.tries, seed=1, workers=1).hits
    assert {path: path.read_bytes() for path in files} == files

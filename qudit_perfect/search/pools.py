"""Running the tries in local processes."""

import contextlib
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from qudit_perfect.errors import ExecutionError
from qudit_perfect.search.tries import Outcome

_PROGRAM = "from qudit_perfect.search.worker import serve; serve()"
WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # Otherwise glibc hands each freed array back to the system, and a try spends much of its time
    # on page faults.
    "MALLOC_TOP_PAD_": str(2**27),
}
_ATTEMPTS = 3


class Pool(Protocol):
    """Runs ``run_tries`` somewhere."""

    def slots(self) -> int:
        """How many tasks can run at once just now."""

    def submit(self, order: int, seed: int, numbers: range) -> Future[list[Outcome]]:
        """Queue some tries."""

    def close(self) -> None:
        """Drop the tasks that are left."""


class LocalPool:
    """Worker processes, started as they are needed and replaced if they die."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._threads = ThreadPoolExecutor(workers)
        self._processes: dict[int, subprocess.Popen[bytes]] = {}  # by the thread that feeds each
        self._lock = threading.Lock()
        self._closed = False

    def slots(self) -> int:
        return self._workers

    def submit(self, order: int, seed: int, numbers: range) -> Future[list[Outcome]]:
        return self._threads.submit(self._run, (order, seed, numbers))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes.values():
                process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._processes.values():
            _reap(process)

    def _run(self, task: tuple[int, int, range]) -> list[Outcome]:
        for _ in range(_ATTEMPTS):
            process = self._own_process()
            assert process.stdin and process.stdout
            try:
                pickle.dump(task, process.stdin)
                process.stdin.flush()
                return list(pickle.load(process.stdout))
            except (OSError, EOFError, pickle.UnpicklingError):
                _reap(process)
        raise ExecutionError(
            f"{_ATTEMPTS} workers in a row died on try {task[2].start}, the last with exit status "
            f"{process.returncode}; if memory ran out, use fewer workers"
        )

    def _own_process(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise ExecutionError("the search has ended")
            thread = threading.get_ident()
            if thread not in self._processes or self._processes[thread].returncode is not None:
                self._processes[thread] = _start_worker()
            return self._processes[thread]


def _start_worker() -> subprocess.Popen[bytes]:
    try:
        return subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={
                **os.environ,
                **WORKER_ENVIRONMENT,
                "PYTHONPATH": os.pathsep.join(map(str, sys.path)),
            },
            # Ctrl-C is for the search, which saves and then ends its workers.
            process_group=0,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise ExecutionError(f"cannot start a worker: {error.strerror}") from error


def _reap(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with contextlib.suppress(OSError), process:  # leaving it closes the pipes and waits
        pass

"""Running the tries on a Dask cluster."""

import contextlib
import time
from concurrent.futures import Future

from qudit_perfect.errors import ExecutionError, InputError
from qudit_perfect.search.tries import Outcome, run_tries
from qudit_perfect.support.extras import import_extra

#: Seconds to wait for the scheduler's answer, and for a worker while it has none.
CONNECT_SECONDS, WORKER_SECONDS = 10.0, 60.0


def no_workers_error(address: str | None) -> ExecutionError:
    """The error for a cluster on which nothing can run."""
    return ExecutionError(
        f"the scheduler at {address} has no workers: start some with `dask worker {address}`"
    )


class ClusterPool:
    """A connection to a scheduler. Dask itself runs again what a lost worker was given."""

    def __init__(self, address: str) -> None:
        if not isinstance(address, str) or not address.strip():
            raise InputError(
                f"scheduler must be an address such as tcp://127.0.0.1:8786, not {address!r}"
            )
        distributed = import_extra("distributed", "cluster", "A search on a cluster")
        self._address = address
        # Made in two steps, because a client that failed to connect must be closed too: left to
        # itself, it hangs and prints a traceback when Python exits.
        self._client = object.__new__(distributed.Client)
        try:
            self._client.__init__(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:  # Dask raises many kinds, depending on the address
            self.close()
            raise ExecutionError(
                f"cannot reach a Dask scheduler at {address!r}: {error}. "
                "Start one with `dask scheduler`, and give the address that it prints"
            ) from error
        self._executor = self._client.get_executor(pure=False)
        self._slots, self._counted, self._staffed = 0, -1.0, time.monotonic()

    def slots(self) -> int:
        now = time.monotonic()
        if now > self._counted + 1 or not self._slots:
            try:
                self._slots, self._counted = sum(self._client.nthreads().values()), now
            except Exception as error:
                raise ExecutionError(f"lost the scheduler at {self._address}: {error}") from error
        if self._slots:
            self._staffed = now
        elif now > self._staffed + WORKER_SECONDS:
            raise no_workers_error(self._address)
        return self._slots

    def submit(self, order: int, seed: int, numbers: range) -> Future[list[Outcome]]:
        try:
            future: Future[list[Outcome]] = self._executor.submit(run_tries, order, seed, numbers)
        except Exception as error:
            raise ExecutionError(f"lost the scheduler at {self._address}: {error}") from error
        return future

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._client.close()

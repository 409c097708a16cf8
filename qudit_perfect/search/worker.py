"""The program of a local worker: it answers the tasks on its standard input.

A worker is a program of its own, and not a ``multiprocessing`` child, for two reasons. A user's
script needs no ``__main__`` guard, and a worker notices at once when its search has been killed.
"""

import os
import pickle
import queue
import sys
import threading
from typing import Any

from qudit_perfect.search.tries import run_tries


def serve() -> None:
    """Answer tasks until standard input closes."""
    tasks: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                tasks.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    try:
        while True:
            pickle.dump(run_tries(*tasks.get()), sys.stdout.buffer)
            sys.stdout.buffer.flush()
    except BrokenPipeError:  # the search was killed before the listener noticed
        os._exit(0)

"""What runs in a worker process.

NumPy is imported only once its threads are limited: starting them takes as long as the import itself.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import queue
import signal
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ecgreview.model.arrays import Floats

_PROGRESS_EVERY_S = 0.25
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_parent: _Parent | None = None


def serve(pipe: Connection, tray: Any, jobs: int, idle_s: float | None) -> None:
    global _parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which stops the workers.
    _parent = parent = _Parent(pipe, tray)
    _keep_libraries_to_one_thread()
    from ecgreview.model.work import Work

    # With cores to spare it starts workers for its record's chunks. They end with it, as it does here.
    multiprocessing.current_process().daemon = False
    try:
        task = pickle.loads(parent.inbox.get())
    except Exception:
        parent.send("refused")
        return
    parent.send("ready")
    while True:
        try:
            item = parent.inbox.get(timeout=idle_s)
        except queue.Empty:
            return
        parent.send("result", task(pickle.loads(item), Work(parent.report, threads=jobs)))


def borrowed_samples(source: int, start: int, stop: int) -> Floats:
    """What the parent's `Lender` gives."""
    import numpy as np

    assert _parent
    values, tray = np.empty(stop - start), np.frombuffer(_parent.tray)
    for first in range(start, stop, len(tray)):
        part = values[first - start :][: len(tray)]
        _parent.send("samples", (source, first, first + len(part)))
        _parent.inbox.get()
        part[:] = tray[: len(part)]
    return values


class _Parent:
    """A worker's line to the process that started it."""

    def __init__(self, pipe: Connection, tray: Any) -> None:
        self.tray = tray
        self.inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._pipe, self._sending, self._next_report = pipe, threading.Lock(), 0.0
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, kind: str, value: object = None) -> None:
        with self._sending, suppress(OSError):  # Without a parent, the listener is about to end the process.
            self._pipe.send((kind, value))

    def report(self, fraction: float) -> None:
        if time.monotonic() >= self._next_report:
            self._next_report = time.monotonic() + _PROGRESS_EVERY_S
            self.send("progress", fraction)

    def _listen(self) -> None:
        with suppress(EOFError, OSError):
            while True:
                self.inbox.put(self._pipe.recv_bytes())
        os._exit(0)  # The parent is gone.


def _keep_libraries_to_one_thread() -> None:
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # For the libraries that are yet to load.
    threadpool_limits(1)

"""Workers that stay for a while, and take batches of chunks from any thread in turn."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from itertools import count
from multiprocessing.connection import wait
from pathlib import Path
from queue import PriorityQueue
from typing import Any

from ecgreview.batch.parcels import Parcel, run_parcel
from ecgreview.batch.tasks import WorkerDied
from ecgreview.batch.worker import NoWorkers, Worker
from ecgreview.model.work import Work
from ecgreview.system.folders import cache_folder

# Each worker has its own libraries in memory, and beyond this many the sender cannot keep up anyway.
_MOST_WORKERS = 16
_IDLE_S = 120.0
_POLL_S = 0.05
# A worker may finish a batch that nobody waits for, which is quicker than starting another.
_GRACE_S = 5.0
_ATTEMPTS = 2


class Pool:
    """No process starts before it is needed. Those of a `background` pool yield to other programs."""

    distant = False

    def __init__(self, size: int, background: bool = False) -> None:
        self.size = min(size, _MOST_WORKERS)
        self._background = background
        self._attendants = ThreadPoolExecutor(self.size, "attending a worker")
        self._lock = threading.Lock()
        self._idle: list[tuple[Worker, object]] = []
        self._line: PriorityQueue[tuple[int, int, Future[bytes | None], Callable[[], bytes | None]]] = (
            PriorityQueue()
        )
        self._tickets = count()
        self._closed = False

    @property
    def warm(self) -> bool:
        with self._lock:
            return any(worker.process.is_alive() for worker, _ in self._idle)

    def submit(
        self, parcel: Parcel, items: Sequence[Any], over: threading.Event, priority: int
    ) -> Future[bytes | None]:
        """What `run_parcel` gives. `over` says that the result is no longer wanted."""
        future: Future[bytes | None] = Future()
        self._line.put((-priority, next(self._tickets), future, partial(self._run, parcel, items, over)))
        try:
            self._attendants.submit(self._run_next)
        except RuntimeError:  # The pool is closed, or Python is shutting down.
            future.set_result(None)
        return future

    def close(self) -> None:
        self._closed = True
        self._attendants.shutdown()
        while self._idle:
            self._idle.pop()[0].stop()

    def _run_next(self) -> None:
        *_, future, run = self._line.get()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(run())
            except Exception as error:
                future.set_exception(error)

    def _run(self, parcel: Parcel, items: Sequence[Any], over: threading.Event) -> bytes | None:
        for _ in range(_ATTEMPTS):
            if over.is_set():
                return None
            try:
                setting = _setting()
                worker = self._take(setting)
            except (NoWorkers, OSError):
                return None
            try:
                results = self._attend(worker, parcel, items, over)
            except Exception:  # Samples could not be lent. The sender will meet the same error.
                results = [None]
            if worker.held:
                worker.stop()
            else:
                with self._lock:
                    self._idle.append((worker, setting))
            if results:
                return results[0]
        if worker.ready and not (over.is_set() or self._closed):
            raise WorkerDied
        return None

    def _take(self, setting: object) -> Worker:
        with self._lock:
            while self._idle:
                worker, started_in = self._idle.pop()
                if started_in == setting and worker.process.is_alive():
                    return worker
                worker.stop()
        if self._closed:
            raise NoWorkers
        return Worker(pickle.dumps(_run_batch), 1, self._background, _IDLE_S)

    def _attend(
        self, worker: Worker, parcel: Parcel, items: Sequence[Any], over: threading.Event
    ) -> list[bytes | None]:
        """The result in a list, which is empty if the worker died or was given up."""
        worker.give(0, (parcel.content, items))
        wanted_at = time.monotonic()
        while not self._closed:
            wait([worker.pipe], _POLL_S)
            dead = not worker.process.is_alive()
            if results := worker.collect(parcel.lend):
                return [results[0][1]]
            if dead or (over.is_set() and time.monotonic() > wanted_at + _GRACE_S):
                break
            if not over.is_set():
                wanted_at = time.monotonic()
        return []


def _run_batch(batch: tuple[bytes, Sequence[Any]], work: Work) -> bytes | None:
    return run_parcel(*batch)


def _setting() -> object:
    """What a worker takes over when it starts, and a script may change afterwards."""
    return cache_folder(), os.environ.get("ECGREVIEW_CACHE_MB"), Path.cwd(), tuple(sys.path)

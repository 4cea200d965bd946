"""The same tasks on a Dask cluster, whose workers must see the records under the same paths."""

from __future__ import annotations

import logging
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from ecgreview.batch.parcels import Parcel, run_parcel
from ecgreview.batch.sharing import left_to
from ecgreview.batch.tasks import T, Task, WorkerDied, attempt, size_of, worker_died
from ecgreview.formats.catalog import split_part
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.work import Work
from ecgreview.study.study import Entry
from ecgreview.system.version import VERSION

CONNECT_S = 10.0
WAIT_FOR_WORKERS_S = 120.0
_POLL_S = 0.1
_CENSUS_EVERY_S = 1.0
_TASKS_PER_THREAD = 4
# A smaller record is done before its chunks have been handed round.
LONG_BYTES = 8 << 20


def run_on_cluster(
    task: Task[T], entries: Mapping[int, Entry], work: Work, scheduler: str
) -> Generator[tuple[int, T | FileError], None, None]:
    """Each entry's number and result as it arrives."""
    with _connect(scheduler) as client:
        suspects = {}
        for number, result in _run(client, task, entries, work, alone=False):
            if result is None:
                suspects[number] = entries[number]
            else:
                yield number, result[0]
        # Dask blames every task that a dying worker held. Run alone, only the guilty one fails again.
        for number, result in _run(client, task, suspects, work.part(1, 1), alone=True):
            yield number, worker_died(entries[number]) if result is None else result[0]


@contextmanager
def _connect(scheduler: str) -> Iterator[Any]:
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise UsageError(
            "--scheduler needs Dask; install it with: pip install 'ecgreview[cluster]'"
        ) from None
    try:
        get_address_host_port(scheduler)
    except ValueError:
        raise UsageError(f"'{scheduler}' is not a scheduler's address, such as tcp://HOST:8786") from None
    with _without_dask_tracebacks():
        try:
            client: Any = Client(scheduler, timeout=CONNECT_S, set_as_default=False)
        except (OSError, TypeError) as error:  # The latter for a tls:// address without certificates.
            raise EcgReviewError(
                f"no Dask scheduler answers at {scheduler}; check the address, or start 'dask scheduler'"
            ) from error
        with client:
            yield client


@contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    """Dask logs pages about a lost connection, which we report in one line."""
    levels = {log: log.level for log in map(logging.getLogger, ("distributed", "distributed.client"))}
    for log in levels:
        log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for log, level in levels.items():
            log.setLevel(level)


def _run(
    client: Any, task: Task[T], entries: Mapping[int, Entry], work: Work, *, alone: bool
) -> Generator[tuple[int, tuple[T | FileError] | None], None, None]:
    """A result in a tuple, or None for a record whose worker died."""
    from distributed import KilledWorker

    waiting = deque(entries)
    running: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    census = _Census(client)
    while waiting or running:
        work.progress(1 - (len(waiting) + len(running)) / len(entries))
        # An adaptive cluster starts its first worker only when a task is waiting.
        room = _TASKS_PER_THREAD * max(census.threads(), 1)
        while waiting and len(running) < (1 if alone else room):
            number = waiting.popleft()
            job = _Job(task, entries[number], VERSION, shares=len(entries) < room)
            future = client.submit(_attempt_there, job, pure=False)
            running[future] = number
            future.add_done_callback(finished.put)
        try:
            future = finished.get(timeout=_POLL_S)
        except queue.Empty:
            continue
        try:
            result = (future.result(),)
        except KilledWorker:
            result = None
        except (CancelledError, OSError):
            raise _lost() from None
        except Exception as error:
            raise EcgReviewError(
                f"a Dask worker cannot run the task ({type(error).__name__}); "
                f"install ecgreview {VERSION} and any plug-in on every worker"
            ) from error
        yield running.pop(future), result


class _Census:
    """Counts the workers' threads now and then, and gives up on a cluster that stays empty."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._threads = 0
        self._next_count = self._last_seen = time.monotonic()

    def threads(self) -> int:
        now = time.monotonic()
        if now >= self._next_count:
            if self._client.status != "running":
                raise _lost()
            try:
                self._threads = sum(self._client.nthreads().values())
            except OSError:
                raise _lost() from None
            self._next_count = now + _CENSUS_EVERY_S
        if self._threads:
            self._last_seen = now
        elif now - self._last_seen > WAIT_FOR_WORKERS_S:
            raise EcgReviewError("the Dask cluster has no workers; start some with 'dask worker ADDRESS'")
        return self._threads


class _Job:
    """Not a dataclass or a tuple, which Dask would take apart in search of futures.

    One that `shares` is among too few to keep the cluster busy, so a long record hands its chunks round.
    """

    def __init__(self, task: Task[Any], entry: Entry, version: str, shares: bool) -> None:
        self.task, self.entry, self.version, self.shares = task, entry, version, shares


def _attempt_there(job: _Job) -> Any:
    if job.version != VERSION:
        raise ImportError(f"the worker has ecgreview {VERSION}")
    if not split_part(job.entry.path)[0].exists():
        return FileError(job.entry.path, "is not visible to the Dask worker", "share it under the same path")
    shares = job.shares and size_of(job.entry) > LONG_BYTES
    return attempt(job.task, job.entry, Work(sharing=_among_workers) if shares else Work())


def _among_workers(function: Callable[[Any], Any], items: Sequence[Any], work: Work) -> list[Any]:
    """In a Dask worker, whose thread is free for the chunks meanwhile."""
    from distributed import KilledWorker, worker_client

    with worker_client() as client:
        try:
            return left_to(_Colleagues(client), function, items, work)
        except KilledWorker:
            raise WorkerDied from None


class _Colleagues:
    distant = True

    def __init__(self, client: Any) -> None:
        self._client = client
        self.size = max(sum(client.nthreads().values()), 1)

    def submit(self, parcel: Parcel, items: Sequence[Any], over: threading.Event, priority: int) -> Any:
        return self._client.submit(
            _chunks_there, parcel.content, list(items), VERSION, pure=False, priority=priority
        )


def _chunks_there(content: bytes, items: Sequence[Any], version: str) -> bytes | None:
    return run_parcel(content, items) if version == VERSION else None


def _lost() -> EcgReviewError:
    return EcgReviewError(
        "the Dask scheduler stopped answering; run again to resume from the workers' caches"
    )

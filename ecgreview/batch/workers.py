"""Worker processes on this machine.

Each has a pipe of its own, so that a death names its record and cancelling need not wait. The pools of
the standard library can do neither. Workers are spawned: forking a process that runs Qt is not safe.
"""

from __future__ import annotations

import multiprocessing
import os
import pickle
import queue
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Generator, Iterator, Mapping
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from types import ModuleType
from typing import TYPE_CHECKING, Any

from ecgreview.batch.tasks import T, Task, attempt, worker_died
from ecgreview.model.errors import FileError
from ecgreview.model.work import Work

if TYPE_CHECKING:
    from ecgreview.study.study import Entry

_POLL_S = 0.05
_PROGRESS_EVERY_S = 0.25
_START_ATTEMPTS = 3
# Windows waits on at most 63 handles, and Python adds some of its own to the workers' pipes.
_MOST_ON_WINDOWS = 60
_BACKGROUND_NICENESS = 5
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

_starting = threading.Lock()


class NoWorkers(Exception):
    """Another process cannot run this task, as when it holds a function from a notebook."""


def run_in_workers(
    task: Task[T], entries: Mapping[int, Entry], work: Work, background: bool
) -> Generator[tuple[int, T | FileError], None, None]:
    """Each entry's number and result as it arrives. No worker outlives the generator, or this process."""
    try:
        pickled = pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise NoWorkers from error
    size = min(work.threads, len(entries), _MOST_ON_WINDOWS if sys.platform == "win32" else len(entries))
    waiting, done, false_starts = deque(entries), 0, 0
    workers: list[_Worker] = []
    try:
        while done < len(entries):
            while waiting and len(workers) < size:
                workers.append(_Worker(pickled, work.threads // size, background))
            for worker in workers:
                # A record in hand hides the round trip, but near the end it would leave a core idle.
                while waiting and len(worker.held) < (2 if len(waiting) > 4 * size else 1):
                    number = waiting.popleft()
                    worker.give(number, entries[number])
            wait([worker.pipe for worker in workers], _POLL_S)
            for worker in list(workers):
                dead = not worker.process.is_alive()
                results = worker.collect()
                if dead:
                    workers.remove(worker)
                    worker.stop()
                    false_starts = 0 if worker.ready else false_starts + 1
                    if false_starts >= _START_ATTEMPTS * size:
                        raise NoWorkers
                    if worker.ready and worker.held:
                        number = worker.held.popleft()
                        results.append((number, worker_died(entries[number])))
                    waiting.extendleft(reversed(worker.held))
                done += len(results)
                yield from results
            work.progress((done + sum(worker.fraction for worker in workers)) / len(entries))
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """`held` are the numbers of the records that it was given. It is working on the first."""

    def __init__(self, pickled_task: bytes, threads: int, background: bool) -> None:
        self.held: deque[int] = deque()
        self.ready = False
        self.fraction = 0.0
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(far_end, threads), daemon=True)
        try:
            with far_end, _main_script_hidden():
                self.process.start()
        except (OSError, AssertionError) as error:  # The latter in a daemon, which may have no children.
            self.pipe.close()
            raise NoWorkers from error
        if background and self.process.pid and sys.platform != "win32":
            with suppress(OSError):  # From here, so that its imports yield too.
                niceness = os.getpriority(os.PRIO_PROCESS, 0) + _BACKGROUND_NICENESS
                os.setpriority(os.PRIO_PROCESS, self.process.pid, niceness)
        self._send(pickled_task)

    def give(self, number: int, entry: Entry) -> None:
        self.held.append(number)
        self._send(pickle.dumps(entry))

    def collect(self) -> list[tuple[int, Any]]:
        results = []
        while message := self._receive():
            kind, value = message
            if kind == "refused":
                raise NoWorkers
            self.ready = True
            self.fraction = value if kind == "progress" else 0.0
            if kind == "result":
                results.append((self.held.popleft(), value))
        return results

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()

    def _send(self, content: bytes) -> None:
        with suppress(OSError):  # A death is noticed in one place, by the caller's loop.
            self.pipe.send_bytes(content)

    def _receive(self) -> tuple[str, Any] | None:
        with suppress(EOFError, OSError):
            return self.pipe.recv() if self.pipe.poll() else None
        return None


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Keep a spawned process from running the user's script again, which may have no `__main__` guard."""
    with _starting:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


def _serve(pipe: Connection, threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which stops the workers.
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, inbox), daemon=True).start()
    _keep_libraries_to_one_thread()
    sending, next_report = threading.Lock(), 0.0

    def send(kind: str, value: object = None) -> None:
        with sending, suppress(OSError):  # Without a parent, the listener is about to end the process.
            pipe.send((kind, value))

    def report(fraction: float) -> None:
        nonlocal next_report
        if time.monotonic() >= next_report:
            next_report = time.monotonic() + _PROGRESS_EVERY_S
            send("progress", fraction)

    try:
        task = pickle.loads(inbox.get())
    except Exception:
        send("refused")
        return
    send("ready")
    while True:
        send("result", attempt(task, pickle.loads(inbox.get()), Work(report, threads=threads)))


def _listen(pipe: Connection, inbox: queue.SimpleQueue[bytes]) -> None:
    with suppress(EOFError, OSError):
        while True:
            inbox.put(pipe.recv_bytes())
    os._exit(0)  # The parent is gone.


def _keep_libraries_to_one_thread() -> None:
    from threadpoolctl import threadpool_limits

    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))  # For the libraries that are yet to load.
    threadpool_limits(1)

"""A task over many records, in worker processes on this machine."""

from __future__ import annotations

import pickle
import sys
from collections import deque
from collections.abc import Generator, Mapping
from functools import partial
from multiprocessing.connection import wait
from typing import TYPE_CHECKING

from ecgreview.batch.sharing import with_workers
from ecgreview.batch.tasks import T, Task, attempt, worker_died
from ecgreview.batch.worker import NoWorkers, Worker
from ecgreview.model.errors import FileError
from ecgreview.model.work import Work

if TYPE_CHECKING:
    from ecgreview.study.study import Entry

_POLL_S = 0.05
_START_ATTEMPTS = 3
# Windows waits on at most 63 handles, and Python adds some of its own to the workers' pipes.
_MOST_ON_WINDOWS = 60


def run_in_workers(
    task: Task[T], entries: Mapping[int, Entry], work: Work, background: bool
) -> Generator[tuple[int, T | FileError], None, None]:
    """Each entry's number and result as it arrives. No worker outlives the generator, or this process."""
    try:
        pickled = pickle.dumps(partial(_attempt_there, task))
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise NoWorkers from error
    size = min(work.threads, len(entries), _MOST_ON_WINDOWS if sys.platform == "win32" else len(entries))
    waiting, done, false_starts = deque(entries), 0, 0
    workers: list[Worker] = []
    try:
        while done < len(entries):
            while waiting and len(workers) < size:
                workers.append(Worker(pickled, work.threads // size, background))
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


def _attempt_there(task: Task[T], entry: Entry, work: Work) -> T | FileError:
    work.sharing = with_workers  # With fewer records than jobs, each has several.
    return attempt(task, entry, work)

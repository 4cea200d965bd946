"""Running a task over many records: in this process, in workers or on a cluster, with the same results."""

import time
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial

from ecgreview.batch.sharing import start_workers, with_workers
from ecgreview.batch.tasks import T, Task, attempt, size_of
from ecgreview.batch.worker import NoWorkers
from ecgreview.batch.workers import run_in_workers
from ecgreview.detectors.registry import DEFAULT_DETECTOR, get_detector, is_built_in
from ecgreview.model.errors import FileError
from ecgreview.model.work import Work
from ecgreview.study.study import Entry

# Less than this is done before a worker has imported its libraries.
FEW_RECORDS = 40
_FEW_BYTES = 16 << 20
_CACHED_HERE_S = 2.0
# Less than this is too brief for a window to stutter.
_HANDFUL_RECORDS = 8
_HANDFUL_BYTES = 1 << 20

Results = Generator[tuple[int, T | FileError], None, None]


def run_batch(
    task: Task[T],
    entries: Sequence[Entry],
    work: Work,
    *,
    scheduler: str | None = None,
    is_cached: Callable[[Entry], bool] | None = None,
    background: bool = False,
) -> Results[T]:
    """Each entry's index and its result or failure, as they arrive. Closing the generator stops the run.

    `is_cached` tells the records that need no worker. A `background` run leaves this process free for a
    window: even one job gets a worker, and workers yield to other programs.
    """
    left = dict(enumerate(entries))
    work.check()
    if scheduler:
        from ecgreview.batch.cluster import run_on_cluster

        yield from run_on_cluster(task, left, work, scheduler)
        return

    def rest_of_work() -> Work:
        return work.part(1 - len(left) / max(len(entries), 1), 1)

    deadline = time.monotonic() + _CACHED_HERE_S
    for index, entry in enumerate(entries):
        if not is_cached or time.monotonic() > deadline or not is_cached(entry):
            break
        del left[index]
        yield index, attempt(task, entry, _for_one_record(entry, work, index, len(entries)))
    if _worth_workers(left, work.threads, background):
        results = run_in_workers(task, dict(left), rest_of_work(), background)
        with suppress(NoWorkers), closing(results):
            for index, result in results:
                del left[index]
                yield index, result
    yield from _run_here(task, left, rest_of_work())
    work.progress(1)


def get_ready(size_bytes: int, detector: str | None, jobs: int) -> None:
    """Before the detector is loaded for a lone record: if it is long, its workers can start meanwhile."""
    name = detector or DEFAULT_DETECTOR
    if jobs > 1 and size_bytes > _FEW_BYTES and is_built_in(name):
        start_workers(jobs, partial(get_detector, name))


def in_order(results: Results[T]) -> Results[T]:
    """The same results by their index, so that no file depends on which worker was quickest."""
    early: dict[int, T | FileError] = {}
    due = 0
    with closing(results):
        for index, result in results:
            early[index] = result
            while due in early:
                yield due, early.pop(due)
                due += 1


def _run_here(task: Task[T], entries: Mapping[int, Entry], work: Work) -> Results[T]:
    from threadpoolctl import threadpool_limits

    if not entries:
        return
    # As in a worker: sums may round differently when BLAS shares them among threads.
    with threadpool_limits(1, "blas"):
        for done, (index, entry) in enumerate(entries.items()):
            yield index, attempt(task, entry, _for_one_record(entry, work, done, len(entries)))


def _for_one_record(entry: Entry, work: Work, done: int, total: int) -> Work:
    stage = work.part(done / total, (done + 1) / total)
    stage.memo = Work().memo  # The caller's memo belongs to the record that it has open.
    if not (work.sharing and size_of(entry) > _FEW_BYTES):  # The window's own workers get only long records.
        stage.sharing = with_workers
    stage.progress(0)
    return stage


def _worth_workers(entries: Mapping[int, Entry], jobs: int, background: bool) -> bool:
    def exceeds(records: int, size: int) -> bool:
        return len(entries) > records or sum(map(size_of, entries.values())) > size

    if background:
        return exceeds(_HANDFUL_RECORDS, _HANDFUL_BYTES)
    return jobs > 1 and len(entries) > 1 and exceeds(FEW_RECORDS, _FEW_BYTES)

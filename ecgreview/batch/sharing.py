"""Sharing one record's chunks among worker processes or Dask workers: what `Work.map` can be made to do."""

import os
import pickle
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING, Any, Protocol

from ecgreview.model.work import Work

if TYPE_CHECKING:
    from ecgreview.batch.parcels import Done, Parcel
    from ecgreview.batch.pool import Pool

# Long enough to outweigh the trip and to read an interleaved file once. In the window's workers, the
# visible part may have to wait for one.
_SHARED_BATCH_S, _OWN_BATCH_S = 0.4, 1.5
# With less than this left to do, a worker would come too late: one that must start, and one that waits.
WORTH_STARTING_S, WORTH_SENDING_S = 0.7, 0.05
# A lone item, such as the visible part's masks, does not wait behind any pass over a whole record.
_LONE_PRIORITY = 10
_POLL_S = 0.05

_pools: dict[tuple[int, int], "Pool"] = {}


class Helpers(Protocol):
    """`size` processes, which `submit` reaches. It returns a future of what `run_parcel` gives.

    Batches of a higher `priority` go first.
    """

    @property
    def size(self) -> int: ...
    @property
    def distant(self) -> bool: ...
    def submit(self, parcel: "Parcel", items: Sequence[Any], over: threading.Event, priority: int) -> Any: ...


def with_workers(function: Callable[[Any], Any], items: Sequence[Any], work: Work) -> list[Any]:
    """This thread begins at once. If much is left, a worker joins it for each further job."""
    run = _Run(function, items, work)
    # As in a worker: sums may round differently when BLAS shares them among threads.
    with _libraries().limit(limits=1, user_api="blas"):
        while run.waiting:
            run.do_one()
            if work.threads > 1 and (pool := _pool_for(run, work.threads - 1)):
                run.share(pool, take_part=True)
                break
        return run.finish()


def left_to(
    helpers: Helpers, function: Callable[[Any], Any], items: Sequence[Any], work: Work, priority: int = 0
) -> list[Any]:
    """This thread only waits, unless the function cannot be sent."""
    run = _Run(function, items, work)
    run.share(helpers, take_part=False, priority=_LONE_PRIORITY if len(items) == 1 else priority)
    return run.finish()


def start_workers(jobs: int, load: Callable[[], object]) -> None:
    """Ahead of work that is sure to be long, so that they `load` what it needs while this process does."""
    from ecgreview.batch.parcels import Parcel

    pool, parcel = _pool(jobs - 1), Parcel(lambda _: bool(load()), distant=False)
    for _ in range(pool.size):
        pool.submit(parcel, [None], threading.Event(), 0)


def stop_workers() -> None:
    """End those that `with_workers` keeps for its next call. Left alone, they end after two minutes."""
    while _pools:
        _pools.popitem()[1].close()


@cache
def _libraries() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _pool_for(run: "_Run", size: int) -> "Pool | None":
    # The first items also pay for imports and for decoding the other leads.
    if run.spent_s < WORTH_SENDING_S or not run.waiting:
        return None
    pool, left_s = _pool(size), len(run.waiting) * run.item_s
    return pool if left_s >= (WORTH_SENDING_S if pool.warm else WORTH_STARTING_S) else None


def _pool(size: int) -> "Pool":
    from ecgreview.batch.pool import Pool

    key = (os.getpid(), size)  # A fork must not use its parent's.
    if key not in _pools:
        _pools[key] = Pool(size)
    return _pools[key]


class _Run:
    """`waiting` are the places of the items that nobody has taken."""

    def __init__(self, function: Callable[[Any], Any], items: Sequence[Any], work: Work) -> None:
        self._function, self._items, self._work = function, items, work
        self.waiting = deque(range(len(items)))
        self.spent_s = 0.0
        self._results: dict[int, Any] = {}
        self._own: deque[int] = deque()
        self._sent: dict[Any, list[int]] = {}
        self._arrived: queue.SimpleQueue[Any] = queue.SimpleQueue()
        work.check()

    @property
    def item_s(self) -> float:
        return self.spent_s / max(len(self._results), 1)

    def do_one(self) -> None:
        place, began = (self._own or self.waiting).popleft(), time.perf_counter()
        self._results[place] = self._function(self._items[place])
        self.spent_s += time.perf_counter() - began
        self._report()

    def finish(self) -> list[Any]:
        while self._own or self.waiting:
            self.do_one()
        return [self._results[place] for place in range(len(self._items))]

    def share(self, helpers: Helpers, take_part: bool, priority: int = 0) -> None:
        """Until all is done, or a helper could not do its batch. The rest is left `waiting`."""
        from ecgreview.batch.parcels import Parcel

        try:
            parcel = Parcel(self._function, helpers.distant)
        except Exception:
            return
        over = threading.Event()

        def send(places: list[int]) -> None:
            future = helpers.submit(parcel, [self._items[at] for at in places], over, priority)
            self._sent[future] = places
            future.add_done_callback(self._arrived.put)

        # Whoever takes part must not wait for a worker's start, so an empty batch goes ahead to each.
        ready, hands = (0 if take_part else helpers.size), helpers.size + take_part
        batch_s = _OWN_BATCH_S if take_part else _SHARED_BATCH_S
        try:
            for _ in range(helpers.size - ready):
                send([])
            while len(self._results) < len(self._items):
                # A second batch in line hides the round trip.
                while self.waiting and sum(map(bool, self._sent.values())) < 2 * ready:
                    send(self._batch(batch_s, hands))
                if working := bool(take_part and (self._own or self.waiting)):
                    self._own = self._own or deque(self._batch(batch_s, hands))
                    self.do_one()
                for future in self._arrivals(0 if working else _POLL_S):
                    if (answer := future.result()) is None:
                        return
                    ready += not self._sent[future]
                    self._take(self._sent.pop(future), pickle.loads(answer))
                self._report()
        finally:
            over.set()
            for future, places in self._sent.items():
                future.cancel()
                self.waiting.extendleft(reversed(places))

    def _batch(self, batch_s: float, hands: int) -> list[int]:
        """Smaller towards the end, so that all finish together."""
        size = min(batch_s / self.item_s, len(self.waiting) / (3 * hands)) if self.spent_s else 1
        return [self.waiting.popleft() for _ in range(max(int(size), 1))]

    def _arrivals(self, wait_s: float) -> list[Any]:
        futures: list[Any] = []
        with suppress(queue.Empty):
            while True:
                futures.append(self._arrived.get(timeout=0 if futures else wait_s))
        return futures

    def _take(self, places: list[int], done: "Done") -> None:
        self._results.update(zip(places, done.results, strict=True))
        self.spent_s += done.seconds
        for key, array in done.kept.items():
            self._work.memo(key, array.copy)

    def _report(self) -> None:
        self._work.progress(len(self._results) / len(self._items))

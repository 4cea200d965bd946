"""The link between a long computation and whoever waits for it."""

from __future__ import annotations

import copy
import threading
from collections.abc import Callable, Sequence
from typing import Any, Protocol, TypeVar

from ecgreview.model.arrays import Floats
from ecgreview.model.errors import Cancelled

_I = TypeVar("_I")
_T = TypeVar("_T")


class Memo(Protocol):
    """Keeps costly arrays of one record, so that a changed threshold need not compute them again."""

    def __call__(self, key: str, compute: Callable[[], Floats]) -> Floats: ...


def _compute_afresh(key: str, compute: Callable[[], Floats]) -> Floats:
    return compute()


# Does what `Work.map` is asked to. `batch.sharing` has the ways that use other processes.
Sharing = Callable[[Callable[[Any], Any], Sequence[Any], "Work"], list[Any]]


def _one_by_one(function: Callable[[_I], _T], items: Sequence[_I], work: Work) -> list[_T]:
    results = []
    work.check()
    for item in items:
        results.append(function(item))
        work.progress(len(results) / len(items))
    return results


class Work:
    """Progress goes out through it and cancelling comes in. `Work()` does neither.

    A `memo` key names the lead, the samples and every setting that the array depends on. `threads` is
    how many cores the work may keep busy.
    """

    def __init__(
        self,
        on_progress: Callable[[float], None] | None = None,
        memo: Memo = _compute_afresh,
        threads: int = 1,
        sharing: Sharing | None = None,
    ) -> None:
        self.memo = memo
        self.threads = threads
        self.sharing = sharing
        self._on_progress = on_progress
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def check(self) -> None:
        if self.cancelled:
            raise Cancelled

    def progress(self, fraction: float) -> None:
        """Report the share that is done, and raise `Cancelled` if the user has stopped the work."""
        self.check()
        if self._on_progress:
            self._on_progress(fraction)

    def map(self, function: Callable[[_I], _T], items: Sequence[_I]) -> list[_T]:
        """`function` of each item, in order and with progress.

        It may be called in another process, so it must not change what it refers to. It may refer to
        channels and to a memo, but a `Work` or a lock would keep it in this process.
        """
        return (self.sharing or _one_by_one)(function, items, self)

    def part(self, start: float, stop: float) -> Work:
        """The same work, for a stage that fills `start:stop` of the progress bar."""
        stage = copy.copy(self)
        stage._on_progress = lambda fraction: self.progress(start + fraction * (stop - start))
        return stage

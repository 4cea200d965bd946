"""Slow work in threads, with results delivered on the UI thread."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ecgreview.model.errors import Cancelled, EcgReviewError
from ecgreview.model.work import Memo, Work

_T = TypeVar("_T")
_LONGEST_HOLD_S = 0.5


@dataclass
class Task:
    title: str
    stoppable: bool
    work: Work = field(default_factory=Work)
    fraction: float = 0.0
    started: float = field(default_factory=time.monotonic)


class Tasks(QObject):
    """One task to a slot. A new one cancels the slot's last, and a cancelled task's result is dropped."""

    changed = Signal()
    failed = Signal(object)
    _delivery = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running: dict[str, Task] = {}
        self._threads: list[threading.Thread] = []
        self._closed = False
        self._go = threading.Event()
        self._go.set()
        self._delivery.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    def start(
        self,
        slot: str,
        job: Callable[[Work], _T],
        done: Callable[[_T], object],
        *,
        failed: Callable[[EcgReviewError], object] | None = None,
        title: str = "",
        stoppable: bool = False,
        threads: int = 1,
        memo: Memo | None = None,
    ) -> None:
        """Run `job` in a thread. A task with a `title` shows its progress in the status bar."""
        self.cancel(slot)
        if self._closed:
            return
        task = self.running[slot] = Task(title, stoppable)
        task.work = work = Work(lambda fraction: setattr(task, "fraction", fraction), threads=threads)
        work.memo = memo or work.memo

        def finish(outcome: _T | BaseException) -> None:
            del self.running[slot]
            try:
                if isinstance(outcome, EcgReviewError):
                    (failed or self.failed.emit)(outcome)
                elif isinstance(outcome, BaseException):
                    if not isinstance(outcome, Cancelled):
                        raise outcome  # A fault of ours, for the exception hook.
                else:
                    done(outcome)
            finally:
                self.changed.emit()

        def run() -> None:
            outcome: _T | BaseException
            try:
                self._go.wait(_LONGEST_HOLD_S)
                work.check()
                outcome = job(work)
            except BaseException as error:
                outcome = error
            self.post(lambda: finish(outcome), work)

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, name=slot, daemon=True))
        self._threads[-1].start()
        self.changed.emit()

    def yield_to_painting(self) -> None:
        """New tasks wait until the UI thread is idle, or they would slow down a record's first trace."""
        self._go.clear()
        QTimer.singleShot(1, self, self._go.set)

    def post(self, callback: Callable[[], object], work: Work | None = None) -> None:
        """From any thread: call back on the UI thread, unless `work` has been cancelled by then."""
        if not self._closed:
            self._delivery.emit((callback, work))

    def cancel(self, *slots: str) -> None:
        for slot in slots:
            if task := self.running.pop(slot, None):
                task.work.cancel()
                self.changed.emit()

    def close(self, timeout_s: float) -> None:
        self._closed = True
        self.cancel(*self.running)
        deadline = time.monotonic() + timeout_s
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    @property
    def has_threads(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def _deliver(self, parcel: tuple[Callable[[], object], Work | None]) -> None:
        callback, work = parcel
        if not (self._closed or (work and work.cancelled)):
            callback()

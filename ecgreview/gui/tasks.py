"""Slow work in threads, with results delivered on the UI thread."""

import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from ecgreview.batch.pool import Pool
from ecgreview.batch.sharing import left_to
from ecgreview.model.errors import Cancelled, EcgReviewError
from ecgreview.model.work import Memo, Work

_T = TypeVar("_T")
_LONGEST_HOLD_S = 2.0
_GESTURE_PAUSE_MS = 350

_thread = threading.local()


class _PatientWork(Work):
    """Pauses between its chunks while the user is paging or dragging."""

    def __init__(self, on_progress: Callable[[float], None], threads: int, go: threading.Event) -> None:
        super().__init__(on_progress, threads=threads)
        self._go = go

    def check(self) -> None:
        if not getattr(_thread, "only_waits", False):
            self._go.wait(_LONGEST_HOLD_S)
        super().check()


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

    def __init__(self, parent: QObject, jobs: int = 1) -> None:
        super().__init__(parent)
        self._workers = Pool(jobs, background=True)
        self.running: dict[str, Task] = {}
        self._threads: list[threading.Thread] = []
        self._closed = False
        self._go = threading.Event()
        self._go.set()
        self._resume = QTimer(self, singleShot=True)
        self._resume.timeout.connect(self._go.set)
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
        patient: bool = False,
        apart: bool = False,
        priority: int = 0,
        threads: int = 1,
        memo: Memo | None = None,
    ) -> None:
        """Run `job` in a thread. A task with a `title` shows its progress in the status bar.

        A `patient` one gives way to painting: Python runs one thread at a time, so it would slow each frame.
        The chunks of one that runs `apart` go to worker processes that yield to the window. All tasks
        share those, and one waits while another of a higher `priority` keeps them busy.
        """
        self.cancel(slot)
        if self._closed:
            return
        task = self.running[slot] = Task(title, stoppable)
        report = partial(setattr, task, "fraction")
        task.work = work = (
            _PatientWork(report, threads, self._go) if patient else Work(report, threads=threads)
        )
        work.memo = memo or work.memo
        if apart:
            work.sharing = partial(self._leave_to_workers, priority)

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
                work.check()
                outcome = job(work)
            except BaseException as error:
                outcome = error
            self.post(lambda: finish(outcome), work)

        self._threads = [thread for thread in self._threads if thread.is_alive()]
        self._threads.append(threading.Thread(target=run, name=slot, daemon=True))
        self._threads[-1].start()
        self.changed.emit()

    def yield_to_painting(self, in_gesture: bool = False) -> None:
        """Hold patient tasks until the next frame is done, or `in_gesture` until no more seem to come."""
        self._go.clear()
        self._resume.start(_GESTURE_PAUSE_MS if in_gesture else 1)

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
        self._go.set()
        self.cancel(*self.running)
        self._workers.close()
        deadline = time.monotonic() + timeout_s
        for thread in self._threads:
            thread.join(max(0.0, deadline - time.monotonic()))

    @property
    def has_threads(self) -> bool:
        return any(thread.is_alive() for thread in self._threads)

    def _leave_to_workers(
        self, priority: int, function: Callable[[Any], _T], items: Sequence[Any], work: Work
    ) -> list[_T]:
        _thread.only_waits = True  # Their low priority is enough: they need not pause for painting.
        try:
            return left_to(self._workers, function, items, work, priority)
        finally:
            _thread.only_waits = False

    def _deliver(self, parcel: tuple[Callable[[], object], Work | None]) -> None:
        callback, work = parcel
        if not (self._closed or (work and work.cancelled)):
            callback()

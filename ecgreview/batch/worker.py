"""One worker process, seen from the process that starts it. `serving.py` is the other end of its pipe.

Each has a pipe of its own, so that a death names its item and cancelling need not wait. The pools of the
standard library can do neither. Workers are spawned: forking a process that runs Qt is not safe.
"""

from __future__ import annotations

import ctypes
import multiprocessing
import os
import pickle
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import ModuleType
from typing import Any

import numpy as np

from ecgreview.batch.serving import serve
from ecgreview.model.arrays import Floats

# Gives the samples `start:stop` of one of the parent's sources, which a worker knows by its number.
Lender = Callable[[int, int, int], Floats]

_BACKGROUND_NICENESS = 10
_WINDOWS_BELOW_NORMAL, _WINDOWS_SET_INFORMATION = 0x4000, 0x200
# Samples that the parent holds cross in shared memory, which takes a fifth of a pipe's time.
_TRAY_SAMPLES = 1 << 19

_starting = threading.Lock()


class NoWorkers(Exception):
    """Another process cannot run this task, as when it holds a function from a notebook."""


class Worker:
    """Calls `task(item, work)` on each item. `held` are their numbers, and it is working on the first.

    It ends with this process, or when it has had nothing to do for `idle_s`.
    """

    def __init__(self, pickled_task: bytes, jobs: int, background: bool, idle_s: float | None = None) -> None:
        self.held: deque[int] = deque()
        self.ready = False
        self.fraction = 0.0
        context = multiprocessing.get_context("spawn")
        self.pipe, far_end = context.Pipe()
        try:
            with far_end, _main_script_hidden():
                self._tray = context.RawArray("d", _TRAY_SAMPLES if idle_s else 0)
                arguments = (far_end, self._tray, jobs, idle_s)
                self.process = context.Process(target=serve, args=arguments, daemon=True)
                self.process.start()
        except (OSError, AssertionError) as error:  # The latter in a daemon, which may have no children.
            self.pipe.close()
            raise NoWorkers from error
        if background and self.process.pid:
            _lower_priority(self.process.pid)  # From here, so that its imports yield too.
        self._send(pickled_task)

    def give(self, number: int, item: object) -> None:
        self.held.append(number)
        self._send(pickle.dumps(item))

    def collect(self, lender: Lender | None = None) -> list[tuple[int, Any]]:
        """The results that have arrived, with their numbers. A worker with a `lender` holds one item."""
        results = []
        while message := self._receive():
            kind, value = message
            if kind == "refused":
                raise NoWorkers
            self.ready = True
            self.fraction = value if kind == "progress" else 0.0
            if kind == "result":
                results.append((self.held.popleft(), value))
            elif kind == "samples" and lender:
                samples = lender(*value)
                np.frombuffer(self._tray)[: len(samples)] = samples
                self._send(b"lent")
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


def _lower_priority(pid: int) -> None:
    if sys.platform == "win32":
        kernel = ctypes.windll.kernel32
        if handle := kernel.OpenProcess(_WINDOWS_SET_INFORMATION, False, pid):
            kernel.SetPriorityClass(handle, _WINDOWS_BELOW_NORMAL)
            kernel.CloseHandle(handle)
    else:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + _BACKGROUND_NICENESS)


@contextmanager
def _main_script_hidden() -> Iterator[None]:
    """Keep a spawned process from running the user's script again, which may have no `__main__` guard."""
    with _starting:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main

"""Starting, calling and ending the child processes in which plug-ins run."""

from __future__ import annotations

import atexit
import base64
import json
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.errors import EcgReviewError
from ecgreview.model.intervals import Intervals
from ecgreview.model.work import Work

_START = "import sys; sys.path[:] = sys.argv[1:]; from ecgreview.detectors.plugin.child import serve; serve()"
_POLL_S = 0.05


class PluginError(EcgReviewError):
    """A plug-in raised, ended its process or returned something that is no mask."""


class Source(NamedTuple):
    """`place` is the top module's file or package. `folder` holds it, if that is not on Python's own path."""

    name: str
    module: str
    function: str
    place: Path
    folder: Path | None


class Answer(NamedTuple):
    """A plug-in's masks by name, and its score for artifact at each sample if it gives one."""

    masks: dict[str, Intervals]
    scores: Floats | None


class PluginProcess:
    def __init__(self, source: Source, digest: str) -> None:
        self.source, self.digest = source, digest
        if getattr(sys, "frozen", False):
            raise PluginError("plug-ins need Python: install ecgreview with pip or bootstrap.py to use one")
        try:
            # -P keeps the working folder off the path, and -B keeps stale bytecode from outliving an edit.
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-B", "-c", _START, *filter(None, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise PluginError(f"the plug-in {source.name} cannot be started: {error.strerror}") from error

    def call(self, values: Floats, fs: float, threshold: float, work: Work) -> Answer:
        """Cancelling ends the child, even in an endless loop."""
        with ThreadPoolExecutor(1) as waiter:
            exchange = waiter.submit(self._exchange, values, fs, threshold)
            try:
                while not wait([exchange], _POLL_S).done:
                    work.check()
            except BaseException:
                self._child.kill()
                raise
        if not (line := exchange.result()).endswith(b"\n"):
            with suppress(subprocess.TimeoutExpired):
                self._child.wait(1)
            status = self._child.returncode
            raise PluginError(
                f"the plug-in {self.source.name} ended its process (status {status}); check its code"
            )
        reply = json.loads(line)
        if "error" in reply:
            raise PluginError(f"the plug-in {self.source.name} {reply['error']}")
        scores = np.frombuffer(base64.b64decode(reply["scores"]), "<f8") if reply["scores"] else None
        return Answer({name: Intervals(pairs) for name, pairs in reply["masks"].items()}, scores)

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        for pipe in (self._child.stdin, self._child.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()

    def _exchange(self, values: Floats, fs: float, threshold: float) -> bytes:
        assert self._child.stdin and self._child.stdout
        try:
            pickle.dump((self.source, values, fs, threshold), self._child.stdin)
            self._child.stdin.flush()
            return self._child.stdout.readline()
        except OSError:
            return b""


_lock = threading.Lock()
# At most one: it spares each record of a study the plug-in's imports.
_idle: list[PluginProcess] = []


@contextmanager
def borrowed_process(source: Source, digest: str) -> Iterator[PluginProcess]:
    """A process for this version of the plug-in's code. After any failure the next one is fresh."""
    with _lock:
        fits = _idle and (_idle[0].source, _idle[0].digest) == (source, digest) and _idle[0].alive
        process = _idle.pop() if fits else PluginProcess(source, digest)
    try:
        yield process
    except BaseException:
        process.close()
        raise
    _leave_idle(process)


@atexit.register
def _leave_idle(*processes: PluginProcess) -> None:
    with _lock:
        for process in _idle:
            process.close()
        _idle[:] = processes

"""What every source of a live recording offers."""

import time
from abc import ABC, abstractmethod
from collections import deque
from pathlib import Path

from ecgreview.model.errors import EcgReviewError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_PATIENCE_S, _MOST_PATIENCE_S = 2.0, 15.0


class Source(ABC):
    """A record that grows. Its samples stay on disk, so memory does not grow with it.

    Attributes
    ----------
    review
        The file and the options with which the recording opens afterwards, once there is one.
    ended, failure
        That no more samples will come, and the error if one is the reason.
    trouble
        Why none come for now, if that is known.
    garbled
        How many rows could not be read.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.review: tuple[Path, ReadOptions] | None = None
        self.ended = False
        self.failure: EcgReviewError | None = None
        self.trouble = ""
        self.garbled = 0

    @abstractmethod
    def so_far(self) -> Record | None:
        """None until there are samples. If `ended` was true before the call, this is the whole record."""

    def stop(self) -> None:
        self.ended = True

    def close(self) -> None:
        """Stop, and let go of what the records of `so_far` read from."""
        self.stop()


class Arrivals:
    """Whether data still comes. A program that writes in blocks of some seconds is allowed that long."""

    def __init__(self) -> None:
        self._duration_s = 0.0
        self._times = deque([time.monotonic()] * 3, maxlen=3)

    def note(self, record: Record | None) -> None:
        if record and record.duration_s > self._duration_s:
            self._duration_s = record.duration_s
            self._times.append(time.monotonic())

    @property
    def have_stopped(self) -> bool:
        first, second, last = tuple(self._times)
        usual_s = min(second - first, last - second)
        return time.monotonic() - last > min(max(_PATIENCE_S, 1.5 * usual_s), _MOST_PATIENCE_S)

"""Sources that are records on disk: one that another program is writing, and a finished one replayed."""

import time
from pathlib import Path

from ecgreview.formats.catalog import open_record, stem_of
from ecgreview.formats.format import Reader
from ecgreview.live.source import Source
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_REOPEN_S = 0.2


class GrowingFile(Source):
    def __init__(self, path: Path, options: ReadOptions, reader: Reader) -> None:
        super().__init__(path.name)
        self._path, self._options, self._reader = path, options, reader
        self._record: Record | None = None
        self._opened_at = 0.0

    def so_far(self) -> Record | None:
        if not self.ended and time.monotonic() - self._opened_at >= _REOPEN_S:
            self._reopen()
        return self._record

    def stop(self) -> None:
        if not self.ended:
            self._reopen()
        super().stop()

    def _reopen(self) -> None:
        self._opened_at = time.monotonic()
        try:
            record = self._reader(self._path, self._options, stem_of(self._path))
        except FileError as error:  # Its writer may be in the middle of the header.
            self.trouble = str(error)
            return
        if self._record and not _continues(record, self._record):
            self.failure = FileError(self._path, "has been replaced by another recording", "start again")
            self.ended = True
        else:
            self._record, self.review, self.trouble = record, (self._path, self._options), ""


class Replay(Source):
    """Its clock starts when it is first read."""

    def __init__(self, path: Path, options: ReadOptions) -> None:
        self._record = open_record(path, options)
        super().__init__(f"Replay of {self._record.name}")
        self.review = (path, options)
        self._started_at: float | None = None
        self._played_s = 0.0

    def so_far(self) -> Record | None:
        self._started_at = self._started_at or time.monotonic()
        if not self.ended:
            self._played_s = time.monotonic() - self._started_at
            self.ended = self._played_s >= self._record.duration_s
        return self._record.cropped(0, self._played_s)


def _continues(record: Record, earlier: Record) -> bool:
    names = [[channel.name for channel in each.channels] for each in (record, earlier)]
    return names[0] == names[1] and record.duration_s >= earlier.duration_s

"""A source that saves rows of text as a WFDB record. In its own thread, judging cannot delay it."""

import math
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.wfdb.appending import LARGEST_STORED, AppendedRecord
from ecgreview.formats.stream.opening import Opening
from ecgreview.formats.stream.samples import SampleStream
from ecgreview.live.inputs import Input, Unplugged
from ecgreview.live.source import Source
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import EcgReviewError, FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.system.atomic import writing

# Values in an unknown unit may grow this much beyond the first ones.
_HEADROOM = 200
# What a lead may reach that starts flat: 10 V, or the range of a 24-bit converter.
_FULL_SCALE_MV, _FULL_SCALE_COUNTS = 1e4, 2.0**24


class Recorder(Source):
    """Without a `folder`, the rows are in the file `path` already, and the record is a temporary copy."""

    def __init__(self, path: Path, rows: Input, options: ReadOptions, folder: Path | None) -> None:
        super().__init__(path.name)
        self._path, self._options, self._stream = path, options, SampleStream(path, options)
        self._scratch = None if folder else tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self._folder = Path(self._scratch.name) if self._scratch else _writable(folder or Path())
        self._saved: AppendedRecord | None = None
        self._too_large = 0
        self._unplugged_at: float | None = None
        self._lock = threading.Lock()
        # A daemon, since nothing can wake a thread that waits for standard input.
        threading.Thread(target=self._record, args=(rows,), name="recorder", daemon=True).start()

    def so_far(self) -> Record | None:
        saved, opening = self._saved, self._stream.opening
        if saved and opening and saved.samples:
            return Record(self.name, saved.so_far(), opening.record.mains_hz, opening.record.notices)
        return None

    def stop(self) -> None:
        self._finish(is_complete=False)

    def close(self) -> None:
        self.stop()
        if self._scratch:
            self._scratch.cleanup()

    def _record(self, rows: Input) -> None:
        try:
            with closing(rows):
                for arrival in rows:
                    with self._lock:
                        if self.ended:
                            return
                        self._take(arrival)
        except EcgReviewError as error:
            self.failure = error
        except OSError as error:
            self.failure = FileError(self._path, f"cannot be read: {error.strerror}")
        finally:
            self._finish(is_complete=True)

    def _take(self, arrival: bytes | Unplugged) -> None:
        if isinstance(arrival, Unplugged):
            self.trouble, self._unplugged_at = arrival.reason, self._unplugged_at or time.monotonic()
            return
        self.trouble = ""
        if arrival and self._unplugged_at:
            self._save(self._stream.interrupt(time.monotonic() - self._unplugged_at))
            self._unplugged_at = None
        if arrival:
            self._save(self._stream.add(arrival))

    def _save(self, samples: Floats) -> None:
        opening = self._stream.opening
        if not (opening and len(samples)):
            return
        if self._saved is None:
            self._saved = AppendedRecord(self._folder, opening.record.channels, _gains(opening, samples))
            remaining = ReadOptions(rails=self._options.rails, mains=self._options.mains)
            self.review = (self._path, self._options) if self._scratch else (self._saved.header, remaining)
        self._too_large += self._saved.append(samples)
        self.garbled = self._stream.garbled + self._too_large

    def _finish(self, *, is_complete: bool) -> None:
        with self._lock:
            if self.ended:
                return
            try:
                if not self.failure:
                    self._save(self._stream.finish(is_complete=is_complete))
            except EcgReviewError as error:
                self.failure = error
            finally:
                if self._saved:
                    self._saved.close()
                self.ended = True


def _gains(opening: Opening, samples: Floats) -> list[float]:
    """Powers of ten, which keep decimal numbers as they were written."""
    earliest = np.abs(samples[: math.floor(opening.record.channels[0].fs / 2)])
    gains = []
    for channel, peak in zip(opening.record.channels, np.fmax.reduce(earliest, initial=0), strict=True):
        if channel.calibrated:
            full_scale = max(_FULL_SCALE_MV, 2 * peak)
        elif opening.whole:
            full_scale = max(_FULL_SCALE_COUNTS, 2 * peak)
        else:
            full_scale = max(_FULL_SCALE_MV, _HEADROOM * peak)
        gains.append(10.0 ** math.floor(math.log10(LARGEST_STORED / full_scale)))
    return gains


def _writable(folder: Path) -> Path:
    """Found out now, before anyone has put electrodes on."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    return folder

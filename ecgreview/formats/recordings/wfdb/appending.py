"""A WFDB record that is written as its samples come, and that opens wherever the writing stops."""

import itertools
import os
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ecgreview.formats.shared.channel_names import kind_of
from ecgreview.formats.shared.files import read_exactly
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.record import Channel
from ecgreview.system.atomic import write_atomically, writing

_SAMPLE = np.dtype("<i4")
LARGEST_STORED = 2**31 - 1
_MISSING = -(2**31)
_TO_DISK_S = 0.5


class AppendedRecord:
    """Format 32, since the range of the samples to come is unknown. The header has no length until `close`.

    `channels` share one rate, and each is stored times its gain. One thread may append while others read.
    """

    def __init__(self, folder: Path, channels: Sequence[Channel], gains: Sequence[float]) -> None:
        self._channels, self._gains = channels, np.array(gains)
        self._sums = np.zeros(len(channels), np.int64)
        self._firsts = np.zeros(len(channels), np.int64)
        self._on_disk_at = 0.0
        self.samples = 0
        with writing(folder):
            self._data, self._file = _create_unused(folder)
        self.header = self._data.with_suffix(".hea")
        self._write_header(finished=False)

    def append(self, rows: Floats) -> int:
        """Returns how many rows held a value too large to store, which becomes a missing sample."""
        with np.errstate(over="ignore"):
            scaled = np.rint(rows * self._gains)
        too_large = np.abs(scaled) > LARGEST_STORED
        stored = np.where(too_large | np.isnan(scaled), _MISSING, scaled).astype(_SAMPLE)
        with writing(self._data):
            self._file.write(stored.tobytes())
            self._file.flush()
            if time.monotonic() - self._on_disk_at > _TO_DISK_S:
                os.fsync(self._file.fileno())
                self._on_disk_at = time.monotonic()
        if not self.samples and len(stored):
            self._firsts = stored[0]
        self._sums += stored.sum(axis=0, dtype=np.int64)
        self.samples += len(stored)
        return int(too_large.any(axis=1).sum())

    def so_far(self) -> tuple[Channel, ...]:
        samples = self.samples
        return tuple(
            replace(channel, samples=samples, source=partial(self._read, column))
            for column, channel in enumerate(self._channels)
        )

    def close(self) -> None:
        """If the disk fails now, the record still opens by its first header."""
        with suppress(OSError, FileError), self._file:
            self._file.flush()
            os.fsync(self._file.fileno())
            self._write_header(finished=True)

    def _read(self, column: int, start: int, stop: int) -> Floats:
        frame_bytes = _SAMPLE.itemsize * len(self._channels)
        content = read_exactly(self._data, start * frame_bytes, (stop - start) * frame_bytes)
        stored = np.frombuffer(content, _SAMPLE)[column :: len(self._channels)]
        return np.where(stored == _MISSING, np.nan, stored / self._gains[column])

    def _write_header(self, *, finished: bool) -> None:
        length = f" {self.samples}" if finished else ""
        lines = [f"{self._data.stem} {len(self._channels)} {self._channels[0].fs:.12g}{length}"]
        for channel, gain, first, total in zip(
            self._channels, self._gains, self._firsts, self._sums, strict=True
        ):
            unit = "".join(channel.unit.split()) or "NU"
            checksum = (int(total) + 32768) % 65536 - 32768
            # A lead must still be taken for one when the record is opened without options.
            is_plain = channel.kind != "ecg" or kind_of(channel.name, unit) == "ecg"
            name = channel.name if is_plain else f"ECG {channel.name}"
            lines.append(f"{self._data.name} 32 {gain:.12g}(0)/{unit} 32 0 {first} {checksum} 0 {name}")
        write_atomically(self.header, "\n".join(lines) + "\n", durable=True)


def _create_unused(folder: Path) -> tuple[Path, BinaryIO]:
    """Numbered and not dated, since a date can identify a patient."""
    taken = {path.name.partition(".")[0].casefold() for path in folder.iterdir()}
    for number in itertools.count(1):
        path = folder / f"live_{number:04}.dat"
        if path.stem not in taken:
            with suppress(FileExistsError):  # Another recording has just begun.
                return path, path.open("xb")
    raise AssertionError("the numbers do not end")

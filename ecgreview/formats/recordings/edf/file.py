"""The data records of an EDF or BDF file, read by window.

edfio interprets the signals' headers. It would load a BDF file whole, and it joins the pieces of an EDF+D
file, so the records are cut out of the file here.
"""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import time
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.shared.blocks import BLOCK_BYTES, Blocks, block_parts
from ecgreview.formats.shared.files import file_size, read_exactly, read_start, reading
from ecgreview.formats.shared.limits import MAX_FRAME_BYTES, check_channel_count
from ecgreview.formats.shared.packed import from_24_bits
from ecgreview.formats.shared.starts import later, start_of
from ecgreview.model.errors import FileError
from ecgreview.model.events import Event
from ecgreview.model.record import Start

_PART = 256
_RECORD_COUNT, _RECORD_SECONDS, _SIGNAL_COUNT = slice(236, 244), slice(244, 252), slice(252, 256)
_ANNOTATIONS = "annotations\x7f"
_TIMED_TEXTS = re.compile(rb"([-+][\d.]+)(?:\x15([\d.]*))?\x14([^\0]*)")
_DATE_AND_TIME = re.compile(rb"(\d\d).(\d\d).(\d\d|yy)(\d\d).(\d\d).(\d\d)")
_FULL_YEAR = re.compile(rb"Startdate \d\d?-[A-Za-z]{3}-(\d{4})")
_ANONYMOUS_DATE = (1985, 1, 1)
_AGAIN = "copy or download it again"


@dataclass(frozen=True)
class EdfChannel:
    """`offset` and `count` place its samples within a data record, in samples."""

    label: str
    unit: str
    physical: tuple[float, float]
    digital: tuple[int, int]
    offset: int
    count: int


def is_edf(start: bytes) -> bool:
    return start[:8] in (b"0       ", b"\xffBIOSEMI") and not re.search(rb"[\r\n]", start[:_PART])


class EdfFile:
    def __init__(self, path: Path, *, unfinished: bool = False) -> None:
        self.path = path
        start, size = read_start(path, _PART), file_size(path)
        if not re.match(rb"0[ \0]{7}|\xffBIOSEMI", start):
            raise FileError(path, "is not an EDF or BDF file" if start else "is empty")
        if len(start) < _PART:
            raise FileError(path, "is truncated within its header", _AGAIN)
        self._header_start = _header_start(start)
        self._width = 3 if start[0] == 255 else 2
        self.discontinuous = start[195:197] == b"+D"
        claimed, self.record_s, count = (
            self._number(start[f]) for f in (_RECORD_COUNT, _RECORD_SECONDS, _SIGNAL_COUNT)
        )
        check_channel_count(path, int(count))
        if count < 1:
            raise FileError(path, "holds no signals")
        self._data_offset = _PART * (int(count) + 1)
        if size < self._data_offset:
            raise FileError(path, "is truncated within its header", _AGAIN)
        every = self._read_channels(read_start(path, self._data_offset), int(count))
        self.channels = [each for each in every if each.label != _ANNOTATIONS and each.count]
        self._note_channels = [each for each in every if each.label == _ANNOTATIONS]
        self._record_bytes = self._width * sum(each.count for each in every)
        self.records = (size - self._data_offset) // self._record_bytes
        claimed = self.records if unfinished else claimed
        if self.records < claimed:
            cause = f"is truncated: it holds {self.records} of the {claimed:.0f} data records that it claims"
            raise FileError(path, cause, _AGAIN)
        self.unclaimed_records = self.records - int(claimed) if claimed > 0 else 0
        if self._record_bytes > MAX_FRAME_BYTES:
            raise FileError(path, f"has data records above the limit of {MAX_FRAME_BYTES >> 20} MB")
        if self.channels and self.record_s <= 0:
            raise FileError(path, "is damaged: its data records have no duration")
        self._block_records = max(BLOCK_BYTES // self._record_bytes, 1)
        self._blocks = Blocks(self._read_block)

    def read(self, channel: EdfChannel, start: int, stop: int) -> NDArray[Any]:
        """Stored samples, with the data records joined end to end."""
        parts = []
        columns = slice(self._width * channel.offset, self._width * (channel.offset + channel.count))
        for number, low, high in block_parts(start, stop, self._block_records * channel.count):
            first = low // channel.count
            octets = self._blocks[number][first : -(-high // channel.count), columns].ravel()
            values = from_24_bits(octets) if self._width == 3 else octets.view("<i2")
            parts.append(values[low - first * channel.count : high - first * channel.count])
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def start(self) -> Start:
        """The header has whole seconds, and the first data record of an EDF+ file the fraction."""
        first = next(self._note_bytes(self._note_channels[0]), b"") if self._note_channels else b""
        stamp = _TIMED_TEXTS.match(first)
        with suppress(FileError):
            if stamp and stamp[3].startswith(b"\x14") and (late_s := self._number(stamp[1])):
                return later(self._header_start or time(), late_s)
        return self._header_start

    def record_onsets(self) -> list[float]:
        """When each data record starts, in seconds from the first."""
        if not self._note_channels:
            raise FileError(self.path, "is discontinuous, but has no annotation signal to time its pieces")
        onsets = []
        for number, content in enumerate(self._note_bytes(self._note_channels[0]), 1):
            if not (match := _TIMED_TEXTS.match(content)):
                raise FileError(self.path, f"is damaged: data record {number} has no time stamp")
            onsets.append(self._number(match[1]))
        return [onset - onsets[0] for onset in onsets]

    def notes(self) -> list[Event]:
        """The EDF+ annotations, in seconds from the first sample."""
        notes, origin = [], None
        for channel in self._note_channels:
            for content in self._note_bytes(channel):
                for onset, duration, texts in _TIMED_TEXTS.findall(content):
                    if origin is None:
                        origin = self._number(onset) if texts.startswith(b"\x14") else 0.0
                    for text in filter(None, texts.split(b"\x14")):
                        notes.append(
                            Event(
                                self._number(onset) - origin, self._number(duration or b"0"), _decoded(text)
                            )
                        )
        return notes

    def _note_bytes(self, channel: EdfChannel) -> Iterator[bytes]:
        with reading(self.path) as file:
            for record in range(self.records):
                file.seek(self._data_offset + record * self._record_bytes + self._width * channel.offset)
                yield file.read(self._width * channel.count)

    def _read_block(self, number: int) -> NDArray[np.uint8]:
        first = number * self._block_records
        count = min(self._block_records, self.records - first)
        content = read_exactly(
            self.path, self._data_offset + first * self._record_bytes, count * self._record_bytes
        )
        return np.frombuffer(content, np.uint8).reshape(count, self._record_bytes)

    def _number(self, field: bytes) -> float:
        try:
            value = float(field.replace(b",", b".").replace(b"\0", b" "))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise FileError(self.path, "is damaged: a field that must hold a number does not")
        return value

    def _read_channels(self, header: bytes, count: int) -> list[EdfChannel]:
        import edfio

        # edfio gets the header of a file without data. Renamed, annotation signals are listed with the rest.
        bare = bytearray(header.replace(b"\0", b" "))
        bare[:_PART] = (b"0".ljust(184) + b"%-8d" % len(header)).ljust(236) + b"%-8d%-8d%-4d" % (0, 1, count)
        labels, ranges = slice(_PART, _PART + 16 * count), slice(_PART + 104 * count, _PART + 136 * count)
        bare[labels] = re.sub(rb"[EB]DF Annotations", _ANNOTATIONS.encode().ljust(15), bare[labels])
        bare[ranges] = bare[ranges].replace(b",", b".")
        channels, offset = [], 0
        try:
            for signal in edfio.read_edf(bytes(bare), header_encoding="latin-1").signals:
                label, unit = (
                    _decoded(t.encode("latin-1")).strip() for t in (signal.label, signal.physical_dimension)
                )
                ranged = label != _ANNOTATIONS
                physical = (signal.physical_min, signal.physical_max) if ranged else (0.0, 0.0)
                digital = (signal.digital_min, signal.digital_max) if ranged else (0, 0)
                channels.append(
                    EdfChannel(label, unit, physical, digital, offset, signal.samples_per_data_record)
                )
                offset += signal.samples_per_data_record
        except (ValueError, ZeroDivisionError, OverflowError) as error:
            raise FileError(
                self.path, "is damaged: the description of its signals cannot be understood"
            ) from error
        if offset <= 0 or any(each.count < 0 for each in channels):
            raise FileError(self.path, "is damaged: a signal has a negative number of samples")
        return channels


def _header_start(header: bytes) -> Start:
    fields = _DATE_AND_TIME.fullmatch(header[168:184].replace(b" ", b"0"))
    if not fields:
        return None
    day, month, hours, minutes, seconds = (int(fields[n]) for n in (1, 2, 4, 5, 6))
    if in_full := _FULL_YEAR.match(header[88:168]):
        year = int(in_full[1])
    else:
        year = 1985 + (int(fields[3]) - 85) % 100 if fields[3].isdigit() else 0
    is_withheld = header[88:100] == b"Startdate X " or (year, month, day) == _ANONYMOUS_DATE
    return start_of(None if is_withheld else (year, month, day), hours, minutes, seconds)


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")

"""BIOPAC AcqKnowledge files. bioread knows their many versions, and what they claim is checked here first."""

import io
import math
import struct
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.format import Format
from ecgreview.formats.shared.checksum import digest_of_arrays, remembered
from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.libraries import Inflater, as_damage
from ecgreview.formats.shared.limits import MAX_CHANNELS, MAX_LOADED_BYTES, check_channel_count
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.events import Event
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_REVISIONS = range(30, 256)
_MOST_READS = 100_000
# Channels of different rates are interleaved in a pattern, which bioread builds whole.
_LONGEST_PATTERN = 1 << 22
_NEW_SEGMENT = "apnd"


class _Watched(io.BytesIO):
    """Ends the endless reading of markers that a damaged count or length would cause."""

    def __init__(self, content: bytes) -> None:
        super().__init__(content)
        self._reads, self._visits = 0, Counter[int]()

    def read(self, size: int | None = -1) -> bytes:
        self._reads += 1
        self._visits[self.tell()] += 1
        if self._reads > _MOST_READS or self._visits[self.tell()] > 2 * MAX_CHANNELS or (size or 0) < 0:
            raise ValueError("too many headers")
        return super().read(size)


def open_biopac(path: Path, options: ReadOptions, name: str) -> Record:
    from bioread.reader import Reader

    content, notices = read_whole(path, MAX_LOADED_BYTES, "a BIOPAC file"), list[str]()
    with as_damage(path, "an AcqKnowledge file", "bioread"):
        order = next(each for each in "<>" if struct.unpack_from(f"{each}i", content, 2)[0] in _REVISIONS)
        check_channel_count(path, struct.unpack_from(f"{order}h", content, 10)[0])
        reader = Reader.read_headers(_Watched(content))
        file = reader.datafile
        arrays = _unpacked(path, file, content) if file.is_compressed else _interleaved(path, reader, content)
        signals = [_signal(channel, digits) for channel, digits in zip(file.channels, arrays, strict=True)]
        markers = file.event_markers or []
        events = [Event(each.time_index, 0.0, each.text or each.type) for each in markers]
    if file.event_markers is None:
        notices.append("The file's markers are damaged or too many, and are left out.")
    segments = [each for each in markers if each.type_code == _NEW_SEGMENT]
    if seams := sum(each.sample_index > 0 for each in segments):
        notices.append(f"The file joins {seams + 1} segments without their pauses. An event marks each seam.")
    # Only the marker that the program sets as it starts to record tells when that was.
    start = next((each.date_created_utc for each in segments if each.sample_index == 0), None)
    channels = make_channels(path, signals, options, notices)
    checksum = remembered([path], partial(digest_of_arrays, arrays))
    record = Record(name, channels, options.mains, tuple(notices), compute_checksum=checksum)
    return replace(record, load_events=lambda: events, start=start if start and start.year > 1970 else None)


def _unpacked(path: Path, file: Any, content: bytes) -> list[NDArray[Any]]:
    inflate, arrays = Inflater(path), []
    for channel, header in zip(file.channels, file.channel_compression_headers, strict=True):
        packed = memoryview(content)[header.compressed_data_offset :][: header.compressed_data_len]
        arrays.append(np.frombuffer(inflate(packed), channel.dtype))
    return arrays


def _interleaved(path: Path, reader: Any, content: bytes) -> list[NDArray[Any]]:
    from bioread.data_reader import read_uncompressed

    channels = reader.datafile.channels
    dividers = [channel.frequency_divider for channel in channels]
    if min(dividers) < 1 or math.lcm(*dividers) * len(channels) > _LONGEST_PATTERN:
        raise FileError(path, "is damaged: the rates of its channels do not fit together")
    sizes = [channel.data_length for channel in channels]
    if min(sizes) < 0 or reader.data_start_offset + sum(sizes) > len(content):
        raise FileError(path, "is truncated: it holds fewer samples than it claims", "copy it again")
    file = io.BytesIO(content)
    file.seek(reader.data_start_offset)
    read_uncompressed(file, channels)
    return [channel.raw_data for channel in channels]


def _signal(channel: Any, digits: NDArray[Any]) -> Signal:
    scale, offset = float(channel.raw_scale_factor), float(channel.raw_offset)
    if not (0 < abs(scale) < 1e30 and abs(offset) < 1e30):
        raise ValueError("a channel's scale cannot be right")

    def read(start: int, stop: int) -> Floats:
        with np.errstate(invalid="ignore"):
            values = digits[start:stop].astype(np.float64) * scale + offset
        return np.where(abs(values) < 1e100, values, np.nan)

    fs = float(f"{channel.samples_per_second:.12g}")
    return Signal(channel.name, fs, len(digits), read, channel.units.strip(), counts_per_unit=1 / abs(scale))


FORMAT = Format("BIOPAC", ("acq",), open_biopac)

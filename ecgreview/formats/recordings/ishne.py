"""ISHNE Holter files, read by window. The header's patient fields are skipped."""

import struct
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgreview.formats.format import Format
from ecgreview.formats.recordings.text.record import open_text
from ecgreview.formats.shared.blocks import BLOCK_BYTES, Blocks, block_parts
from ecgreview.formats.shared.checksum import digest_of_channels, remembered
from ecgreview.formats.shared.files import file_size, read_exactly, read_start
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.formats.shared.starts import start_of
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.lead_names import STANDARD_LEADS
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_MAGIC = b"ISHNE1.0"
_HEADER_BYTES = 522
_SIZES_AT, _DATE_AT, _TIME_AT, _COUNT_AT, _LEADS_AT, _NANOVOLTS_AT, _RATE_AT = (
    10,
    138,
    150,
    156,
    158,
    206,
    272,
)
_MOST_LEADS = 12
_LEAD_FAULT = -32768
_LEADS_BY_CODE = dict(enumerate(("X", "Y", "Z", *STANDARD_LEADS, "ES", "AS", "AI"), 2))


def open_ishne(path: Path, options: ReadOptions, name: str) -> Record:
    header = read_start(path, _HEADER_BYTES)
    if not header.startswith(_MAGIC):  # Loggers call their text `.ecg` too.
        return open_text(path, options, name)
    if len(header) < _HEADER_BYTES:
        raise FileError(path, "is truncated within its header", "copy it again")

    def shorts(offset: int, count: int) -> tuple[int, ...]:
        return struct.unpack_from(f"<{count}h", header, offset)

    (count,), (fs,) = shorts(_COUNT_AT, 1), shorts(_RATE_AT, 1)
    if not 1 <= count <= _MOST_LEADS:
        raise FileError(
            path, f"is damaged: it claims {count} leads, and the format has room for {_MOST_LEADS}"
        )
    comment_bytes, claimed, _, offset = struct.unpack_from("<4I", header, _SIZES_AT)
    frames = _Frames(path, max(offset, _HEADER_BYTES + comment_bytes), count)
    notices = []
    # Writers count the samples of one lead or of all, or state what the recorder could have held.
    if claimed not in (0, frames.count, frames.count * count):
        notices.append(
            f"The header claims {claimed} samples, but the file holds {frames.count} for each lead."
        )
    signals = [
        Signal(
            _LEADS_BY_CODE.get(code, f"Lead {lead + 1}"),
            float(fs),
            frames.count,
            partial(frames.scaled, lead, nanovolts if nanovolts > 0 else 1),
            "nV" if nanovolts > 0 else "counts",
            is_lead=True,
            counts_per_unit=1 / max(nanovolts, 1),
        )
        for lead, (code, nanovolts) in enumerate(
            zip(shorts(_LEADS_AT, count), shorts(_NANOVOLTS_AT, count), strict=True)
        )
    ]
    channels = make_channels(path, signals, options, notices)
    stored = [(frames.count, partial(frames.stored, lead)) for lead in range(count)]
    checksum = remembered([path], partial(digest_of_channels, stored))
    day, month, year = shorts(_DATE_AT, 3)
    start = start_of((year, month, day), *shorts(_TIME_AT, 3))
    return Record(name, channels, options.mains, tuple(notices), compute_checksum=checksum).starting_at(start)


class _Frames:
    """A frame is one 16-bit sample of each lead."""

    def __init__(self, path: Path, offset: int, leads: int) -> None:
        self.count = max(file_size(path) - offset, 0) // (2 * leads)
        self._block_frames = size = BLOCK_BYTES // (2 * leads)

        def decode(number: int) -> NDArray[Any]:
            frames = min(size, self.count - number * size)
            content = read_exactly(path, offset + 2 * leads * number * size, 2 * leads * frames)
            return np.frombuffer(content, "<i2").reshape(frames, leads).T.copy()

        self._blocks = Blocks(decode)

    def stored(self, lead: int, start: int, stop: int) -> NDArray[Any]:
        parts = block_parts(start, stop, self._block_frames)
        return np.concatenate([self._blocks[number][lead, low:high] for number, low, high in parts])

    def scaled(self, lead: int, scale: int, start: int, stop: int) -> Floats:
        digits = self.stored(lead, start, stop)
        return np.where(digits == _LEAD_FAULT, np.nan, digits * float(scale))


FORMAT = Format(
    "ISHNE", ("ecg", "ishne"), open_ishne, recognises=lambda start: start.startswith(_MAGIC), by_window=True
)

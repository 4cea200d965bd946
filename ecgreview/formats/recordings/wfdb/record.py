"""WFDB records, in one segment or many."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from ecgreview.formats.format import Format
from ecgreview.formats.recordings.wfdb.header import DEFAULT_GAIN, NO_FILE, Header, SignalLine, read_header
from ecgreview.formats.recordings.wfdb.members import header_of, members_among
from ecgreview.formats.recordings.wfdb.samples import SignalFile, format_bits, skew_samples
from ecgreview.formats.shared.channel_names import MV_PER_UNIT, standard_unit, unique_names
from ecgreview.formats.shared.checksum import digest_of_channels, digest_of_parts, remembered
from ecgreview.formats.shared.limits import MAX_GAP_S
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.errors import FileError
from ecgreview.model.former import FormerChannel, FormerReading
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record

_SEGMENTS_CHECKED = 64
# No description, or the one that the C library makes up.
_UNDESCRIBED = re.compile(r"(record .+, signal \d+)?")


def open_wfdb(path: Path, options: ReadOptions, name: str, *, unfinished: bool = False) -> Record:
    header = replace(read_header(path), frames=None) if unfinished else read_header(path)
    body = _Segments(path, header) if header.segments else _Segment(path, header)
    notices: list[str] = []
    channels = make_channels(path, body.signals, options, notices)
    return Record(
        name,
        channels,
        options.mains,
        tuple(notices),
        compute_checksum=lambda: remembered(_files(path, header), body.checksum)(),
        load_former=partial(_former, path, header, channels),
    ).starting_at(header.start)


def _former(path: Path, header: Header, channels: Sequence[Channel]) -> FormerReading | None:
    """The first release counted a skew in frames."""
    if all(channel.fs == header.fs for channel in channels):
        return None
    body = (_Segments if header.segments else _Segment)(path, header, skew_in_frames=True)
    return FormerReading(
        body.checksum(),
        {
            each.name: FormerChannel(each.samples, each.name, partial(body.moved, n))
            for n, each in enumerate(channels)
        },
    )


def wfdb_files(path: Path) -> list[Path]:
    """The header, and the headers and signal files that it names."""
    return _files(path, read_header(path))


def _files(path: Path, header: Header) -> list[Path]:
    files = [path, *(path.parent / name for name in header.signal_files)]
    for name in dict.fromkeys(name for name, _ in header.segments if name != NO_FILE):
        segment = path.parent / f"{name}.hea"
        files += [segment, *(segment.parent / name for name in read_header(segment).signal_files)]
    return files


class _Segment:
    def __init__(self, path: Path, header: Header, *, skew_in_frames: bool = False) -> None:
        if not header.signals:
            raise FileError(path, "describes no signals")
        self._stated = self._lines = header.signals
        if skew_in_frames:
            self._lines = tuple(replace(line, skew=line.skew * line.per_frame) for line in header.signals)
        self._places: dict[int, tuple[SignalFile, int]] = {}
        for name in header.signal_files:
            members = [n for n, line in enumerate(self._lines) if line.file_name == name and line.format]
            if members:
                file = SignalFile(path, [self._lines[n] for n in members], header.frames)
                self._places |= {n: (file, index) for index, n in enumerate(members)}
        if not self._places:
            raise FileError(
                path, "holds no samples: it only lays out signals", "open the record's main header"
            )
        self.frames = min(file.frames for file, _ in self._places.values())
        self.signals = [
            replace(_signal(line, header.fs, self.frames), source=partial(self.read, number))
            for number, line in enumerate(self._lines)
        ]

    def read(self, number: int, start: int, stop: int) -> Floats:
        if number not in self._places:
            return _absent(start, stop)
        line, (file, index) = self._lines[number], self._places[number]
        stored = file.read(index, start, stop)
        values = stored.astype(np.float64)
        if line.baseline:
            values -= line.baseline
        values /= line.gain or DEFAULT_GAIN
        if stored.min() == (missing := -(1 << 8 * stored.itemsize - 1)):
            values[stored == missing] = np.nan
        return values

    def moved(self, number: int, edges: Integers) -> Integers:
        """Where the same edges lie if the skew is as the header states it."""
        return edges + skew_samples(self._lines[number]) - skew_samples(self._stated[number])

    def checksum(self) -> str:
        places = sorted(self._places.items())
        return digest_of_channels([(self.signals[n].samples, partial(f.read, i)) for n, (f, i) in places])


class _Segments:
    """Only the longest segments are checked on opening, since a record may have thousands."""

    def __init__(self, path: Path, header: Header, *, skew_in_frames: bool = False) -> None:
        self._path, self._fs, self._skew_in_frames = path, header.fs, skew_in_frames
        self._parts = [(name, frames) for name, frames in header.segments if frames]
        self._starts = [0, *accumulate(frames for _, frames in self._parts)]
        named = [name for name, _ in header.segments if name != NO_FILE]
        if not named:
            raise FileError(path, "holds no samples: all its segments are gaps")
        if sum(frames for name, frames in self._parts if name == NO_FILE) > MAX_GAP_S * header.fs:
            raise FileError(path, f"has gaps above the limit of {MAX_GAP_S // 86400} days")
        for name in named:
            if not (path.parent / f"{name}.hea").exists():
                raise FileError(path, f"its segment {name}.hea does not exist", "keep it beside the header")
        if header.frames and header.frames > self._starts[-1]:
            cause = f"claims {header.frames} samples, but its segments hold {self._starts[-1]}"
            raise FileError(path, cause)
        # With a layout segment first, the others may hold any of its signals in any order.
        self._by_name = header.segments[0][1] == 0
        self._lines = read_header(path.parent / f"{named[0]}.hea").signals
        self._names = unique_names(line.name for line in self._lines)
        self._open = lru_cache(maxsize=256)(self._open_part)
        stored = [part for part, (name, _) in enumerate(self._parts) if name != NO_FILE]
        for part in sorted(stored, key=lambda part: -self._parts[part][1])[:_SEGMENTS_CHECKED]:
            self._open(part)
        self.signals = [
            # Each segment has its own gain and range, so no single one holds for the record.
            replace(_signal(line, self._fs, self._starts[-1]), source=partial(self._read, n), limits=None)
            for n, line in enumerate(self._lines)
        ]

    def _open_part(self, part: int) -> tuple[_Segment, Sequence[SignalLine], dict[int, int]]:
        """The segment, its signal lines, and which of them each signal of the record is."""
        name, frames = self._parts[part]
        path = self._path.parent / f"{name}.hea"
        header = read_header(path)
        if header.segments or abs(header.fs / self._fs - 1) > 1e-6:
            raise FileError(path, "does not fit its record: it has another rate or segments of its own")
        segment = _Segment(path, replace(header, frames=frames), skew_in_frames=self._skew_in_frames)
        if self._by_name:
            own = {name: n for n, name in enumerate(unique_names(line.name for line in header.signals))}
            places = {n: own[name] for n, name in enumerate(self._names) if name in own}
        else:
            places = {n: n for n in range(min(len(self._lines), len(header.signals)))}
        if any(header.signals[own].per_frame != self._lines[n].per_frame for n, own in places.items()):
            raise FileError(path, "does not fit its record: a signal changes its rate")
        return segment, header.signals, places

    def _read(self, number: int, start: int, stop: int) -> Floats:
        values, line = _absent(start, stop), self._lines[number]
        for part in range(bisect_right(self._starts, start // line.per_frame) - 1, len(self._parts)):
            origin = self._starts[part] * line.per_frame
            low, high = max(start, origin), min(stop, self._starts[part + 1] * line.per_frame)
            if low >= stop:
                break
            if self._parts[part][0] != NO_FILE:
                segment, lines, places = self._open(part)
                if (own := places.get(number)) is not None:
                    scale = _conversion(lines[own].unit, line.unit)
                    values[low - start : high - start] = (
                        segment.read(own, low - origin, high - origin) * scale
                    )
        return values

    def moved(self, number: int, edges: Integers) -> Integers:
        starts, moved = np.array(self._starts) * self._lines[number].per_frame, edges.copy()
        parts = np.searchsorted(starts[:-1], edges, "right") - 1
        for part in np.unique(parts).tolist():
            if self._parts[part][0] != NO_FILE:
                segment, _, places = self._open(part)
                if number in places:
                    within = parts == part
                    moved[within] = np.minimum(segment.moved(places[number], edges[within]), starts[part + 1])
        return moved

    def checksum(self) -> str:
        return digest_of_parts(
            f"{frames} {NO_FILE if name == NO_FILE else self._open(part)[0].checksum()}\n".encode()
            for part, (name, frames) in enumerate(self._parts)
        )


def _absent(start: int, stop: int) -> Floats:
    return np.full(stop - start, np.nan)


def _conversion(unit: str, into: str) -> float:
    known = [MV_PER_UNIT.get(standard_unit(each) or "") for each in (unit, into)]
    return known[0] / known[1] if known[0] and known[1] else 1.0


def _signal(line: SignalLine, frame_fs: float, frames: int) -> Signal:
    gain = line.gain or DEFAULT_GAIN
    bits = line.resolution if 1 < line.resolution <= 32 else min(format_bits(line.format) or 16, 32)
    half = 1 << bits - 1
    low, high = sorted((edge - line.baseline) / gain for edge in (line.zero - half, line.zero + half - 1))
    return Signal(
        line.name,
        frame_fs * line.per_frame,
        frames * line.per_frame,
        _absent,
        line.unit,
        limits=(low, high),
        is_lead=bool(_UNDESCRIBED.fullmatch(line.name)) and standard_unit(line.unit) in MV_PER_UNIT,
        counts_per_unit=abs(gain),
        gain_assumed=not line.gain,
    )


FORMAT = Format(
    "WFDB",
    ("hea",),
    open_wfdb,
    files=wfdb_files,
    owner=header_of,
    members=members_among,
    open_unfinished=partial(open_wfdb, unfinished=True),
    by_window=True,
)

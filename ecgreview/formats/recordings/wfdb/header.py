"""WFDB headers. Comments, which may name a patient, are never kept.

The wfdb package would take half a second to import, and it reads the unit `µV` as `V`.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.limits import MAX_HEADER_BYTES, check_channel_count, check_rate
from ecgreview.formats.shared.starts import start_of
from ecgreview.model.errors import FileError
from ecgreview.model.record import Start

NO_FILE = "~"
DEFAULT_GAIN = 200.0
_DEFAULT_FS = 250.0

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_FORMAT = re.compile(r"(\d{1,3})(?:x(\d{1,9}))?(?::(\d{1,9}))?(?:\+(\d{1,15}))?")
_GAIN = re.compile(rf"({_NUMBER})(?:\(({_NUMBER})\))?(?:/(\S*))?")
_BASE_TIME = re.compile(r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?(?:\.\d*)?)")
_BASE_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4})")
_INTEGER = re.compile(r"[-+]?\d{1,15}")


@dataclass(frozen=True)
class SignalLine:
    """`gain` is 0 where the header states none, and so is `resolution`."""

    file_name: str
    format: int
    per_frame: int
    skew: int
    byte_offset: int
    gain: float
    baseline: float
    unit: str
    resolution: int
    zero: int
    first_value: int
    name: str


@dataclass(frozen=True)
class Header:
    """Holds `signals`, or for a multi-segment record `segments`: each one's name and frames."""

    fs: float
    frames: int | None
    signals: tuple[SignalLine, ...] = ()
    segments: tuple[tuple[str, int], ...] = ()
    start: Start = None

    @property
    def signal_files(self) -> list[str]:
        return list(dict.fromkeys(line.file_name for line in self.signals if line.file_name != NO_FILE))


def read_header(path: Path) -> Header:
    return parse_header(path, read_whole(path, MAX_HEADER_BYTES, "a WFDB header"))


def parse_header(path: Path, content: bytes) -> Header:
    lines = [line.strip() for line in re.split(r"[\r\n]+", _decoded(content))]
    lines = [line for line in lines if line.strip("\x1a") and not line.startswith("#")]
    if not lines:
        raise FileError(path, "is empty" if not content.strip() else "holds only comments")
    try:
        name, signal_count, *rest = lines[0].split()
        count, multi = _count(signal_count), "/" in name
        expected = _count(name.rpartition("/")[2]) if multi else count
        fs = (float(re.split(r"[/(]", rest[0])[0]) if rest else 0.0) or _DEFAULT_FS
        frames = _count(rest[1]) if len(rest) > 1 else 0
    except ValueError:
        raise FileError(path, "is not a WFDB header: its first line does not describe a record") from None
    check_channel_count(path, count)
    check_rate(path, fs)
    what = "segment" if multi else "signal"
    if len(lines) <= expected:
        raise FileError(path, f"is truncated: it claims {expected} {what}s but describes {len(lines) - 1}")
    signals, segments = [], []
    for number, line in enumerate(lines[1 : expected + 1], 1):
        try:
            if multi:
                segment, length = line.split()[:2]
                segments.append((_file_name(path, segment), _count(length)))
            else:
                signals.append(_signal_line(path, line))
        except ValueError:
            raise FileError(path, f"is damaged: the line of {what} {number} cannot be understood") from None
    return Header(fs, frames or None, tuple(signals), tuple(segments), _start(rest[2:]))


def _start(fields: list[str]) -> Start:
    clock = _BASE_TIME.fullmatch(fields[0]) if fields else None
    if not clock:
        return None
    day = _BASE_DATE.fullmatch(fields[1]) if len(fields) > 1 else None
    hours, minutes, seconds = int(clock[1] or 0), int(clock[2] or 0), float(clock[3])
    return start_of((int(day[3]), int(day[2]), int(day[1])) if day else None, hours, minutes, seconds)


def _decoded(content: bytes) -> str:
    try:
        return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        return content.decode("latin-1")


def _count(text: str) -> int:
    if not text.isdecimal() or len(text) > 15:
        raise ValueError(text)
    return int(text)


def _file_name(path: Path, name: str) -> str:
    if re.match(r"[/\\]|[A-Za-z]:", name) or ".." in re.split(r"[/\\]", name) or "\0" in name:
        raise FileError(path, "names a file outside its folder", "keep a record's files together")
    return name


def _signal_line(path: Path, line: str) -> SignalLine:
    file_name, layout, *rest = line.split()
    storage = _FORMAT.fullmatch(layout)
    scale = _GAIN.fullmatch(rest[0] if rest else "0")
    if not storage or not scale:
        raise ValueError(line)
    integers = []
    for field in rest[1:6]:
        if not _INTEGER.fullmatch(field):
            break
        integers.append(int(field))
    resolution, zero = [*integers, 0, 0][:2]
    gain, baseline = float(scale[1]), float(scale[2] or zero)
    if not (math.isfinite(gain) and abs(baseline) < 1e18) or 0 < abs(gain) < 1e-18:
        raise ValueError(line)
    return SignalLine(
        file_name=_file_name(path, file_name),
        format=int(storage[1]),
        per_frame=max(int(storage[2] or 1), 1),
        skew=int(storage[3] or 0),
        byte_offset=int(storage[4] or 0),
        gain=gain,
        baseline=baseline,
        unit=scale[3] or "mV",
        resolution=resolution,
        zero=zero,
        first_value=integers[2] if len(integers) > 2 else zero,
        name=" ".join(rest[1 + len(integers) :]),
    )

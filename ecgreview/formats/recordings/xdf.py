"""XDF files of the Lab Streaming Layer. pyxdf reads them, once their chunks have been checked here."""

import io
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ecgreview.formats.format import Format
from ecgreview.formats.shared.channel_names import kind_of, says_nothing
from ecgreview.formats.shared.checksum import digest_of_arrays, remembered
from ecgreview.formats.shared.files import read_whole
from ecgreview.formats.shared.libraries import Inflater, as_damage
from ecgreview.formats.shared.limits import (
    MAX_HEADER_BYTES,
    MAX_LOADED_BYTES,
    check_channel_count,
    check_rate,
)
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.formats.shared.starts import iso_start
from ecgreview.formats.tables.table import Shape
from ecgreview.formats.tables.time_base import UnevenTimes, find_time_base
from ecgreview.formats.tables.timeline import Timeline
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.events import Event
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record

_MAGIC, _GZIP = b"XDF:", b"\x1f\x8b"
_FILE_HEADER, _STREAM_HEADER, _SAMPLES, _STREAM_FOOTER = 1, 2, 3, 6
_LEAST_VALUE_BYTES = {"int8": 1, "int16": 2, "string": 2, "int32": 4, "float32": 4, "int64": 8, "double64": 8}
# How far a device's clock may be off its nominal rate.
_CLOCK_ERROR = 0.01


@dataclass(frozen=True)
class _Stream:
    """`channels` holds each one's name, its unit, and whether it is a lead."""

    stamps: Floats
    values: Any
    nominal_fs: float
    channels: list[tuple[str, str, bool]]


def open_xdf(path: Path, options: ReadOptions, name: str) -> Record:
    import pyxdf

    content, notices = read_whole(path, MAX_LOADED_BYTES, "XDF"), list[str]()
    stored = defaultdict(list)

    def keep(values: Any, stamps: Any, info: Any, number: int) -> tuple[Any, Any, Any]:
        """The checksum must not depend on which samples a later pyxdf drops."""
        if isinstance(values, np.ndarray):
            stored[number].append(values)
        return values, stamps, info

    with as_damage(path, "XDF", "pyxdf.pyxdf"):
        content = Inflater(path)(content, 16 + zlib.MAX_WBITS) if content.startswith(_GZIP) else content
        if (size := _sound_bytes(path, content)) < len(content):
            notices.append("The file ends in an incomplete chunk, which is left out: it may be truncated.")
        loaded, header = pyxdf.load_xdf(io.BytesIO(content[:size]), on_chunk=keep, dejitter_timestamps=False)
        loaded = [each for each in loaded if len(each["time_stamps"])]
        markers = [each for each in loaded if _is_markers(each)]
        streams = [_stream(each) for each in loaded if not _is_markers(each)]
        if not all(np.isfinite(each["time_stamps"]).all() for each in loaded):
            raise ValueError("a time stamp is no number")
        signals, to_seconds = _signals(path, streams, notices)
        events = [event for each in markers for event in _events(each, to_seconds)]
        start = iso_start(_text((header or {}).get("info"), "datetime"))
    channels = make_channels(path, signals, options, notices)
    columns = [column for _, chunks in sorted(stored.items()) for column in np.concatenate(chunks).T]
    checksum = remembered([path], partial(digest_of_arrays, columns))
    record = Record(name, channels, options.mains, tuple(notices), compute_checksum=checksum)
    return replace(record, load_events=lambda: events, start=start)


def _sound_bytes(path: Path, content: bytes) -> int:
    """Where the last whole chunk ends. Raises if a chunk claims more samples than it holds."""
    from defusedxml.ElementTree import fromstring

    at, sample_bytes, channels = len(_MAGIC), {}, 0
    while at < len(content):
        size, first = _counted(content, at)
        if first + size > len(content) or not any(content[at:first]):
            break
        (tag,), at = struct.unpack_from("<H", content, first), first + size
        stream = content[first + 2 : first + 6]
        if tag in (_FILE_HEADER, _STREAM_HEADER, _STREAM_FOOTER):
            text = content[first + (2 if tag == _FILE_HEADER else 6) : at]
            if len(text) > MAX_HEADER_BYTES or b"<!ENTITY" in text.replace(b"\0", b""):
                raise FileError(path, "has a header that is too long or declares XML entities")
        if tag == _STREAM_HEADER:
            info = fromstring(text.decode(errors="replace"))
            count = abs(int(info.findtext("channel_count", "")))
            check_channel_count(path, channels := channels + count)
            sample_bytes[stream] = 1 + count * _LEAST_VALUE_BYTES[info.findtext("channel_format", "")]
        elif tag == _SAMPLES:
            samples, values_at = _counted(content, first + 6)
            if samples * sample_bytes[stream] > at - values_at:
                raise FileError(path, "is damaged: a chunk claims more samples than it holds")
    return at


def _counted(content: bytes, at: int) -> tuple[int, int]:
    """A number that follows the count of its bytes, and where it ends."""
    end = at + 1 + content[at]
    if content[at] not in (0, 1, 4, 8):
        raise ValueError("a length has an impossible size")
    return int.from_bytes(content[at + 1 : end], "little"), end


def _child(node: Any, *tags: str) -> Any:
    """pyxdf gives an element as a dictionary of lists, or as its text."""
    for tag in tags:
        node = next(iter(node.get(tag) or ()), None) if isinstance(node, dict) else None
    return node


def _text(node: Any, tag: str) -> str:
    return child.strip() if isinstance(child := _child(node, tag), str) else ""


def _is_markers(stream: Any) -> bool:
    info = stream["info"]
    is_irregular = not float(_text(info, "nominal_srate"))
    has_their_type = any(word in _text(info, "type").lower() for word in ("marker", "event", "trigger"))
    return _text(info, "channel_format") == "string" or (is_irregular and has_their_type)


def _stream(stream: Any) -> _Stream:
    info, values = stream["info"], stream["time_series"]
    listing = _child(info, "desc", "channels")
    described = listing.get("channel", []) if isinstance(listing, dict) else []
    channels = []
    for index in range(width := values.shape[1]):
        about = described[index] if len(described) == width else None
        label, unit = _text(about, "label") or _text(about, "name"), _text(about, "unit")
        # A stream's name often holds a device's serial number, so its type names the channels.
        kind = _text(about, "type") or _text(info, "type")
        is_lead = kind_of(kind, unit) == "ecg" and (says_nothing(label, unit) or bool(_text(about, "type")))
        name = label or (f"{kind} {index + 1}" if width > 1 else kind)
        channels.append((name, unit, is_lead or kind_of(name, unit) == "ecg"))
    return _Stream(stream["time_stamps"], values, float(_text(info, "nominal_srate")), channels)


def _signals(path: Path, streams: Sequence[_Stream], notices: list[str]) -> tuple[list[Signal], Any]:
    """The record starts with the first ECG stream. Also gives the function from stamps to its seconds."""
    timed = [(stream, pace) for stream in streams if (pace := _pace(path, stream, notices))]
    if not timed:
        raise FileError(
            path,
            "holds no evenly sampled stream" if streams else "holds no samples, or is truncated before them",
        )
    main, (main_fs, main_gaps) = max(timed, key=lambda pair: any(is_lead for *_, is_lead in pair[0].channels))
    signals = []
    for stream, (fs, gaps) in timed:
        if stream.stamps[0] > main.stamps.max() or stream.stamps.max() < main.stamps[0]:
            notices.append(f"The stream of {stream.channels[0][0]} lies at another time and is left out.")
            continue
        late = round((stream.stamps[0] - main.stamps[0]) * fs)
        timeline = Timeline(path, fs, len(stream.stamps), [(0, max(late, 0)), *gaps])
        early = min(max(-late, 0), timeline.samples)
        for column, (name, unit, is_lead) in zip(stream.values.T, stream.channels, strict=True):
            source = partial(_read, timeline, column, early)
            signals.append(Signal(name, fs, timeline.samples - early, source, unit, is_lead=is_lead))
    steps = np.ones(len(main.stamps))
    for row, lost in main_gaps:
        steps[row] += lost
    # The device's clock drifts against the stamps', so markers are placed by the samples around them.
    drift_s = (np.cumsum(steps) - 1) / main_fs - main.stamps
    return signals, lambda stamps: stamps + np.interp(stamps, np.maximum.accumulate(main.stamps), drift_s)


def _pace(path: Path, stream: _Stream, notices: list[str]) -> tuple[float, list[tuple[int, int]]] | None:
    """The rate and the dropouts."""
    fs, name, shape = stream.nominal_fs, stream.channels[0][0], Shape()
    if fs:
        check_rate(path, fs)
    elif not any(is_lead for *_, is_lead in stream.channels):
        notices.append(f"The stream of {name} has no even rate and is left out.")
        return None
    shape.add(stream.stamps)
    try:
        base = find_time_base(lambda start, stop: stream.stamps[start:stop], len(stream.stamps), shape)
    except UnevenTimes:
        outcome = "are ignored" if fs else "it is left out"
        notices.append(f"The time stamps of {name} have no even rate, and {outcome}.")
        return (fs, []) if fs else None
    measured = base.rate(1.0)
    if not fs or abs(measured / fs - 1) > max(_CLOCK_ERROR, base.doubt):
        notices.append(f"{name} is read at {measured:g} Hz, as its time stamps show, and not at {fs:g} Hz.")
        fs = measured
    if base.gaps:
        notices.append(
            f"{sum(lost for _, lost in base.gaps) / fs:.4g} s of {name} were lost and are missing."
        )
    return fs, base.gaps


def _read(timeline: Timeline, column: Any, early: int, start: int, stop: int) -> Floats:
    with np.errstate(invalid="ignore"):
        values = timeline.read(
            lambda low, high: column[low:high].astype(np.float64), start + early, stop + early
        )
    return np.where(abs(values) < 1e100, values, np.nan)


def _events(stream: Any, to_seconds: Any) -> Iterator[Event]:
    for time_s, values in zip(to_seconds(stream["time_stamps"]).tolist(), stream["time_series"], strict=True):
        yield Event(
            round(time_s, 6),
            0.0,
            " ".join(each if isinstance(each, str) else f"{each:.12g}" for each in values),
        )


FORMAT = Format("XDF", ("xdf", "xdfz"), open_xdf, recognises=lambda start: start.startswith(_MAGIC))

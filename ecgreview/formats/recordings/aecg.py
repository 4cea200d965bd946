"""HL7 annotated ECG (aECG) files: the rhythm series."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from ecgreview.formats.format import Format
from ecgreview.formats.recordings.text.headings import time_unit
from ecgreview.formats.shared.channel_names import MV_PER_UNIT, standard_unit
from ecgreview.formats.shared.checksum import digest_of_arrays
from ecgreview.formats.shared.limits import check_channel_count, check_rate
from ecgreview.formats.shared.refusals import foreign_xml
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.formats.shared.starts import compact_start, later
from ecgreview.formats.shared.xml import read_xml, root_name
from ecgreview.formats.tables.timeline import Timeline
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record, Start

_ROOT = "AnnotatedECG"
_DIGITS_AT_ONCE = 1 << 20


class _Sequence(NamedTuple):
    name: str
    fs: float
    start_s: float
    digits: Floats
    scale: float
    origin: float
    unit: str


def open_aecg(path: Path, options: ReadOptions, name: str) -> Record:
    root = read_xml(path)
    if root.tag.rpartition("}")[2] != _ROOT:
        raise foreign_xml(path)
    series = [each for each in root.iterfind("{*}component/{*}series") if _code(each) in ("RHYTHM", "")]
    if not series:
        raise FileError(path, "holds no rhythm series")
    notices = (
        [f"Only the first of the file's {len(series)} rhythm series is read."] if len(series) > 1 else []
    )
    groups = series[0].iterfind("{*}component/{*}sequenceSet")
    sequences = [sequence for group in groups for sequence in _sequences(path, group, series[0])]
    check_channel_count(path, len(sequences))
    # A printed 3 x 4 layout has its leads one after another, and each is missing while the others run.
    first_s = min((each.start_s for each in sequences), default=0.0)
    last_s = max((each.start_s + len(each.digits) / each.fs for each in sequences), default=0.0)
    channels = make_channels(
        path, [_signal(path, each, first_s, last_s) for each in sequences], options, notices
    )
    stored = [each.digits for each in sequences]
    return Record(
        name, channels, options.mains, tuple(notices), compute_checksum=partial(digest_of_arrays, stored)
    ).starting_at(_start(series[0], first_s))


def _start(series: Element, first_s: float) -> Start:
    """`first_s` is the earliest sample's instant. The time stamp that it rests on gives the time zone."""
    heads = series.findall("{*}component/{*}sequenceSet/{*}component/{*}sequence/{*}value/{*}head")
    for element in (*heads, *series.findall("{*}effectiveTime/{*}low")):
        if (instant := _instant(element)) is not None:
            return later(
                compact_start(element.get("value", "")), round(first_s - instant, 6) if first_s else 0
            )
    return None


def _code(element: Element) -> str:
    code = element.find("{*}code")
    return "" if code is None else code.get("code", "")


def _quantity(path: Path, sequence: Element, tag: str, default: float | None = None) -> tuple[float, str]:
    element = sequence.find(f"{{*}}value/{{*}}{tag}")
    if element is None and default is not None:
        return default, ""
    try:
        value = float("" if element is None else element.get("value", ""))
    except ValueError:
        value = math.nan
    if element is None or not abs(value) < 1e30:
        raise FileError(path, f"is damaged: the sequence {_code(sequence)[:40]} has no number for its {tag}")
    return value, element.get("unit", "")


def _seconds(path: Path, sequence: Element, tag: str, default: float | None = None) -> float:
    value, unit = _quantity(path, sequence, tag, default)
    if (size := time_unit(unit or "s")) is None:
        raise FileError(path, f"gives time in the unknown unit '{unit[:20]}'")
    return value * size


def _instant(element: Element | None) -> float | None:
    """An HL7 time stamp in seconds."""
    match = re.match(r"(\d{14})(\.\d+)?", "" if element is None else element.get("value", ""))
    try:
        whole = datetime.strptime(match[1], "%Y%m%d%H%M%S") - datetime(2000, 1, 1) if match else None
    except ValueError:
        return None
    return whole.total_seconds() + float(match[2] or 0) if match and whole is not None else None


def _sequences(path: Path, group: Element, series: Element) -> Iterator[_Sequence]:
    members = group.findall("{*}component/{*}sequence")
    clock = next((each for each in members if _code(each).startswith("TIME_")), None)
    if clock is None:
        raise FileError(path, "has a rhythm series without a time sequence")
    step_s = _seconds(path, clock, "increment")
    fs = float(f"{1 / step_s:.12g}") if step_s else 0.0
    check_rate(path, fs)
    if _code(clock) == "TIME_RELATIVE":
        start_s = (_instant(series.find("{*}effectiveTime/{*}low")) or 0.0) + _seconds(
            path, clock, "head", 0.0
        )
    else:
        start_s = _instant(clock.find("{*}value/{*}head")) or 0.0
    for member in members:
        if member is not clock:
            (scale, unit), (origin, origin_unit) = (
                _quantity(path, member, "scale"),
                _quantity(path, member, "origin", 0.0),
            )
            sizes = [MV_PER_UNIT.get(standard_unit(each) or "") for each in (origin_unit, unit)]
            origin *= sizes[0] / sizes[1] if sizes[0] and sizes[1] else 1.0
            yield _Sequence(_code(member), fs, start_s, _digits(path, member), scale, origin, unit)


def _digits(path: Path, sequence: Element) -> Floats:
    text, parts, start = sequence.findtext("{*}value/{*}digits") or "", [np.empty(0)], 0
    try:
        while start < len(text):
            space = re.compile(r"\s|$").search(text, start + _DIGITS_AT_ONCE)
            stop = space.end() if space else len(text)
            parts.append(np.array(text[start:stop].split(), np.float64))
            start = stop
    except ValueError:
        raise FileError(path, f"is damaged: the digits of {_code(sequence)[:40]} are not numbers") from None
    digits = np.concatenate(parts)
    return np.where(abs(digits) < 1e30, digits, np.nan)


def _signal(path: Path, sequence: _Sequence, first_s: float, last_s: float) -> Signal:
    count, before = len(sequence.digits), round((sequence.start_s - first_s) * sequence.fs)
    after = max(round((last_s - first_s) * sequence.fs) - before - count, 0)
    timeline = Timeline(path, sequence.fs, count, [(0, before), (count, after)])

    def scaled(start: int, stop: int) -> Floats:
        return sequence.digits[start:stop] * sequence.scale + sequence.origin

    name = re.sub(r"^AV(?=[RLF])", "aV", sequence.name.removeprefix("MDC_ECG_LEAD_"))
    return Signal(
        name,
        sequence.fs,
        timeline.samples,
        partial(timeline.read, scaled),
        sequence.unit,
        is_lead=sequence.name.startswith("MDC_ECG_LEAD_"),
        counts_per_unit=1 / abs(sequence.scale or 1.0),
    )


FORMAT = Format(
    "HL7 aECG",
    ("xml",),
    open_aecg,
    recognises=lambda start: root_name(start) == _ROOT,
    is_recording=lambda path, start: root_name(start) in (_ROOT, None),
)

"""Rebuilding the rhythm from sections 2 to 6 of an SCP-ECG file. The file counts samples from 1."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgreview.formats.recordings.scp import huffman
from ecgreview.formats.shared.limits import check_decoded_samples
from ecgreview.formats.shared.packed import undo_differences
from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals

TABLES, LEADS, BEATS, REFERENCE, RHYTHM = range(2, 7)
# From version 3.0 the flag for bimodal compression tells of Huffman coding instead.
_VERSION_3 = 30


class LeadSpan(NamedTuple):
    first: int
    last: int
    code: int

    @property
    def samples(self) -> int:
        return self.last - self.first + 1


class _Coding(NamedTuple):
    """How sections 5 and 6 start."""

    nanovolts: int
    interval_us: int
    differences: int
    flag: int


@dataclass(frozen=True)
class Rhythm:
    """`digits` count steps of `nanovolts`. `stored` is the section's own values, before any rebuilding."""

    spans: Sequence[LeadSpan]
    fs: float
    nanovolts: int
    digits: Sequence[Floats]
    stored: Sequence[Integers]


def read_rhythm(path: Path, sections: Mapping[int, bytes], version: int, notices: list[str]) -> Rhythm:
    count, flags = sections[LEADS][:2]
    spans = [LeadSpan(*each) for each in _rows("<IIB", sections[LEADS], 2, count)]
    if any(span.samples < 1 for span in spans):
        raise FileError(path, "is damaged: a lead ends before it starts")
    check_decoded_samples(path, sum(span.samples for span in spans))
    coding, is_residual = _coding(sections[RHYTHM]), bool(flags & 1)
    is_bimodal = coding.flag == 1 and version < _VERSION_3
    # Samples are numbered at the reference beat's rate, which may be a multiple of the rhythm's.
    interval_us = (
        _coding(sections[REFERENCE]).interval_us if is_bimodal or is_residual else coding.interval_us
    )
    factor, remainder = divmod(coding.interval_us, interval_us)
    if remainder or not factor:
        raise FileError(path, "is damaged: the rates of its rhythm and its reference beat do not fit")
    protected = _protected(sections[BEATS]) if is_bimodal else Intervals()
    places = [_stored_places(span, protected, factor) for span in spans]
    stored = _values(sections, RHYTHM, version, [len(each) for each in places])
    digits = [
        np.interp(np.arange(span.first, span.last + 1), at, values)
        for span, at, values in zip(spans, places, stored, strict=True)
    ]
    if factor > 1:
        slow_fs = 1e6 / coding.interval_us
        notices.append(f"Between the QRS complexes the cart kept only {slow_fs:g} Hz, which is interpolated.")
    if is_residual:
        _add_reference_beats(path, sections, version, spans, digits)
    return Rhythm(spans, 1e6 / interval_us, coding.nanovolts, digits, stored)


def _rows(layout: str, section: bytes, offset: int, count: int) -> list[tuple[int, ...]]:
    size = struct.calcsize(layout)
    return [struct.unpack_from(layout, section, offset + row * size) for row in range(count)]


def _coding(section: bytes) -> _Coding:
    return _Coding(*struct.unpack_from("<HHBB", section))


def _values(
    sections: Mapping[int, bytes], number: int, version: int, counts: Sequence[int]
) -> list[Integers]:
    section, coding = sections[number], _coding(sections[number])
    tables = huffman.read_tables(sections[TABLES]) if TABLES in sections else []
    if version >= _VERSION_3 and coding.flag and not tables:
        tables = [huffman.DEFAULT_TABLE]
    leads, offset = [], 6 + 2 * len(counts)
    for (size,), count in zip(_rows("<H", section, 6, len(counts)), counts, strict=True):
        content, offset = section[offset : offset + size], offset + size
        values = huffman.decode(content, count, tables) if tables else np.frombuffer(content, "<i2", count)
        leads.append(undo_differences(values.astype(np.int64), coding.differences))
    return leads


def _protected(section: bytes) -> Intervals:
    """The QRS complexes, which bimodal compression keeps at the full rate."""
    (beats,) = struct.unpack_from("<H", section, 4)
    zones = _rows("<II", section, 6 + 14 * beats, beats)
    return Intervals([(first, last + 1) for first, last in zones if last > first])


def _stored_places(span: LeadSpan, protected: Intervals, factor: int) -> Floats:
    """Where each stored value lies. Outside the protected zones it is the mean of `factor` samples."""
    kept = protected.clipped(span.first, span.last + 1)
    places: list[Floats] = [np.arange(start, stop, dtype=np.float64) for start, stop in kept]
    for start, stop in kept.complement(span.first, span.last + 1):
        places.append(start + factor * np.arange((stop - start) // factor) + (factor - 1) / 2)
    return np.sort(np.concatenate(places))


def _add_reference_beats(
    path: Path,
    sections: Mapping[int, bytes],
    version: int,
    spans: Sequence[LeadSpan],
    digits: Sequence[Floats],
) -> None:
    length_ms, own_fiducial, beats = struct.unpack_from("<HHH", sections[BEATS])
    coding = _coding(sections[REFERENCE])
    length = 1000 * length_ms // coding.interval_us
    check_decoded_samples(path, len(spans) * max(length, 100 * beats))
    references = _values(sections, REFERENCE, version, [length] * len(spans))
    steps = coding.nanovolts / _coding(sections[RHYTHM]).nanovolts
    for kind, first, fiducial, last in _rows("<HIII", sections[BEATS], 6, beats):
        if kind != 0:  # Only beats of the reference's own type had it subtracted.
            continue
        origin = fiducial - own_fiducial + 1
        for span, lead, reference in zip(spans, digits, references, strict=True):
            start, stop = max(first, span.first, origin), min(last + 1, span.last + 1, origin + length)
            if stop > start:
                lead[start - span.first : stop - span.first] += (
                    steps * reference[start - origin : stop - origin]
                )

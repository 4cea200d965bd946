"""Writing WFDB records and annotation files. No header comment, date or time is ever written."""

import math
import re
from collections.abc import Collection, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.wfdb.annotations import format_annotations
from ecgreview.formats.recordings.wfdb.labels import quality_annotations
from ecgreview.model.errors import FileError
from ecgreview.model.record import Channel, Record
from ecgreview.model.review import Review
from ecgreview.system.atomic import replacing, write_atomically

_LARGEST, _MISSING = 32767, -32768
# Keeps the tallest wave from looking like the converter's rail.
_HEADROOM = 1.25
_CHUNK_VALUES = 1 << 21


def write_record(record: Record, path: Path) -> Path:
    """Write `path.hea` and `path.dat` in format 16, and return the header's path.

    Each channel gets the finest round gain that holds its `header_rails`, or else its samples.
    """
    channels = record.channels
    header, data = _with_extension(path, "hea"), _with_extension(path, "dat")
    if re.search(r"\s", path.name):
        raise FileError(header, "cannot be written: WFDB allows no space in a record's name")
    ratios = [Fraction(channel.fs / channels[0].fs).limit_denominator(1000) for channel in channels]
    common = math.lcm(*(ratio.denominator for ratio in ratios))
    per_frame = [int(ratio * common) for ratio in ratios]
    frames = max(-(-channel.samples // count) for channel, count in zip(channels, per_frame, strict=True))
    step = max(_CHUNK_VALUES // sum(per_frame), 1)
    spans = [(start, min(start + step, frames)) for start in range(0, frames, step)]
    gains = _gains(channels, per_frame, spans)
    columns = np.cumsum([0, *per_frame])
    firsts, sums = np.zeros(columns[-1], np.int64), np.zeros(columns[-1], np.int64)
    with replacing(data) as scratch, scratch.open("wb") as file:
        for start, stop in spans:
            parts = [_digital(*each, start, stop) for each in zip(channels, per_frame, gains, strict=True)]
            block = np.hstack(parts)
            firsts = block[0] if start == 0 else firsts
            sums += block.sum(axis=0, dtype=np.int64)
            file.write(block.astype("<i2", copy=False).tobytes())
    lines = [f"{path.name} {len(channels)} {channels[0].fs / common:.12g} {frames}"]
    for channel, count, gain, column in zip(channels, per_frame, gains, columns, strict=False):
        total = (int(sums[column : column + count].sum()) + 32768) % 65536 - 32768
        unit = "".join(channel.unit.split()) or "NU"
        layout = f"16x{count}" if count > 1 else "16"
        lines.append(
            f"{data.name} {layout} {gain:.12g}(0)/{unit} 16 0 {firsts[column]} {total} 0 {channel.name}"
        )
    write_atomically(header, "\n".join(lines) + "\n")
    return header


def write_quality(
    review: Review, path: Path, extension: str, signals: Sequence[str] = (), harmless: Collection[str] = ()
) -> Path:
    """Write `path.extension` as `~` annotations that keep the labels, leads and reviewed spans.

    `signals` names the record's channels in order, if the review's leads are not simply the first ones.
    Regions with a `harmless` label are kept, but other programs will see them as clean.
    """
    target = _with_extension(path, extension)
    order = list(dict.fromkeys((*signals, *review.leads)))
    write_atomically(
        target, format_annotations(target, *quality_annotations(target, review, order, harmless))
    )
    return target


def _with_extension(path: Path, extension: str) -> Path:
    return path.with_name(f"{path.name}.{extension}")


def _gains(
    channels: Sequence[Channel], per_frame: Sequence[int], spans: Sequence[tuple[int, int]]
) -> list[float]:
    peaks = [max(map(abs, channel.header_rails or (0.0,))) for channel in channels]
    for start, stop in spans:
        for index, (channel, count) in enumerate(zip(channels, per_frame, strict=True)):
            if not channel.header_rails:
                values = np.abs(channel.read(start * count, stop * count))
                peaks[index] = float(np.fmax.reduce(values, initial=peaks[index]))
    gains = []
    for peak in peaks:
        finest = _LARGEST / (_HEADROOM * (peak or 1.0))
        decade = 10.0 ** math.floor(math.log10(finest))
        gains.append(
            float(f"{max(step for step in (1, 2, 5) if step * decade <= finest * 1.001) * decade:.12g}")
        )
    return gains


def _digital(channel: Channel, per_frame: int, gain: float, start: int, stop: int) -> np.ndarray:
    digital = np.full((stop - start) * per_frame, _MISSING, np.int16)
    values = np.clip(np.rint(channel.read(start * per_frame, stop * per_frame) * gain), -_LARGEST, _LARGEST)
    digital[: len(values)] = np.where(np.isnan(values), _MISSING, values)
    return digital.reshape(-1, per_frame)

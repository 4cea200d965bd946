"""EDF, EDF+ and BDF recordings."""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ecgreview.formats.format import Format
from ecgreview.formats.recordings.edf.file import EdfChannel, EdfFile, is_edf
from ecgreview.formats.recordings.edf.labels import own_raters
from ecgreview.formats.shared.checksum import digest_of_channels, remembered
from ecgreview.formats.shared.files import unreadable
from ecgreview.formats.shared.lazy import Lazy
from ecgreview.formats.shared.signals import Signal, make_channels
from ecgreview.formats.tables.timeline import Timeline
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.system import cache

_WORTH_CACHING_RECORDS = 10_000


def open_edf(path: Path, options: ReadOptions, name: str, *, unfinished: bool = False) -> Record:
    file = EdfFile(path, unfinished=unfinished)
    if not file.channels:
        remedy = "open the recording that they belong to, and import this file as its labels"
        raise FileError(path, "holds only annotations and no signal", remedy)
    pauses = _pauses(file) if file.discontinuous else []
    notices = []
    if pauses:
        places = "1 gap" if len(pauses) == 1 else f"{len(pauses)} gaps"
        notices.append(f"The recording is discontinuous: {pauses[-1][1]:.6g} s are missing in {places}.")
    if file.unclaimed_records:
        extra_s = file.unclaimed_records * file.record_s
        notices.append(f"The file holds {extra_s:.6g} s more than its header claims. They may be padding.")
    signals = [_signal(file, channel, pauses) for channel in file.channels]
    stored = [(file.records * channel.count, partial(file.read, channel)) for channel in file.channels]
    channels = make_channels(path, signals, options, notices)
    checksum = remembered([path], partial(digest_of_channels, stored))
    record = Record(
        name, channels, options.mains, tuple(notices), compute_checksum=checksum, load_events=file.notes
    ).starting_at(file.start())
    return replace(record, raters=Lazy(partial(own_raters, file, record)))


def _pauses(file: EdfFile) -> list[tuple[int, float]]:
    """The data records that follow a gap, each with the seconds that are missing up to it."""
    try:
        key = f"edf pauses {cache.file_stamp([file.path])}"
    except OSError as error:
        raise unreadable(file.path, error) from error
    with suppress(ValueError, TypeError):
        return [(int(record), float(late_s)) for record, late_s in json.loads(cache.load(key) or b"")]
    half_sample_s = 0.5 * file.record_s / max(channel.count for channel in file.channels)
    pauses, known_s = [], 0.0
    for record, onset in enumerate(file.record_onsets()):
        late_s = onset - record * file.record_s
        if late_s - known_s > half_sample_s:
            pauses.append((record, known_s := late_s))
        elif late_s - known_s < -max(0.01 * file.record_s, 2 * half_sample_s):
            raise FileError(
                file.path, f"is damaged: data record {record + 1} starts before the last one ends"
            )
    if file.records >= _WORTH_CACHING_RECORDS:
        cache.store(key, json.dumps(pauses).encode())
    return pauses


def _signal(file: EdfFile, channel: EdfChannel, pauses: Sequence[tuple[int, float]]) -> Signal:
    fs = float(f"{channel.count / file.record_s:.12g}")
    gaps, before = [], 0
    for record, late_s in pauses:
        late = round(min(late_s * fs, 1e18))
        gaps.append((record * channel.count, late - before))
        before = late
    timeline = Timeline(file.path, fs, file.records * channel.count, gaps)
    (low, high), (digital_low, digital_high) = channel.physical, channel.digital
    gain = (high - low) / (digital_high - digital_low) if digital_high != digital_low else 0.0
    if not 1e-30 < abs(gain) < 1e30:
        source = partial(timeline.read, _scaled(file, channel, 0.0, 1.0))
        return Signal(channel.label, fs, timeline.samples, source, "counts")
    source = partial(timeline.read, _scaled(file, channel, high / gain - digital_high, gain))
    limits = (min(low, high), max(low, high))
    return Signal(
        channel.label, fs, timeline.samples, source, channel.unit, limits, counts_per_unit=1 / abs(gain)
    )


def _scaled(file: EdfFile, channel: EdfChannel, offset: float, gain: float) -> Callable[[int, int], Floats]:
    def read(start: int, stop: int) -> Floats:
        values = file.read(channel, start, stop).astype(np.float64)
        values += offset
        values *= gain
        return values

    return read


def _holds_signals(path: Path, start: bytes) -> bool:
    signal_count, first_label = start[252:256], start[256:272]
    return not (signal_count.strip() == b"1" and first_label[1:].startswith(b"DF Annotations"))


FORMAT = Format(
    "EDF",
    ("edf", "bdf"),
    open_edf,
    recognises=is_edf,
    is_recording=_holds_signals,
    open_unfinished=partial(open_edf, unfinished=True),
    by_window=True,
)

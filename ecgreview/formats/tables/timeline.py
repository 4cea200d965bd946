"""When each row of a table was sampled: the rate, and the samples that were lost between rows."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np

from ecgreview.formats.recordings.text.headings import Heading
from ecgreview.formats.shared.limits import MAX_GAP_S, check_rate
from ecgreview.formats.shared.signals import LIKELY_HZ
from ecgreview.formats.tables.spacing import Spacing
from ecgreview.formats.tables.table import Table
from ecgreview.formats.tables.time_base import Column, TimeBase, UnevenTimes, counter_gaps, find_time_base
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.system import cache

_UNIT_NAMES = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds"}
# A device's clock may be this far off its nominal rate.
_CLOCK_ERROR = 0.01
_EPOCH_MS = 1e11


class Timeline:
    """Places rows on an even grid of samples."""

    def __init__(self, path: Path, fs: float, rows: int, gaps: Sequence[Sequence[int]] = ()) -> None:
        check_rate(path, fs)
        self.lost = sum(lost for _, lost in gaps)
        if self.lost > MAX_GAP_S * fs:
            cause = f"its time stamps skip more than {MAX_GAP_S // 86400} days, which is the limit"
            raise FileError(path, cause, "correct them, or split the file")
        self.fs, self.samples, self.dropouts = float(fs), rows + self.lost, len(gaps)
        self.spacing = Spacing(rows, gaps)

    def read(self, column: Column, start: int, stop: int) -> Floats:
        if not self.lost:
            return column(start, stop)
        first, last = self.spacing.row_at([start, stop]).tolist()
        values = np.full(stop - start, np.nan)
        if last > first:
            values[self.spacing.place_of(np.arange(first, last)) - start] = column(first, last)
        return values


def find_timeline(
    path: Path,
    table: Table,
    indexes: dict[int, Heading],
    own_fs: float | None,
    stated_fs: float | None,
    notices: list[str],
) -> Timeline:
    """`indexes` are the times and counters. `own_fs` is the title's rate and `stated_fs` the user's."""
    nominal, doubt, counter = own_fs or stated_fs, "does not state its sampling rate", None
    for column, heading in sorted(indexes.items(), key=lambda item: item[1].seconds_per_unit is None):
        shape, unit = table.shapes[column], heading.seconds_per_unit if heading.is_time else None
        if shape.is_counter and not unit and not (heading.is_time and shape.low > _EPOCH_MS):
            counter = column if counter is None else counter
            if heading.is_time:
                doubt = "has a time column that counts in ones, which may be milliseconds or samples"
            continue
        if heading.is_counter and not shape.is_ramp:
            continue
        try:
            base = _time_base(table, column)
        except UnevenTimes as fault:
            doubt = f"its time column {fault}"
            if nominal:
                notices.append(f"The time column {fault} and is ignored.")
            continue
        if heading.is_counter or heading.unit.startswith("sample"):
            if nominal and abs(base.period - 1) < _CLOCK_ERROR:
                return _timeline(path, nominal, table, base.gaps, notices)
            continue
        if fs := _rate(base, unit, nominal, notices):
            if own_fs and fs != own_fs:
                if not stated_fs:
                    cause = f"states {own_fs:g} Hz, but its time column runs at {fs:g} Hz"
                    raise OptionNeeded(path, cause, "give the right rate with --fs", "fs")
                fs = min((fs, own_fs), key=lambda rate: abs(rate - stated_fs))
            if base.repeated:
                notices.append(
                    f"The time column steps back: {base.repeated} rows may be repeats, and are kept."
                )
            return _timeline(path, fs, table, base.gaps, notices)
        doubt = "has a time column in an unknown unit"
    if not nominal:
        raise OptionNeeded(path, doubt, "give the rate with --fs HZ", "fs")
    if counter is None:
        return Timeline(path, nominal, table.rows)
    gaps = counter_gaps(partial(table.read, counter), table.rows, table.shapes[counter])
    return _timeline(path, nominal, table, gaps, notices)


def _rate(base: TimeBase, unit: float | None, nominal: float | None, notices: list[str]) -> float | None:
    # A heading with the wrong unit gives way to a rate that the stamps fit in another.
    for each in (
        (unit,) if unit and LIKELY_HZ[0] <= base.rate(unit) <= LIKELY_HZ[1] else (unit or 1.0, *_UNIT_NAMES)
    ):
        if nominal and abs(base.rate(each) / nominal - 1) <= max(_CLOCK_ERROR, min(base.doubt, 0.1)):
            return nominal
    if unit:
        return base.rate(unit)
    for each, name in _UNIT_NAMES.items():
        if not nominal and LIKELY_HZ[0] <= (fs := base.rate(each)) <= LIKELY_HZ[1]:
            notices.append(f"The time column names no unit. It is read as {name}, which gives {fs:g} Hz.")
            return fs
    return None


def _timeline(
    path: Path, fs: float, table: Table, gaps: Sequence[Sequence[int]], notices: list[str]
) -> Timeline:
    timeline = Timeline(path, fs, table.rows, gaps)
    if timeline.lost:
        places = "1 dropout" if timeline.dropouts == 1 else f"{timeline.dropouts} dropouts"
        notices.append(f"{timeline.lost} samples ({timeline.lost / fs:.4g} s) are missing in {places}.")
    return timeline


def _time_base(table: Table, column: int) -> TimeBase:
    key = f"time base {column} {table.key}"
    if table.key:
        with suppress(ValueError, TypeError):
            return TimeBase(**json.loads(cache.load(key) or b""))
    base = find_time_base(partial(table.read, column), table.rows, table.shapes[column])
    if table.key:
        cache.store(key, json.dumps(asdict(base)).encode())
    return base

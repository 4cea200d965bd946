"""Shimmer. Consensys writes a row of names over one of units; Capture adds the device and CAL or RAW."""

import re
from collections.abc import Sequence

from ecgreview.formats.recordings.text.description import SKIPPED, Column, Description
from ecgreview.formats.recordings.text.devices.shared import cells_of, line_where, separator_of
from ecgreview.formats.recordings.text.headings import time_unit
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.shared.channel_names import MV_PER_UNIT, standard_unit

_FORMS = ("CAL", "UNCAL", "RAW")
# A name starts with whatever the user calls the device, so only its end counts.
_ECG = re.compile(r"(?i)ECG[_ ](LL|LA|Vx)[-_](RA|LA|RL)([_ ]\d\dBIT)?_[A-Z]+$")
_EXG = re.compile(r"(?i)(EMG|ExG\d?)[_ ]CH\d([_ ]\d\dBIT)?_[A-Z]+$")
_STAMP = re.compile(rf"(?i)time ?stamp.*_({'|'.join(_FORMS)})$")
_TICK = "1/32768 s"


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    at = line_where(lines, r"(?i)time ?stamp", 8)
    if at is None or len(lines) < at + 4:
        return []
    separator = separator_of(lines[at])
    names, below = cells_of(lines[at], separator), cells_of(lines[at + 1], separator)
    if len(below) == len(names) and set(below) <= set(_FORMS):
        names, at = [f"{name}_{form}" for name, form in zip(names, below, strict=True)], at + 1
    units = [_unit(cell) for cell in cells_of(lines[at + 1], separator)]
    signals = list(zip(names, units + [""] * len(names), strict=False))
    stamps = [signal for signal in signals if _STAMP.search(signal[0])]
    if not stamps or re.match(r'"?[-\d]', lines[at + 1]):
        return []
    leads = _leads(signals, _ECG) or _leads(signals, _EXG)
    time = min(
        stamps, key=lambda stamp: ("System" in stamp[0], not time_unit(stamp[1]), stamp[1] == "counts")
    )
    columns = []
    for name, unit in signals:
        if (name, unit) == time:
            columns.append(Column("time", _TICK if unit in ("counts", "Ticks") else unit, "time"))
        elif (name, unit) in stamps:
            columns.append(SKIPPED)
        else:
            columns.append(
                Column(name, unit, "lead" if name in leads else "by name" if "Accel" in name else "other")
            )
    guessed = leads and not _ECG.search(leads[0])
    notices = ("No channel was recorded as ECG, so the EMG or ExG channels are taken as leads.",)
    return [Description("Shimmer", at + 2, None, tuple(columns), notices=notices if guessed else ())]


def _unit(cell: str) -> str:
    """A star marks the default calibration."""
    return "counts" if re.fullmatch(r"(?i)no[_ ]units?|[ui]\d\dr?", cell) else cell.rstrip("*")


def _leads(signals: Sequence[tuple[str, str]], pattern: re.Pattern[str]) -> list[str]:
    """A file may hold each lead twice, and then the calibrated one counts."""
    found = [(name, unit) for name, unit in signals if pattern.search(name)]
    return [name for name, unit in found if standard_unit(unit) in MV_PER_UNIT] or [name for name, _ in found]

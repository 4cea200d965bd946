"""When a text recording began: by its first row's clock time, or else by a title."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

from ecgreview.formats.recordings.text.cells import CLOCK, day_of, is_date, split_cells
from ecgreview.formats.shared.starts import start_of
from ecgreview.model.record import Start

_START_TITLE = re.compile(
    r"""\W*(record(ed|ing)[ _]?(date|time|at|start)|start[ _]?(time|date)?|aufzeichnungsdatum)
    ["\s]*[,;:=]*["\s]*(?P<value>[^"]*?)[",;\s]*""",
    re.IGNORECASE | re.VERBOSE,
)


def find_start(titles: Sequence[str], first_row: str, separator: str) -> Start:
    cells = split_cells(first_row, separator)
    # The date may have a column of its own.
    day = next(filter(is_date, cells), None)
    stamps = [start for cell in cells if (start := _stamp(cell, day))]
    named = (_START_TITLE.fullmatch(title) for title in titles if len(title) < 200)
    stamps += [start for match in named if match and (start := _stamp(match["value"], None))]
    return stamps[0] if stamps else None


def stamp_in(line: str) -> Start:
    """The first time of day, with any date before it, that stands somewhere in a header's line."""
    match = re.search(r"(\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(\.\d+)?( ?[-+]\d\d:?\d\d)?", line[:200])
    return _stamp(match[0], None) if match else None


def _stamp(cell: str, day: str | None) -> Start:
    match = CLOCK.fullmatch(cell.strip("'"))
    if not match or not match["hours"] or match["days"]:
        return None
    day = match["date"] or match["date_after"] or day
    hours, minutes = int(match["hours"][:9]), int(match["minutes"][:9])
    if half := match["half"]:
        hours = hours % 12 + (12 if half[0] in "Pp" else 0)
    elif not day and hours == minutes == 0:  # The time that has elapsed, and no time of day.
        return None
    known = _certain_day(day) if day else None
    seconds = float(re.sub("[,:]", ".", match["seconds"]))
    start = start_of((known.year, known.month, known.day) if known else None, hours, minutes, seconds)
    return start.replace(tzinfo=_zone(cell, match["zone"])) if isinstance(start, datetime) else start


def _certain_day(text: str) -> date | None:
    """None for `03/04/2024`, which may be in March or April. With dots, the day comes first."""
    readings = set()
    for month_first in (False,) if "." in text else (False, True):
        with suppress(ValueError):
            readings.add(day_of(text, month_first))
    return readings.pop() if len(readings) == 1 else None


def _zone(cell: str, offset: str | None) -> timezone | None:
    if not offset:
        return UTC if re.search(r"\d ?(Z|UTC|GMT)", cell) else None
    size = timedelta(hours=int(offset[1:3]), minutes=int(offset[3:].lstrip(":") or 0))
    return timezone(-size if offset[0] == "-" else size) if size < timedelta(days=1) else None

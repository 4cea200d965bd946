"""When a recording began, from the ways in which files write it. A start that makes no sense is None."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone

from ecgreview.model.record import Start

# From 2001 to 2096. Smaller numbers are more often the time since a device was switched on.
_UNIX_SECONDS = (1e9, 4e9)
_COMPACT = re.compile(r"(\d{14})(\.\d+)?(?:([-+])(\d\d)(\d\d))?")


def start_of(day: tuple[int, int, int] | None, hours: int, minutes: int, seconds: float) -> Start:
    """`day` is the year, month and day. Without a valid one, midnight is what writers put for unknown."""
    try:
        clock = time(hours, minutes, int(seconds), min(round(seconds % 1 * 1e6), 999_999))
    except (ValueError, OverflowError):
        return None
    if day:
        with suppress(ValueError, OverflowError):
            return datetime.combine(date(*day), clock)
    return None if clock == time() else clock


def compact_start(text: str) -> datetime | None:
    """`YYYYMMDDhhmmss.ffff+zzzz`, as HL7 and DICOM write it."""
    if match := _COMPACT.match(text.strip()):
        whole, fraction, sign, hours, minutes = match.groups()
        with suppress(ValueError, OverflowError):
            start = datetime.strptime(whole, "%Y%m%d%H%M%S") + timedelta(seconds=float(fraction or 0))
            if not sign:
                return start
            return start.replace(
                tzinfo=timezone(timedelta(hours=int(sign + hours), minutes=int(sign + minutes)))
            )
    return None


def iso_start(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(text.strip()) if ":" in text else None
    return None


def unix_start(stamp: float) -> datetime | None:
    """Seconds, milliseconds, microseconds or nanoseconds since 1970."""
    for per_second in (1, 1e3, 1e6, 1e9):
        if _UNIX_SECONDS[0] <= stamp / per_second < _UNIX_SECONDS[1]:
            return datetime.fromtimestamp(stamp / per_second, UTC)
    return None


def later(start: Start, seconds: float) -> Start:
    try:
        if isinstance(start, time):
            return (datetime.combine(date(2000, 1, 1), start) + timedelta(seconds=seconds)).timetz()
        return start and start + timedelta(seconds=seconds)
    except (OverflowError, ValueError):
        return None

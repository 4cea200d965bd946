"""ADInstruments LabChart: a header of keys above each block, and comments at the end of rows."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import takewhile

from ecgreview.formats.recordings.text.cells import is_date
from ecgreview.formats.recordings.text.description import (
    EVENT_SIGN,
    SEAM,
    SKIPPED,
    Column,
    Description,
    blockwise,
)
from ecgreview.formats.recordings.text.devices.shared import (
    NUMBER,
    cells_of,
    headers,
    line_where,
    number,
    rate_of,
)
from ecgreview.formats.recordings.text.headings import TitleFacts, parse_heading, time_unit
from ecgreview.formats.recordings.text.source import Source

SIGN = re.compile(r'Interval="?[\t,;]')

_KEY = re.compile(r'"?([A-Z][A-Za-z]+)="?([\t,;]|$)')
_HEADER_LINES = 16
_COMMENT = re.compile(r'(?m)[\t,; ]"?#(?:\*|\d+) ?(.*?)"?$')
_EXCEL_EPOCH = datetime(1899, 12, 30)


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    """Blocks with the same rate, channels and units are one recording. One that differs starts the next."""
    if line_where(lines, SIGN.pattern) is None or line_where(lines, r'^"?ChannelTitle=', 40) is None:
        return []
    recordings: list[Description] = []
    for at, header in headers(source, "Interval=", _HEADER_LINES):
        block = _block(at, header)
        if not block:
            continue
        if recordings and (recordings[-1].columns, recordings[-1].facts.fs) == (
            block.columns,
            block.facts.fs,
        ):
            continue
        if recordings:
            recordings[-1] = replace(recordings[-1], stop_line=at)
        recordings.append(block)
    return recordings


def _block(at: int, lines: Sequence[str]) -> Description | None:
    keyed = list(takewhile(_KEY.match, lines))
    sign = SIGN.search(lines[0])
    separator = sign[0][-1] if sign else "\t"
    values = {cells[0].rstrip("="): cells[1:] for cells in (cells_of(line, separator) for line in keyed)}
    interval = re.match(rf"({NUMBER}) ?(\w*)", " ".join(values.get("Interval", ())))
    titles, rows = values.get("ChannelTitle"), [line for line in lines[len(keyed) :] if line.strip()]
    if not interval or not titles or not rows:
        return None
    channels = []
    for channel, title in enumerate(titles):
        name, unit = parse_heading(title)
        converted, span = (
            "".join(values.get(key, [])[channel : channel + 1]) for key in ("UnitName", "Range")
        )
        unit = converted.strip("*") or unit or re.sub(r"^[-+±\d.,\s*]*", "", span)
        channels.append(Column(name, unit))
    # The time and the date are optional, and the time restarts in each block.
    cells = cells_of(_COMMENT.sub("", rows[0]), separator)
    leading = min(max(len(cells) - len(titles), 0), 1 + any(map(is_date, cells[:2])))
    facts = TitleFacts(
        rate_of(number(interval[1]) * (time_unit(interval[2]) or 1)),
        start=_start(values, cells[0] if leading else "0"),
    )
    decimal = "," if "," in interval[1] else "."
    columns = (*[SKIPPED] * leading, *channels)
    return Description("LabChart", at + len(keyed), None, columns, facts, decimal, rewrite=blockwise(_tidied))


def _start(values: dict[str, list[str]], first_time: str) -> datetime | None:
    """The header dates the block, of which a later part may have been exported."""
    with suppress(LookupError, ValueError, OverflowError):
        later_s = number(first_time) if values.get("TimeFormat") == ["StartOfBlock"] else 0.0
        return _EXCEL_EPOCH + timedelta(
            seconds=round(number(values["ExcelDateTime"][0]) * 86400 + later_s, 3)
        )
    return None


def _tidied(block: str) -> str:
    if "#" in block:
        block = _COMMENT.sub(rf"{EVENT_SIGN}\1", block)
    if "=" in block:
        block = re.sub(r'(?m)^"?Interval=.*', EVENT_SIGN + SEAM, block)
        block = re.sub(rf"(?m)^{_KEY.pattern}.*", "#", block)
    return block

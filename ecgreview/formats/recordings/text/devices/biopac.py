"""BIOPAC AcqKnowledge and Student Lab: the interval, each channel's name and unit, and a row of counts."""

import re
from collections.abc import Sequence

from ecgreview.formats.recordings.text.cells import split_cells
from ecgreview.formats.recordings.text.description import SKIPPED, Column, Description
from ecgreview.formats.recordings.text.devices.shared import (
    NUMBER,
    bare,
    cells_of,
    line_where,
    number,
    rate_of,
    separator_of,
)
from ecgreview.formats.recordings.text.headings import TitleFacts, time_unit
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.text.start import stamp_in

_INTERVAL = rf'^"?({NUMBER}) ?(\w+)/sample'
_COUNT = re.compile(r"(\d{1,12})( samples?)?")


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    at = line_where(lines, _INTERVAL)
    if at is None or not (
        claimed := re.fullmatch(r"(\d{1,4}) channels?", bare("".join(lines[at + 1 : at + 2])))
    ):
        return []
    count, interval = int(claimed[1]), re.findall(_INTERVAL, lines[at])[0]
    heading = at + 2 + 2 * count
    if len(lines) < heading + 3:
        return []
    separator = separator_of(lines[heading])
    names = cells_of(lines[heading], separator)
    # The time is left out: it has six digits, and so stops advancing in a long recording.
    times = len(names) - count
    if times not in (0, 1) or not all(re.fullmatch(r"CH\d+", name) for name in names[times:]):
        return []
    counts = _counts(cells_of(lines[heading + 1], separator), times, count)
    first = heading + 1 + bool(counts)
    rows = [split_cells(line, separator) for line in lines[first : first + 500] if line]
    columns = [SKIPPED] * times
    for channel in range(count):
        name, unit = map(bare, lines[at + 2 + 2 * channel : at + 4 + 2 * channel])
        every = round(max(counts) / max(counts[channel], 1)) if counts else 1
        is_slower = every > 1 and _is_padded(rows, times + channel, every)
        columns.append(Column(name or names[times + channel], unit, every=every if is_slower else 1))
    started = line_where(lines, r"^\W*Recording on:", at)
    facts = TitleFacts(
        rate_of(number(interval[0]) * (time_unit(interval[1]) or 0)),
        start=None if started is None else stamp_in(lines[started]),
    )
    decimal = "," if "," in interval[0] else None
    return [Description("BIOPAC", first, None, tuple(columns), facts, decimal, max(counts, default=None))]


def _counts(cells: Sequence[str], times: int, count: int) -> list[int]:
    """Empty if the row is one of samples, as older versions write no counts."""
    found = [int(match[1]) for cell in cells if (match := _COUNT.fullmatch(cell))]
    is_counts = len(found) == count == len(cells) - times and not any(cells[:times])
    # Without a column of times, only their size tells counts from whole samples.
    return found if is_counts and (times or "sample" in cells[0] or min(found) > 20) else []


def _is_padded(rows: Sequence[Sequence[str]], column: int, every: int) -> bool:
    """Whether the rows between a slower channel's samples are empty or repeat them."""
    cells = [row[column] if column < len(row) else "" for row in rows]
    return all(cell in ("", cells[at - at % every]) for at, cell in enumerate(cells))

"""Movesense: only a packet has a true stamp, to which its samples add 0, 1, 2 and so on."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from statistics import median

from ecgreview.formats.recordings.text.description import Column, Description
from ecgreview.formats.recordings.text.devices.shared import cells_of, line_where
from ecgreview.formats.recordings.text.headings import parse_heading
from ecgreview.formats.recordings.text.source import Source

_PACKET_SIZES = (4, 8, 16, 32)
_SLOWEST_MS = 25


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    at = line_where(lines, r'(?i)(^|[,;\t])[" ]*time', 8)
    if at is None or len(cells := cells_of(lines[at])) < 2:
        return []
    index = next((index for index, cell in enumerate(cells) if cell.lower().startswith("time")), 0)
    pattern = re.compile(
        rf'(?m)^((?:[^,;\t\n]*+[,;\t]){{{index}}}[" ]*)(\d{{1,18}})(?=(?:\.0)?[" ]*(?:[,;\t]|$))'
    )
    stamps = [int(stamp) for _, stamp in pattern.findall("\n".join(lines[at + 1 : at + 400]))]
    starts = [row for row in range(1, len(stamps)) if stamps[row] != stamps[row - 1] + 1]
    sizes = {later - row for row, later in pairwise(starts)}
    if len(starts) < 3 or len(sizes) > 1 or (size := sizes.pop()) not in _PACKET_SIZES:
        return []
    period = median(stamps[later] - stamps[row] for row, later in pairwise(starts)) / size
    if period < 1.5:  # True milliseconds, with a sample lost now and then.
        return []
    columns = [Column(*parse_heading(cell)) for cell in cells]
    columns[index] = Column("time", "ms" if period <= _SLOWEST_MS else "us", "time")
    return [
        Description("Movesense", at + 1, None, tuple(columns), rewrite=partial(_with_packet_stamps, pattern))
    ]


def _with_packet_stamps(pattern: re.Pattern[str], blocks: Iterable[str]) -> Iterator[str]:
    last, packet = -2, ""

    def shared(match: re.Match[str]) -> str:
        nonlocal last, packet
        packet, last = packet if int(match[2]) == last + 1 else match[2], int(match[2])
        return match[1] + packet

    return (pattern.sub(shared, block) for block in blocks)

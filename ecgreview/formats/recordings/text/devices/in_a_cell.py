"""Withings and Fitbit: a row for each recording, with all its samples in one cell."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import lru_cache, partial
from typing import NamedTuple

from ecgreview.formats.recordings.text.cells import Numbers, is_blank, is_comment
from ecgreview.formats.recordings.text.description import Column, Description
from ecgreview.formats.recordings.text.devices.shared import cells_of, line_where, separator_of
from ecgreview.formats.recordings.text.headings import TitleFacts
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.shared.progress import opening_work
from ecgreview.formats.shared.starts import iso_start
from ecgreview.model.errors import FileError

SIGN = re.compile(r"(?i)wearposition|waveform[_ ]samples")


class _Device(NamedTuple):
    """The headings of its samples, rate and start, and the samples' unit."""

    name: str
    samples: str
    rate: str
    start: str
    unit: str


_DEVICES = (
    _Device("Withings", "signal", "frequency", "date", "uV"),
    _Device("Fitbit", "waveform_samples", "", "reading_time", "counts"),
)


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    at = line_where(lines, SIGN.pattern, 8)
    if at is None:
        return []
    heading = re.sub(r"(?<=\w) (?=\w)", "_", lines[at].lower())
    device = next((each for each in _DEVICES if each.samples in cells_of(heading)), None)
    return list(_recordings(source, device, at, heading)) if device else []


@lru_cache(maxsize=4)
def _recordings(source: Source, device: _Device, heading_at: int, heading: str) -> tuple[Description, ...]:
    """Remembered, since each of a file's hundreds of recordings is opened through this."""
    names, separator, found = cells_of(heading), separator_of(heading), []
    with closing(source.whole_rows(opening_work())) as blocks:
        lines = (line for block in blocks for line in block.removesuffix("\n").split("\n"))
        for at, line in enumerate(lines):
            if at > heading_at and not is_blank(line) and not is_comment(line):
                row = dict(zip(names, _cells(line, separator), strict=False))
                fs = Numbers().value(row.get(device.rate, "")) or 0
                facts = TitleFacts(fs if fs > 0 else None, start=_start(row.get(device.start, "")))
                rewrite = partial(_as_column, source, at, separator, names.index(device.samples))
                columns = (Column("I", device.unit, "lead"),)
                claimed = fs * (Numbers().value(row.get("duration", "")) or 0)
                rows = round(claimed) if 0 < claimed < 1e9 else None
                found.append(
                    Description(
                        device.name, at, at + 1, columns, facts, ".", rows, rewrite=rewrite, keeps_lines=False
                    )
                )
    if not found:
        raise FileError(source.path, "holds no samples")
    return tuple(found)


def _cells(line: str, separator: str) -> list[str]:
    """The csv module has a limit on a cell, and brackets may stand in for quotes."""
    cells = re.findall(rf'("(?:[^"]|"")*+"|\[[^\]]*+\]|[^{separator}]*)[{separator}]', line + separator)
    return [cell.strip('"[] ') for cell in cells]


def _as_column(source: Source, at: int, separator: str, index: int, blocks: Iterable[str]) -> Iterator[str]:
    cell = "".join(_cells("".join(blocks).strip("\n"), separator)[index : index + 1])
    values = [value or "NaN" for value in re.split(r"\s*[,;]\s*|\s+", cell.rstrip(",;"))]
    if not cell:
        raise FileError(source.path, f"line {at + 1} holds no samples")
    if any(Numbers().value(value) is None for value in set(values)):
        cause = f"line {at + 1} has more than numbers among its samples"
        raise FileError(source.path, cause, "open the file as the device wrote it")
    yield "\n".join(values) + "\n"


def _start(text: str) -> datetime | None:
    with suppress(ValueError):
        return datetime.strptime(text, "%a %b %d %H:%M:%S UTC %Y").replace(tzinfo=UTC)
    return iso_start(text)

"""The OpenBCI GUI: an index, the channels in µV, three axes, and what else the board and version add."""

import re
from collections.abc import Sequence

from ecgreview.formats.recordings.text.cells import Numbers, is_clock
from ecgreview.formats.recordings.text.description import SKIPPED, Column, Description, blockwise
from ecgreview.formats.recordings.text.devices.shared import NUMBER, bare, cells_of, line_where, number
from ecgreview.formats.recordings.text.headings import TitleFacts
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.recordings.text.start import stamp_in
from ecgreview.formats.shared.starts import unix_start

_AXES = 3
_BOARD_CHANNELS = (16, 8, 4)
# In some languages the comma is the decimal mark too, and only the space tells the two apart.
_DECIMAL_COMMAS = re.compile(r"\d+(, -?\d+,\d+){4}")


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    if line_where(lines, r"^\W*%OpenBCI Raw") is None:
        return []
    first = line_where(lines, r'^"?\d', 60)
    if first is None:
        return []
    header = "\n".join(map(bare, lines[:first]))
    heading = line_where(lines, r"^\W*Sample ?Index", first)
    # Version 5 writes a row of zeros, time stamp and all, before the first sample.
    if re.fullmatch(r'[0.,;\t" ]+', lines[first]) and len(lines) > first + 1:
        first += 1
    has_commas = _DECIMAL_COMMAS.match(lines[first])
    row = cells_of(_with_points(lines[first]) if has_commas else lines[first])
    if not row:
        return []
    names = cells_of(lines[heading]) if heading is not None else _names(header, row)
    rate = re.search(rf"Sample Rate ?= ?({NUMBER})", header)
    stamps = (unix_start(Numbers().value(cell) or 0) for cell in row[-3:])
    facts = TitleFacts(
        number(rate[1]) if rate else None, start=next(filter(None, stamps), None) or stamp_in(row[-1])
    )
    columns = tuple(map(_column, names))
    rewrite = blockwise(_with_points) if has_commas else iter
    return [Description("OpenBCI", first, None, columns, facts, ".", rewrite=rewrite)]


def _names(header: str, row: Sequence[str]) -> list[str]:
    """Those that the versions with a heading use."""
    values = len(row)
    while values > 1 and (is_clock(row[values - 1]) or unix_start(Numbers().value(row[values - 1]) or 0)):
        values -= 1
    stated = re.search(r"Number of channels ?= ?(\d{1,3})", header)
    count = (
        int(stated[1]) if stated else next((each for each in _BOARD_CHANNELS if each < values), values - 1)
    )
    names = ["Sample Index", *(f"EXG Channel {channel}" for channel in range(count))]
    names += [f"Accel Channel {axis}" for axis in range(_AXES)]
    return (names + ["Other"] * values)[:values] + ["Timestamp"] * (len(row) - values)


def _column(name: str) -> Column:
    if "Index" in name:
        return Column(role="counter")
    if name.startswith("Timestamp"):  # It tells when the computer got a packet.
        return SKIPPED
    if name.startswith("EXG"):
        return Column(name, "uV", "lead")
    return Column(name, "g") if name.startswith("Accel") else Column(name, "", "other")


def _with_points(text: str) -> str:
    return re.sub(r"(?<=\d),(?=\d)", ".", text)

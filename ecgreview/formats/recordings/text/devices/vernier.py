"""Vernier. Runs stand side by side in a CSV file, as `Run 1: Time (s)`, and one after another in text."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace

from ecgreview.formats.recordings.text.cells import split_cells
from ecgreview.formats.recordings.text.description import SKIPPED, Column, Description
from ecgreview.formats.recordings.text.devices.shared import cells_of, headers, line_where, separator_of
from ecgreview.formats.recordings.text.headings import time_unit
from ecgreview.formats.recordings.text.source import Source
from ecgreview.formats.shared.channel_names import MV_PER_UNIT, kind_of, standard_unit

_TEXT_FORMAT = "Vernier Format 2"
SIGN = re.compile(rf'(?im){_TEXT_FORMAT}|: ?\w+ ?[(（](m?s|min)[)）][" ]*([,;\t]|$)')

_HEADING = re.compile(r"([^:]+): ?(.+?) ?(?:\(([^()]*)\))?")
# What the EKG sensor's column is called, in the program's languages.
_POTENTIAL = re.compile(r"(?i)poten[tzc]i[ae]+le?( \d)?")


def describe(source: Source, lines: Sequence[str]) -> list[Description]:
    at = line_where(lines, SIGN.pattern, 8)
    if at is None or len(lines) < at + 2:
        return []
    return _one_after_another(source) if _TEXT_FORMAT in lines[at] else _side_by_side(lines, at)


def _side_by_side(lines: Sequence[str], at: int) -> list[Description]:
    cells = cells_of(unicodedata.normalize("NFKC", lines[at]))
    headings = {
        index: match.groups("") for index, cell in enumerate(cells) if (match := _HEADING.fullmatch(cell))
    }
    first_rows = [split_cells(line, separator_of(lines[at])) for line in lines[at + 1 : at + 10]]
    recordings = []
    for run in dict.fromkeys(run for run, _, _ in headings.values()):
        own = [index for index, heading in headings.items() if heading[0] == run]
        if not (columns := _columns([headings[index][1:] for index in own])):
            return []
        placed = dict(zip(own, columns, strict=True))
        if any(
            row[index] for row in first_rows for index in own if index < len(row)
        ):  # The latest may be empty.
            everywhere = tuple(placed.get(index, SKIPPED) for index in range(len(cells)))
            recordings.append(Description("Vernier", at + 1, None, everywhere))
    return recordings if 2 * len(headings) > len(cells) else []


def _one_after_another(source: Source) -> list[Description]:
    """Below the first line come the file, the run, and rows of names, short names and units."""
    recordings: list[Description] = []
    for at, lines in headers(source, _TEXT_FORMAT, 6):
        names, units = (cells_of("".join(lines[row : row + 1]), "\t") for row in (3, 5))
        if not (columns := _columns(list(zip(names, units + [""] * len(names), strict=False)))):
            return []
        if recordings:
            recordings[-1] = replace(recordings[-1], stop_line=at)
        recordings.append(Description("Vernier", at + 6, None, tuple(columns)))
    return recordings


def _columns(headings: Sequence[tuple[str, ...]]) -> list[Column]:
    """Empty unless there is a time and something else."""
    time = next((heading for heading in headings if time_unit(heading[1])), None)
    if len(headings) < 2 or time is None:
        return []
    has_ecg = any(kind_of(name, unit) == "ecg" for name, unit in headings)
    columns = []
    for name, unit in headings:
        is_lead = not has_ecg and _POTENTIAL.fullmatch(name) and standard_unit(unit) in MV_PER_UNIT
        columns.append(
            Column(name, unit, "time" if (name, unit) == time else "lead" if is_lead else "by name")
        )
    return columns

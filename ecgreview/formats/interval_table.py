"""Tables with a row for each labelled stretch, `masks.csv` among them."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ecgreview.formats.channel_names import words_of
from ecgreview.formats.csv_output import unguarded
from ecgreview.formats.limits import MAX_TITLE_ROWS
from ecgreview.formats.spans import REVIEWED, UNNAMED_LABEL, Span, review_of_spans, states_reviewed
from ecgreview.formats.text_cells import (
    SEPARATORS,
    SPACES,
    Numbers,
    elapsed_seconds,
    find_numbers,
    is_blank,
    is_comment,
    looks_numeric,
    split_cells,
)
from ecgreview.formats.text_headings import time_unit
from ecgreview.model.assessment import FINAL
from ecgreview.model.errors import FileError
from ecgreview.model.record import Record
from ecgreview.model.review import Review

_ROLES = {
    "start": r"start|begin|beginning|onset|from|first|beginn|anfang|von|debut|inicio|t0",
    "stop": r"stop|end|offset|to|last|until|ende|bis|fin|t1",
    "duration": r"duration|length|dur|dauer|duree",
    "record": r"record|recording|file|filename|file name|datei",
    "lead": r"lead|channel|signal|ableitung|kanal|ch name",
    "layer": r"layer|label|description|type|trial type|class|category|annotation"
    r"|artifact|artefact|kind|quality|cause",
    "grade": r"grade",
}
_SAMPLE_WORDS = ("sample", "samples", "samp", "index", "idx")
_FILLER_WORDS = ("time", "in", "zeit", "id", "name")
_CLEAN = ("clean", "good", "ok", "usable", "acceptable", "none", "no", "false", "0", "0.0")
_JUST_ARTIFACT = ("", "1", "1.0", "true", "yes")
SAMPLES = 0.0


class Row(NamedTuple):
    """`start_s` is the table's own conversion of `start`, where it has both."""

    line: int
    lead: str
    layer: str
    start: float
    stop: float
    start_s: float


@dataclass(frozen=True)
class IntervalTable:
    """The rows by the record that they name, which is empty if the table has no such column.

    `unit` is the seconds in a unit of time or `SAMPLES`. Unless the headings state it, fractions mean
    seconds, and whole numbers leave it None.
    """

    path: Path
    rows: dict[str, list[Row]]
    unit: float | None
    unit_stated: bool
    names_records: bool

    @cached_property
    def layers(self) -> set[str]:
        return {row.layer for rows in self.rows.values() for row in rows}

    @property
    def from_detector(self) -> bool:
        return FINAL in self.layers and not states_reviewed(self.layers)

    def review(self, name: str, record: Record, unit: float, *, one_based: bool = False) -> Review:
        """With `one_based`, samples count from 1 and include the last, as in MATLAB."""
        spans, ours = [], states_reviewed(self.layers)
        lists_clean = not ours and any(layer.casefold() in _CLEAN for layer in self.layers)
        rates = {lead.name: lead.fs for lead in record.leads}
        for row in self.rows.get(name, ()):
            fs = rates.get(row.lead, math.nan)
            if abs(row.start / fs - row.start_s) > 0.006 + 1 / fs + 1e-5 * row.start_s:
                cause = f"line {row.line}: sample {row.start:.0f} is not at {row.start_s:g} s at {fs:g} Hz"
                raise FileError(self.path, cause, "keep either the columns in samples or those in seconds")
            scale = unit or 1.0
            span = Span(
                row.lead,
                row.layer,
                (row.start - one_based) * scale,
                row.stop * scale,
                not unit,
                f"line {row.line}",
            )
            if lists_clean:  # A table that lists the clean stretches too says nothing about the rest.
                spans.append(span._replace(layer=REVIEWED))
            if self.from_detector:
                spans += [span] if row.layer == FINAL else []
            elif ours and row.layer:
                spans.append(span)
            elif row.layer.casefold() not in _CLEAN:
                spans.append(
                    span._replace(layer=UNNAMED_LABEL) if row.layer.casefold() in _JUST_ARTIFACT else span
                )
        return review_of_spans(
            self.path, spans, record, lists_reviewed=lists_clean or REVIEWED in self.layers
        )


class Columns(NamedTuple):
    """Where a table's rows begin, and each role's columns as (index, unit)."""

    first_line: int
    separator: str
    roles: dict[str, list[tuple[int, float | None]]]

    def cells(self, lines: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
        """Each row that holds something, with its line number. A quoted cell may span lines."""
        body = lines[self.first_line :]
        if self.separator == SPACES:
            numbered = enumerate((split_cells(line, SPACES) for line in body), self.first_line + 1)
            yield from ((number, cells) for number, cells in numbered if any(cells))
            return
        reader = csv.reader((f"{line}\n" for line in body), delimiter=self.separator, skipinitialspace=True)
        for cells in reader:
            if any(stripped := [cell.strip() for cell in cells]):
                yield self.first_line + reader.line_num, stripped

    def text(self, cells: Sequence[str], role: str) -> str:
        index = self.roles[role][0][0] if role in self.roles else len(cells)
        return unguarded(cells[index]) if index < len(cells) else ""


def find_columns(lines: Sequence[str]) -> Columns | None:
    """Those of a table of intervals or of grades, if the lines start one."""
    for number, line in enumerate(lines[:MAX_TITLE_ROWS]):
        for separator in SEPARATORS if len(line) < 4096 and re.search("[A-Za-z]", line) else ():
            roles: dict[str, list[tuple[int, float | None]]] = {}
            for index, cell in enumerate(split_cells(line.lstrip("#% "), separator)):
                if found := _role(cell):
                    roles.setdefault(found[0], []).append((index, found[1]))
            if ("start" in roles and roles.keys() & {"stop", "duration"}) or roles.keys() >= {
                "record",
                "grade",
            }:
                return Columns(number + 1, separator, roles)
    return _columns_without_heading(lines)


def read_interval_table(
    path: Path, lines: Sequence[str], columns: Columns, decimal: str | None
) -> IntervalTable:
    roles, is_length = columns.roles, "stop" not in columns.roles
    # Where a table has both, samples are exact and seconds are rounded.
    starts = sorted(roles["start"], key=lambda column: bool(column[1]))
    (start_at, unit), ends = starts[0], roles["duration" if is_length else "stop"]
    stop_at, stop_unit = min(ends, key=lambda column: (column[1] != unit, bool(column[1])))
    seconds_at = next((index for index, each in starts[1:] if each == 1.0 and not unit), None)
    if unit is None:
        unit = SAMPLES if seconds_at is not None and not stop_unit else stop_unit
    if stop_unit is not None and bool(stop_unit) != bool(unit):
        raise FileError(
            path, "gives the start and the end in different units", "use seconds or samples for both"
        )
    unit_stated = unit is not None
    wanted = [start_at, stop_at] + ([] if seconds_at is None else [seconds_at])
    try:
        body = [(line, cells + [""] * (max(wanted) + 1 - len(cells))) for line, cells in columns.cells(lines)]
    except csv.Error as error:
        raise FileError(path, "has a quotation mark that is never closed") from error
    heading = split_cells(lines[columns.first_line - 1], columns.separator) if columns.first_line else None
    body = [
        (n, c) for n, c in body if c != heading and not (is_comment(c[0]) and not looks_numeric(c[start_at]))
    ]
    numbers = find_numbers(
        path,
        ([cells[index] for _, cells in body[:5000]] for index in wanted),
        decimal,
        comma_separates=columns.separator == ",",
    )
    rows: dict[str, list[Row]] = {}
    for line, cells in body:
        names = rows.setdefault(columns.text(cells, "record"), [])
        if not cells[start_at] and not cells[stop_at]:
            continue  # It lists a record in which nothing was found.
        start, stop = (_time(path, line, cells[index], numbers) for index in wanted[:2])
        stop *= stop_unit / unit if stop_unit and unit else 1.0
        if unit is None and (":" in cells[start_at] or start % 1 or stop % 1):
            unit = 1.0
        start_s = numbers.value(cells[seconds_at]) if seconds_at is not None else None
        lead, layer = columns.text(cells, "lead"), columns.text(cells, "layer")
        names.append(
            Row(line, lead, layer, start, stop + start * is_length, math.nan if start_s is None else start_s)
        )
    return IntervalTable(path, rows, unit, unit_stated, "record" in roles)


def _time(path: Path, line: int, cell: str, numbers: Numbers) -> float:
    value = elapsed_seconds(cell) if ":" in cell else numbers.value(cell)
    if value is None or not math.isfinite(value):
        remedy = "give seconds or samples from the record's start"
        raise FileError(path, f"line {line} has '{cell[:40]}' where a time is expected", remedy)
    return value


def _role(cell: str) -> tuple[str, float | None] | None:
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z])|[()\[\]/]", " ", cell)).split()
    units = [SAMPLES if word in _SAMPLE_WORDS else time_unit(word) for word in words]
    name = " ".join(
        w for w, unit in zip(words, units, strict=True) if unit is None and w not in _FILLER_WORDS
    )
    role = next((role for role, pattern in _ROLES.items() if re.fullmatch(f"({pattern})(time)?", name)), None)
    stated = next((unit for unit in units if unit is not None), None)
    return (role, stated) if role else None


def _columns_without_heading(lines: Sequence[str]) -> Columns | None:
    """Start, end and perhaps a label, as Audacity and most scripts write them. Flags are never that."""
    filled = [line for line in lines[:200] if not is_blank(line) and not is_comment(line)]
    for separator in SEPARATORS:
        rows = [split_cells(line[:4096], separator) for line in filled]
        if rows and all(
            2 <= len(row) <= 3 and looks_numeric(row[0]) and looks_numeric(row[1]) for row in rows
        ):
            flags = all(Numbers().value(row[1]) in (0, 1) for row in rows)
            roles: dict[str, list[tuple[int, float | None]]]
            roles = {"start": [(0, None)], "stop": [(1, None)], "layer": [(2, None)]}
            rising = all((Numbers().value(row[0]) or 0) <= (Numbers().value(row[1]) or 0) for row in rows)
            return (
                None
                if (flags and len(rows) > 1) or (len(filled) > 100 and not rising)
                else Columns(0, separator, roles)
            )
    return None

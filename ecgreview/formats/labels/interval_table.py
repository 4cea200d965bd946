"""Tables with a row for each labelled stretch, `masks.csv` among them."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ecgreview.formats.labels.interval_columns import SAMPLES, Columns
from ecgreview.formats.labels.spans import (
    REVIEWED,
    UNNAMED_LABEL,
    Span,
    check_polarity,
    review_of_spans,
    states_reviewed,
)
from ecgreview.formats.recordings.text.cells import (
    Numbers,
    elapsed_seconds,
    find_numbers,
    is_comment,
    looks_numeric,
    split_cells,
)
from ecgreview.model.assessment import FINAL
from ecgreview.model.errors import FileError
from ecgreview.model.record import Record
from ecgreview.model.review import Review

_CLEAN = (
    "clean",
    "good",
    "excellent",
    "normal",
    "ok",
    "usable",
    "acceptable",
    "none",
    "no",
    "false",
    "0",
    "0.0",
)
_JUST_ARTIFACT = ("", "1", "1.0", "true", "yes")
_FLAGS = ("0", "0.0", "false", "no", *_JUST_ARTIFACT[1:])


class Row(NamedTuple):
    """`start_s` is the table's own conversion of `start`, where it has both."""

    line: int
    lead: str
    layer: str
    start: float
    stop: float
    start_s: float
    comment: str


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
            if unit == SAMPLES and (row.line, row.start, row.stop) == (1, 0, 1):
                continue  # pandas heads columns that have no names with their numbers.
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
                row.comment,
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
    columns = _with_implied_roles(columns, [cells for _, cells in body])
    rows: dict[str, list[Row]] = {}
    for line, cells in body:
        names = rows.setdefault(columns.text(cells, "record"), [])
        if not cells[start_at] and not cells[stop_at]:
            continue  # It lists a record in which nothing was found.
        start, stop = (_time(path, line, cells[index], numbers) for index in wanted[:2])
        stop *= stop_unit / unit if stop_unit and unit else 1.0
        if unit is None and (
            cells[start_at].endswith(" sec") or ":" in cells[start_at] or start % 1 or stop % 1
        ):
            unit = 1.0
        start_s = numbers.value(cells[seconds_at]) if seconds_at is not None else None
        lead, layer, comment = (columns.text(cells, role) for role in ("lead", "layer", "comment"))
        names.append(
            Row(
                line,
                lead,
                layer,
                start,
                stop + start * is_length,
                math.nan if start_s is None else start_s,
                comment,
            )
        )
    table = IntervalTable(path, rows, unit, unit_stated, "record" in columns.roles)
    _check_labels(table, columns, heading or [])
    return table


def _with_implied_roles(columns: Columns, body: Sequence[Sequence[str]]) -> Columns:
    """Several subjects must be several records, and flags stand in for labels."""
    roles = dict(columns.roles)
    if len({columns.text(cells, "subject") for cells in body}) > 1:
        roles.setdefault("record", roles["subject"])
    flags = {columns.text(cells, "flag").casefold() for cells in body}
    if "flag" in roles and (flags <= {*_FLAGS, ""} or not any(map(looks_numeric, flags))):
        roles.setdefault("layer", roles["flag"])
    return columns._replace(roles=roles)


def _check_labels(table: IntervalTable, columns: Columns, heading: Sequence[str]) -> None:
    """A detector that lists every window, and not just the bad ones, must not flag the whole record."""
    layers = {layer.casefold() for layer in table.layers} - {""}
    if layers and layers <= {*_FLAGS}:
        if heading and (index := columns.roles["layer"][0][0]) < len(heading):
            check_polarity(table.path, heading[index])
        return
    steps = [after.start - row.stop for rows in table.rows.values() for row, after in pairwise(rows)]
    windows = len(steps) > 1 and all(step <= (1 if table.unit != 1.0 else 1e-6) for step in steps)
    scores = all(map(looks_numeric, layers)) and "lead" not in columns.roles
    if windows and scores and (layers or len(heading) > 2 + ("record" in columns.roles)):
        cause = "lists stretches end to end, but does not say which of them are artifact"
        raise FileError(
            table.path, cause, "give a column 'label' that holds words, or 1 for artifact and 0 for clean"
        )


def _time(path: Path, line: int, cell: str, numbers: Numbers) -> float:
    value = elapsed_seconds(cell) if ":" in cell else numbers.value(cell.removesuffix(" sec"))
    if value is None or not math.isfinite(value):
        remedy = "give seconds or samples from the record's start"
        raise FileError(path, f"line {line} has '{cell[:40]}' where a time is expected", remedy)
    return value

"""A 0 or a 1 for each sample, or a score between them, as text or as a NumPy array."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from ecgreview.formats.labels.spans import UNNAMED_LABEL, check_polarity
from ecgreview.formats.recordings.text.cells import Numbers, split_cells
from ecgreview.formats.recordings.text.headings import Heading
from ecgreview.formats.score_file import Curve
from ecgreview.formats.tables.table import Shape, Table
from ecgreview.formats.tables.time_base import Column
from ecgreview.model.errors import FileError, OptionNeeded
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review

_CHUNK_SAMPLES = 1 << 18
_LONG_ROW = 100


def lead_of_flags(
    path: Path, flags: Column, fs: float, samples: int, threshold: float | None = None
) -> LeadReview:
    """1 is artifact and 0 is clean. With a `threshold`, so is a score from there up and below it.

    A sample without a value is unreviewed.
    """
    flagged, known = [], []
    for start in range(0, samples, _CHUNK_SAMPLES):
        values = flags(start, min(start + _CHUNK_SAMPLES, samples))
        present = ~np.isnan(values)
        fits = np.isin(values, (0, 1)) if threshold is None else (values >= 0) & (values <= 1)
        if (odd := present & ~fits).any():
            cause = f"has {values[odd][0]:g} for sample {start + int(odd.argmax())}, where a mask has 0 or 1"
            raise FileError(path, cause, "apply a threshold first, or import a score from 0 to 1")
        flagged.append(Intervals.from_mask(values >= (threshold or 1), start))
        known.append(Intervals.from_mask(present, start))
    regions = Regions.from_layers([(UNNAMED_LABEL, Intervals.union_of(flagged))])
    return LeadReview(fs, samples, regions, Intervals.union_of(known))


def table_of_rows(lines: Sequence[str]) -> Table | None:
    """The flags of a file that has a long row for each lead, as MATLAB writes a row vector."""
    filled = [line for line in lines if line.strip()]
    for separator in ",;\t ":
        if 0 < len(filled) < _LONG_ROW and filled[0].count(separator) >= _LONG_ROW:
            rows = [
                [Numbers().value(cell) for cell in split_cells(line, separator) if cell] for line in filled
            ]
            if all(None not in row and len(row) == len(rows[0]) for row in rows):
                values, shapes = np.array(rows, np.float64), [Shape() for _ in rows]
                for shape, row in zip(shapes, values, strict=True):
                    shape.add(row)
                return Table(values.shape[1], shapes, partial(_part, values), str)
    return None


def _part(values: np.ndarray, column: int, start: int, stop: int) -> np.ndarray:
    return values[column, start:stop]


def review_of_flags(
    path: Path,
    table: Table,
    headings: Sequence[Heading],
    record: Record,
    chosen: str | None,
    threshold: float,
) -> Review:
    leads = {
        lead.name: lead_of_flags(path, values, lead.fs, lead.samples, threshold)
        for lead, values, _ in _by_lead(path, table, headings, record, chosen)
    }
    return Review({**record.blank_review().leads, **leads})


def scores_of_flags(
    path: Path, table: Table, headings: Sequence[Heading], record: Record, chosen: str | None
) -> dict[str, Curve]:
    """For the leads that have values between 0 and 1."""
    found = _by_lead(path, table, headings, record, chosen)
    return {lead.name: Curve.of(values, lead.fs, lead.samples) for lead, values, graded in found if graded}


def _by_lead(
    path: Path, table: Table, headings: Sequence[Heading], record: Record, chosen: str | None
) -> Iterator[tuple[Channel, Column, bool]]:
    """Each lead, its values, and whether these are a score.

    One column stands for all leads. Several are the leads that they are named after, or each in turn.
    """
    columns = _columns(path, table, headings, record, chosen)
    for lead, column in columns:
        check_polarity(path, headings[column].name)
        # pandas heads an unnamed column with its number.
        skip = int(
            table.rows == lead.samples + 1
            and not headings[column].name
            and table.shapes[column].first == column
        )
        if table.rows - skip != lead.samples:
            if len(columns) > 1 and any(
                other.samples == table.rows and at == column for other, at in columns
            ):
                continue  # A lead of another rate stays unreviewed.
            cause = f"has {table.rows} values, but record {record.name} has {lead.samples} samples"
            raise FileError(path, cause, "give one value for each sample, or a table of intervals")
        yield lead, partial(_shifted, partial(table.read, column), skip), not table.shapes[column].whole


def _shifted(column: Column, skip: int, start: int, stop: int) -> np.ndarray:
    return column(start + skip, stop + skip)


def _columns(
    path: Path, table: Table, headings: Sequence[Heading], record: Record, chosen: str | None
) -> list[tuple[Channel, int]]:
    names = [heading.name.casefold() for heading in headings]
    lead_of = {lead.name.casefold(): lead for lead in record.leads}
    if chosen is not None:
        numbers = [str(number) for number in range(1, len(names) + 1)]
        known = names if chosen.casefold() in names else numbers
        if chosen.casefold() not in known:
            raise OptionNeeded(
                path, f"has no column '{chosen}'", "give a heading or a number with --column", "column"
            )
        columns = [known.index(chosen.casefold())]
    else:
        signals = [c for c, shape in enumerate(table.shapes) if not (shape.is_counter or headings[c].is_time)]
        scores = [c for c in signals if table.shapes[c].low >= 0 and table.shapes[c].high <= 1]
        columns = [column for column in scores if table.shapes[column].is_binary]
        # A lead whose score is 0 throughout is no mask to prefer to the other leads' scores.
        is_flat = all(table.shapes[column].low == table.shapes[column].high for column in columns)
        is_lead = all(names[column] in lead_of or not names[column] for column in scores)
        if is_flat and is_lead and len(scores) == len(record.leads):
            columns = scores
        columns = columns or scores or signals[-1:]
    if not columns:
        raise FileError(path, "is neither a table of intervals nor a 0 or 1 for each sample")
    if by_name := [(lead_of[names[column]], column) for column in columns if names[column] in lead_of]:
        return by_name
    if len(columns) == 1:
        return [(lead, columns[0]) for lead in record.leads]
    if len(columns) == len(record.leads) and not any(names[column] for column in columns):
        return list(zip(record.leads, columns, strict=True))
    listing = ", ".join(headings[column].name or str(column + 1) for column in columns)
    raise OptionNeeded(
        path, f"has several columns of 0 and 1 ({listing})", "choose one with --column", "column"
    )

"""One way in for every kind of label file."""

import csv
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path

from ecgreview.formats.labels.butqdb import butqdb_for, is_butqdb_row
from ecgreview.formats.labels.companions import could_be_annotator, frame_rate
from ecgreview.formats.labels.interval_columns import SAMPLES, Columns, find_columns
from ecgreview.formats.labels.interval_table import IntervalTable, read_interval_table
from ecgreview.formats.labels.sample_flags import review_of_flags, scores_of_flags, table_of_rows
from ecgreview.formats.recordings.edf.file import is_edf
from ecgreview.formats.recordings.edf.labels import read_edf_labels
from ecgreview.formats.recordings.npy import MAGIC, read_npy_table
from ecgreview.formats.recordings.text.headings import Heading
from ecgreview.formats.recordings.text.source import text_encoding, text_lines, text_source
from ecgreview.formats.recordings.text.table import read_text_table
from ecgreview.formats.recordings.wfdb.labels import read_quality
from ecgreview.formats.score_file import Curve
from ecgreview.formats.shared.files import file_size, read_exactly, read_start
from ecgreview.formats.shared.limits import MAX_LABEL_TABLE_BYTES, MAX_TITLE_ROWS
from ecgreview.formats.tables.table import Table
from ecgreview.model.errors import FileError, OptionNeeded, UsageError
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Record
from ecgreview.model.review import GRADE_SCORES, MERGED_GRADES, Review

# What the times of an interval table may be. `matlab` is samples that count from 1 and include the last.
TIMES = {"seconds": 1.0, "milliseconds": 1e-3, "samples": SAMPLES, "matlab": SAMPLES}
THRESHOLD = 0.5


@dataclass(frozen=True)
class LabelOptions:
    """What a label file may leave unsaid. An `OptionNeeded` names one of the first two, or a reading option.

    `labels` are the study's, which EDF+ annotations may use. A score is artifact from `threshold` up.
    """

    times: str | None = None
    column: str | None = None
    labels: Collection[str] = ()
    text: ReadOptions = ReadOptions()  # noqa: RUF009 - it is frozen
    threshold: float = THRESHOLD

    def __post_init__(self) -> None:
        if self.times not in (None, *TIMES):
            raise UsageError(f"times must be one of {', '.join(TIMES)}, not '{self.times}'")
        if not 0 < self.threshold <= 1:
            raise UsageError(f"the threshold must be above 0 and at most 1, not {self.threshold:g}")


@dataclass(frozen=True)
class LabelFile:
    """`reviews(name, record, record_path)` gives the reviews by rater, under an empty name if there is one.

    Attributes
    ----------
    records
        The names that the file speaks of. None if it names none and so belongs to one record.
    grades_only
        Its reviews hold a grade and nothing else.
    scores
        Gives a record's curves by lead, where the file has a score for each sample.
    """

    path: Path
    reviews: Callable[[str, Record, Path], Mapping[str, Review]]
    records: Sequence[str] | None = None
    grades_only: bool = False
    scores: Callable[[Record], Mapping[str, Curve]] = lambda _: {}


def open_labels(
    path: Path, options: LabelOptions, notices: list[str], duration_s: Callable[[str | None], float]
) -> LabelFile:
    """`duration_s` gives the length of a record that the file names, to tell seconds from samples."""
    start = read_start(path, 256)
    if is_edf(start) or path.suffix.lower() in (".edf", ".bdf"):
        return LabelFile(
            path, lambda _, record, __: {"": read_edf_labels(path, record, options.labels, notices)}
        )
    if start.startswith(MAGIC):
        table = read_npy_table(path)
        return _flags_file(path, table, [Heading()] * len(table.shapes), options)
    if could_be_annotator(path.suffix[1:]) and _is_binary(path):
        return LabelFile(
            path, lambda _, record, at: {"": read_quality(path, record.channels, frame_rate(at, record))}
        )
    with closing(text_lines(path, options.text.encoding, notices)) as stream:
        lines = list(islice(stream, MAX_TITLE_ROWS))
        if any(map(is_butqdb_row, lines[:20])):
            return LabelFile(path, lambda _, record, __: butqdb_for(path, record))
        if columns := find_columns(lines):
            if file_size(path) > MAX_LABEL_TABLE_BYTES:
                raise FileError(
                    path, f"is larger than {MAX_LABEL_TABLE_BYTES >> 20} MB, the limit for a table of labels"
                )
            lines += stream
    if columns is None:
        if rows := table_of_rows(lines):
            return _flags_file(path, rows, [Heading()] * len(rows.shapes), options)
        return _flags_file(path, *_read_flags(path, options, notices), options)
    if "start" not in columns.roles:
        return _grades_file(path, lines, columns)
    return _intervals_file(
        read_interval_table(path, lines, columns, options.text.decimal), options, notices, duration_s
    )


def _is_binary(path: Path) -> bool:
    try:
        text_encoding(path, None, [])
    except FileError:
        return True
    # An annotation file ends in two NUL bytes, which text does not.
    return read_exactly(path, max(file_size(path) - 2, 0), min(file_size(path), 2)) == b"\0\0"


def _read_flags(path: Path, options: LabelOptions, notices: list[str]) -> tuple[Table, list[Heading]]:
    try:
        source = text_source(path, options.text.encoding)
        text = read_text_table(source, options.text.decimal or ".")
    except OptionNeeded:
        raise
    except FileError as error:
        if "no rows of numbers" not in error.cause:
            raise
        remedy = "give a table with the headings start_s and stop_s, or a 0 or 1 for each sample"
        raise FileError(path, "holds no labels that can be read", remedy) from error
    notices += [*source.notices, *text.notices]
    return text.table, text.headings


def _flags_file(path: Path, table: Table, headings: Sequence[Heading], options: LabelOptions) -> LabelFile:
    return LabelFile(
        path,
        lambda _, record, __: {
            "": review_of_flags(path, table, headings, record, options.column, options.threshold)
        },
        scores=lambda record: scores_of_flags(path, table, headings, record, options.column),
    )


def _grades_file(path: Path, lines: Sequence[str], columns: Columns) -> LabelFile:
    grades, known = {}, (*GRADE_SCORES, *MERGED_GRADES)
    try:
        for line, cells in columns.cells(lines):
            if grade := columns.text(cells, "grade").casefold():
                if grade not in known:
                    raise FileError(
                        path, f"line {line} has the grade '{grade[:40]}'", f"use {', '.join(known)}"
                    )
                grades[columns.text(cells, "record")] = grade
    except csv.Error as error:
        raise FileError(path, "has a quotation mark that is never closed") from error
    return LabelFile(
        path,
        lambda name, record, _: {"": replace(record.blank_review(), grade=grades[name])},
        list(grades),
        True,
    )


def _intervals_file(
    table: IntervalTable, options: LabelOptions, notices: list[str], duration_s: Callable[[str | None], float]
) -> LabelFile:
    unit = _unit(table, options.times, notices, duration_s)
    review = partial(table.review, unit=unit, one_based=options.times == "matlab" and unit == SAMPLES)
    records = list(dict.fromkeys((*table.rows, *_assessed_records(table)))) if table.names_records else None
    return LabelFile(table.path, lambda name, record, _: {"": review(name, record)}, records)


def _unit(
    table: IntervalTable, times: str | None, notices: list[str], duration_s: Callable[[str | None], float]
) -> float:
    if table.unit is not None and (table.unit_stated or not times):
        return table.unit
    if times:
        return TIMES[times]
    if not any(table.rows.values()):
        return SAMPLES
    for name, rows in table.rows.items():
        if rows and max(row.stop for row in rows) > duration_s(name if table.names_records else None) + 1:
            notices.append("The times are too large for seconds and are read as samples that count from 0.")
            return SAMPLES
    remedy = f"give --times with one of {', '.join(TIMES)}"
    raise OptionNeeded(
        table.path, "has whole numbers for times, which may be seconds or samples", remedy, "times"
    )


def _assessed_records(table: IntervalTable) -> list[str]:
    """A clean record has no row in the `masks.csv` of `detect`, but it has one in `quality.csv` beside it."""
    if table.path.name == "masks.csv" and (table.from_detector or not table.rows):
        with suppress(FileError, csv.Error):
            lines = list(text_lines(table.path.with_name("quality.csv"), None, []))
            columns = Columns(1, ",", {"record": [(0, None)]})
            if lines[:1] and lines[0].startswith("record,lead,"):
                return [columns.text(cells, "record") for _, cells in columns.cells(lines)]
    return []

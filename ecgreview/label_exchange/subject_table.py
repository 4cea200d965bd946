"""Grouping a study's records by subject: from a pattern, or from a table of records and subjects."""

import csv
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from ecgreview.formats.recordings.text.source import text_lines
from ecgreview.formats.shared.csv_output import unguarded
from ecgreview.label_exchange.record_names import RecordNames
from ecgreview.model.errors import FileError, UsageError
from ecgreview.study.study import Study
from ecgreview.study.subjects import Subjects

_RECORD = re.compile(r"(record(ing)?|file|ecg|signal)s?[ _-]?(name|id)?|name", re.IGNORECASE)
_SUBJECT = re.compile(
    r"(subject|patient|person|participant|group)s?[ _-]?(name|id|no|number)?|pid", re.IGNORECASE
)
_REMEDY = "give a table with the headings record and subject"


def grouped(study: Study, pattern: str | None, table: Path | Mapping[str, object] | None) -> Study:
    """The study with these subjects in place of its own. `table` may also be subjects by record name."""
    if pattern is None and table is None:
        return study
    if isinstance(table, Path):
        by_key = read_subject_table(table, study)
    else:
        by_key = _by_key(study, {str(name): str(subject) for name, subject in (table or {}).items()})
    study = study.with_settings(subjects=Subjects(pattern or "", by_key))
    if not any(map(study.subject_of, study.population)):
        what = "the table" if pattern is None else f"'{pattern}'"
        raise UsageError(
            f"{what} finds a subject for no record; the first is named '{study.population[0].name}'"
        )
    return study


def read_subject_table(path: Path, study: Study) -> dict[str, str]:
    """Subjects by record key. Without headings, the first column is the record and the second its subject."""
    lines = list(text_lines(path, study.settings.options.encoding, []))
    rows = [(number, cells) for number, cells in enumerate(_cells(path, lines), 1) if any(cells)]
    columns, start = (0, 1), 0
    for at, (_, cells) in enumerate(rows[:20]):
        if None not in (found := (_column(_RECORD, cells), _column(_SUBJECT, cells))):
            columns, start = (found[0] or 0, found[1] or 0), at + 1
            break
    if not start and any(any(cells[2:]) for _, cells in rows):
        raise FileError(path, "has more than two columns, and no headings that say which to use", _REMEDY)
    subjects: dict[str, str] = {}
    for number, cells in rows[start:]:
        record, subject = (cells[column] if column < len(cells) else "" for column in columns)
        if record and subject and subjects.setdefault(record, subject) != subject:
            raise FileError(
                path, f"line {number} gives record {record[:60]} a second subject", "keep one of them"
            )
    if not subjects:
        raise FileError(path, "holds no records with subjects", _REMEDY)
    if not (by_key := _by_key(study, subjects)):
        raise FileError(
            path, f"names none of these records; its first is '{next(iter(subjects))[:60]}'", _REMEDY
        )
    return by_key


def _by_key(study: Study, subjects: Mapping[str, str]) -> dict[str, str]:
    found = RecordNames(study.population).match(subjects)
    return {study.key_of(entry): subjects[name] for name, entry in found.items()}


def _cells(path: Path, lines: list[str]) -> Iterable[list[str]]:
    separator = max("\t;,|", key=lambda mark: sum(mark in line for line in lines))
    if not any(separator in line for line in lines):
        separator = " "
    try:
        rows = list(
            csv.reader(map(str.rstrip, lines), delimiter=separator, skipinitialspace=True, strict=True)
        )
    except csv.Error as error:
        raise FileError(path, "has a quotation mark out of place") from error
    return ([unguarded(cell.strip()) for cell in row] for row in rows)


def _column(heading: re.Pattern[str], cells: list[str]) -> int | None:
    return next((at for at, cell in enumerate(cells) if heading.fullmatch(cell.lstrip("# "))), None)

"""Writing a rater's labels for other tools."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from ecgreview.formats.labels.companions import could_be_annotator
from ecgreview.formats.labels.masks_csv import write_reviews
from ecgreview.formats.recordings.edf.file import EdfFile
from ecgreview.formats.recordings.edf.labels import read_edf_labels, write_edf_labels
from ecgreview.formats.recordings.wfdb.labels import is_own_export, read_quality
from ecgreview.formats.recordings.wfdb.writer import write_quality
from ecgreview.formats.shared.csv_output import write_csv
from ecgreview.model.errors import EcgReviewError, FileError, UsageError
from ecgreview.model.record import Record
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.study.study import Study
from ecgreview.system.atomic import all_or_none, current, take_back
from ecgreview.system.names import safe_name

FORMATS = ("csv", "wfdb", "edf")
_FALLBACK_ANNOTATOR = "quality"


@dataclass
class Exported:
    """The files written, the records in them, and the records that the rater has not worked on."""

    files: list[Path] = field(default_factory=list)
    records: list[str] = field(default_factory=list)
    unreviewed: list[str] = field(default_factory=list)
    failures: list[EcgReviewError] = field(default_factory=list)


@all_or_none()
def export_labels(study: Study, rater: str, out: Path, format: str, work: Work) -> Exported:
    """Write `masks.csv`, or for each record `RECORD.RATER` (WFDB) or `RECORD.RATER.edf`.

    Grades go to `grades.csv` in any format. Comments on regions are written, but the note on a record
    is left out, since it may name a patient.
    """
    if format not in FORMATS:
        raise UsageError(f"the format must be one of {', '.join(FORMATS)}, not '{format}'")
    result, harmless = Exported(), study.settings.harmless
    grades: list[tuple[str, str]] = []
    rows: list[tuple[str, Review]] = []
    for record, review in _reviews(study, rater, result, work):
        try:
            if format == "csv":
                rows.append((record.name, review))
            elif format == "wfdb":
                result.files.append(_write_wfdb(record, review, rater, out, harmless))
            else:
                result.files.append(_write_edf(record, review, rater, out))
        except FileError as error:
            result.failures.append(error)
            continue
        result.records.append(record.name)
        grades += [(record.name, review.grade)] if review.grade else []
    if not result.records and not result.failures:
        raise EcgReviewError(f"'{rater}' has reviewed none of these records; {_known_raters(study)}")
    if rows:
        result.files.append(out / "masks.csv")
        write_reviews(result.files[-1], rows, harmless)
    if grades or (out / "grades.csv").exists():  # Those of an earlier export must not pass for these.
        result.files.append(out / "grades.csv")
        write_csv(result.files[-1], ("record", "grade"), grades)
    work.progress(1.0)
    return result


def _reviews(study: Study, rater: str, result: Exported, work: Work) -> Iterator[tuple[Record, Review]]:
    for done, entry in enumerate(study.entries):
        work.progress(done / len(study.entries))
        try:
            record = entry.open()
            review = entry.review(rater, record)
        except EcgReviewError as error:
            result.failures.append(error)
            continue
        # A review also keeps channels that were leads once.
        leads = {
            lead.name: review.leads[lead.name]
            for lead in record.leads
            if review and lead.name in review.leads
        }
        if review is None or not leads or review.state == "unreviewed":
            result.unreviewed.append(entry.name)
        else:
            yield record, replace(review, leads=leads)


def _known_raters(study: Study) -> str:
    names = study.stored_raters()
    with suppress(FileError):
        names += study.entries[0].open().raters
    return f"the raters are {', '.join(names)}" if names else "there are no raters yet"


def _write_wfdb(record: Record, review: Review, rater: str, out: Path, harmless: Collection[str]) -> Path:
    extension = (
        rater
        if re.fullmatch(r"\w{1,32}", rater, re.ASCII) and could_be_annotator(rater)
        else _FALLBACK_ANNOTATOR
    )
    path = out / f"{record.name}.{extension}"
    if path.exists() and not is_own_export(path):
        raise _in_the_way(path)
    write_quality(
        review, out / record.name, extension, [channel.name for channel in record.channels], harmless
    )
    return _verified(path, review, read_quality(current(path), record.channels, record.leads[0].fs))


def _write_edf(record: Record, review: Review, rater: str, out: Path) -> Path:
    path = out / f"{record.name}.{safe_name(rater)}.edf"
    if path.exists() and EdfFile(path).channels:
        raise _in_the_way(path)
    write_edf_labels(review, record, path)
    return _verified(path, review, read_edf_labels(current(path), record, (), []))


def _in_the_way(path: Path) -> FileError:
    return FileError(path, "exists and is not an earlier export, so it is kept", "choose another folder")


def _verified(path: Path, review: Review, read_back: Review) -> Path:
    """Comments are not compared, since a format may have room for only their first words."""
    pairs = ((lead, read_back.leads[name]) for name, lead in review.leads.items())
    if any(
        (list(ours.regions), ours.reviewed) != (list(back.regions), back.reviewed) for ours, back in pairs
    ):
        take_back(path)
        raise FileError(path, "would not hold these labels faithfully", "export as CSV")
    return path

"""Saving labels from other tools as a rater's reviews."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePosixPath

from ecgreview.formats.catalog import record_files
from ecgreview.formats.labels.files import THRESHOLD, LabelFile, LabelOptions, open_labels
from ecgreview.formats.score_file import Curve, write_scores
from ecgreview.label_exchange.record_names import RecordNames
from ecgreview.model.errors import EcgReviewError, FileError, OptionNeeded, UsageError
from ecgreview.model.record import Record
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.report.wording import counted
from ecgreview.study.study import Entry, Study
from ecgreview.system.documents import DamagedFile

_TABLES_OF_A_FOLDER = ("masks.csv", "grades.csv")
_NEVER_LABELS = (".hea", ".dat", ".mat", ".json", ".xws", ".png", ".pdf", ".html")

# A file, and the name by which it knows the record.
_Mention = tuple[LabelFile, str]


@dataclass
class Imported:
    """The records that now have a review, the raters that they were saved as, and what went wrong."""

    records: list[str] = field(default_factory=list)
    raters: list[str] = field(default_factory=list)
    failures: list[EcgReviewError] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def import_labels(
    study: Study,
    source: Path | Sequence[Path],
    rater: str,
    work: Work,
    *,
    is_algorithm: bool = False,
    overwrite: bool = False,
    unlisted_clean: bool = False,
    times: str | None = None,
    column: str | None = None,
    threshold: float = THRESHOLD,
) -> Imported:
    """Read label files, or a folder of them, and save a review for each record that they speak of.

    Nothing is saved until every file has been read, so that after an `OptionNeeded` the call can be
    repeated. A file with several raters gives `RATER-annotator1` and so on.

    Parameters
    ----------
    overwrite
        Replace the rater's reviews. Each is set aside, not deleted.
    unlisted_clean
        A table that names records was made from all of the study's: those that it leaves out are clean.
    times, column, threshold
        As in `LabelOptions`. A score for each sample is kept beside its review, for the curves of `validate`.
    """
    if not rater.strip():
        raise UsageError("the labels need a rater's name")
    result = Imported()
    options = LabelOptions(
        times, column, [label.name for label in study.settings.labels], study.settings.options, threshold
    )
    sources = [source] if isinstance(source, Path) else list(source)
    mentions = _mentions(study, sources, options, unlisted_clean, result, work.part(0, 0.1))
    ready: list[tuple[Entry, dict[str, Review], Mapping[str, Curve]]] = []
    for done, entry in enumerate(entries := [each for each in study.entries if each.path in mentions]):
        work.progress(0.1 + 0.6 * done / len(entries))
        try:
            ready.append((entry, *_reviews(entry, mentions[entry.path], rater, is_algorithm)))
        except EcgReviewError as error:
            if isinstance(error, OptionNeeded) and error.path != entry.path:
                raise
            result.failures.append(error)
    for done, (entry, reviews, scores) in enumerate(ready):
        work.progress(0.7 + 0.3 * done / len(ready))
        try:
            _save(entry, reviews, scores, overwrite)
            if scores:
                result.notices.append(f"The values are read as scores: artifact from {threshold:g} up.")
            result.records.append(entry.name)
            result.raters += [name for name in reviews if name not in result.raters]
        except FileError as error:
            result.failures.append(error)
    work.progress(1.0)
    result.notices = list(dict.fromkeys(result.notices))
    return result


def _mentions(
    study: Study,
    sources: Sequence[Path],
    options: LabelOptions,
    unlisted_clean: bool,
    result: Imported,
    work: Work,
) -> dict[Path, list[_Mention]]:
    names, mentions = RecordNames(study.entries), defaultdict(list)
    files = [found for source in sources for found in _files(source, names)]
    if len(files) == len(study.entries) == 1 and files[0][0] in sources:
        files = [(files[0][0], study.entries[0])]
    for done, (path, owner) in enumerate(files):
        work.progress(done / len(files))
        try:
            file = open_labels(path, options, result.notices, partial(_duration_s, names, owner))
            for name, entry in _records_of(file, owner, study, names, unlisted_clean, result.notices):
                mentions[entry.path].append((file, name))
        except FileError as error:
            if isinstance(error, OptionNeeded) or len(files) == 1:
                raise
            result.failures.append(error)
    return mentions


def _files(source: Path, names: RecordNames) -> list[tuple[Path, Entry | None]]:
    """Each label file, with the record that it is named after."""
    if not source.is_dir():
        beside = names.match_file(PurePosixPath(source.absolute().parent.name, source.name))
        return [(source, beside or names.match_file(PurePosixPath(source.name)))]
    files: list[tuple[Path, Entry | None]] = []
    for path in sorted(source.rglob("*")):
        below = PurePosixPath(path.relative_to(source).as_posix())
        if any(part.startswith(".") for part in below.parts) or path.suffix.lower() in _NEVER_LABELS:
            continue
        if str(below) in _TABLES_OF_A_FOLDER:
            files.append((path, None))
        elif (entry := names.match_file(below)) and path.is_file() and not _is_part_of(path, entry):
            files.append((path, entry))
    if not files:
        raise FileError(source, "holds no label files for these records", "name each file after its record")
    return files


def _is_part_of(path: Path, entry: Entry) -> bool:
    with suppress(FileError, OSError):
        return any(path.samefile(file) for file in record_files(entry.path))
    return False


def _duration_s(names: RecordNames, owner: Entry | None, name: str | None) -> float:
    entry = owner if name is None else names.match([name]).get(name)
    with suppress(FileError):
        return entry.open().duration_s if entry else math.inf
    return math.inf


def _records_of(
    file: LabelFile,
    owner: Entry | None,
    study: Study,
    names: RecordNames,
    unlisted_clean: bool,
    notices: list[str],
) -> list[tuple[str, Entry]]:
    if file.records is None:
        if owner is None:
            remedy = (
                "name the file after its record, add a column 'record', or import it into a single record"
            )
            raise FileError(file.path, "does not say which record it belongs to", remedy)
        return [("", owner)]
    found = names.match(file.records)
    if strangers := [name for name in file.records if name not in found]:
        if not found:
            cause = f"names none of these records; its first is '{strangers[0][:60]}'"
            raise FileError(file.path, cause, "open the folder that it was made from")
        notices.append(
            f"{file.path.name} names {counted(len(strangers), 'record')} that the study lacks, "
            f"such as '{strangers[0][:60]}'."
        )
    listed = {entry.path for entry in found.values()}
    unlisted = [] if file.grades_only else [entry for entry in study.entries if entry.path not in listed]
    if unlisted and not unlisted_clean:
        notices.append(
            f"{file.path.name} leaves out {counted(len(unlisted), 'record')}, which will stay unreviewed. "
            "If that means that they are clean, use --unlisted-clean."
        )
    # No cell holds a NUL, so that name has no rows.
    return [*found.items(), *(("\0", entry) for entry in unlisted if unlisted_clean)]


def _reviews(
    entry: Entry, mentions: Sequence[_Mention], rater: str, is_algorithm: bool
) -> tuple[dict[str, Review], Mapping[str, Curve]]:
    record = _opened(entry)
    masks = [mention for mention in mentions if not mention[0].grades_only]
    if len(masks) > 1:
        both = " and ".join(file.path.name for file, _ in masks[:2])
        raise FileError(
            entry.path, f"has labels in both {both}", "name the files to import, not their folder"
        )
    grades = [file.reviews(name, record, entry.path)[""].grade for file, name in mentions if file.grades_only]
    file, name = (masks or mentions)[0]
    reviews = {
        f"{rater}-{member}" if member else rater: replace(
            review, checksum=record.checksum, is_algorithm=is_algorithm, grade=next(iter(grades), None)
        )
        for member, review in file.reviews(name, record, entry.path).items()
    }
    for taken in reviews.keys() & record.raters.keys():
        raise FileError(entry.path, f"comes with a rater named '{taken}'", "choose another name")
    return reviews, file.scores(record)


def _opened(entry: Entry) -> Record:
    record = entry.open()
    if not record.leads:
        raise FileError(entry.path, "has no ECG lead to label", "choose the leads with --leads")
    return record


def _save(entry: Entry, reviews: dict[str, Review], scores: Mapping[str, Curve], overwrite: bool) -> None:
    present = [rater for rater in reviews if entry.review_path(rater).exists()]
    changed = [rater for rater in present if _stored(entry, rater) != reviews[rater]]
    if changed and not overwrite:
        cause = f"'{changed[0]}' already has a review of {entry.name}"
        raise FileError(entry.review_path(changed[0]), cause, "choose another rater, or use --overwrite")
    for rater, review in reviews.items():
        if rater in changed:
            entry.home.store.set_aside(rater, entry.key, "replaced")
        if scores:
            write_scores(entry.scores_path(rater), scores, review.checksum)
        elif entry.scores_path(rater).exists():
            _drop(entry.scores_path(rater))
        if rater in changed or rater not in present:
            entry.save(rater, review, None)


def _drop(scores: Path) -> None:
    """Those of an earlier import would give this one a curve that is not its own."""
    try:
        scores.unlink()
    except OSError as error:
        raise FileError(scores, f"cannot be removed: {error.strerror}") from error


def _stored(entry: Entry, rater: str) -> Review | None:
    try:
        stored = entry.stored(rater)
    except DamagedFile:
        return None
    return stored.review if stored else None

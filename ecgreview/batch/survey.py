"""A small row for every record, for the window's list, histograms and study figures."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial

from ecgreview.batch.contest import Tested, compare_leads, count_levels
from ecgreview.batch.detection import Detection, Subject, pool_quality
from ecgreview.batch.judging import NOT_REVIEWED
from ecgreview.batch.run import Results, run_batch
from ecgreview.model.assessment import Assessment
from ecgreview.model.detector import Detector
from ecgreview.model.errors import FileError
from ecgreview.model.record import Record
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.masks import favours_masks
from ecgreview.scoring.quality import Quality
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, Study, analysed_part

NO_REVIEW = "no review"


@dataclass(frozen=True, slots=True)
class RecordRow:
    """One record's measures, with its leads pooled. They are NaN if it has a `failure`.

    Attributes
    ----------
    fitted
        The record helped to tune or train the detector.
    counts
        Against the gold standard. None without reviewed spans, and `left_out` then says why.
    levels
        Its `level_table`, row by row.
    favours_masks
        The reviewed spans lie mostly at the masks.
    """

    name: str
    failure: str | None = None
    usable_pct: float = float("nan")
    longest_clean_s: float = float("nan")
    layer_pct: Mapping[str, float] = field(default_factory=dict)
    acceptable: bool | None = None
    uncertainty: float | None = None
    fitted: bool = False
    counts: Counts | None = None
    gold_acceptable: bool | None = None
    left_out: str | None = None
    levels: tuple[int, ...] | None = None
    favours_masks: bool = False


def survey(
    study: Study, detector: Detector, reference: str | None, work: Work, known: Entry | None = None
) -> Generator[RecordRow, None, None]:
    """The row of every record but the `known` one, in any order. Closing the generator stops the work."""
    entries = [entry for entry in study.entries if entry is not known]

    def is_cached(entry: Entry) -> bool:
        return Subject(entry, study.settings.first_s).is_cached(detector)

    task = partial(_by_detector, detector, reference, study.settings)
    return _rows(entries, run_batch(task, entries, work, is_cached=is_cached, background=True))


def survey_rater(
    study: Study, rater: str, reference: str | None, work: Work
) -> Generator[RecordRow, None, None]:
    """As `survey`, with a rater in the detector's place. Only the spans that this rater reviewed count."""
    task = partial(_by_rater, rater, reference, study.settings)
    return _rows(study.entries, run_batch(task, study.entries, work, background=True))


def row_for(
    name: str,
    record: Record,
    assessment: Assessment,
    review: Review | None,
    settings: StudySettings,
    detector: Detector,
) -> RecordRow:
    """The row that `survey` would give for an open record. Pass it uncropped, as it was fitted on."""
    analysed = analysed_part(record, settings.first_s)
    detection = Detection.of(assessment, analysed, detector.was_fitted_on(record))
    return _detection_row(name, detection, review or NO_REVIEW, settings)


def _rows(entries: Sequence[Entry], results: Results[RecordRow]) -> Generator[RecordRow, None, None]:
    with closing(results):
        for index, row in results:
            if isinstance(row, FileError):
                yield RecordRow(entries[index].name, failure=row.cause, left_out=row.cause)
            else:
                yield row


def _by_detector(
    detector: Detector, reference: str | None, settings: StudySettings, entry: Entry, work: Work
) -> RecordRow:
    subject = Subject(entry, settings.first_s)
    return _detection_row(entry.name, subject.detect(detector, work), _gold(subject, reference), settings)


def _by_rater(
    rater: str, reference: str | None, settings: StudySettings, entry: Entry, work: Work
) -> RecordRow:
    subject = Subject(entry, settings.first_s)
    review, gold = subject.review(rater), _gold(subject, reference)
    if review is None:
        return RecordRow(entry.name, left_out=f"{NO_REVIEW} by {rater}")
    tested, leads = Tested.by_rater(review, subject.record, settings), []
    for lead in analysed_part(subject.record, settings.first_s).leads:
        if lead.name in tested.masks and (known := review.leads[lead.name].reviewed.clipped(0, lead.samples)):
            clean = known - tested.masks[lead.name]
            leads.append(
                (Quality(100 * clean.total / known.total, clean.longest / lead.fs, {}), known.total / lead.fs)
            )
    row = RecordRow(entry.name, **vars(pool_quality(leads))) if leads else RecordRow(entry.name)
    return _scored(row, tested, gold, settings, 0.0, review)


def _gold(subject: Subject, reference: str | None) -> Review | str:
    """The gold standard, or why there is none."""
    try:
        return (subject.review(reference) if reference else None) or NO_REVIEW
    except FileError as error:
        return error.cause


def _detection_row(name: str, detection: Detection, gold: Review | str, settings: StudySettings) -> RecordRow:
    row = RecordRow(name, uncertainty=detection.uncertainty, **vars(detection.quality()))
    return _scored(row, Tested.by(detection), gold, settings, detection.min_clean_s)


def _scored(
    row: RecordRow,
    tested: Tested,
    gold: Review | str,
    settings: StudySettings,
    min_clean_s: float,
    other: Review | None = None,
) -> RecordRow:
    row = replace(row, acceptable=tested.acceptable, fitted=tested.fitted)
    if isinstance(gold, str):
        return replace(row, left_out=gold)
    leads = compare_leads(tested, gold, settings, settings.rule_s(min_clean_s), other)
    counts = sum((each.counts for each in leads.values()), Counts()) if leads else None
    levels = tuple(count_levels(tested, leads, gold, settings).ravel().tolist())
    return replace(
        row,
        counts=counts,
        levels=levels,
        favours_masks=favours_masks(leads.values()),
        gold_acceptable=gold.acceptable,
        left_out=None if leads else NOT_REVIEWED,
    )

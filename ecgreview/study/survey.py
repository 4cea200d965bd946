"""A small row for every record, for the window's list, histograms and study figures."""

from collections.abc import Generator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial

from ecgreview.model.assessment import Assessment
from ecgreview.model.detector import Detector
from ecgreview.model.errors import FileError
from ecgreview.model.record import Record
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.study.batch import run_batch
from ecgreview.study.detection import Detection, Subject
from ecgreview.study.judging import NOT_REVIEWED, Tested, compare_leads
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


def survey(
    study: Study, detector: Detector, reference: str | None, work: Work
) -> Generator[RecordRow, None, None]:
    """Every record's row, in any order. Closing the generator stops the work."""
    first_s = study.settings.first_s
    results = run_batch(
        partial(_survey_one, detector, reference, study.settings),
        study.entries,
        work,
        detectors=[detector],
        is_cached=lambda entry: Subject(entry, first_s).is_cached(detector),
    )
    with closing(results):
        for index, row in results:
            if isinstance(row, FileError):
                yield RecordRow(study.entries[index].name, failure=row.cause, left_out=row.cause)
            else:
                yield row


def row_for(
    name: str,
    record: Record,
    assessment: Assessment,
    review: Review | None,
    settings: StudySettings,
    detector: Detector,
) -> RecordRow:
    """The row that `survey` would give for a record that is open, whether cropped to `first_s` or not."""
    analysed = analysed_part(record, settings.first_s)
    detection = Detection.of(assessment, analysed, detector.was_fitted_on(record))
    return _row(name, detection, review, settings, NO_REVIEW)


def _survey_one(
    detector: Detector, reference: str | None, settings: StudySettings, entry: Entry, work: Work
) -> RecordRow:
    subject = Subject(entry, settings.first_s)
    detection = subject.detect(detector, work)
    try:
        review = None if reference is None else subject.review(reference)
    except FileError as error:
        return _row(entry.name, detection, None, settings, error.cause)
    return _row(entry.name, detection, review, settings, NO_REVIEW)


def _row(
    name: str, detection: Detection, review: Review | None, settings: StudySettings, why_none: str
) -> RecordRow:
    quality, counts = detection.quality(), None
    if review and (leads := compare_leads(Tested.by(detection), review, settings, detection.min_clean_s)):
        counts = sum((comparison.counts for comparison in leads.values()), Counts())
    return RecordRow(
        name,
        usable_pct=quality.usable_pct,
        longest_clean_s=quality.longest_clean_s,
        layer_pct=quality.layer_pct,
        acceptable=detection.verdict.acceptable if detection.verdict else None,
        uncertainty=detection.uncertainty,
        fitted=detection.fitted,
        counts=counts,
        gold_acceptable=review.acceptable if review else None,
        left_out=None if counts else NOT_REVIEWED if review else why_none,
    )

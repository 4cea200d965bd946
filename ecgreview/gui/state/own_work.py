"""How far my own review of each record has come, for the record list."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from ecgreview.model.errors import EcgReviewError
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import GRADE_SCORES, MERGED_GRADES, Review, ReviewState
from ecgreview.model.work import Work
from ecgreview.scoring.consensus import disputes_by_lead, sources_of, unsettled
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry

STATES: tuple[ReviewState, ...] = ("unreviewed", "partial", "reviewed")
GRADES = (*GRADE_SCORES, *MERGED_GRADES)


class OwnWork(NamedTuple):
    """`state` and `grade` index `STATES` and `GRADES`. `disputes` counts those that a consensus has left."""

    state: int
    grade: int | None
    contradicts_grade: bool
    disputes: int | None

    @classmethod
    def of(cls, review: Review, disputes: Mapping[str, Intervals], first_s: float | None) -> "OwnWork":
        return cls(
            STATES.index(review.state_within(first_s)),
            GRADES.index(review.grade) if review.grade else None,
            review.contradicts_grade,
            sum(map(len, unsettled(review, disputes).values())) if disputes else None,
        )


def stored_work(
    entries: Iterable[Entry], rater: str, settings: StudySettings, work: Work
) -> Iterator[tuple[int, OwnWork]]:
    """By position among `entries`, for those that the rater has begun."""
    has_reviews: dict[int, bool] = {}
    for at, entry in enumerate(entries):
        work.check()
        if id(entry.home) not in has_reviews:
            has_reviews[id(entry.home)] = rater in entry.home.store.raters()
        with suppress(EcgReviewError):  # Opening that record will tell.
            if has_reviews[id(entry.home)] and (stored := entry.stored(rater)):
                disputes = disputes_by_lead(_sources(entry, stored.review), settings.harmless)
                yield at, OwnWork.of(stored.review, disputes, settings.first_s)


def _sources(entry: Entry, review: Review) -> dict[str, Review]:
    """The record is opened only for raters who came with it, or whose review is of another signal."""
    record, found = cache(entry.open), {}
    for name in review.copied_from if len(review.copied_from) > 1 else ():
        with suppress(EcgReviewError):
            stored = entry.stored(name)
            if stored and stored.review.checksum == review.checksum:
                found[name] = stored.review
            elif theirs := entry.review(name, record()):
                found[name] = theirs
    return sources_of(review, found)

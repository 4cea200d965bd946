"""Measuring how far raters agree on one record, or on its share of a study's random windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ecgreview.batch.contest import Spans
from ecgreview.batch.detection import Subject
from ecgreview.batch.tasks import LeftOut
from ecgreview.batch.window_judging import RecordDraw, Shares, check_length, with_context
from ecgreview.model.errors import UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.scoring.agreement import Agreement, measure_agreement
from ecgreview.scoring.strata import LeadMask, masked_by_window
from ecgreview.scoring.stratified import Census
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, analysed_part


def check_raters(raters: Sequence[str]) -> None:
    if len(raters) < 2 or len(set(raters)) < len(raters):
        raise UsageError("name at least two raters, each once")


class Measured(NamedTuple):
    """`parts` are the windows that all have reviewed, by place. With no draw, part 0 is the record."""

    parts: Mapping[int, Agreement]
    census: Census | None
    checksum: str
    blind: dict[str, bool]
    acceptable: dict[str, bool]

    @property
    def places(self) -> list[int]:
        return list(self.parts)


@dataclass(frozen=True)
class AgreementTask:
    raters: tuple[str, ...]
    settings: StudySettings
    shares: Shares | None = None

    def __call__(self, entry: Entry, work: Work) -> Measured | LeftOut:
        subject, drawn = Subject(entry, None), self.shares and self.shares.of_record(entry)
        if isinstance(drawn, LeftOut):
            return drawn
        reviews = {rater: review for rater in self.raters if (review := subject.review(rater))}
        everyone = {rater: reviews.get(rater, Review({})) for rater in self.raters}
        blind = {rater: each.blind for rater, each in reviews.items()}
        if drawn:
            return Measured(*self._in_windows(subject, drawn, everyone), subject.record.checksum, blind, {})
        if len(reviews) < 2:
            return LeftOut.lacking([rater for rater in self.raters if rater not in reviews], subject.record)
        agreement = self._measure(everyone, None)
        graded = {rater: each.acceptable for rater, each in reviews.items() if each.acceptable is not None}
        if len(graded) < 2 and not any(counts.total for counts in agreement.pairs.values()):
            return LeftOut("no span that two raters reviewed, and no two grades")
        return Measured({0: agreement}, None, subject.record.checksum, blind, graded)

    def _measure(self, reviews: Mapping[str, Review], within: Spans | None) -> Agreement:
        settings = self.settings
        return measure_agreement(
            reviews, settings.harmless, settings.first_s, settings.rule_s(), settings.limited, within
        )

    def _in_windows(
        self, subject: Subject, drawn: RecordDraw, reviews: Mapping[str, Review]
    ) -> tuple[dict[int, Agreement], Census]:
        record = analysed_part(subject.record, self.settings.first_s)
        leads = [LeadMask(lead.fs, lead.samples, Intervals()) for lead in record.leads]
        check_length(subject.entry, drawn.frame, leads)
        seen, blank = {rater: with_context(each) for rater, each in reviews.items()}, record.blank_review()
        parts = {
            place: self._measure(seen, {name: window.on(lead) for name, lead in blank.leads.items()})
            for place, window in drawn.windows.items()
            if all(window.is_reviewed(each, record) for each in reviews.values())
        }
        return parts, Census.of(drawn.frame.strata, masked_by_window(leads, drawn.edges_s)[1], [])

"""Scoring one record: each detector or rater under test against the same gold standard."""

import hashlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from ecgreview.batch.contest import Contest, Spans, Tested, compare_leads, within
from ecgreview.batch.detection import Detection, Subject
from ecgreview.batch.tasks import LeftOut
from ecgreview.formats.score_file import Curve
from ecgreview.model.detector import Detector
from ecgreview.model.errors import FileError
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.report.scores import Disagreement, Making, RecordScore
from ecgreview.scoring.consensus import disputes_by_lead, sources_of, unsettled
from ecgreview.scoring.masks import Comparison, favours_masks
from ecgreview.study.review_file import format_review
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, analysed_part

__all__ = ["NOT_REVIEWED", "Judge", "Tested", "compare_leads"]

NOT_REVIEWED = "no reviewed span"

_STRIP_S = 30.0
_STRIP_LEAD_IN_S = 5.0


@dataclass(frozen=True)
class Judge:
    """The task of a validation. The detectors come first among those tested, and then the rater `against`.

    Their agreement with each of the `raters` is set beside that between these.
    """

    reference: str
    detectors: tuple[Detector, ...]
    against: str | None
    settings: StudySettings
    raters: tuple[str, ...] = ()

    def is_cached(self, entry: Entry) -> bool:
        return bool(self.detectors) and all(
            map(Subject(entry, self.settings.first_s).is_cached, self.detectors)
        )

    def __call__(self, entry: Entry, work: Work) -> RecordScore | LeftOut:
        subject = Subject(entry, self.settings.first_s)
        record = subject.record
        gold = subject.review(self.reference)
        if gold is None:
            return LeftOut.lacking([self.reference], record)
        other = None if self.against is None else subject.review(self.against)
        if self.against is not None and other is None:
            return LeftOut.lacking([self.against], record)
        if gold.acceptable is None and not any(lead.reviewed for lead in gold.leads.values()):
            return LeftOut(self._why_unscored(gold))
        detections = self.detect(subject, work)
        raters = [subject.review(name) or Review({}) for name in self.raters]
        contest = Contest(record, self.settings, gold, detections, other, raters)
        if not contest.compared[0] and (gold.acceptable is None or contest.tested[0].acceptable is None):
            return LeftOut(self._why_unscored(gold))
        return self.score(subject, contest, detections, None, labels_digest(gold, other), work)

    def detect(self, subject: Subject, work: Work) -> list[Detection]:
        share = 1 / max(len(self.detectors), 1)
        return [
            subject.detect(detector, work.part(index * share, (index + 1) * share))
            for index, detector in enumerate(self.detectors)
        ]

    def score(
        self,
        subject: Subject,
        contest: Contest,
        detections: Sequence[Detection],
        windows: Sequence[Spans] | None,
        digest: bytes,
        work: Work,
    ) -> RecordScore:
        """The whole record as one part, or a part for each of the `windows`."""
        gold, compared = contest.gold, contest.compared[0]
        curves: list[Mapping[str, Curve]] = [
            subject.curves(detector, detection, work.part(1, 1))
            for detector, detection in zip(self.detectors, detections, strict=True)
        ]
        if self.against is not None:
            curves.append(subject.rater_curves(self.against))
        shown = windows and {name: Intervals.union_of(each[name] for each in windows) for name in compared}
        scored = within(compared, shown or None)
        return RecordScore(
            parts=contest.parts(windows or [None], curves),
            gold_acceptable=gold.acceptable,
            contradicts_grade=gold.contradicts_grade,
            favours_masks=not windows and favours_masks(scored.values()),
            open_disputes=self._open_disputes(subject, gold, scored),
            making=Making(not gold.checksum, gold.blind, gold.algorithm_seen, gold.copied_from),
            min_clean_s=contest.min_clean_s,
            quality=detections[0].quality() if detections else None,
            disagreements=_worst(scored, subject),
            notices=tuple(dict.fromkeys(notice for each in detections for notice in each.notices)),
            checksum=detections[0].checksum if detections else subject.record.checksum,
            labels_digest=digest,
        )

    def _open_disputes(self, subject: Subject, gold: Review, leads: Mapping[str, Comparison]) -> int:
        """Those that a consensus has yet to settle in the scored time."""
        others = {}
        for name in gold.copied_from if len(gold.copied_from) > 1 else ():
            with suppress(FileError):  # The consensus stands without the reviews that it was built from.
                if review := subject.review(name):
                    others[name] = review
        left = unsettled(gold, disputes_by_lead(sources_of(gold, others), self.settings.harmless))
        return sum(len(left[name] & lead.scored) for name, lead in leads.items() if name in left)

    def _why_unscored(self, gold: Review) -> str:
        if any(lead.reviewed for lead in gold.leads.values()):
            shared = "" if self.against is None else f" by both {self.reference} and {self.against}"
            return f"nothing that was analysed is reviewed{shared}"
        if gold.acceptable is not None:
            name = self.detectors[0].title if self.detectors else self.against
            return f"{self.reference} gave only a grade, and {name} gives no verdict"
        return "the grade is indeterminate" if gold.grade else f"{NOT_REVIEWED} and no grade"


def _worst(leads: Mapping[str, Comparison], subject: Subject) -> tuple[Disagreement, ...]:
    """The record's longest missed stretch and its longest false one, each with its surroundings."""
    record, worst = analysed_part(subject.record, subject.first_s), []
    for kind in ("missed", "false") if leads else ():
        length_s = {name: getattr(c, kind).longest / record.channel(name).fs for name, c in leads.items()}
        name = max(length_s, key=length_s.__getitem__)
        if length_s[name]:
            lead, comparison = record.channel(name), leads[name]
            wrong: Intervals = getattr(comparison, kind)
            at, width = int(wrong.starts[wrong.lengths.argmax()]), lead.samples_in(_STRIP_S)
            lead_in = max((width - wrong.longest) // 2, lead.samples_in(_STRIP_LEAD_IN_S))
            start = max(0, min(at - lead_in, lead.samples - width))
            stop = min(start + width, lead.samples)
            masks = (
                each.clipped(start, stop) for each in (comparison.gold, comparison.tested, comparison.scored)
            )
            worst.append(Disagreement(kind, name, at / lead.fs, length_s[name], start, stop, *masks))
    return tuple(worst)


def labels_digest(*reviews: Review | None) -> bytes:
    """Of what decides the figures, so that a changed note does not look like a changed gold standard."""
    bare = (Review(review.leads, grade=review.grade) for review in reviews if review)
    return hashlib.sha256(b"".join(format_review(review, "", "") for review in bare)).digest()

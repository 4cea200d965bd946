"""Scoring one record: each detector or rater under test against the same gold standard."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

from ecgreview.batch.detection import Detection, Subject
from ecgreview.batch.tasks import LeftOut
from ecgreview.model.detector import Detector
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record
from ecgreview.model.review import Review
from ecgreview.model.work import Work
from ecgreview.report.scores import Disagreement, Making, RecordScore, Score
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.events import Hits, label_hits, region_hits
from ecgreview.scoring.masks import Comparison, compare_with_review, scored_artifact
from ecgreview.study.review_file import format_review
from ecgreview.study.settings import StudySettings
from ecgreview.study.study import Entry, analysed_part

NOT_REVIEWED = "no reviewed span"

_STRIP_S = 30.0
_STRIP_LEAD_IN_S = 5.0


@dataclass(frozen=True)
class Tested:
    """What a detector or a rater says about a record: the artifact in each lead, and a verdict."""

    masks: Mapping[str, Intervals]
    acceptable: bool | None
    reason: str = ""
    fitted: bool = False

    @classmethod
    def by(cls, detection: Detection) -> Tested:
        masks, verdict = {name: lead.final for name, lead in detection.leads.items()}, detection.verdict
        if verdict is None:
            return cls(masks, None, fitted=detection.fitted)
        return cls(masks, verdict.acceptable, verdict.reason, detection.fitted)

    @classmethod
    def by_rater(cls, review: Review, record: Record, settings: StudySettings) -> Tested:
        """A rule that the study sets holds for every rater, the one under test too."""
        leads = {lead.name: review.leads[lead.name] for lead in record.leads if lead.name in review.leads}
        masks = {
            name: scored_artifact(lead, settings.rule_s(), settings.harmless, settings.first_s)
            for name, lead in leads.items()
        }
        return cls(masks, review.acceptable)


def compare_leads(
    tested: Tested,
    gold: Review,
    settings: StudySettings,
    min_clean_s: float,
    other: Review | None = None,
    first: Tested | None = None,
) -> dict[str, Comparison]:
    """The leads that have samples to score. With `other`, only the spans that it reviewed too count.

    Unless the study has set it, `min_clean_s` is the rule of the `first` of several that are tested together.
    """
    comparisons = {}
    for name, mask in tested.masks.items():
        if name not in gold.leads or (other and name not in other.leads):
            continue
        lead = gold.leads[name]
        comparison = compare_with_review(
            mask,
            lead,
            min_clean_s=min_clean_s,
            ruled_by=(first or tested).masks.get(name) if settings.min_clean_s is None else None,
            harmless=settings.harmless,
            within=other.leads[name].reviewed if other else None,
            samples=None if settings.first_s is None else round(settings.first_s * lead.fs),
        )
        if comparison.scored:
            comparisons[name] = comparison
    return comparisons


@dataclass(frozen=True)
class Judge:
    """The task of a validation. The detectors come first among those tested, and then the rater `against`."""

    reference: str
    detectors: tuple[Detector, ...]
    against: str | None
    settings: StudySettings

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
        share = 1 / max(len(self.detectors), 1)
        detections = [
            subject.detect(detector, work.part(index * share, (index + 1) * share))
            for index, detector in enumerate(self.detectors)
        ]
        # One gold standard for all, so of the detectors' rules for short clean stretches the first holds.
        min_clean_s = self.settings.rule_s(detections[0].min_clean_s if detections else 0.0)

        def judged(settings: StudySettings) -> tuple[list[Tested], list[dict[str, Comparison]]]:
            tested = [Tested.by(detection) for detection in detections]
            if other:
                tested.append(Tested.by_rater(other, record, settings))
            rule_s = settings.rule_s(min_clean_s)
            return tested, [compare_leads(each, gold, settings, rule_s, other, tested[0]) for each in tested]

        tested, compared = judged(self.settings)
        as_drawn = judged(replace(self.settings, min_clean_s=0.0))[1] if min_clean_s else compared
        if not compared[0] and (gold.acceptable is None or tested[0].acceptable is None):
            return LeftOut(self._why_unscored(gold))
        return RecordScore(
            scores=tuple(self._score(*each, gold) for each in zip(tested, compared, as_drawn, strict=True)),
            gold_acceptable=gold.acceptable,
            contradicts_grade=gold.contradicts_grade,
            making=Making(not gold.checksum, gold.blind, gold.algorithm_seen, gold.copied_from),
            min_clean_s=min_clean_s,
            scored_s=sum(each.scored.total / gold.leads[name].fs for name, each in compared[0].items()),
            quality=detections[0].quality() if detections else None,
            disagreements=_worst(compared[0], subject),
            notices=tuple(dict.fromkeys(notice for each in detections for notice in each.notices)),
            checksum=detections[0].checksum if detections else record.checksum,
            labels_digest=_digest(gold, other),
        )

    def _score(
        self,
        tested: Tested,
        leads: Mapping[str, Comparison],
        as_drawn: Mapping[str, Comparison],
        gold: Review,
    ) -> Score:
        labels: dict[str, tuple[int, int]] = {}
        for name, comparison in leads.items():
            for label, (found, of) in label_hits(
                comparison, gold.leads[name], self.settings.harmless
            ).items():
                before = labels.get(label, (0, 0))
                labels[label] = (before[0] + found, before[1] + of)
        return Score(
            leads={name: comparison.counts for name, comparison in leads.items()},
            as_drawn=sum((each.counts for each in as_drawn.values()), Counts()),
            labels=labels,
            gold_regions=_summed([region_hits(each.gold, each.tested) for each in leads.values()]),
            tested_regions=_summed([region_hits(each.tested, each.gold) for each in leads.values()]),
            acceptable=tested.acceptable,
            reason=tested.reason,
            fitted=tested.fitted,
        )

    def _why_unscored(self, gold: Review) -> str:
        if any(lead.reviewed for lead in gold.leads.values()):
            shared = "" if self.against is None else f" by both {self.reference} and {self.against}"
            return f"nothing that was analysed is reviewed{shared}"
        if gold.acceptable is not None:
            name = self.detectors[0].title if self.detectors else self.against
            return f"{self.reference} gave only a grade, and {name} gives no verdict"
        return "the grade is indeterminate" if gold.grade else f"{NOT_REVIEWED} and no grade"


def _summed(hits: list[Hits]) -> Hits:
    return Hits(*(sum(column) for column in zip(Hits(0, 0, 0), *hits, strict=True)))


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


def _digest(*reviews: Review | None) -> bytes:
    """Of what decides the figures, so that a changed note does not look like a changed gold standard."""
    bare = (Review(review.leads, grade=review.grade) for review in reviews if review)
    return hashlib.sha256(b"".join(format_review(review, "", "") for review in bare)).digest()

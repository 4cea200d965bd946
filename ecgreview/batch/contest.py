"""One record's masks against its gold standard, counted over all that is reviewed or over parts of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ecgreview.batch.detection import Detection
from ecgreview.formats.score_file import Curve
from ecgreview.model.arrays import Integers
from ecgreview.model.assessment import LIMITED
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Record
from ecgreview.model.review import Review
from ecgreview.report.scores import Part, Score
from ecgreview.scoring.ceiling import ceiling_counts, ceiling_pairs
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.curves import ScoreCounts, count_scores
from ecgreview.scoring.events import Hits, label_hits, region_hits
from ecgreview.scoring.levels import Levels, level_table, two_level_table
from ecgreview.scoring.masks import Comparison, compare_with_review, scored_artifact
from ecgreview.scoring.votes import reviewed_by_all
from ecgreview.study.settings import StudySettings

# By lead.
Spans = Mapping[str, Intervals]
Comparisons = Mapping[str, Comparison]


@dataclass(frozen=True)
class Tested:
    """What a detector or a rater says about a record: the artifact in each lead, and a verdict.

    It has `levels` for the leads in which it tells limited signal from unusable.
    """

    masks: Mapping[str, Intervals]
    acceptable: bool | None
    reason: str = ""
    fitted: bool = False
    levels: Mapping[str, Levels] = field(default_factory=dict)

    @classmethod
    def by(cls, detection: Detection) -> Tested:
        masks, verdict = {name: lead.final for name, lead in detection.leads.items()}, detection.verdict
        levels = {
            name: Levels.of_layers(lead.layers)
            for name, lead in detection.leads.items()
            if LIMITED in lead.layers
        }
        if verdict is None:
            return cls(masks, None, fitted=detection.fitted, levels=levels)
        return cls(masks, verdict.acceptable, verdict.reason, detection.fitted, levels)

    @classmethod
    def by_rater(cls, review: Review, record: Record, settings: StudySettings) -> Tested:
        """A rule that the study sets holds for every rater, the one under test too."""
        leads = {lead.name: review.leads[lead.name] for lead in record.leads if lead.name in review.leads}
        masks = {
            name: scored_artifact(lead, settings.rule_s(), settings.harmless, settings.first_s)
            for name, lead in leads.items()
        }
        levels = {
            name: Levels.of_review(lead, masks[name], settings.limited)
            for name, lead in leads.items()
            if settings.limited & set(lead.regions.labels)
        }
        return cls(masks, review.acceptable, levels=levels)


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


def count_levels(tested: Tested, leads: Comparisons, gold: Review, settings: StudySettings) -> Integers:
    """The 3×3 table with the leads pooled."""
    table = np.zeros((3, 3), np.int64)
    for name, comparison in leads.items():
        theirs = Levels.of_review(gold.leads[name], comparison.gold, settings.limited)
        mine = tested.levels.get(name) or Levels(Intervals(), comparison.tested)
        if theirs.limited or mine.limited:
            table += level_table(theirs, mine, comparison.scored)
        else:
            table += two_level_table(comparison.counts)
    return table


class Contest:
    """Detectors, and after them the rater `other`, against one gold standard. `raters` form the ceiling."""

    def __init__(
        self,
        record: Record,
        settings: StudySettings,
        gold: Review,
        detections: Sequence[Detection],
        other: Review | None,
        raters: Sequence[Review],
    ) -> None:
        self.gold, self._settings, self._raters = gold, settings, raters
        # Of the detectors' rules for short clean stretches, the first holds.
        self.min_clean_s = settings.rule_s(detections[0].min_clean_s if detections else 0.0)

        def judged(settings: StudySettings) -> tuple[list[Tested], list[dict[str, Comparison]]]:
            tested = [Tested.by(detection) for detection in detections]
            if other:
                tested.append(Tested.by_rater(other, record, settings))
            rule_s = settings.rule_s(self.min_clean_s)
            return tested, [compare_leads(each, gold, settings, rule_s, other, tested[0]) for each in tested]

        self.tested, self.compared = judged(settings)
        self._as_drawn = judged(replace(settings, min_clean_s=0.0))[1] if self.min_clean_s else self.compared
        self._by_raters = [compare_leads(self.tested[0], each, settings, self.min_clean_s) for each in raters]

    def parts(self, spans: Sequence[Spans | None], curves: Sequence[Mapping[str, Curve]]) -> tuple[Part, ...]:
        """A part for each of `spans`, where None is the whole record. Each one tested has its `curves`."""
        scores = []
        for tested, compared, as_drawn, own in zip(
            self.tested, self.compared, self._as_drawn, curves, strict=True
        ):
            leads = [within(compared, each) for each in spans]
            drawn = [_pooled(within(as_drawn, each).values()) for each in spans]
            counted = zip(leads, drawn, self._count_curves(own, leads), strict=True)
            scores.append([self._score(tested, *each) for each in counted])
        parts = []
        for each, of_part in zip(spans, zip(*scores, strict=True), strict=True):
            seconds = (counts.total / self.gold.leads[name].fs for name, counts in of_part[0].leads.items())
            parts.append(Part(of_part, self._ceiling(within(self.compared[0], each)), sum(seconds)))
        return tuple(parts)

    def _score(
        self, tested: Tested, leads: Comparisons, as_drawn: Counts, curve: ScoreCounts | None
    ) -> Score:
        labels: dict[str, tuple[int, int]] = {}
        for name, comparison in leads.items():
            hits = label_hits(comparison, self.gold.leads[name], self._settings.harmless)
            for label, (found, of) in hits.items():
                before = labels.get(label, (0, 0))
                labels[label] = (before[0] + found, before[1] + of)
        return Score(
            leads={name: comparison.counts for name, comparison in leads.items()},
            as_drawn=as_drawn,
            labels=labels,
            gold_regions=_summed([region_hits(each.gold, each.tested) for each in leads.values()]),
            tested_regions=_summed([region_hits(each.tested, each.gold) for each in leads.values()]),
            acceptable=tested.acceptable,
            reason=tested.reason,
            fitted=tested.fitted,
            levels=count_levels(tested, leads, self.gold, self._settings),
            has_levels=bool(tested.levels),
            curve=curve,
        )

    def _count_curves(
        self, curves: Mapping[str, Curve], parts: Sequence[Comparisons]
    ) -> list[ScoreCounts | None]:
        """Each lead's curve is read once, however many parts there are."""
        if not curves:
            return [None] * len(parts)
        found: list[list[ScoreCounts]] = [[] for _ in parts]
        for name in dict.fromkeys(name for part in parts for name in part):
            having = {index: part[name] for index, part in enumerate(parts) if name in part}
            if name in curves:
                sides = [(each.gold, each.scored) for each in having.values()]
                counts = count_scores(
                    curves[name].chunks(), self.gold.leads[name].fs / curves[name].fs, sides
                )
            else:
                counts = [ScoreCounts.of_mask(each.counts) for each in having.values()]
            for index, each in zip(having, counts, strict=True):
                found[index].append(each)
        return [ScoreCounts.joined(each) for each in found]

    def _ceiling(self, leads: Comparisons) -> tuple[Counts, ...]:
        """Over the scored samples that all the raters reviewed, with the gold standard's rule for each."""
        if not self._raters:
            return ()
        totals = [Counts()] * len(ceiling_pairs(len(self._raters), len(self.tested)))
        for name, comparison in leads.items():
            if all(name in each for each in self._by_raters):
                shared = comparison.scored & reviewed_by_all(each.leads[name] for each in self._raters)
                theirs = [each[name].gold for each in self._by_raters]
                counts = ceiling_counts(theirs, [each.masks[name] for each in self.tested], shared)
                totals = [total + each for total, each in zip(totals, counts, strict=True)]
        return tuple(totals)


def within(leads: Comparisons, spans: Spans | None) -> Comparisons:
    if spans is None:
        return leads
    parts = {name: each.within(spans[name]) for name, each in leads.items()}
    return {name: each for name, each in parts.items() if each.scored}


def _pooled(comparisons: Iterable[Comparison]) -> Counts:
    return sum((each.counts for each in comparisons), Counts())


def _summed(hits: list[Hits]) -> Hits:
    return Hits(*(sum(column) for column in zip(Hits(0, 0, 0), *hits, strict=True)))

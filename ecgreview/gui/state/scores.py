"""The open record's tested masks against its gold standard, kept current during a drag."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QObject, Signal

from ecgreview.batch.contest import Tested, count_levels
from ecgreview.gui.state.analysis import Analysis, Layers
from ecgreview.gui.state.desk import Desk
from ecgreview.gui.state.reviews import Reviews
from ecgreview.model.arrays import Integers
from ecgreview.model.assessment import FINAL
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.review import LeadReview, Review
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.consensus import disputed
from ecgreview.scoring.levels import Levels
from ecgreview.scoring.masks import Comparison, compare_with_review, favours_masks, scored_artifact


class Scores(QObject):
    """`gold` names a rater, or is None for my own review. `against` names one in the detector's place.

    A lead of mine with no reviewed span is scored provisionally, as if all of it were reviewed, once I have
    drawn or marked something in the record.
    """

    changed = Signal(bool)
    choice_changed = Signal()

    def __init__(self, parent: QObject, desk: Desk, reviews: Reviews, analysis: Analysis) -> None:
        super().__init__(parent)
        self._desk, self._reviews, self._analysis = desk, reviews, analysis
        self.gold: str | None = None
        self.against: str | None = None
        self._known: dict[str, tuple[LeadReview, Comparison | None]] = {}
        self._tables: dict[str, tuple[Comparison, Integers]] = {}
        self._disputes: dict[str, Intervals] = {}

    @property
    def gold_rater(self) -> str:
        return self.gold or self._reviews.rater

    @property
    def gold_review(self) -> Review | None:
        return self._reviews.of(self.gold)

    @property
    def panel_raters(self) -> dict[str, Review]:
        """The other people who labelled this record. Imported algorithms are not among them."""
        return {name: each for name, each in self._reviews.others.items() if not each.is_algorithm}

    @property
    def disputing_raters(self) -> dict[str, Review]:
        """Those behind my review if it is a consensus. Else the other people, unless I am blind."""
        raters = self._reviews.sources or ({} if self._reviews.blind else self.panel_raters)
        return raters if len(raters) > 1 else {}

    @property
    def untouched(self) -> bool:
        """Whether the gold standard is my own, and says nothing yet."""
        return self.gold is None and (self.gold_review is None or self.gold_review.is_blank)

    @property
    def rule_s(self) -> float:
        """Shorter clean stretches of the gold standard are scored as artifact."""
        if self._set_rule_s is not None:
            return self._set_rule_s
        assessment, by_rater = self._analysis.assessment, self.against and not self._reviews.blind
        return assessment.min_clean_s if assessment and not by_rater else 0.0

    @property
    def _set_rule_s(self) -> float | None:
        return self._desk.study.settings.min_clean_s if self._desk.study else None

    def choose(self, gold: str | None, against: str | None) -> None:
        self.gold, self.against = gold, against
        self.forget()
        self.choice_changed.emit()

    def tested_mask(self, lead: str) -> Intervals | None:
        if self.against:
            theirs = self._lead_of(self.against, lead)
            return theirs.artifact(self._reviews.harmless) if theirs else None
        assessment = self._analysis.assessment
        return assessment.leads[lead].final if assessment and lead in assessment.leads else None

    def tested_layers(self, lead: str) -> Layers:
        """None of a long record's preview: they are empty until the tested mask is whole."""
        if (final := self.tested_mask(lead)) is None:
            return {}
        return {FINAL: final} if self.against else self._analysis.layers(lead)

    @property
    def tested_name(self) -> str:
        return self.against or (self._analysis.detector.title if self._analysis.detector else "")

    def comparison(self, lead: Channel) -> Comparison | None:
        gold = self._lead_of(self.gold, lead.name)
        return None if gold is None or self._reviews.blind or self.untouched else self._compared(lead, gold)

    def _compared(self, lead: Channel, gold: LeadReview) -> Comparison | None:
        if lead.name not in self._known or self._known[lead.name][0] is not gold:
            self._known[lead.name] = (gold, self._compare(lead, gold))
        return self._known[lead.name][1]

    def record_counts(self, provisional: bool = True) -> Counts | None:
        found = self._record_comparisons(provisional).values()
        return sum((each.counts for each in found), Counts()) if found else None

    @property
    def favours_masks(self) -> bool:
        return favours_masks(self._record_comparisons(provisional=False).values())

    def record_levels(self, provisional: bool = True) -> Integers | None:
        """The record's 3×3 table, with the gold standard in rows."""
        study, gold, found = self._desk.study, self.gold_review, self._record_comparisons(provisional)
        if not (study and gold and found):
            return None
        for name, each in found.items():
            if name not in self._tables or self._tables[name][0] is not each:
                tested = Tested(
                    {}, None, levels={name: self._tested_levels(name, each, study.settings.limited)}
                )
                self._tables[name] = (each, count_levels(tested, {name: each}, gold, study.settings))
        return np.sum([self._tables[name][1] for name in found], axis=0)

    def _tested_levels(self, lead: str, comparison: Comparison, limited: frozenset[str]) -> Levels:
        if self.against and (theirs := self._lead_of(self.against, lead)):
            return Levels.of_review(theirs, comparison.tested, limited)
        return Levels.of_layers(self._analysis.layers(lead))

    def _record_comparisons(self, provisional: bool) -> dict[str, Comparison]:
        """Of the leads with reviewed spans, or if there are none and `provisional`, of all."""
        record, review = self._desk.record, self.gold_review
        if record is None or review is None or self._reviews.blind or self.untouched:
            return {}
        golds = [(lead, review.leads[lead.name]) for lead in record.leads if lead.name in review.leads]
        scored = [(lead, gold) for lead, gold in golds if gold.reviewed] or (golds if provisional else [])
        return {lead.name: each for lead, gold in scored if (each := self._compared(lead, gold))}

    def filled_gaps(self, lead: Channel) -> Intervals:
        """What the rule for short clean stretches adds to the gold standard as it was drawn."""
        if comparison := self.comparison(lead):
            return comparison.filled
        # Without the tested mask, which in blind mode must not show through.
        mine = self._reviews.of(None)
        if mine is None or mine.is_blank or (self.gold and not self._reviews.blind):
            return Intervals()
        drawn = mine.leads[lead.name]
        # Among random windows, what is drawn in the context counts for the rule too.
        drawn = _provisional(replace(drawn, reviewed=Intervals()) if self._reviews.veiled else drawn)
        return self._ruled(drawn) - drawn.artifact(self._reviews.harmless)

    def disagreements(self, lead: Channel) -> Intervals:
        comparison = self.comparison(lead)
        return comparison.missed | comparison.false if comparison else Intervals()

    def to_check(self, lead: Channel) -> Intervals:
        """The disagreements, and where the mask differs from my regions in time that I have yet to review."""
        mine = self._lead_of(None, lead.name)
        if self.gold or mine is None or self._reviews.blind:
            return self.disagreements(lead)
        whole = self._compare(lead, replace(mine, reviewed=Intervals.span(0, mine.samples)))
        return whole.missed | whole.false if whole else Intervals()

    def disputes(self, lead: str) -> Intervals:
        """Where the `disputing_raters` differ."""
        if lead not in self._disputes:
            raters = self.disputing_raters
            self._disputes[lead] = disputed(raters, lead, self._reviews.harmless) if raters else Intervals()
        return self._disputes[lead]

    def open_disputes(self, lead: str) -> Intervals:
        mine = self._reviews.of(None)
        return self.disputes(lead) - (mine.settled if mine else {}).get(lead, Intervals())

    def _ruled(self, lead: LeadReview) -> Intervals:
        return scored_artifact(lead, self.rule_s, self._reviews.harmless, self._analysis.first_s)

    def _lead_of(self, rater: str | None, lead: str) -> LeadReview | None:
        review = self._reviews.of(rater)
        return review.leads.get(lead) if review else None

    def _compare(self, lead: Channel, gold: LeadReview) -> Comparison | None:
        tested, first_s = self.tested_mask(lead.name), self._analysis.first_s
        gold = _provisional(gold) if self.gold is None else gold
        if tested is None or not gold.reviewed:
            return None
        theirs = self._lead_of(self.against, lead.name) if self.against else None
        return compare_with_review(
            self._ruled(theirs) if theirs else tested,
            gold,
            min_clean_s=self.rule_s,
            ruled_by=tested if self._set_rule_s is None else None,
            harmless=self._reviews.harmless,
            within=theirs.reviewed if theirs else None,
            samples=None if first_s is None else lead.samples_in(first_s),
        )

    def leave_record(self) -> None:
        self._known.clear()

    def forget(self) -> None:
        self._known.clear()
        self._disputes.clear()
        self.changed.emit(True)


def _provisional(lead: LeadReview) -> LeadReview:
    return lead if lead.reviewed else replace(lead, reviewed=Intervals.span(0, lead.samples))

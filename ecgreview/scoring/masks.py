"""Comparing a mask with a gold standard, sample by sample."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from ecgreview.model.intervals import Intervals
from ecgreview.model.review import LeadReview
from ecgreview.scoring.confusion import Counts

_FAVOURED = 2


@dataclass(frozen=True)
class Comparison:
    """Two masks within the `scored` samples, and where they differ.

    `all_masked` and `all_unmasked` count the tested mask's samples whether they were reviewed or not.
    """

    gold: Intervals
    tested: Intervals
    scored: Intervals
    missed: Intervals
    false: Intervals
    counts: Counts
    drawn: Intervals
    all_masked: int = 0
    all_unmasked: int = 0

    @cached_property
    def filled(self) -> Intervals:
        """What the rule for short clean stretches has added to the gold standard."""
        return self.gold - self.drawn

    def within(self, spans: Intervals) -> "Comparison":
        return replace(compare(self.tested, self.gold, self.scored & spans), drawn=self.drawn & spans)


def compare(tested: Intervals, gold: Intervals, scored: Intervals) -> Comparison:
    tested, gold = tested & scored, gold & scored
    missed, false = gold - tested, tested - gold
    fn, fp, positive = missed.total, false.total, gold.total
    counts = Counts(tp=positive - fn, fp=fp, fn=fn, tn=scored.total - positive - fp)
    return Comparison(gold, tested, scored, missed, false, counts, gold)


def favours_masks(leads: Iterable[Comparison]) -> bool:
    """Whether over twice as great a share of the masked time is reviewed as of the rest.

    Going from mask to mask does that, and leaves out the very time in which artifact can have been missed.
    """
    counts, masked, unmasked = Counts(), 0, 0
    for lead in leads:
        counts += lead.counts
        masked += lead.all_masked
        unmasked += lead.all_unmasked
    return (counts.tp + counts.fp) * unmasked > _FAVOURED * (counts.fn + counts.tn) * masked


def scored_artifact(
    review: LeadReview, min_clean_s: float, harmless: Collection[str] = (), first_s: float | None = None
) -> Intervals:
    """A rater's artifact within the reviewed spans, with the clean stretches under `min_clean_s`."""
    samples = None if first_s is None else round(first_s * review.fs)
    return compare_with_review(
        Intervals(), review, min_clean_s=min_clean_s, harmless=harmless, samples=samples
    ).gold


def compare_with_review(
    tested: Intervals,
    review: LeadReview,
    *,
    min_clean_s: float = 0.0,
    ruled_by: Intervals | None = None,
    harmless: Collection[str] = (),
    within: Intervals | None = None,
    samples: int | None = None,
) -> Comparison:
    """Score a mask over the reviewed spans of one lead.

    Parameters
    ----------
    min_clean_s
        Shorter clean stretches of the gold standard count as artifact, as they do in the tested mask.
    ruled_by
        The mask whose rule that is. Where it leaves a short stretch clean after all, as beside a dropout,
        the gold standard is not filled either.
    harmless
        Labels that do not count as artifact.
    within
        The samples for which the tested mask is known, if that is not everywhere.
    samples
        Treat the lead as ending here, for an analysis of each record's first seconds.
    """
    samples = review.samples if samples is None else min(samples, review.samples)
    reviewed = review.reviewed.clipped(0, samples)
    # Unreviewed time counts as clean here, so that a stretch is filled only if it is known to be short.
    drawn = review.artifact(harmless) & reviewed
    shortest = round(min_clean_s * review.fs)
    gold = drawn.with_gaps_filled(shortest, samples)
    if ruled_by is not None and (spared := ruled_by.with_gaps_filled(shortest, samples) - ruled_by):
        gold = (gold - spared) | drawn
    known = Intervals.span(0, samples) if within is None else within.clipped(0, samples)
    masked = (tested.clipped(0, samples) if within is None else tested & known).total
    comparison = compare(tested, gold, reviewed if within is None else reviewed & within)
    return replace(comparison, drawn=drawn, all_masked=masked, all_unmasked=known.total - masked)

"""How far raters agree, sample by sample, on what is artifact."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ecgreview.model.intervals import Intervals
from ecgreview.model.review import LeadReview, Review
from ecgreview.scoring.bootstrap import Interval, interval, replicate, resampled_sums, share_intervals
from ecgreview.scoring.cohort import as_table, ratios
from ecgreview.scoring.confusion import FIGURES, Counts
from ecgreview.scoring.masks import compare, scored_artifact
from ecgreview.scoring.votes import lead_names, reviewed_by_all, tally


@dataclass(frozen=True)
class Agreement:
    """Agreement on one record or, added up, on many. `Agreement()` is the start of a sum.

    Attributes
    ----------
    pairs
        For two raters, over the spans that both reviewed. `fn` is artifact to the first alone, and `fp`
        to the second alone.
    votes
        For (raters who marked artifact, raters), the number of samples, over the spans that all reviewed.
    """

    pairs: Mapping[tuple[str, str], Counts] = field(default_factory=dict)
    votes: Mapping[tuple[int, int], int] = field(default_factory=dict)

    def __add__(self, other: Agreement) -> Agreement:
        pairs = dict(self.pairs)
        for (first, second), counts in other.pairs.items():
            if (second, first) in pairs:
                pairs[second, first] += Counts(counts.tp, counts.fn, counts.fp, counts.tn)
            else:
                pairs[first, second] = pairs.get((first, second), Counts()) + counts
        return Agreement(pairs, dict(Counter(self.votes) + Counter(other.votes)))

    @property
    def samples(self) -> int:
        """How many samples all the raters reviewed."""
        return sum(self.votes.values())

    @property
    def fleiss(self) -> float | None:
        """Fleiss' kappa. None where nothing is shared, or where nobody used both classes."""
        samples, artifact, split = self.vote_sums()
        by_chance = 2 * artifact * (samples - artifact)
        return float(1 - split * samples / by_chance) if by_chance else None

    def vote_sums(self) -> tuple[int, Fraction, Fraction]:
        """Samples, and over them the sums of the share of artifact votes and of the pairs that differ."""
        votes = self.votes.items()
        artifact = sum((Fraction(count * k, n) for (k, n), count in votes), Fraction())
        split = sum((Fraction(2 * count * k * (n - k), n * (n - 1)) for (k, n), count in votes), Fraction())
        return self.samples, artifact, split


class PairIntervals(NamedTuple):
    kappa: Interval | None
    dice: Interval | None


class AgreementIntervals(NamedTuple):
    pairs: dict[tuple[str, str], PairIntervals]
    fleiss: Interval | None


def measure_agreement(
    reviews: Mapping[str, Review],
    harmless: Collection[str] = (),
    first_s: float | None = None,
    min_clean_s: float = 0.0,
) -> Agreement:
    """The agreement of the named raters on one record, with its leads pooled.

    Each rater's clean stretches under `min_clean_s` count as artifact.
    """
    total = Agreement(dict.fromkeys(combinations(reviews, 2), Counts()))
    if len(reviews) < 2:
        return total
    for name in lead_names(reviews):
        leads = {rater: review.leads[name] for rater, review in reviews.items() if name in review.leads}
        masks = {
            rater: scored_artifact(lead, min_clean_s, harmless, first_s) for rater, lead in leads.items()
        }
        total += _on_lead(leads, masks, len(reviews), first_s)
    return total


def agreement_intervals(records: Sequence[Agreement], seed: int) -> AgreementIntervals:
    """95% intervals of the pooled figures, from one `Agreement` of the same raters for each record."""
    pairs = {}
    for pair in records[0].pairs:
        table = as_table([each.pairs[pair] for each in records if each.pairs[pair].total])
        both, apart = 2 * table[:, :1], table[:, 1:2] + table[:, 2:3]
        kappa = interval(replicate(table, seed).gross[FIGURES.index("kappa")])
        pairs[pair] = PairIntervals(kappa, share_intervals(both, both + apart, seed)[0])
    shared = np.array([each.vote_sums() for each in records if each.samples], dtype=np.float64)
    if len(shared) < 2:
        return AgreementIntervals(pairs, None)
    samples, artifact, split = resampled_sums(shared, seed).T
    return AgreementIntervals(
        pairs, interval(1 - ratios(split * samples, 2 * artifact * (samples - artifact)))
    )


def _on_lead(
    leads: Mapping[str, LeadReview], masks: Mapping[str, Intervals], raters: int, first_s: float | None
) -> Agreement:
    some = next(iter(leads.values()))
    samples = some.samples if first_s is None else round(first_s * some.fs)
    reviewed = {rater: lead.reviewed.clipped(0, samples) for rater, lead in leads.items()}
    pairs = {
        (first, second): compare(masks[second], masks[first], reviewed[first] & reviewed[second]).counts
        for first, second in combinations(leads, 2)
    }
    if len(leads) < raters:
        return Agreement(pairs)
    starts, stops, votes = tally(list(masks.values()), reviewed_by_all(leads.values()).clipped(0, samples))
    return Agreement(pairs, {(k, raters): int((stops - starts)[votes == k].sum()) for k in range(raters + 1)})

"""How far raters agree, sample by sample, on what is artifact."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import LeadReview, Review
from ecgreview.scoring.ceiling import kappa_and_dice
from ecgreview.scoring.cohort import as_table, ratios
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.design import Case, Design, Interval, Statistic
from ecgreview.scoring.levels import Levels, level_cases, level_table, weighted_kappas
from ecgreview.scoring.masks import compare, scored_artifact
from ecgreview.scoring.votes import lead_names, reviewed_by_all, tally

Pair = tuple[str, str]
_NO_LEVELS = (0,) * 9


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
    levels
        For two raters, their `level_table` row by row.
    """

    pairs: Mapping[Pair, Counts] = field(default_factory=dict)
    votes: Mapping[tuple[int, int], int] = field(default_factory=dict)
    levels: Mapping[Pair, tuple[int, ...]] = field(default_factory=dict)

    def __add__(self, other: Agreement) -> Agreement:
        pairs = dict(self.pairs)
        for (first, second), counts in other.pairs.items():
            if (second, first) in pairs:
                pairs[second, first] += Counts(counts.tp, counts.fn, counts.fp, counts.tn)
            else:
                pairs[first, second] = pairs.get((first, second), Counts()) + counts
        levels = dict(self.levels)
        for pair, cells in other.levels.items():
            table = np.reshape(cells, (3, 3))
            if pair not in pairs:
                pair, table = (pair[1], pair[0]), table.T
            levels[pair] = tuple((table.ravel() + levels.get(pair, _NO_LEVELS)).tolist())
        return Agreement(pairs, dict(Counter(self.votes) + Counter(other.votes)), levels)

    def scaled(self, weight: float) -> Agreement:
        """For a window that stands for so many. The samples are rounded."""
        return Agreement(
            {pair: counts.scaled(weight) for pair, counts in self.pairs.items()},
            {key: round(weight * samples) for key, samples in self.votes.items()},
            {pair: tuple(round(weight * each) for each in cells) for pair, cells in self.levels.items()},
        )

    @property
    def samples(self) -> int:
        """How many samples all the raters reviewed."""
        return sum(self.votes.values())

    @property
    def disputed(self) -> int:
        """How many of those samples are artifact to some of the raters but not to all."""
        return sum(samples for (votes, raters), samples in self.votes.items() if 0 < votes < raters)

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
    """`levels` has an interval for each of `WEIGHTINGS`."""

    pairs: dict[Pair, PairIntervals]
    levels: dict[Pair, list[Interval | None]]
    fleiss: Interval | None


def measure_agreement(
    reviews: Mapping[str, Review],
    harmless: Collection[str] = (),
    first_s: float | None = None,
    min_clean_s: float = 0.0,
    limited: Collection[str] = (),
    within: Mapping[str, Intervals] | None = None,
) -> Agreement:
    """The agreement of the named raters on one record, or `within` some samples of each lead, all pooled.

    Each rater's clean stretches under `min_clean_s` count as artifact. `limited` labels are the middle level.
    """
    total = Agreement(dict.fromkeys(combinations(reviews, 2), Counts()))
    if len(reviews) < 2:
        return total
    for name in lead_names(reviews):
        leads = {rater: review.leads[name] for rater, review in reviews.items() if name in review.leads}
        masks = {
            rater: scored_artifact(lead, min_clean_s, harmless, first_s) for rater, lead in leads.items()
        }
        some = next(iter(leads.values()))
        scope = Intervals.span(0, some.samples if first_s is None else round(first_s * some.fs))
        scope = scope if within is None else scope & within.get(name, Intervals())
        total += _on_lead(leads, masks, len(reviews), scope, limited)
    return total


def agreement_intervals(rows: Sequence[Agreement], design: Design) -> AgreementIntervals:
    """95% intervals of the pooled figures, from one `Agreement` of the same raters for each row."""

    def of(table: Floats | Integers, statistic: Statistic, cases: Sequence[Case]) -> list[Interval | None]:
        used = np.asarray(table.any(axis=1))
        part = design.among(used)
        return part.intervals(table[used], statistic, cases) if part else [None, None]

    pairs, levels = {}, {}
    cells = [Case(row, {}) for row in np.eye(4)]
    for pair in rows[0].pairs:
        pairs[pair] = PairIntervals(*of(as_table([each.pairs[pair] for each in rows]), kappa_and_dice, cells))
        tables = np.array([each.levels.get(pair, _NO_LEVELS) for each in rows])
        levels[pair] = of(tables, weighted_kappas, level_cases(None))
    raters = len({name for pair in pairs for name in pair})
    votes = [Agreement(votes={(k, raters): 1}).vote_sums() for k in range(raters + 1)]
    sums = np.array([each.vote_sums() for each in rows], dtype=np.float64)
    fleiss = of(sums, _fleiss, [Case(np.array(each, dtype=np.float64), {}) for each in votes])[0]
    return AgreementIntervals(pairs, levels, fleiss)


def _fleiss(vote_sums: Floats) -> Floats:
    samples, artifact, split = vote_sums.T
    return np.array([1 - ratios(split * samples, 2 * artifact * (samples - artifact))])


def _on_lead(
    leads: Mapping[str, LeadReview],
    masks: Mapping[str, Intervals],
    raters: int,
    scope: Intervals,
    limited: Collection[str],
) -> Agreement:
    levels = {rater: Levels.of_review(lead, masks[rater], limited) for rater, lead in leads.items()}
    pairs, tables = {}, {}
    for first, second in combinations(leads, 2):
        shared = leads[first].reviewed & leads[second].reviewed & scope
        pairs[first, second] = compare(masks[second], masks[first], shared).counts
        tables[first, second] = tuple(level_table(levels[first], levels[second], shared).ravel().tolist())
    if len(leads) < raters:
        return Agreement(pairs, levels=tables)
    starts, stops, votes = tally(list(masks.values()), reviewed_by_all(leads.values()) & scope)
    by_votes = {(k, raters): int((stops - starts)[votes == k].sum()) for k in range(raters + 1)}
    return Agreement(pairs, by_votes, tables)

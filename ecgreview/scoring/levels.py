"""Three levels of quality: all waves readable, only the beats readable, and unusable."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, Self

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.assessment import FINAL, LIMITED, is_cause
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import LeadReview
from ecgreview.scoring.cohort import ratios
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.design import Case

LEVELS = ("clean", "limited", "unusable")
WEIGHTINGS = ("linear", "quadratic")
_STEPS_APART = np.abs(np.subtract.outer(np.arange(3), np.arange(3)))


class Levels(NamedTuple):
    """The samples of one lead that are not clean. The two never overlap."""

    limited: Intervals
    unusable: Intervals

    @classmethod
    def of_layers(cls, layers: Mapping[str, Intervals]) -> Self:
        """A detector's levels, which do not depend on whether its `final` takes in `limited`."""
        if not layers.get(LIMITED):
            return cls(Intervals(), layers[FINAL])
        limited = layers[LIMITED] - Intervals.union_of(layers[name] for name in filter(is_cause, layers))
        return cls(limited, layers[FINAL] - limited)

    @classmethod
    def of_review(cls, review: LeadReview, artifact: Intervals, limited_labels: Collection[str]) -> Self:
        """A rater's levels, where `artifact` is what is scored as such with two levels.

        The rule for short clean stretches thus never changes a limited region, and makes a clean stretch no
        worse than limited unless unusable signal borders on it.
        """
        limited = review.regions.mask(limited_labels)
        if not limited:
            return cls(limited, artifact)
        rest, drawn = artifact - limited, review.regions.mask_without(limited_labels)
        holds_drawn = drawn.count_before(rest.stops) > drawn.count_before(rest.starts)
        unusable = Intervals.from_edges(rest.starts[holds_drawn], rest.stops[holds_drawn])
        return cls(limited | (rest - unusable), unusable)


def level_table(gold: Levels, tested: Levels, scored: Intervals) -> Integers:
    """Samples, with a row for each of the gold standard's `LEVELS` and a column for each of the tested."""
    rows = [scored & each for each in gold]
    table = np.array([[row.total, *((row & each).total for each in tested)] for row in (scored, *rows)])
    # The first row and column hold totals, from which the clean samples follow.
    table[0] -= table[1:].sum(axis=0)
    table[:, 0] -= table[:, 1:].sum(axis=1)
    return table


def two_level_table(counts: Counts) -> Integers:
    """The table where neither side calls anything limited."""
    return np.array([[counts.tn, 0, counts.fp], [0, 0, 0], [counts.fn, 0, counts.tp]])


def weighted_kappas(tables: Floats | Integers) -> Floats:
    """A row for each of `WEIGHTINGS` and a column for each 3×3 table, with NaN for 0/0."""
    seen = np.asarray(tables, dtype=np.float64).reshape(-1, 3, 3)
    by_chance = seen.sum(axis=2)[:, :, None] * seen.sum(axis=1)[:, None, :]
    samples = seen.sum(axis=(1, 2))
    return np.array(
        [
            1 - ratios(samples * (seen * cost).sum(axis=(1, 2)), (by_chance * cost).sum(axis=(1, 2)))
            for cost in (_STEPS_APART, _STEPS_APART**2)
        ]
    )


def level_cases(tested: int | None) -> list[Case]:
    """Each cell of the table. Limited signal may lie inside the tested mask or outside it."""
    return [
        Case(row, {} if tested is None or cell % 3 == 1 else {tested: cell % 3 == 2})
        for cell, row in enumerate(np.eye(9))
    ]

"""95% percentile intervals from a seeded bootstrap over records, or over their subjects.

Samples of one record are far from independent, so they are never resampled. The same seed and number of
records give the same resamples, which is what pairs two detectors. `subjects` is a number for each record.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ecgreview.model.arrays import Booleans, Floats, Integers
from ecgreview.scoring.cohort import figures_of, ratios
from ecgreview.scoring.confusion import FIGURES
from ecgreview.scoring.design import Case, Interval, Statistic

RESAMPLES = 2000
LEVEL = 0.95
# With fewer subjects there are no intervals, and with fewer than `ENOUGH_SUBJECTS` they are too narrow.
FEWEST_SUBJECTS, ENOUGH_SUBJECTS = 5, 20
# A figure that rests on one row is undefined in a quarter of the resamples or more, and on two in under 14%.
_OFTEN_UNDEFINED = 0.2
_DRAWS_AT_ONCE = 1 << 20


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """A `Design` whose rows are records."""

    seed: int
    subjects: Integers | None = None

    def totals(self, table: Floats | Integers) -> Floats:
        return np.asarray(table.sum(axis=0), dtype=np.float64)

    def among(self, rows: Booleans) -> Self | None:
        subjects = None if self.subjects is None else self.subjects[rows]
        return replace(self, subjects=subjects) if rows.any() else None

    def intervals(
        self, table: Floats | Integers, statistic: Statistic, cases: Sequence[Case] = ()
    ) -> list[Interval | None]:
        units = independent_rows(table, self.subjects)
        figures = statistic(resampled_sums(units, self.seed))
        sound = (len(units) > 1) & (np.isnan(figures).mean(axis=1) < _OFTEN_UNDEFINED)
        return [interval(figure) if enough else None for figure, enough in zip(figures, sound, strict=True)]


@dataclass(frozen=True, eq=False)
class Replicates:
    """A row for each of `FIGURES` and a column for each resample, with NaN where it is undefined."""

    gross: Floats
    mean: Floats


def replicate(table: Integers, seed: int, subjects: Integers | None = None) -> Replicates:
    """The gross and the mean figures of each resample of an (n, 4) table of tp, fp, fn and tn."""
    values = figures_of(table)
    known = ~np.isnan(values)
    units = independent_rows(np.hstack((table, np.where(known, values, 0).T, known.T)), subjects)
    sums = resampled_sums(units, seed)
    counts, totals, numbers = np.split(sums, [4, 4 + len(FIGURES)], axis=1)
    gross, mean = figures_of(counts), ratios(totals, numbers).T
    # A figure that rests on one record comes out the same in every resample, which is not certainty.
    lone = np.count_nonzero(units[:, -len(FIGURES) :], axis=0) < 2
    mean[lone] = np.nan
    gross[lone & ((np.array(FIGURES) != "kappa") | (len(units) < 2))] = np.nan
    return Replicates(gross, mean)


def share_intervals(
    parts: Integers, wholes: Integers, seed: int, subjects: Integers | None = None
) -> list[Interval | None]:
    """For each column of two tables with a row for each record, the interval of Σ parts / Σ wholes."""
    units = independent_rows(np.hstack((parts, wholes)), subjects)
    shares = ratios(*np.split(resampled_sums(units, seed), 2, axis=1))
    several = np.count_nonzero(units[:, parts.shape[1] :], axis=0) > 1
    return [interval(column) if enough else None for column, enough in zip(shares.T, several, strict=True)]


def independent_rows(table: Floats | Integers, subjects: Integers | None) -> Floats | Integers:
    """What is resampled: the rows, or each subject's sum of them. Of too few subjects, none."""
    if subjects is None:
        return table
    distinct, place = np.unique(subjects, return_inverse=True)
    sums = np.zeros((len(distinct), table.shape[1]))
    np.add.at(sums, place, table)
    return sums if len(distinct) >= FEWEST_SUBJECTS else sums[:0]


def resampled_sums(table: Floats | Integers, seed: int) -> Floats:
    """The column sums of each resample of the rows."""
    rows, values = len(table), table.astype(np.float64)
    random = np.random.default_rng(seed % 2**64)
    sums = np.zeros((RESAMPLES, table.shape[1]))
    step = max(1, _DRAWS_AT_ONCE // max(rows, 1))
    for first in range(0, RESAMPLES if rows else 0, step):
        draws = random.integers(rows, size=(min(step, RESAMPLES - first), rows))
        times_drawn = np.array([np.bincount(draw, minlength=rows) for draw in draws], dtype=np.float64)
        sums[first : first + step] = times_drawn @ values
    return sums


def interval(replicates: Floats) -> Interval | None:
    known = replicates[~np.isnan(replicates)]
    if not len(known):
        return None
    # The last digits of a matrix product depend on the processor.
    low, high = np.quantile(known, [(1 - LEVEL) / 2, (1 + LEVEL) / 2]).round(10).tolist()
    return low, high

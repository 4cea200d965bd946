"""95% percentile intervals from a seeded bootstrap over records.

Samples of one record are far from independent, so they are never resampled. The same seed and number of
records give the same resamples, which is what pairs two detectors.
"""

from dataclasses import dataclass

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.scoring.cohort import figures_of, ratios
from ecgreview.scoring.confusion import FIGURES

RESAMPLES = 2000
LEVEL = 0.95
_DRAWS_AT_ONCE = 1 << 20

Interval = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Replicates:
    """A row for each of `FIGURES` and a column for each resample, with NaN where it is undefined."""

    gross: Floats
    mean: Floats


def replicate(table: Integers, seed: int) -> Replicates:
    """The gross and the mean figures of each resample of an (n, 4) table of tp, fp, fn and tn."""
    values = figures_of(table)
    known = ~np.isnan(values)
    sums = resampled_sums(np.hstack((table, np.where(known, values, 0).T, known.T)), seed)
    counts, totals, numbers = np.split(sums, [4, 4 + len(FIGURES)], axis=1)
    gross, mean = figures_of(counts), ratios(totals, numbers).T
    # A figure that rests on one record comes out the same in every resample, which is not certainty.
    lone = known.sum(axis=1) < 2
    mean[lone] = np.nan
    gross[lone & ((np.array(FIGURES) != "kappa") | (len(table) < 2))] = np.nan
    return Replicates(gross, mean)


def share_intervals(parts: Integers, wholes: Integers, seed: int) -> list[Interval | None]:
    """For each column of two tables with a row for each record, the interval of Σ parts / Σ wholes."""
    shares = ratios(*np.split(resampled_sums(np.hstack((parts, wholes)), seed), 2, axis=1))
    several = np.count_nonzero(wholes, axis=0) > 1
    return [interval(column) if enough else None for column, enough in zip(shares.T, several, strict=True)]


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

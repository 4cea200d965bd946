"""Figures over many records: gross, and the mean, SD and N of Redmond et al.'s Table I."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.scoring.confusion import FIGURES, Counts


@dataclass(frozen=True)
class Spread:
    """One figure over the `n` records in which it is not 0/0. `sd` is the sample SD, so it needs two."""

    mean: float | None
    sd: float | None
    n: int


@dataclass(frozen=True)
class Cohort:
    """`gross` pools all samples, and `per_record` gives each record one vote."""

    gross: Counts
    per_record: Mapping[str, Spread]


def summarize(counts: Sequence[Counts] | Integers) -> Cohort:
    """Summarise one `Counts` for each record, or an (n, 4) array of tp, fp, fn and tn."""
    table = as_table(counts)
    spreads = {name: spread_of(values) for name, values in zip(FIGURES, figures_of(table), strict=True)}
    return Cohort(Counts(*table.sum(axis=0).tolist()), spreads)


def as_table(counts: Sequence[Counts] | Integers) -> Integers:
    rows = counts if isinstance(counts, np.ndarray) else [(c.tp, c.fp, c.fn, c.tn) for c in counts]
    return np.asarray(rows, dtype=np.int64).reshape(-1, 4)


def figures_of(table: Integers | Floats) -> Floats:
    """A row for each of `FIGURES` and a column for each row of `table`, with NaN for 0/0."""
    # Floats, because the products of a week's counts overflow 64-bit integers.
    tp, fp, fn, tn = np.ascontiguousarray(table.T, dtype=np.float64)
    fractions = {
        "se": (tp, tp + fn),
        "sp": (tn, tn + fp),
        "ppv": (tp, tp + fp),
        "npv": (tn, tn + fn),
        "accuracy": (tp + tn, tp + fp + fn + tn),
        "kappa": (2 * (tp * tn - fp * fn), (tp + fp) * (fp + tn) + (tp + fn) * (fn + tn)),
    }
    return np.array([ratios(*fractions[name]) for name in FIGURES])


def ratios(parts: Floats, wholes: Floats) -> Floats:
    return np.divide(parts, wholes, out=np.full(np.shape(parts), np.nan), where=wholes != 0)


def spread_of(values: Floats) -> Spread:
    known = values[~np.isnan(values)]
    n = len(known)
    return Spread(float(known.mean()) if n else None, float(known.std(ddof=1)) if n > 1 else None, n)

"""ROC and precision-recall curves of a score for artifact, from histograms whose size is fixed."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.intervals import Intervals
from ecgreview.scoring.cohort import ratios
from ecgreview.scoring.confusion import Counts

AREAS = ("roc_auc", "average_precision")
# Networks crowd their scores against 0 and 1, so there the bins get ever finer.
_TAIL = 10.0 ** np.concatenate((np.arange(-280, -80) / 20, np.arange(-400, -130) / 100))
# The lower edge of each bin. Stored scores are indices into these, so they must never change.
THRESHOLDS = np.unique(np.concatenate((np.arange(1001) / 1000, _TAIL, 1 - _TAIL)).round(15))
BINS = len(THRESHOLDS)
# Where the tp, fp, fn and tn of a plain mask lie in `ScoreCounts`.
MASK_CELLS = np.array([BINS - 1, 2 * BINS - 1, 0, BINS])
_MERGED_FOR_EACH = 100

Bins = NDArray[np.uint16]


class ScoreCounts(NamedTuple):
    """Samples in those bins that have any. Artifact has the first `BINS` cells, and clean signal the next."""

    cells: Integers
    samples: Integers

    @classmethod
    def of_mask(cls, counts: Counts) -> "ScoreCounts":
        """A mask is a score of 0 or 1."""
        return cls(MASK_CELLS, np.array([counts.tp, counts.fp, counts.fn, counts.tn]))

    @classmethod
    def joined(cls, parts: Iterable["ScoreCounts"]) -> "ScoreCounts":
        whole = np.zeros(2 * BINS, np.int64)
        for part in parts:
            whole[part.cells] += part.samples
        return cls(np.flatnonzero(whole), whole[whole > 0])


def binned(scores: ArrayLike) -> Bins:
    """A score runs from 0, clean, to 1, artifact. NaN stands for missing signal, which is artifact."""
    # A score with few decimals lies on an edge, and must not slip below it by rounding.
    nudged = np.asarray(scores, dtype=np.float64) + 2e-16
    return np.maximum(THRESHOLDS.searchsorted(nudged, side="right") - 1, 0).astype(np.uint16)


def count_scores(
    chunks: Iterable[Bins], samples_each: float, parts: Sequence[tuple[Intervals, Intervals]]
) -> list[ScoreCounts]:
    """The counts of each (artifact, scored) part of a lead, from its scores in order.

    A score holds for `samples_each` samples, and the last one up to the lead's end.
    """
    counts = [ScoreCounts.joined(()) for _ in parts]
    first, stop, last_bin = 0, 0, None
    end = max((int(scored.stops[-1]) for _, scored in parts if scored), default=0)

    def add(bins: Bins, edges: Integers) -> None:
        for index, (artifact, scored) in enumerate(parts):
            if inside := scored.clipped(int(edges[0]), int(edges[-1])):
                low = edges.searchsorted(inside.starts[0], side="right") - 1
                high = edges.searchsorted(inside.stops[-1])
                sides = (inside & artifact, inside - artifact)
                amounts = (np.diff(side.count_before(edges[low : high + 1])) for side in sides)
                found = np.concatenate([np.bincount(bins[low:high], each, BINS) for each in amounts])
                new = ScoreCounts(np.arange(2 * BINS), found.astype(np.int64))
                counts[index] = ScoreCounts.joined((counts[index], new))

    for bins in chunks:
        edges = np.rint(np.arange(first, first + len(bins) + 1) * samples_each).astype(np.int64)
        add(bins, edges)
        first, stop, last_bin = first + len(bins), int(edges[-1]), bins[-1:]
        if stop >= end:
            break
    if last_bin is not None and stop < end:
        add(last_bin, np.array([stop, end]))
    return counts


def areas(histograms: Floats) -> Floats:
    """A row for each of `AREAS` and a column for each row of counts: artifact by rising score, then clean."""
    artifact, clean = (side[:, ::-1] for side in np.split(histograms, 2, axis=1))
    found, false = artifact.cumsum(axis=1), clean.cumsum(axis=1)
    ranked_right = (clean * (found - artifact / 2)).sum(axis=1)
    precision = np.divide(found, found + false, out=np.zeros(found.shape), where=artifact > 0)
    roc_auc = ratios(ranked_right, found[:, -1] * false[:, -1])
    return np.array([roc_auc, ratios((artifact * precision).sum(axis=1), found[:, -1])])


def merged(histograms: Floats, totals: Floats) -> Floats:
    """The rows in few enough bins to resample, cut at each class's quantiles. The end bins stay apart."""
    shares = np.arange(1, _MERGED_FOR_EACH) / _MERGED_FOR_EACH
    cuts = [(side.cumsum() / side.sum()).searchsorted(shares) for side in np.split(totals, 2)]
    bins = len(totals) // 2
    starts = np.unique(np.concatenate(([0, 1, bins - 1], *cuts)))
    return np.add.reduceat(histograms, np.concatenate((starts, starts + bins)), axis=1)


def curve_points(histogram: Floats) -> list[tuple[float, float, float, float]]:
    """(threshold, Se, Sp, PPV) on masking every score from the threshold up. Both classes must occur."""
    artifact, clean = (side[::-1] for side in np.split(histogram, 2))
    used = artifact + clean > 0
    found, false = artifact.cumsum()[used], clean.cumsum()[used]
    columns = (THRESHOLDS[::-1][used], found / found[-1], 1 - false / false[-1], found / (found + false))
    return list(zip(*(column.tolist() for column in columns), strict=True))

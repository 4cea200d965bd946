"""What sample counts hide: whether each region was found, and each kind of artifact."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ecgreview.model.intervals import Intervals
from ecgreview.model.review import LeadReview
from ecgreview.scoring.masks import Comparison


class Hits(NamedTuple):
    """Of so many unbroken `regions`, those that the other mask `touched` and at least half `covered`."""

    regions: int
    touched: int
    covered: int


def region_hits(regions: Intervals, other: Intervals) -> Hits:
    shared = other.count_before(regions.stops) - other.count_before(regions.starts)
    return Hits(len(regions), int(np.count_nonzero(shared)), int((2 * shared >= regions.lengths).sum()))


def label_hits(
    comparison: Comparison, review: LeadReview, harmless: Collection[str] = ()
) -> dict[str, tuple[int, int]]:
    """For each artifact label among the scored samples, (samples found, samples)."""
    drawn = {
        label: review.regions.mask([label]) & comparison.scored
        for label in review.regions.labels
        if label not in harmless
    }
    return {label: ((mask & comparison.tested).total, mask.total) for label, mask in drawn.items() if mask}

"""Several raters' work on one lead: what all of them reviewed, and how many marked each sample."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import LeadReview, Review


def lead_names(reviews: Mapping[str, Review]) -> list[str]:
    return list(dict.fromkeys(name for review in reviews.values() for name in review.leads))


def reviewed_by_all(leads: Iterable[LeadReview | None]) -> Intervals:
    """None stands for a rater who has not reviewed the lead."""
    common = None
    for lead in leads:
        spans = lead.reviewed if lead else Intervals()
        common = spans if common is None else common & spans
    return common or Intervals()


def tally(masks: Sequence[Intervals], within: Intervals) -> tuple[Integers, Integers, Integers]:
    """Cut `within` wherever a mask starts or stops: the pieces' starts, stops and numbers of masks."""
    edges = np.unique(
        np.concatenate([side for each in (within, *masks) for side in (each.starts, each.stops)])
    )
    inside = within.contains(edges[:-1])
    starts, stops = edges[:-1][inside], edges[1:][inside]
    return starts, stops, count_masks_at(masks, starts)


def count_masks_at(masks: Iterable[Intervals], positions: Integers) -> Integers:
    votes = np.zeros(len(positions), dtype=np.int64)
    for mask in masks:
        votes += mask.contains(positions)
    return votes

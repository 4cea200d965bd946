"""One review from several, by majority, and the places that are left to adjudicate."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review
from ecgreview.scoring.verdicts import merge_grades
from ecgreview.scoring.votes import count_masks_at, lead_names, reviewed_by_all, tally


def majority(reviews: Mapping[str, Review], harmless: Collection[str] = ()) -> Review:
    """The raters' consensus, which counts as reviewed where all of them reviewed.

    A sample is artifact if at least half of the raters say so: a tie is artifact, since signal that half
    of them distrust is not known to be clean. It gets the label that most of those raters gave it, and
    among equals the first in the alphabet. Harmless labels are kept in the same way on the other samples.
    """
    each = reviews.values()
    sources = (*reviews, *(source for review in each for source in review.copied_from))
    return Review(
        {name: _on_lead([r.leads.get(name) for r in each], harmless) for name in lead_names(reviews)},
        checksum=next((review.checksum for review in each if review.checksum), ""),
        grade=merge_grades(review.grade for review in each),
        blind=bool(each) and all(review.blind for review in each),
        algorithm_seen=any(review.algorithm_seen or review.is_algorithm for review in each),
        copied_from=tuple(dict.fromkeys(sources)),
    )


def disputed(reviews: Mapping[str, Review], lead: str, harmless: Collection[str] = ()) -> Intervals:
    """The samples that all raters reviewed and that are artifact to some of them but not to all."""
    leads = [review.leads.get(lead) for review in reviews.values()]
    starts, stops, votes = tally([each.artifact(harmless) for each in leads if each], reviewed_by_all(leads))
    split = (votes > 0) & (votes < len(leads))
    return Intervals.from_edges(starts[split], stops[split])


def sources_of(review: Review, others: Mapping[str, Review]) -> dict[str, Review]:
    """The people among `others` of whom the review is a consensus. Empty if it is none."""
    sources = {
        name: each for name, each in others.items() if name in review.copied_from and not each.is_algorithm
    }
    return sources if len(sources) > 1 else {}


def disputes_by_lead(reviews: Mapping[str, Review], harmless: Collection[str] = ()) -> dict[str, Intervals]:
    return {name: disputed(reviews, name, harmless) for name in lead_names(reviews)}


def unsettled(review: Review, disputes: Mapping[str, Intervals]) -> dict[str, Intervals]:
    return {name: spans - review.settled.get(name, Intervals()) for name, spans in disputes.items()}


def _on_lead(reviews: Sequence[LeadReview | None], harmless: Collection[str]) -> LeadReview:
    common = reviewed_by_all(reviews)
    leads = [lead for lead in reviews if lead]
    used = {label for lead in leads for label in lead.regions.labels}
    layers = [
        layer
        for labels in (used - set(harmless), used & set(harmless))
        if labels
        for layer in _elected(leads, sorted(labels), common)
    ]
    return LeadReview(leads[0].fs, leads[0].samples, Regions.from_layers(layers), common)


def _elected(leads: list[LeadReview], labels: list[str], within: Intervals) -> list[tuple[str, Intervals]]:
    """Where at least half of the raters drew one of `labels`, divided by the one most drawn."""
    masks = [[lead.regions.mask([label]) for lead in leads] for label in labels]
    starts, stops, votes = tally([mask for of_label in masks for mask in of_label], within)
    winner = np.argmax([count_masks_at(of_label, starts) for of_label in masks], axis=0)
    winner[2 * votes < len(leads)] = -1
    return [
        (label, Intervals.from_edges(starts[winner == index], stops[winner == index]))
        for index, label in enumerate(labels)
    ]

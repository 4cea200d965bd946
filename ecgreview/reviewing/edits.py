"""What a rater can do to a review. Each function returns a new one; times are in seconds."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace

from ecgreview.model.assessment import FINAL, MISSING
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Region, Regions
from ecgreview.model.review import LeadReview, Review


def samples_between(lead: LeadReview, from_s: float, to_s: float) -> tuple[int, int]:
    """The samples between two times, given in either order, within the lead."""
    start, stop = (round(min(max(time_s * lead.fs, 0), lead.samples)) for time_s in sorted((from_s, to_s)))
    return start, stop


def drawn_span(lead: LeadReview, from_s: float, to_s: float) -> tuple[int, int]:
    """As `samples_between`, but even the shortest drag covers a sample."""
    start, stop = samples_between(lead, from_s, to_s)
    if start == stop and min(from_s, to_s) * lead.fs < lead.samples:
        start = min(start, lead.samples - 1)
        stop = start + 1
    return start, stop


def draw(review: Review, leads: Iterable[str], from_s: float, to_s: float, label: str) -> Review:
    return _regions(review, leads, lambda lead: lead.regions.painted(*drawn_span(lead, from_s, to_s), label))


def settle(
    review: Review, name: str, start: int, stop: int, label: str | None, harmless: Collection[str]
) -> Review:
    """Decide a disputed stretch: clean if `label` is None, else artifact that joins the region beside it."""
    regions = review.leads[name].regions
    if label is None:
        return _regions(review, [name], lambda _: regions.erased(start, stop))
    beside = [region for region in regions.within(start - 1, stop + 1) if region.label not in harmless]
    label = beside[0].label if beside else label
    joined = [Region(start, stop, label), *(region for region in beside if region.label == label)]
    whole = (min(region.start for region in joined), max(region.stop for region in joined), label)
    return _regions(review, [name], lambda _: regions.painted(*whole))


def erase(review: Review, leads: Iterable[str], from_s: float, to_s: float) -> Review:
    return _regions(review, leads, lambda lead: lead.regions.erased(*samples_between(lead, from_s, to_s)))


def exchange(review: Review, leads: Iterable[str], old: Region, new: Region | None) -> Review:
    """Take `old` away and put `new` down."""

    def change(lead: LeadReview) -> Regions:
        rest = lead.regions.erased(old.start, old.stop)
        return rest.painted(*new) if new else rest

    return _regions(review, leads, change)


def split(review: Review, lead: str, sample: int) -> Review:
    return _regions(review, [lead], lambda each: each.regions.split(sample))


def leads_sharing(review: Review, name: str, region: Region) -> list[str]:
    """The leads on which the very same region lies, as after drawing on all leads."""
    return [
        other
        for other, lead in review.leads.items()
        if lead.fs == review.leads[name].fs
        and (index := lead.regions.index_at(region.start)) is not None
        and lead.regions[index] == region
    ]


def mark_reviewed(review: Review, leads: Iterable[str], from_s: float, to_s: float, done: bool) -> Review:
    for name in leads:
        lead = review.leads[name]
        span = Intervals.span(*samples_between(lead, from_s, to_s))
        review = review.with_lead(
            name, replace(lead, reviewed=lead.reviewed | span if done else lead.reviewed - span)
        )
    return review


def copy_masks(
    review: Review, masks: Mapping[str, Mapping[str, Intervals]], labels: Iterable[str], source: str
) -> Review:
    """Add each lead's `final` layer where the rater has drawn nothing, and note its source.

    A cause that has a label of the same name keeps it. The rest gets the last of `labels`.
    """
    names = list(labels)
    for name, layers in masks.items():
        lead = review.leads[name]
        free = layers[FINAL] - lead.regions.mask()
        causes = [
            (label, layers[label] & free) for label in names if label in layers.keys() - {FINAL, MISSING}
        ]
        added = Regions.from_layers([*causes, (names[-1], free)])
        review = review.with_lead(name, replace(lead, regions=Regions([*lead.regions, *added])))
    return replace(review, copied_from=tuple(dict.fromkeys((*review.copied_from, source))))


def _regions(review: Review, leads: Iterable[str], change: Callable[[LeadReview], Regions]) -> Review:
    changed = {name: replace(review.leads[name], regions=change(review.leads[name])) for name in leads}
    return replace(review, leads={**review.leads, **changed})

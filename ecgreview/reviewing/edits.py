"""What a rater can do to a review. Each function returns a new one; times are in seconds.

A piece shorter than `sliver_s` is too narrow to be seen, so no edit makes one or leaves one behind.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from ecgreview.model.assessment import FINAL, MISSING, is_cause
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Region, Regions
from ecgreview.model.review import NEUTRAL_LABEL, LeadReview, Review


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


def draw(
    review: Review, leads: Iterable[str], from_s: float, to_s: float, label: str, sliver_s: float = 0.0
) -> Review:
    def change(lead: LeadReview) -> Regions:
        start, stop = drawn_span(lead, from_s, to_s)
        if is_sliver(lead, stop - start, sliver_s):
            return lead.regions
        return lead.regions.painted(*_over_slivers(lead, start, stop, sliver_s), label)

    return _regions(review, leads, change)


def settle(
    review: Review, name: str, start: int, stop: int, label: str | None, harmless: Collection[str]
) -> Review:
    """Decide a disputed stretch: clean if `label` is None, else artifact that joins the region beside it."""
    review = _with_settled(review, name, Intervals.span(start, stop))
    regions = review.leads[name].regions
    if label is None:
        return _regions(review, [name], lambda _: regions.erased(start, stop))
    beside = [region for region in regions.within(start - 1, stop + 1) if region.label not in harmless]
    label = beside[0].label if beside else label
    joined = [Region(start, stop, label), *(region for region in beside if region.label == label)]
    whole = (min(region.start for region in joined), max(region.stop for region in joined), label)
    return _regions(review, [name], lambda _: regions.painted(*whole))


def settle_touched(before: Review, after: Review, disputes: Mapping[str, Intervals]) -> Review:
    """Drawing or erasing within a dispute decides it too."""
    for name in disputes.keys() & after.leads.keys():
        spans, changed = disputes[name], before.leads[name].regions.mask() ^ after.leads[name].regions.mask()
        touched = changed.count_before(spans.stops) > changed.count_before(spans.starts)
        if touched.any():
            after = _with_settled(
                after, name, Intervals.from_edges(spans.starts[touched], spans.stops[touched])
            )
    return after


def erase(review: Review, leads: Iterable[str], from_s: float, to_s: float, sliver_s: float = 0.0) -> Review:
    def change(lead: LeadReview) -> Regions:
        start, stop = samples_between(lead, from_s, to_s)
        if is_sliver(lead, stop - start, sliver_s):
            return lead.regions
        return lead.regions.erased(*_over_slivers(lead, start, stop, sliver_s))

    return _regions(review, leads, change)


def exchange(review: Review, name: str, old: Region, new: Region | None, sliver_s: float = 0.0) -> Review:
    """Take `old` away and put `new` down, with its comment."""
    rest = replace(review.leads[name], regions=review.leads[name].regions.erased(old.start, old.stop))
    if new is None:
        return review.with_lead(name, rest)
    comment = review.leads[name].regions.comments.get(old.start, "")
    regions = rest.regions.painted(*_over_slivers(rest, new.start, new.stop, sliver_s), new.label, comment)
    return review.with_lead(name, replace(rest, regions=regions))


def comment(review: Review, name: str, sample: int, text: str) -> Review:
    return _regions(review, [name], lambda lead: lead.regions.commented([(sample, text)]))


def is_sliver(lead: LeadReview, samples: int, sliver_s: float) -> bool:
    return samples < max(int(sliver_s * lead.fs), 1)


def split(review: Review, name: str, sample: int, sliver_s: float = 0.0) -> Review:
    if _over_slivers(review.leads[name], sample, sample, sliver_s) != (sample, sample):
        return review
    return _regions(review, [name], lambda lead: lead.regions.split(sample))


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
    """Add each lead's `final` layer where the rater has neither drawn nor reviewed, and note its source.

    A cause that has a label of the same name keeps it. The rest gets the neutral one.
    """
    names, before = list(labels), review
    for name, layers in masks.items():
        causes = [(label, layers[label] & layers[FINAL]) for label in labelled_causes(layers, names)]
        review = fill(review, name, [*causes, (neutral_label(names), layers[FINAL])])
    return before if review == before else noting_source(review, source)


def fill(review: Review, name: str, masks: Iterable[tuple[str, Intervals]]) -> Review:
    """Add (label, mask) pairs where the rater has neither drawn nor reviewed. The earlier pair goes first."""
    lead = review.leads[name]
    taken = lead.regions.mask() | lead.reviewed
    added = Regions.from_layers((label, mask - taken) for label, mask in masks)
    return review.with_lead(name, replace(lead, regions=lead.regions.joined(added)))


def labelled_causes(layers: Collection[str], labels: Iterable[str]) -> list[str]:
    return [label for label in labels if label in layers and is_cause(label) and label != MISSING]


def neutral_label(labels: Sequence[str]) -> str:
    """The one that names no cause. In a list of the study's own making, that is taken to be the last."""
    return NEUTRAL_LABEL if NEUTRAL_LABEL in labels else labels[-1]


def noting_source(review: Review, source: str) -> Review:
    return replace(review, copied_from=tuple(dict.fromkeys((*review.copied_from, source))))


def _over_slivers(lead: LeadReview, start: int, stop: int, sliver_s: float) -> tuple[int, int]:
    """The span, widened over what it would leave of a region at either end if that is a sliver."""
    first, last = lead.regions.index_at(start), lead.regions.index_at(stop - 1)
    if first is not None and is_sliver(lead, start - lead.regions[first].start, sliver_s):
        start = lead.regions[first].start
    if last is not None and is_sliver(lead, lead.regions[last].stop - stop, sliver_s):
        stop = lead.regions[last].stop
    return start, stop


def _with_settled(review: Review, name: str, spans: Intervals) -> Review:
    return replace(review, settled={**review.settled, name: review.settled.get(name, Intervals()) | spans})


def _regions(review: Review, leads: Iterable[str], change: Callable[[LeadReview], Regions]) -> Review:
    changed = {name: replace(review.leads[name], regions=change(review.leads[name])) for name in leads}
    return replace(review, leads={**review.leads, **changed})

"""How the first release read a file whose reading has since been corrected, and reviews made on that."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review


@dataclass(frozen=True)
class FormerChannel:
    """`samples` is its length then, and `name` its name now, or None if it is no channel any more.

    `moved` turns edges between its samples then into edges now, and never changes their order.
    """

    samples: int
    name: str | None
    moved: Callable[[Integers], Integers] = lambda edges: edges


@dataclass(frozen=True)
class FormerReading:
    """`channels` are known by their names then."""

    checksum: str
    channels: Mapping[str, FormerChannel]

    def was_seen_by(self, review: Review) -> bool:
        return review.checksum == self.checksum and all(
            name in self.channels and self.channels[name].samples == lead.samples
            for name, lead in review.leads.items()
        )

    def carried(self, review: Review, now: Review) -> Review:
        """The review on today's reading. `now` is blank, with today's checksum and every channel."""
        leads, gone = {}, {}
        for name, lead in review.leads.items():
            channel = self.channels[name]
            if channel.name is not None:
                leads[channel.name] = _moved(lead, channel, now.leads[channel.name])
            else:
                gone[name] = lead
        return replace(review, leads={**gone, **leads}, checksum=now.checksum)


def _moved(lead: LeadReview, channel: FormerChannel, blank: LeadReview) -> LeadReview:
    def moved(spans: list[tuple[int, int]]) -> list[list[int]]:
        edges = channel.moved(np.array(spans, np.int64).ravel())
        return list(np.clip(edges, 0, blank.samples).reshape(-1, 2).tolist())

    spans = moved([(region.start, region.stop) for region in lead.regions])
    regions = Regions(
        region._replace(start=start, stop=stop)
        for region, (start, stop) in zip(lead.regions, spans, strict=True)
        if stop > start
    )
    reviewed = Intervals((start, stop) for start, stop in moved(list(lead.reviewed)) if stop > start)
    return replace(blank, regions=regions, reviewed=reviewed)

"""Working through a detector's masks: the stops that they make, and accepting or rejecting one."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ecgreview.model.arrays import Booleans
from ecgreview.model.assessment import FINAL, SUSPECT
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.review import Review
from ecgreview.reviewing import edits

Layers = Mapping[str, Intervals]
Side = Literal["start", "stop"]

# Up to this long, a stretch can be read on one page.
READABLE_S = 60.0
# The leads' edges that lie this close are one edge of the stop.
_SAME_EDGE_S = 1.0


@dataclass(frozen=True)
class Stop:
    """Masks that are decided together, in samples of their leads. `number` is its place among all stops."""

    number: int
    suspect: bool
    masks: Mapping[Channel, Intervals]

    @cached_property
    def span_s(self) -> tuple[float, float]:
        edges = [(mask.starts[0] / lead.fs, mask.stops[-1] / lead.fs) for lead, mask in self.masks.items()]
        return float(min(start for start, _ in edges)), float(max(stop for _, stop in edges))

    def edge_s(self, lead: Channel, side: Side) -> float:
        mask = self.masks[lead]
        return float(mask.starts[0] if side == "start" else mask.stops[-1]) / lead.fs

    def with_masks(self, masks: Mapping[Channel, Intervals]) -> Stop:
        return replace(self, masks={lead: mask for lead, mask in masks.items() if mask})

    def unreviewed(self, review: Review) -> Stop:
        return self.with_masks(
            {lead: mask - review.leads[lead.name].reviewed for lead, mask in self.masks.items()}
        )

    def copied_to(self, review: Review, labels: Mapping[Channel, str]) -> Review:
        """On the leads that are given a label, around what the rater has drawn."""
        for lead, label in labels.items():
            review = edits.fill(review, lead.name, [(label, self.masks[lead])])
        return review

    def with_edge(self, taken: Channel, side: Side, time_s: float, least_s: float) -> Stop:
        """With one lead's edge moved, and those of the others that lie with it. Each keeps `least_s`."""
        masks = dict(self.masks)
        for lead, mask in self.masks.items():
            if abs(self.edge_s(lead, side) - self.edge_s(taken, side)) > _SAME_EDGE_S:
                continue
            first, last, edge = int(mask.starts[0]), int(mask.stops[-1]), lead.samples_in(time_s)
            least = min(max(lead.samples_in(least_s), 1), last - first)
            start, stop = (
                (min(edge, last - least), last) if side == "start" else (first, max(edge, first + least))
            )
            grown = mask | Intervals([(start, first), (last, stop)])
            masks[lead] = grown.clipped(max(start, 0), min(stop, lead.samples))
        return self.with_masks(masks)


class _Piece(NamedTuple):
    start_s: float
    stop_s: float
    source: int
    place: int


class Stops:
    """The stops that `final` and `suspect` make on some leads, in time order.

    They do not depend on the review, so a stop keeps its number while others are decided.
    """

    def __init__(self, layers: Mapping[Channel, Layers]) -> None:
        self._layers = layers
        self._sources = [
            (lead, name) for name in (FINAL, SUSPECT) for lead in layers if layers[lead].get(name)
        ]
        groups = sorted(group for name in (FINAL, SUSPECT) for group in _grouped(sorted(self._pieces(name))))
        # For each range of each source, the stop that it belongs to.
        self._numbers = [np.empty(len(layers[lead][name]), np.int64) for lead, name in self._sources]
        for number, group in enumerate(groups):
            for piece in group:
                self._numbers[piece.source][piece.place] = number
        self.starts_s = np.array([group[0].start_s for group in groups], float)
        self.stops_s = np.array([max(piece.stop_s for piece in group) for group in groups], float)
        self.suspect = np.array([self._sources[group[0].source][1] == SUSPECT for group in groups], bool)

    def __len__(self) -> int:
        return len(self.starts_s)

    def __getitem__(self, number: int) -> Stop:
        masks = {}
        for (lead, name), numbers in zip(self._sources, self._numbers, strict=True):
            layer, own = self._layers[lead][name], numbers == number
            if own.any():
                masks[lead] = Intervals.from_edges(layer.starts[own], layer.stops[own])
        return Stop(number, bool(self.suspect[number]), masks)

    def pending(self, review: Review) -> Booleans:
        """For each stop, whether some of it is not yet reviewed."""
        pending = np.zeros(len(self), bool)
        for (lead, name), numbers in zip(self._sources, self._numbers, strict=True):
            layer, reviewed = self._layers[lead][name], review.leads[lead.name].reviewed
            done = reviewed.count_before(layer.stops) - reviewed.count_before(layer.starts)
            pending[numbers[done < layer.lengths]] = True
        return pending

    def label_for(self, stop: Stop, lead: Channel, labels: Sequence[str]) -> str:
        """That of the cause which covers most of the lead's part, if the study has one of its name."""
        layers, mask = self._layers[lead], stop.masks[lead]
        shares = {name: (mask & layers[name]).total for name in edits.labelled_causes(layers, labels)}
        return max(shares, key=shares.__getitem__) if any(shares.values()) else edits.neutral_label(labels)

    def without_copies(
        self, review: Review, number: int, seen: Collection[Channel], kept: Mapping[Channel, Intervals]
    ) -> Review:
        """Regions that match one of the stop's masks to the sample were copied from it and share its fate."""
        for lead, mask in self[number].masks.items():
            mine = review.leads[lead.name]
            drawn, regions = mine.regions.mask(), mine.regions
            copies = Intervals(
                (start, stop)
                for start, stop in mask
                if list(drawn.clipped(start - 1, stop + 1)) == [(start, stop)]
            )
            for start, stop in copies - mine.reviewed - kept.get(lead, Intervals()) if lead in seen else ():
                regions = regions.erased(start, stop)
            review = review.with_lead(lead.name, replace(mine, regions=regions))
        return review

    def mark_decided(self, review: Review, stop: Stop, seen: Collection[Channel], source: str) -> Review:
        """Mark a stop's time as reviewed on the leads that were `seen`, but for the masks of other stops.

        `stop` may have been reshaped. One that is too long to read says nothing of the leads beside it.
        """
        whole = self[stop.number]
        spans = [whole.span_s, *([stop.span_s] if stop.masks else [])]
        from_s, to_s = min(start for start, _ in spans), max(end for _, end in spans)
        for lead in seen:
            mine, layers = review.leads[lead.name], self._layers.get(lead, {})
            done = Intervals.union_of(each.masks.get(lead, Intervals()) for each in (whole, stop))
            if to_s - from_s <= READABLE_S:
                span = Intervals.span(*edits.samples_between(mine, from_s, to_s))
                done |= span - layers.get(FINAL, Intervals()) - layers.get(SUSPECT, Intervals())
            review = review.with_lead(lead.name, replace(mine, reviewed=mine.reviewed | done))
        return edits.noting_source(review, source)

    def _pieces(self, layer: str) -> Iterator[_Piece]:
        for at, (lead, name) in enumerate(self._sources):
            for index, (start, stop) in enumerate(self._layers[lead][name] if name == layer else ()):
                yield _Piece(start / lead.fs, stop / lead.fs, at, index)


def _grouped(pieces: Sequence[_Piece]) -> list[list[_Piece]]:
    """Masks that overlap are one stop while that can be read on a page, or if they are much the same.

    A lead that is off for an hour so is one stop, and does not swallow the masks of the others.
    """
    groups: list[list[_Piece]] = []
    ends_s: dict[int, float] = {}
    for piece in pieces:
        ends_s = {at: end_s for at, end_s in ends_s.items() if end_s > piece.start_s}
        for at, end_s in ends_s.items():
            joined_s = max(end_s, piece.stop_s) - groups[at][0].start_s
            if joined_s <= READABLE_S or min(end_s, piece.stop_s) - piece.start_s >= joined_s / 2:
                groups[at].append(piece)
                ends_s[at] = max(end_s, piece.stop_s)
                break
        else:
            ends_s[len(groups)] = piece.stop_s
            groups.append([piece])
    return groups

"""Finding the amplifier's limits and the samples that touch them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.dsp.chunks import chunk_spans, map_chunks
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.work import Work

# An R wave's top is narrower than this, even when coarsely quantised.
_PLATEAU_S = 0.06
# A saturated amplifier still wobbles by a few counts.
_PLATEAU_SHARE_OF_RANGE = 0.002
# A plateau nearer to zero than this is a lead gone flat, or the baseline of a one-sided signal.
_LOWEST_RAIL_MV = 1.0


@dataclass(frozen=True)
class Extremes:
    """A chunk's lowest and highest values, NaN if it has none, and whether the signal dwells on each."""

    low: float
    high: float
    dwells_low: bool
    dwells_high: bool


def extremes(values: Floats, fs: float) -> Extremes:
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    wobble, shortest = _PLATEAU_SHARE_OF_RANGE * (high - low), max(3, round(_PLATEAU_S * fs))

    def dwells(near: Booleans) -> bool:
        return Intervals.from_mask(near).longest >= shortest

    return Extremes(low, high, dwells(values <= low + wobble), dwells(values >= high - wobble))


def find_rails(lead: Channel, chunks: Sequence[Extremes]) -> tuple[float | None, float | None]:
    """The (low, high) rails: as stated, else plateaus at the extremes, else the header's range."""
    if lead.rails:
        return lead.rails
    chunks = [chunk for chunk in chunks if not np.isnan(chunk.low)]
    if not chunks:
        return None, None
    low, high = min(chunk.low for chunk in chunks), max(chunk.high for chunk in chunks)
    wobble = _PLATEAU_SHARE_OF_RANGE * (high - low)
    rails: list[float | None] = [None, None]
    if lead.header_rails and lead.header_rails[0] - wobble <= low and high <= lead.header_rails[1] + wobble:
        rails = list(lead.header_rails)
    nearest = _LOWEST_RAIL_MV if lead.calibrated else -np.inf
    if high > low:
        if -low >= nearest and any(c.dwells_low and c.low <= low + wobble for c in chunks):
            rails[0] = low
        if high >= nearest and any(c.dwells_high and c.high >= high - wobble for c in chunks):
            rails[1] = high
    return rails[0], rails[1]


def rail_contact(
    leads: Sequence[Channel], chunks: Mapping[str, Sequence[Extremes]], margin: float, work: Work
) -> dict[str, Intervals]:
    """For each lead that has a rail, the samples beyond it or within `margin` of it.

    `margin` is a share of the rail's voltage, which counts from the middle of the range. Only chunks that
    reach a rail are read again.
    """
    limits, reached = {}, set()
    for lead in leads:
        low, high = find_rails(lead, chunks[lead.name])
        if (low, high) != (None, None):
            volts = (high - low) / 2 if low is not None and high is not None else abs(low or high or 0.0)
            floor = -np.inf if low is None else low + margin * volts
            ceiling = np.inf if high is None else high - margin * volts
            limits[lead.name] = (floor, ceiling)
            for (start, _), chunk in zip(chunk_spans(lead), chunks[lead.name], strict=True):
                if chunk.low <= floor or chunk.high >= ceiling:
                    reached.add((lead.name, start))

    def contact(lead: Channel, start: int, stop: int) -> Intervals:
        if (lead.name, start) not in reached:
            return Intervals()
        values, (floor, ceiling) = lead.read(start, stop), limits[lead.name]
        return Intervals.from_mask((values <= floor) | (values >= ceiling), start)

    found = map_chunks([lead for lead in leads if lead.name in limits], contact, work)
    return {name: Intervals.union_of(parts) for name, parts in found.items()}

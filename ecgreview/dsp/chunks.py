"""Processing by overlapping chunks, so that a week-long lead takes the same path as a strip."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel
from ecgreview.model.work import Work

CHUNK_S = 600.0
# Gaps up to this long are bridged before filtering. Longer ones split the signal.
BRIDGE_S = 0.2
# Their results are held until the last is done, and the cores idle a moment then.
_CHUNKS_AT_ONCE = 600
_KEPT_BYTES = 10 << 20
_REMEMBERED_SAMPLES = 200_000

_T = TypeVar("_T")


def chunk_spans(channel: Channel, chunk_s: float | None = None) -> Iterator[tuple[int, int]]:
    size = max(1, channel.samples_in(chunk_s or CHUNK_S))
    return ((start, min(start + size, channel.samples)) for start in range(0, channel.samples, size))


def map_chunks(
    channels: Sequence[Channel],
    function: Callable[[Channel, int, int], _T],
    work: Work,
    chunk_s: float | None = None,
) -> dict[str, list[_T]]:
    """`function(channel, start, stop)` for every chunk: the results in time order, by channel name.

    `Work.map` says what `function` may do.
    """
    results: dict[str, list[_T]] = {channel.name: [] for channel in channels}
    for name, result in each_chunk(channels, function, work, chunk_s):
        results[name].append(result)
    return results


def each_chunk(
    channels: Sequence[Channel],
    function: Callable[[Channel, int, int], _T],
    work: Work,
    chunk_s: float | None = None,
) -> Iterator[tuple[str, _T]]:
    """As `map_chunks`, for results that are too large to hold for a week. Each has its channel's name."""
    tasks = [(at, *span) for at, channel in enumerate(channels) for span in chunk_spans(channel, chunk_s)]
    # All channels advance together, because most files interleave them and are then read only once.
    tasks.sort(key=lambda task: round(task[1] / channels[task[0]].fs))

    def run(task: tuple[int, int, int]) -> _T:
        _keep_freed_memory()
        return function(channels[task[0]], *task[1:])

    for first in range(0, len(tasks), _CHUNKS_AT_ONCE):
        some = tasks[first : first + _CHUNKS_AT_ONCE]
        stage = work.part(first / len(tasks), (first + len(some)) / len(tasks))
        yield from zip((channels[task[0]].name for task in some), stage.map(run, some), strict=True)


@cache
def _keep_freed_memory() -> None:
    """Freeing one large block tells glibc to keep that much, instead of paging in each chunk's arrays."""
    np.empty(_KEPT_BYTES, np.uint8)


def derived(channel: Channel, name: str, transform: Callable[[Floats], Floats], margin_s: float) -> Channel:
    """`transform` of a channel, computed for whichever window is read.

    `margin_s` must outlast the transform's memory. The transform never sees a NaN.
    """
    margin = channel.samples_in(margin_s)

    def source(start: int, stop: int) -> Floats:
        first = max(0, start - margin)
        values = around_gaps(channel.read(first, stop + margin), channel.fs, transform)
        return values[start - first : stop - first]

    return replace(channel, name=name, source=source, rails=None, header_rails=None)


def remembering(channel: Channel) -> Channel:
    """The channel with a memory of its last window, for zooming into it and pointing at it."""
    return replace(channel, source=_Remembering(channel))


class _Remembering:
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._last: tuple[int, Floats] = (0, np.empty(0))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Remembering, (self._channel,)

    def __call__(self, start: int, stop: int) -> Floats:
        if stop - start > _REMEMBERED_SAMPLES:  # A pass over the whole channel, and no view of it.
            return self._channel.source(start, stop)
        first, values = self._last
        if start < first or stop > first + len(values):
            first, values = start, self._channel.read(start, stop)
            self._last = (first, values)
        return values[start - first : stop - first]


def around_gaps(values: Floats, fs: float, transform: Callable[[Floats], Floats]) -> Floats:
    """Apply `transform` so that missing samples stay missing and no others become so."""
    absent = np.isnan(values)
    if not absent.any():
        return transform(values) if len(values) else values
    result = np.full(len(values), np.nan)
    short_gaps_closed = Intervals.from_mask(absent).at_least(round(BRIDGE_S * fs) + 1)
    for start, stop in short_gaps_closed.complement(0, len(values)):
        known = start + np.flatnonzero(~absent[start:stop])
        if len(known):
            bridged = np.interp(np.arange(known[0], known[-1] + 1), known, values[known])
            result[known] = transform(bridged)[known - known[0]]
    return result


def missing_samples(channels: Sequence[Channel], work: Work) -> dict[str, Intervals]:
    """The `missing` layer of each channel."""

    def find(channel: Channel, start: int, stop: int) -> Intervals:
        return Intervals.from_mask(np.isnan(channel.read(start, stop)), start)

    return {name: Intervals.union_of(parts) for name, parts in map_chunks(channels, find, work).items()}

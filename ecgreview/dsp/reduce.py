"""A minimum and a maximum for each pixel, so that a one-sample spike shows at every zoom."""

from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.record import Channel

# Samples per entry at each level of an index. A view finer than the first reads the samples themselves.
BLOCKS = (32, 128, 512, 2048, 8192, 32768, 131072)
# A multiple of every block, so that each chunk of a channel can be indexed on its own.
INDEX_CHUNK = 2 * BLOCKS[-1]
# Up to this many samples to a pixel, drawing them all is no dearer than two points for each pixel.
_UNREDUCED_PER_PIXEL = 3
_FEW = 16
# A page's cost lies mostly in its calls and its filter's margins, so several cost little more than one.
_PAGES_AHEAD, _LOOK_AHEAD_SAMPLES = 3, 20_000


class Polyline(NamedTuple):
    """Points to join, at positions in samples. NaN values break the line.

    If `reduced`, they come in pairs: the two extremes of each bin.
    """

    positions: Floats
    values: Floats
    reduced: bool


@lru_cache(maxsize=64)
def index_rows(samples: int) -> tuple[int, ...]:
    """The row at which each level starts in an index of (min, max) rows, and last the number of rows."""
    return tuple(accumulate((-(-samples // block) for block in BLOCKS), initial=0))


def index_chunk(values: Floats) -> list[Floats]:
    """Each level's (min, max) rows for one chunk."""
    levels, low, high, previous = [], values, values, 1
    for block in BLOCKS:
        low, high = _extremes(low, high, block // previous)
        levels.append(np.column_stack((low, high)).astype(np.float32))
        previous = block
    return levels


def needs_index(samples: int, pixels: int) -> bool:
    return samples >= BLOCKS[0] * pixels


def polyline(channel: Channel, start: int, stop: int, pixels: int, index: Floats | None = None) -> Polyline:
    """What to draw for samples `start:stop` across `pixels`. Without an index, every sample is read."""
    step = (stop - start) // max(pixels, 1)
    start, stop = max(start, 0), min(stop, channel.samples)
    if step <= _UNREDUCED_PER_PIXEL or stop <= start:
        values = channel.read(start, stop)
        return Polyline(np.arange(start, start + len(values), dtype=np.float64), values, False)
    level = bisect_right(BLOCKS, step) - 1
    block = BLOCKS[level] if index is not None and level >= 0 else 1
    step = round(step / block) * block
    start -= start % step  # Bins on a fixed grid keep the trace from shimmering as it scrolls.
    stop = min(stop + -stop % step, channel.samples)
    if index is None or block == 1:
        low = high = channel.read(start, stop)
    else:
        first = index_rows(channel.samples)[level]
        low, high = np.asarray(index[first + start // block : first - (-stop // block)]).T
    low, high = _extremes(low, high, step // block)
    # Going with the slope keeps a smooth wave from looking like a saw.
    middle = low + high
    falling = np.zeros(len(middle), dtype=bool)
    falling[1:-1] = middle[2:] < middle[:-2]
    values = np.empty(2 * len(middle))
    values[0::2], values[1::2] = np.where(falling, high, low), np.where(falling, low, high)
    return Polyline(_positions(start, step, len(values), channel.samples - 1), values, True)


class Scrolled:
    """One channel's last polyline, which runs on for some pages once the view is being scrolled."""

    def __init__(self) -> None:
        self._line = Polyline(np.empty(0), np.empty(0), False)
        self._start = self._stop = self._step = 0

    def polyline(self, channel: Channel, start: int, stop: int, pixels: int) -> Polyline:
        """As the function of that name."""
        step = (stop - start) // max(pixels, 1)
        step = step if step > _UNREDUCED_PER_PIXEL else 1
        start, stop = start - start % step, stop + -stop % step
        if step != self._step or start < self._start or stop > self._stop:
            adjoins = step == self._step and start <= self._stop and self._start <= stop
            reach = _PAGES_AHEAD * (stop - start) if adjoins and stop - start <= _LOOK_AHEAD_SAMPLES else 0
            wider = (start - reach, stop) if start < self._start else (start, stop + reach)
            try:
                self._read(channel, *wider, step)
            except FileError:  # Damage further on must not hide this page.
                self._read(channel, start, stop, step)
        positions, values, reduced = self._line
        part = slice(*positions.searchsorted((start, stop)))
        return Polyline(positions[part], values[part], reduced)

    def _read(self, channel: Channel, start: int, stop: int, step: int) -> None:
        self._line = polyline(channel, start, stop, (stop - start) // step)
        self._start, self._stop, self._step = start, stop, step


@lru_cache(maxsize=4)
def _positions(start: int, step: int, count: int, last: int) -> Floats:
    """Two to a bin. All leads of a page share them."""
    positions = np.minimum(start + (np.arange(count) + 0.5) * (step / 2), last)
    positions.flags.writeable = False
    return positions


def _extremes(low: Floats, high: Floats, size: int) -> tuple[Floats, Floats]:
    """fmin and fmax pass over NaN, so that a spike beside missing samples survives."""
    if size <= _FEW and len(low) % size == 0:  # reduceat pays for every bin, however small.
        lows = low.reshape(-1, size).T.copy()
        highs = lows if high is low else high.reshape(-1, size).T.copy()
        return np.fmin.reduce(lows), np.fmax.reduce(highs)
    starts = np.arange(0, len(low), size)
    return np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)

"""Between seconds and pixels."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from PySide6.QtCore import QRectF

from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.intervals import Intervals

_CLOCK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400)
# Up to this many ranges, a loop takes less time than NumPy's calls.
_FEW = 20


@dataclass(frozen=True)
class Frame:
    """A stretch of time laid over the pixels from `left` on."""

    start_s: float
    span_s: float
    left: int
    width: int

    @cached_property
    def stop_s(self) -> float:
        return self.start_s + self.span_s

    @cached_property
    def right(self) -> int:
        return self.left + self.width

    @cached_property
    def pixels_per_s(self) -> float:
        return self.width / self.span_s

    def x(self, time_s: float) -> float:
        """Held near the frame, because Qt cannot draw at the coordinates of a deep zoom."""
        return min(max(self.left + (time_s - self.start_s) * self.pixels_per_s, -1e4), self.right + 1e4)

    def xs(self, samples: Floats, fs: float = 1.0) -> Floats:
        return samples * (self.pixels_per_s / fs) + (self.left - self.start_s * self.pixels_per_s)

    def time_s(self, x: float) -> float:
        return self.start_s + (x - self.left) / self.pixels_per_s

    def samples(self, fs: float) -> tuple[int, int]:
        return math.floor(self.start_s * fs), math.ceil(self.stop_s * fs)

    def columns(self, mask: Intervals, fs: float) -> list[tuple[int, int]]:
        """The runs of pixel columns that a mask touches. However short a range is, it gets one."""
        visible = mask.clipped(*self.samples(fs))
        scale, origin = self.pixels_per_s / fs, self.start_s * self.pixels_per_s
        if len(visible) > _FEW:
            starts = np.clip(np.rint(visible.starts * scale - origin), 0, self.width - 1)
            stops = np.clip(np.rint(visible.stops * scale - origin), starts + 1, self.width)
            return list(Intervals.from_edges(starts + self.left, stops + self.left))
        runs: list[tuple[int, int]] = []
        for start, stop in visible:
            left = self.left + min(max(round(start * scale - origin), 0), self.width - 1)
            right = min(max(self.left + round(stop * scale - origin), left + 1), self.right)
            runs.append((runs.pop()[0] if runs and left <= runs[-1][1] else left, right))
        return runs

    def rects(self, mask: Intervals, fs: float, top: float, height: float) -> list[QRectF]:
        return [QRectF(start, top, stop - start, height) for start, stop in self.columns(mask, fs)]

    def shares(self, mask: Intervals, fs: float, bin_px: int = 1) -> Floats:
        """For each pixel column, the share of its bin's time that is in the mask."""
        edges, sizes = _bins(self, fs, bin_px)
        counts = mask.count_before(edges)
        return ((counts[1:] - counts[:-1]) / sizes).repeat(bin_px)[: self.width]

    def ticks(self, step_s: float, origin_s: float = 0.0) -> list[float]:
        """The times that are whole steps on a clock which showed `origin_s` at the record's start."""
        first = math.ceil((origin_s + self.start_s) / step_s - 1e-9)
        last = math.floor((origin_s + self.stop_s) / step_s + 1e-9)
        return [number * step_s - origin_s for number in range(first, last + 1)]

    def tick_step_s(self, pixels_apart: float) -> float:
        least_s = pixels_apart / self.pixels_per_s
        if least_s <= 0.5:
            return round_step(least_s, up=True)
        return float(
            next((step for step in _CLOCK_STEPS_S if step >= least_s), 86400 * math.ceil(least_s / 86400))
        )


@lru_cache(maxsize=4)
def _bins(frame: Frame, fs: float, bin_px: int) -> tuple[Integers, Integers]:
    """Their edges in samples and their sizes, which all rows of a page share."""
    columns = np.append(np.arange(0, frame.width, bin_px), frame.width)
    edges = np.rint((frame.start_s + columns / frame.pixels_per_s) * fs).astype(np.int64)
    return edges, np.maximum(np.diff(edges), 1)


def round_step(value: float, up: bool = False) -> float:
    """The nearest of 1, 2 and 5 times a power of ten that is not above `value`, or with `up` not below."""
    steps = [digit * 10.0 ** math.floor(math.log10(value)) for digit in (0.5, 1, 2, 5, 10)]
    return (
        min(step for step in steps if step >= value) if up else max(step for step in steps if step <= value)
    )

"""The sampling period and the dropouts that a column of time stamps shows, found by chunks.

Stamps may be rounded, jittered or shared by a packet of samples. So a long step alone is no dropout:
the stamps must also stay late after it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ecgreview.formats.tables.table import Shape
from ecgreview.model.arrays import Floats, Integers

_CHUNK_ROWS = 1 << 16
_LOOK_ROWS = 32
_PACKET_ROWS = 8
# A rate this near to a round one is that one: no crystal is better.
_CRYSTAL_ERROR = 1e-5
# How far the stamps may stray from an even rate, beyond their own coarseness: as a share of the record.
_DRIFT = 0.002

Column = Callable[[int, int], Floats]


class UnevenTimes(Exception):
    """The message completes "its time column ..."."""


@dataclass(frozen=True)
class TimeBase:
    """`period` is in the column's unit, give or take the share `doubt`. A gap is (next row, rows lost).

    `repeated` counts the rows whose times were passed before, as when a packet is sent twice.
    """

    period: float
    doubt: float
    gaps: list[tuple[int, int]]
    repeated: int = 0

    def rate(self, seconds_per_unit: float) -> float:
        """The roundest rate that the stamps allow."""
        exact = 1 / (self.period * seconds_per_unit)
        rounded = (round(exact, digits) for digits in range(7))
        return next((rate for rate in rounded if abs(rate - exact) <= self.doubt * exact), exact)


def counter_gaps(column: Column, rows: int, shape: Shape) -> list[tuple[int, int]]:
    """Where a counter skips. One that wraps round shows the loss only up to its period."""
    turn = int(shape.high - shape.low) + 1
    wraps = shape.falls > 0 and (turn & turn - 1 == 0 or turn in (10, 100, 1000, 10000))
    gaps: list[tuple[int, int]] = []
    for start in range(0, rows, _CHUNK_ROWS):
        lost = np.diff(column(start, min(start + _CHUNK_ROWS + 1, rows))) - 1
        lost = np.where(lost < -1, lost + turn, lost) if wraps else lost
        gaps += [(start + int(at) + 1, int(lost[at])) for at in np.flatnonzero(lost > 0)]
    return gaps


def find_time_base(column: Column, rows: int, shape: Shape) -> TimeBase:
    if shape.count < 2 or not 0 < shape.high - shape.low < 1e30:
        raise UnevenTimes("does not advance")

    def times(start: int, stop: int) -> Floats:
        return _filled(column, max(start, 0), min(stop, rows), shape.first)

    rough, packet = _rough_period(times(0, _CHUNK_ROWS))
    look = packet * max(4, -(-_LOOK_ROWS // packet))
    breaks = np.array(list(_breaks(times, rows, rough, look, packet >= _PACKET_ROWS)), np.int64)
    edges = np.concatenate(([0], breaks, [rows]))
    period, scatter = _fit(times, edges, rough)
    longest = int(np.diff(edges).max())
    if not period > 0 or scatter > period * max(look / 4, _DRIFT * longest):
        raise UnevenTimes("does not advance at an even rate")
    base = TimeBase(period, max(3 * scatter / (period * longest), _CRYSTAL_ERROR), [])
    # Rounded stamps put the period slightly off, which a long dropout would multiply.
    exact = next((1 / (base.rate(u) * u) for u in (1.0, 1e-3, 1e-6, 1e-9) if 1 / (period * u) >= 20), period)
    repeated = 0
    for before, row, after in zip(edges, edges[1:], edges[2:], strict=False):
        first, last = max(before, row - look), min(after, row + look)
        late = times(first, last) / exact - np.arange(last - first)
        if (lost := round(float(late[row - first :].mean() - late[: row - first].mean()))) > 0:
            base.gaps.append((int(row), lost))
        repeated += max(-lost, 0)
    return replace(base, repeated=repeated)


def _filled(column: Column, start: int, stop: int, origin: float) -> Floats:
    """Times from the first one on. A row without a stamp shares the one before it."""
    values = column(start, stop) - origin
    absent = np.isnan(values)
    if absent.any():
        if absent[0]:
            earlier = column(max(start - _CHUNK_ROWS, 0), start) - origin
            values[0] = np.fmax.reduce(earlier, initial=0.0)
        values = values[np.maximum.accumulate(np.where(absent, 0, np.arange(len(values))))]
    return values


def _rough_period(times: Floats) -> tuple[float, int]:
    """The period, and how many rows pass from one long step to the next: 1 if the stamps are fine."""
    steps = np.diff(times)
    usual = float(np.quantile(steps, 0.5, method="lower"))
    fine = usual > 0 and np.mean(steps < 0.25 * usual) < 0.02
    if fine and not _rounding(steps, usual) and not _bursts(steps, usual):
        return float(steps[abs(steps - usual) <= 0.6 * usual].mean()), 1
    lag = max(min(len(times) // 4, 4096), 1)
    period = float(np.median(times[lag:] - times[:-lag])) / lag
    if not period > 0:
        raise UnevenTimes("does not advance")
    starts = np.flatnonzero(steps > 1.5 * period) + 1
    packet = int(np.median(np.diff(starts))) if len(starts) > 1 else 1
    if packet >= _PACKET_ROWS:
        period = float(np.median(np.diff(times[starts]) / np.diff(starts)))
    if not period > 0:
        raise UnevenTimes("does not advance")
    return period, packet


def _rounding(steps: Floats, usual: float) -> bool:
    """At 750 Hz in whole milliseconds every third step is double, and nothing is lost."""
    spacing = np.diff(np.flatnonzero(steps > 1.6 * usual))
    if len(spacing) < 10 or abs(math.log10(usual) - round(math.log10(usual))) > 0.01:
        return False
    return bool(np.median(spacing) < 256 and np.mean(abs(spacing - np.median(spacing)) <= 1) > 0.9)


def _bursts(steps: Floats, usual: float) -> bool:
    """Whether most time passes in a few regular steps, as when packets are stamped on arrival."""
    long = steps > 4 * usual
    return bool(np.count_nonzero(long) >= 8 and steps[long].sum() > 4 * steps[~long].sum())


def _breaks(times: Column, rows: int, period: float, look: int, in_packets: bool) -> Iterator[int]:
    """The rows after which every stamp is later, against an even rate, than any before, or is earlier."""
    for start in range(0, rows, _CHUNK_ROWS):
        first = max(start - look, 0)
        values = times(first, start + _CHUNK_ROWS + look) / period
        steps, late = np.diff(values), values - np.arange(len(values))
        if len(steps) and steps.min() < -look:
            raise UnevenTimes(f"goes back at row {first + int(steps.argmin()) + 2}")
        after = np.flatnonzero((steps > 1.5) | ((steps < -0.5) & (not in_packets))) + 1
        if not len(after):
            continue
        margin, jitter = 0.25, np.quantile(np.append(abs(steps[steps <= 1.5] - 1), 0), 0.9)
        if in_packets and len(after) > 1:  # Only a packet's first row says when it was taken.
            margin = 1.5 + 4 * float(np.median(abs(np.diff(late[after]))))
            late = late[after[np.maximum(np.searchsorted(after, np.arange(len(late)), "right") - 1, 0)]]
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(late, look, "edge"), look)
        after = after[(after >= start - first) & (after < start - first + _CHUNK_ROWS)]
        for part in np.array_split(after, len(after) * look // _CHUNK_ROWS + 1):
            stays_late = windows[part + look].min(axis=1) - windows[part].max(axis=1) > margin
            stays_early = windows[part].min(axis=1) - windows[part + look].max(axis=1) > margin
            moved = np.where(steps[part - 1] > 0, stays_late, stays_early)
            # At the record's ends too few stamps remain to outvote jitter.
            sure = (np.minimum(first + part, rows - first - part) >= 8) | (steps[part - 1] > 1.5 + 2 * jitter)
            yield from (first + part[moved & sure]).tolist()


def _fit(times: Column, edges: Integers, rough: float) -> tuple[float, float]:
    """The slope that all stretches between dropouts share, and the stamps' scatter about it."""
    sums = np.zeros((6, len(edges) - 1))
    origins = np.array([times(edge, edge + 1)[0] for edge in edges[:-1].tolist()])
    for start in range(0, int(edges[-1]), _CHUNK_ROWS):
        values = times(start - 1, start + _CHUNK_ROWS)
        # Of rows that share a stamp only the first says when it was taken.
        fresh = np.flatnonzero(np.diff(values) != 0) + 1
        row = fresh + max(start - 1, 0)
        stretch = np.searchsorted(edges, row, "right") - 1
        x = (row - edges[stretch]).astype(np.float64)
        y = values[fresh] - origins[stretch] - rough * x
        for total, term in zip(sums, (np.ones_like(x), x, y, x * x, x * y, y * y), strict=True):
            total += np.bincount(stretch, term * (x > 0), len(total))
    count, sx, sy, sxx, sxy, syy = sums[:, sums[0] > 0]
    xx, xy, yy = (sxx - sx * sx / count).sum(), (sxy - sx * sy / count).sum(), (syy - sy * sy / count).sum()
    if xx <= 0:
        return rough, 0.0
    return rough + float(xy / xx), float(np.sqrt(max(yy - xy * xy / xx, 0.0) / count.sum()))

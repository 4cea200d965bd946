"""Sets of samples, kept as ranges so that their cost follows the regions and not the record's length."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.model.arrays import Booleans, Integers

# Sets that agree in this many ranges at either end are rare, and a day has thousands.
_HASHED = 8


class Intervals:
    """An immutable, sorted, disjoint set of half-open, 0-based sample ranges.

    Ranges that overlap or touch are merged and empty ones dropped. `|`, `&`, `-` and `^` are set algebra.
    """

    __slots__ = ("_starts", "_stops", "_sums")

    def __init__(self, pairs: Iterable[tuple[int, int]] = ()) -> None:
        edges = np.array(list(pairs), dtype=np.int64).reshape(-1, 2)
        self._starts, self._stops = _merged(edges[:, 0], edges[:, 1])

    @classmethod
    def from_edges(cls, starts: ArrayLike, stops: ArrayLike) -> Intervals:
        """The union of `starts[i]:stops[i]`, given in any order."""
        return cls._of(*_merged(np.asarray(starts, dtype=np.int64), np.asarray(stops, dtype=np.int64)))

    @classmethod
    def from_mask(cls, mask: ArrayLike, offset: int = 0) -> Intervals:
        """The runs of true values in `mask`, whose first element is sample `offset`."""
        padded = np.concatenate(([False], np.asarray(mask, dtype=bool), [False]))
        edges = np.flatnonzero(padded[1:] != padded[:-1]).astype(np.int64) + offset
        return cls._of(edges[0::2].copy(), edges[1::2].copy())

    @classmethod
    def span(cls, start: int, stop: int) -> Intervals:
        return cls([(start, stop)])

    @classmethod
    def union_of(cls, sets: Iterable[Intervals]) -> Intervals:
        parts = [part for part in sets if part]
        if len(parts) < 2:
            return parts[0] if parts else cls()
        return cls.from_edges(
            np.concatenate([part.starts for part in parts]), np.concatenate([part.stops for part in parts])
        )

    @classmethod
    def _of(cls, starts: Integers, stops: Integers) -> Intervals:
        result = object.__new__(cls)
        starts.flags.writeable = stops.flags.writeable = False
        result._starts, result._stops = starts, stops
        return result

    @property
    def starts(self) -> Integers:
        return self._starts

    @property
    def stops(self) -> Integers:
        return self._stops

    @property
    def lengths(self) -> Integers:
        return self._stops - self._starts

    @property
    def total(self) -> int:
        """The number of samples in the set."""
        return int(self.lengths.sum())

    @property
    def longest(self) -> int:
        return int(self.lengths.max(initial=0))

    def __len__(self) -> int:
        return len(self._starts)

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return zip(self._starts.tolist(), self._stops.tolist(), strict=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Intervals):
            return NotImplemented
        return np.array_equal(self._starts, other._starts) and np.array_equal(self._stops, other._stops)

    def __hash__(self) -> int:
        return hash((len(self), self._starts[:_HASHED].tobytes(), self._stops[-_HASHED:].tobytes()))

    def __repr__(self) -> str:
        return f"Intervals({list(self)})"

    def __or__(self, other: Intervals) -> Intervals:
        return Intervals.union_of((self, other))

    def __and__(self, other: Intervals) -> Intervals:
        if len(other) == 1:  # Nearly every scoring is within one reviewed span.
            return self.clipped(int(other._starts[0]), int(other._stops[0]))
        first = other._stops.searchsorted(self._starts, side="right")
        overlaps = other._starts.searchsorted(self._stops, side="left") - first
        mine = np.repeat(np.arange(len(self)), overlaps)
        theirs = np.arange(len(mine)) - np.repeat(np.cumsum(overlaps) - overlaps - first, overlaps)
        return Intervals._of(
            np.maximum(self._starts[mine], other._starts[theirs]),
            np.minimum(self._stops[mine], other._stops[theirs]),
        )

    def __sub__(self, other: Intervals) -> Intervals:
        if not self or not other:
            return self
        return self & other.complement(int(self._starts[0]), int(self._stops[-1]))

    def __xor__(self, other: Intervals) -> Intervals:
        return (self - other) | (other - self)

    def complement(self, start: int, stop: int) -> Intervals:
        """The samples of `start:stop` that are not in the set."""
        inside = self.clipped(start, stop)
        starts = np.concatenate(([start], inside._stops))
        stops = np.concatenate((inside._starts, [stop]))
        return Intervals._of(starts[stops > starts], stops[stops > starts])

    def reaches(self, start: int, stop: int) -> bool:
        """Whether any sample of `start:stop` is in the set."""
        first = self._stops.searchsorted(start, side="right")
        return bool(start < stop and first < len(self._starts) and self._starts[first] < stop)

    def clipped(self, start: int, stop: int) -> Intervals:
        if not self.reaches(start, stop):
            return _NONE
        first = self._stops.searchsorted(start, side="right")
        last = self._starts.searchsorted(stop, side="left")
        return Intervals._of(
            np.maximum(self._starts[first:last], start), np.minimum(self._stops[first:last], stop)
        )

    def shifted(self, samples: int) -> Intervals:
        return Intervals._of(self._starts + samples, self._stops + samples)

    def widened(self, samples: int) -> Intervals:
        """Each range grown at both ends. Clip the result to the lead."""
        return Intervals.from_edges(self._starts - samples, self._stops + samples)

    def rescaled(self, factor: float) -> Intervals:
        """The same times at `factor` times the sampling rate, rounded to the nearest sample."""
        return Intervals.from_edges(np.rint(self._starts * factor), np.rint(self._stops * factor))

    def at_least(self, samples: int) -> Intervals:
        """Only the ranges of `samples` or more."""
        keep = self.lengths >= samples
        return Intervals._of(self._starts[keep], self._stops[keep])

    def touching(self, other: Intervals) -> Intervals:
        """Only the ranges that share a sample with `other`, each of them whole."""
        keep = other.count_before(self._stops) > other.count_before(self._starts)
        return Intervals._of(self._starts[keep], self._stops[keep])

    def with_gaps_filled(self, shorter_than: int, samples: int) -> Intervals:
        """The set within a lead of `samples`, plus each short gap, those at the lead's ends included."""
        return self.complement(0, samples).at_least(shorter_than).complement(0, samples)

    def count_before(self, positions: ArrayLike) -> Integers:
        """For each position, how many samples of the set lie before it."""
        positions = np.asarray(positions, dtype=np.int64)
        ended = self._stops.searchsorted(positions, side="right")
        next_start = np.concatenate((self._starts, _NEVER))[ended]
        return self._running_totals()[ended] + positions - np.minimum(positions, next_start)

    def _running_totals(self) -> Integers:
        """Kept, since every frame of a zoom asks the same masks again."""
        if not hasattr(self, "_sums"):
            self._sums = np.concatenate(([0], self.lengths.cumsum()))
        return self._sums

    def contains(self, positions: ArrayLike) -> Booleans:
        """For each position, whether that sample is in the set."""
        positions = np.asarray(positions, dtype=np.int64)
        begun = self._starts.searchsorted(positions, side="right")
        return begun > self._stops.searchsorted(positions, side="right")

    def to_mask(self, samples: int) -> Booleans:
        """One boolean for each sample of `0:samples`."""
        inside = self.clipped(0, samples)
        steps = np.zeros(samples + 1, dtype=np.int8)
        steps[inside._starts] = 1
        steps[inside._stops] = -1
        return np.cumsum(steps[:-1], dtype=np.int8).astype(bool)


def _merged(starts: Integers, stops: Integers) -> tuple[Integers, Integers]:
    keep = stops > starts
    starts, stops = starts[keep], stops[keep]
    if len(starts) > 1 and not (starts[1:] > stops[:-1]).all():
        order = np.argsort(starts, kind="stable")
        starts, reach = starts[order], np.maximum.accumulate(stops[order])
        apart = np.concatenate(([True], starts[1:] > reach[:-1], [True]))
        starts, stops = starts[apart[:-1]], reach[apart[1:]]
    starts.flags.writeable = stops.flags.writeable = False
    return starts, stops


_NONE = Intervals()
_NEVER = np.array([np.iinfo(np.int64).max])

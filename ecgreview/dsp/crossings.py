"""Where a costly curve passes a limit, with little kept in the memo for when the limit moves.

A short record's curves are kept whole. Of a long one's only the extremes of each block are, and the curve
is computed again around the blocks that these leave in doubt. The result is the same.
"""

from collections.abc import Callable

import numpy as np

from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Memo

WHOLE_UP_TO_SAMPLES = 30_000_000
_BLOCK = 32
# Doubts closer than this are settled by one reading, since each reading pays for the filters' margins.
_APART_S = 20.0


def block_for(record: Record) -> int:
    return 1 if sum(lead.samples for lead in record.leads) <= WHOLE_UP_TO_SAMPLES else _BLOCK


class Crossings:
    """For the samples `start:stop` of a curve. `key` names it with all that it depends on."""

    def __init__(self, curve: Channel, start: int, stop: int, block: int, memo: Memo, key: str) -> None:
        self._curve, self._start, self._stop, self._block = curve, start, stop, block
        self._fresh: Floats | None = None
        self._kept = memo(f"{key} {start}:{stop} by {block}", self._extremes)

    def above(self, limit: float) -> Intervals:
        return self._where(lambda values: values > limit, 0)

    def below(self, limit: float, shortest: int) -> Intervals:
        """A stretch under `shortest` samples counts only at either end, where it may go on."""
        return self._where(lambda values: values < limit, shortest)

    def _read(self, start: int, stop: int) -> Floats:
        return self._curve.read(start, stop).astype(np.float32)

    def _extremes(self) -> Floats:
        self._fresh = values = self._read(self._start, self._stop)
        if self._block == 1:
            return values
        blocks = np.pad(values, (0, -len(values) % self._block), "edge").reshape(-1, self._block)
        rows = np.ascontiguousarray(blocks.T)
        return np.array([rows.min(axis=0), rows.max(axis=0)])  # NaN where a sample is missing.

    def _where(self, passes: Callable[[Floats], Booleans], shortest: int) -> Intervals:
        if (values := self._kept if self._block == 1 else self._fresh) is not None:
            return self._lasting(Intervals.from_mask(passes(values), self._start), shortest)
        low, high = self._kept
        sure = self._in_samples(passes(low) & passes(high))
        possible = self._in_samples(passes(low) | passes(high) | np.isnan(low))
        reach = self._curve.samples_in(_APART_S / 2)
        parts = [sure]
        for start, stop in (self._lasting(possible, shortest) - sure).widened(reach):
            first = start + reach
            parts.append(Intervals.from_mask(passes(self._read(first, stop - reach)), first))
        return self._lasting(Intervals.union_of(parts), shortest)

    def _in_samples(self, blocks: Booleans) -> Intervals:
        found = Intervals.from_mask(blocks).rescaled(self._block).shifted(self._start)
        return found.clipped(self._start, self._stop)

    def _lasting(self, found: Intervals, shortest: int) -> Intervals:
        keep = (found.lengths >= shortest) | (found.starts == self._start) | (found.stops == self._stop)
        return Intervals.from_edges(found.starts[keep], found.stops[keep])

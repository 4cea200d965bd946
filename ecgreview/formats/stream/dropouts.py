"""Missing samples for the rows that a stream's time stamps or counter show to be lost."""

import numpy as np

from ecgreview.model.arrays import Floats

# Stamps that jitter, or that a packet shares, tell only a loss of this length.
_COARSE_S = 1.0
# A longer leap is a clock that has been set.
_LONGEST_S = 3600.0


class Dropouts:
    """`stamps` are those of the stream's first rows, and `period` is one sample in their unit."""

    def __init__(self, column: int, stamps: Floats, period: float, fs: float) -> None:
        self._column, self._period, self._most = column, period, _LONGEST_S * fs
        steps = np.diff(stamps) / period
        is_even = np.mean(np.abs(steps - 1) < 0.45) > 0.9
        self._least = 1 if is_even else max(_COARSE_S * fs, 2 * float(np.nanmax(steps, initial=0)))
        self._expected = np.nan
        self._doubted: Floats | None = None

    def fill(self, rows: Floats) -> Floats:
        """A late row is held back until the next one bears it out, since its stamp may be garbled."""
        filled = []
        for row in rows:
            stamp = row[self._column] / self._period
            if self._doubted is not None:
                doubted_stamp = self._doubted[self._column] / self._period
                if -0.5 < stamp - doubted_stamp < 1.5 + self._least:
                    lost = round(doubted_stamp - self._expected)
                    filled += [np.full(len(row), np.nan)] * (lost if lost <= self._most else 0)
                    self._expected = doubted_stamp
                filled.append(self._doubted)
                self._doubted, self._expected = None, self._expected + 1
            if stamp - self._expected > self._least - 0.5:
                self._doubted = row
            else:
                filled.append(row)
                # A stamp that goes back may be garbled too, so the next one is not measured against it.
                known = np.nan if stamp < self._expected - 1 - self._least else stamp
                self._expected = (self._expected if np.isnan(stamp) else known) + 1
        return np.array(filled).reshape(-1, rows.shape[1])

    def forget(self) -> Floats | None:
        """Start afresh, and hand over the row that is held back."""
        doubted, self._doubted, self._expected = self._doubted, None, np.nan
        return doubted

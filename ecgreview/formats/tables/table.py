"""Columns of numbers, and what their values alone say about them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.model.arrays import Floats


@dataclass
class Shape:
    """A running summary of one column. `rises`, `falls` and `ones` count steps: up, down, and of exactly 1.

    The checksum of a text file leaves out columns by these properties, so their rules must never change.
    """

    count: int = 0
    first: float = 0.0
    last: float = 0.0
    low: float = 0.0
    high: float = 0.0
    rises: int = 0
    falls: int = 0
    ones: int = 0
    whole: bool = True

    def add(self, values: Floats) -> None:
        values = values[~np.isnan(values)]
        if not len(values):
            return
        if not self.count:
            self.first = self.last = self.low = self.high = float(values[0])
        with np.errstate(over="ignore"):
            steps = np.diff(values, prepend=self.last)
        self.count += len(values)
        self.last = float(values[-1])
        self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        self.rises += int(np.count_nonzero(steps > 0))
        self.falls += int(np.count_nonzero(steps < 0))
        self.ones += int(np.count_nonzero(steps == 1))
        self.whole = self.whole and bool((values == np.rint(values)).all())

    @property
    def is_binary(self) -> bool:
        return self.whole and self.low >= 0 and self.high <= 1

    @property
    def is_counter(self) -> bool:
        """It counts up by one, and may wrap round or skip."""
        return self.whole and self.ones >= max(0.85 * (self.count - 1), 2)

    @property
    def is_ramp(self) -> bool:
        """It climbs from start to end, as time does, perhaps with jitter."""
        climbs = self.last - self.first >= 0.9 * (self.high - self.low)
        return self.rises >= 2 and climbs and self.falls <= self.rises / 2


@dataclass(frozen=True)
class Table:
    """`read(column, start, stop)` gives float64 rows. `key` names the table in the cache, if it is large."""

    rows: int
    shapes: Sequence[Shape]
    read: Callable[[int, int, int], Floats]
    checksum: Callable[[], str]
    key: str | None = None

"""Rows that stand at whole places with gaps between them: among a lead's samples, or a file's lines."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ecgreview.model.arrays import Integers


class Spacing:
    """A gap is (next row, places left out)."""

    def __init__(self, rows: int, gaps: Sequence[Sequence[int]] = ()) -> None:
        self._rows = np.array([0, *(row for row, _ in gaps), rows], np.int64)
        self._shifts = np.cumsum([0, *(lost for _, lost in gaps)])
        self._starts = self._rows[:-1] + self._shifts

    def place_of(self, rows: ArrayLike) -> Integers:
        """The row after the last stands at the place after the last."""
        return np.asarray(rows) + self._shifts[np.searchsorted(self._rows[:-1], rows, "right") - 1]

    def row_at(self, places: ArrayLike) -> Integers:
        """The first row at or after each place."""
        stretch = np.searchsorted(self._starts, places, "right") - 1
        return np.minimum(np.asarray(places) - self._shifts[stretch], self._rows[stretch + 1])

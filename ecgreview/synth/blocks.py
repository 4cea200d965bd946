"""Channels made in blocks on a fixed grid, so that a sample is the same whichever window is read."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from ecgreview.model.arrays import Floats

BLOCK_S = 120.0
# Enough for a chunk of ten minutes with its margins, which is read again for each lead.
_BLOCKS_KEPT = 8


def block_sources(
    make_block: Callable[[int], Floats], size: int, rows: int
) -> list[Callable[[int, int], Floats]]:
    """A channel source for each row of the blocks, which are `size` samples long."""
    block = lru_cache(maxsize=_BLOCKS_KEPT)(make_block)

    def source(row: int, start: int, stop: int) -> Floats:
        values = np.empty(stop - start)
        for first in range(start - start % size, stop, size):
            part = block(first // size)[row, max(start - first, 0) : stop - first]
            values[max(first - start, 0) :][: len(part)] = part
        return values

    return [partial(source, row) for row in range(rows)]

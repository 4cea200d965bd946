"""A small convolutional network over the steps, as plain numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.model.arrays import Floats

OUTPUTS = ("unusable", "limited", "pause", "fast")
# Each middle layer looks this many steps back and ahead.
SPACINGS = (1, 2, 4, 8, 16)
REACH = sum(SPACINGS)


@dataclass(frozen=True, eq=False)
class Network:
    """Each layer has a row of weights for each input, and then a row of biases.

    The first reads a step's features and the last gives its log-odds. Each one between them reads an
    earlier step, the step and a later one, and adds to the step's values. All but the last rectify.
    """

    layers: Sequence[Floats]

    def log_odds(self, rows: Floats) -> Floats:
        """From a row of features for each step, a row of `OUTPUTS` for all but `REACH` at either end."""
        first, *middle, last = self.layers
        values = np.maximum(rows @ first[:-1] + first[-1], 0)
        for layer, spacing in zip(middle, SPACINGS, strict=True):
            earlier, now, later = np.split(layer[:-1], 3)
            change = values[spacing:-spacing] @ now
            change += values[: -2 * spacing] @ earlier
            change += values[2 * spacing :] @ later
            change += layer[-1]
            values = np.add(values[spacing:-spacing], np.maximum(change, 0, out=change), out=change)
        return values @ last[:-1] + last[-1]


def shapes(features: int, width: int) -> list[tuple[int, int]]:
    """Those of the layers of a network with `width` values for each step."""
    return [(features + 1, width), *[(3 * width + 1, width)] * len(SPACINGS), (width + 1, len(OUTPUTS))]

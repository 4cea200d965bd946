"""A small neural network as plain numbers. It draws the slanted boundaries that trees can only stair-step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgreview.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Network:
    """Each layer has a row of weights for each input, and then a row of biases. All but the last rectify."""

    layers: Sequence[Floats]

    def log_odds(self, table: Floats) -> Floats:
        """For each column of `table`, whose rows are all the features in their order."""
        values = table.T
        for layer in self.layers[:-1]:
            values = np.maximum(values @ layer[:-1] + layer[-1], 0)
        return values @ self.layers[-1][:-1, 0] + self.layers[-1][-1, 0]

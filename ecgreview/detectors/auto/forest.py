"""Boosted trees as plain numbers, and their sum in NumPy alone.

LightGBM fits the trees, but it is slow to import and needs an OpenMP library that a bare machine lacks. So it
is not used to apply them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ecgreview.model.arrays import Floats

MOST_LEAVES = 16
# Steps at a time, so that the working arrays stay in the processor's cache.
_BLOCK = 256


class Split(NamedTuple):
    """A value of `feature` above `threshold` rules out the leaves `first:stop`, which are the left branch."""

    feature: str
    threshold: float
    first: int
    stop: int


class Tree(NamedTuple):
    """The leftmost leaf that no split rules out holds the tree's share of the log-odds."""

    splits: tuple[Split, ...]
    leaves: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Forest:
    trees: Sequence[Tree]

    def log_odds(self, names: Sequence[str], table: Floats) -> Floats:
        """The log-odds of artifact for each column of `table`, whose rows are the features `names`."""
        lookups = [
            (survivors, np.searchsorted(thresholds, row))
            for name, row in zip(names, table, strict=True)
            if name in self._lookups
            for thresholds, survivors in [self._lookups[name]]
        ]
        result = np.empty(table.shape[1])
        offsets = np.arange(len(self.trees)) * MOST_LEAVES
        for start in range(0, len(result), _BLOCK):
            block = slice(start, start + _BLOCK)
            alive = np.full((len(result[block]), len(self.trees)), 0xFFFF, dtype=np.uint16)
            for survivors, bins in lookups:
                alive &= survivors.take(bins[block], axis=0)
            leftmost = np.bitwise_count(~alive & (alive - 1))
            result[block] = self._leaves.take(leftmost + offsets).sum(axis=1)
        return result

    def __reduce__(self) -> tuple[type[Forest], tuple[Sequence[Tree]]]:
        return Forest, (self.trees,)  # Without the megabytes of look-up tables.

    @cached_property
    def _leaves(self) -> Floats:
        leaves = np.zeros((len(self.trees), MOST_LEAVES))
        for row, tree in zip(leaves, self.trees, strict=True):
            row[: len(tree.leaves)] = tree.leaves
        return leaves.ravel()

    @cached_property
    def _lookups(self) -> dict[str, tuple[Floats, np.ndarray]]:
        """For each feature its thresholds, and between each two a bit for every leaf still possible."""
        by_feature: dict[str, list[tuple[float, int, int]]] = {}
        for index, tree in enumerate(self.trees):
            for feature, threshold, first, stop in tree.splits:
                by_feature.setdefault(feature, []).append(
                    (threshold, index, 0xFFFF ^ ((1 << stop) - (1 << first)))
                )
        lookups = {}
        for feature, splits in by_feature.items():
            values, trees, bits = zip(*splits, strict=True)
            thresholds, ranks = np.unique(values, return_inverse=True)
            survivors = np.full((len(thresholds) + 1, len(self.trees)), 0xFFFF, dtype=np.uint16)
            np.bitwise_and.at(survivors, (ranks + 1, np.array(trees)), np.array(bits, dtype=np.uint16))
            lookups[feature] = thresholds, np.bitwise_and.accumulate(survivors)
        return lookups

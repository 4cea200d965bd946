"""Networks and trees as the JSON values of a model's file. Reading checks them, and raises ValueError."""

import hashlib
import json
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ecgreview.detectors.auto.forest import MOST_LEAVES, Forest, Split, Tree
from ecgreview.model.arrays import Floats

# The networks keep this many decimals, in the file and in use.
DECIMALS = 5
_MOST_TREES = 5000


def digest_of(numbers: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(numbers).encode()).hexdigest()[:16]


def written_layers(layers: Sequence[Floats]) -> list[Any]:
    return [layer.astype(float).round(DECIMALS).tolist() for layer in layers]


def read_layers(layers: list[list[list[float]]]) -> list[Floats]:
    arrays = [np.array(layer, dtype=float) for layer in layers]
    if not arrays or not all(array.ndim == 2 and (np.abs(array) < 1e4).all() for array in arrays):
        raise ValueError("a network is malformed")
    return [array.astype(np.float32) for array in arrays]


def written_forest(forest: Forest) -> list[dict[str, Any]]:
    return [tree._asdict() for tree in forest.trees]


def read_forest(trees: list[dict[str, Any]], names: Collection[str]) -> Forest:
    if len(trees) > _MOST_TREES:
        raise ValueError("it has far too many trees")
    return Forest([_tree(names, **tree) for tree in trees])


def _tree(names: Collection[str], splits: list[list[Any]], leaves: list[float]) -> Tree:
    tree = Tree(
        tuple(Split(name, float(limit), int(first), int(stop)) for name, limit, first, stop in splits),
        tuple(map(float, leaves)),
    )
    numbers = (*tree.leaves, *(split.threshold for split in tree.splits))
    if not (
        len(tree.splits) + 1 == len(tree.leaves) <= MOST_LEAVES
        and all(abs(number) < 1e300 for number in numbers)
        and all(0 <= split.first < split.stop < len(tree.leaves) for split in tree.splits)
        and all(split.feature in names for split in tree.splits)
    ):
        raise ValueError("a tree is malformed")
    return tree

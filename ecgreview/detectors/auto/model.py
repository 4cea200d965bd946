"""A trained model and its file: JSON with numbers and names, never code."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any, SupportsIndex

import numpy as np

from ecgreview.detectors.auto.features import FEATURE_SET, feature_names
from ecgreview.detectors.auto.forest import MOST_LEAVES, Forest, Split, Tree
from ecgreview.detectors.auto.network import Network
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import FileError
from ecgreview.model.record import Channel, Record
from ecgreview.system.atomic import write_atomically
from ecgreview.system.documents import parse_document, read_if_present
from ecgreview.system.resources import resource_path

FORMAT_VERSION = 1
SHIPPED_FILE = "auto-model.json"
_KIND = "ecgreview auto model"
_LARGEST_BYTES = 16 << 20
_MOST_TREES = 5000
# The networks keep this many decimals, in the file and in use.
DECIMALS = 5
# The limit of the log-odds, so that a correction can still outweigh them.
_SUREST = 7.0
# A fingerprint covers the first of a lead's opening windows that has enough different values.
_PRINT_BLOCKS, _PRINT_BLOCK, _PRINT_WINDOWS, _PRINT_VALUES = 25, 100, 8, 12


@dataclass(frozen=True, eq=False)
class Model:
    """The log-odds of artifact are the sum of the networks' and the forest's, and then of the `correction`.

    `correction` is what `train` adds, and `fitted_on` holds the `fingerprints` of the training records.
    """

    networks: Sequence[Network]
    forest: Forest
    correction: Forest = field(default_factory=lambda: Forest(()))
    fitted_on: frozenset[str] = frozenset()

    def log_odds(self, table: Floats) -> Floats:
        """For each column of `table`, whose rows are the features."""
        names = feature_names()
        base = self.forest.log_odds(names, table) + sum(each.log_odds(table) for each in self.networks)
        return np.clip(base, -_SUREST, _SUREST) + self.correction.log_odds(names, table)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(json.dumps(_numbers(self)).encode()).hexdigest()[:16]

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        # A worker reads the shipped model once, and is not sent it with every task.
        return (shipped_model, ()) if self is shipped_model() else super().__reduce_ex__(protocol)


@cache
def shipped_model() -> Model:
    return load_model(resource_path(SHIPPED_FILE))


def fingerprints(records: Iterable[Record]) -> frozenset[str]:
    """Marks of the records' leads that survive a change of file format, gain, offset or polarity."""
    return frozenset(mark for record in records for lead in record.leads if (mark := _fingerprint(lead)))


def _fingerprint(lead: Channel) -> str | None:
    size = _PRINT_BLOCKS * _PRINT_BLOCK
    for start in range(0, min(lead.samples, _PRINT_WINDOWS * size), size):
        values = lead.read(start, start + size)
        blocks = values[: len(values) // _PRINT_BLOCK * _PRINT_BLOCK].reshape(-1, _PRINT_BLOCK)
        if len(np.unique(blocks)) >= _PRINT_VALUES:
            places = np.sort([blocks.argmin(axis=1), blocks.argmax(axis=1)], axis=0)
            if np.count_nonzero(places) >= _PRINT_BLOCKS:
                return hashlib.sha256(places.astype(np.uint8).tobytes()).hexdigest()[:14]
    return None


def save_model(model: Model, path: Path) -> None:
    document = {
        "format_version": FORMAT_VERSION,
        "kind": _KIND,
        "feature_set": FEATURE_SET,
        "digest": model.digest,
        **_numbers(model),
        "fitted_on": sorted(model.fitted_on),
    }
    write_atomically(path, json.dumps(document, separators=(",", ":")) + "\n", durable=True)


def _numbers(model: Model) -> dict[str, Any]:
    return {
        "networks": [
            [layer.astype(float).round(DECIMALS).tolist() for layer in each.layers] for each in model.networks
        ],
        "trees": [tree._asdict() for tree in model.forest.trees],
        "correction": [tree._asdict() for tree in model.correction.trees],
    }


def is_model_file(path: Path) -> bool:
    """By its opening alone, so that a damaged or outdated model counts."""
    try:
        with path.open("rb") as file:
            return _KIND.encode() in file.read(200)
    except OSError:
        return False


def load_model(path: Path) -> Model:
    remedy = "name a file that 'ecgreview train' wrote"
    if not path.is_file():
        raise FileError(path, "is not a file" if path.exists() else "does not exist", remedy)
    if path.stat().st_size > _LARGEST_BYTES:
        raise FileError(path, "is too large to be a model", remedy)

    def build(document: dict[str, Any]) -> Model:
        if document.get("kind") != _KIND:
            raise FileError(path, "is not a trained model", remedy)
        if document["feature_set"] != FEATURE_SET:
            raise FileError(path, "was trained on the features of another release", "train it again")
        model = Model(
            [_network(layers) for layers in document["networks"]],
            _forest(document["trees"]),
            _forest(document["correction"]),
            frozenset(map(str, document["fitted_on"])),
        )
        if model.digest != document["digest"]:
            raise ValueError("its numbers do not match their digest")
        return model

    return parse_document(path, read_if_present(path) or b"", FORMAT_VERSION, build)


def _network(layers: list[list[list[float]]]) -> Network:
    arrays = [np.array(layer, dtype=float) for layer in layers]
    inputs = len(feature_names())
    for array in arrays:
        if array.ndim != 2 or len(array) != inputs + 1 or not (np.abs(array) < 1e4).all():
            raise ValueError("a network is malformed")
        inputs = array.shape[1]
    if inputs != 1:
        raise ValueError("a network is malformed")
    return Network([array.astype(np.float32) for array in arrays])


def _forest(trees: list[dict[str, Any]]) -> Forest:
    if len(trees) > _MOST_TREES:
        raise ValueError("it has far too many trees")
    return Forest([_tree(**tree) for tree in trees])


def _tree(splits: list[list[Any]], leaves: list[float]) -> Tree:
    tree = Tree(
        tuple(Split(name, float(limit), int(first), int(stop)) for name, limit, first, stop in splits),
        tuple(map(float, leaves)),
    )
    numbers = (*tree.leaves, *(split.threshold for split in tree.splits))
    if not (
        len(tree.splits) + 1 == len(tree.leaves) <= MOST_LEAVES
        and all(abs(number) < 1e300 for number in numbers)
        and all(0 <= split.first < split.stop < len(tree.leaves) for split in tree.splits)
        and all(split.feature in feature_names() for split in tree.splits)
    ):
        raise ValueError("a tree is malformed")
    return tree

"""A trained model: from the features of each step to a `Judgement`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, ClassVar, SupportsIndex

import numpy as np
from scipy.special import expit

from ecgreview.detectors.auto import faults, features
from ecgreview.detectors.auto.features import Piece, as_table, feature_names
from ecgreview.detectors.auto.forest import Forest
from ecgreview.detectors.auto.network import OUTPUTS, REACH, Network, shapes
from ecgreview.detectors.auto.numbers import (
    digest_of,
    read_forest,
    read_layers,
    written_forest,
    written_layers,
)
from ecgreview.detectors.auto.steps import CAUSES, MOTION, unjudged
from ecgreview.detectors.auto.windows import highest, mean, mirrored, quantile
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.record import Channel

# The limit of the log-odds, so that a correction can still outweigh them.
_SUREST = 6.0
_SMOOTHING_S = 0.6
# Added to the log-odds of unusable close to a stated rail, which the networks are not told of.
_BY_RAIL = 5.0


@dataclass(frozen=True, eq=False)
class Model:
    """The log-odds of each of `OUTPUTS` are the mean of the networks', plus those of its correction.

    `corrections` are what `train` adds, and `fitted_on` holds the `fingerprints` of the training records.
    """

    format_version: ClassVar[int] = 2
    feature_set: ClassVar[int] = features.FEATURE_SET

    networks: Sequence[Network]
    corrections: Mapping[str, Forest] = field(default_factory=dict)
    fitted_on: frozenset[str] = frozenset()

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Model:
        networks = [Network(read_layers(layers)) for layers in document["networks"]]
        if not networks or not all(map(_is_well_formed, networks)):
            raise ValueError("a network is malformed")
        corrections = {
            name: read_forest(trees, input_names()) for name, trees in document["corrections"].items()
        }
        if corrections.keys() - set(OUTPUTS):
            raise ValueError("a correction is malformed")
        return cls(networks, corrections, frozenset(map(str, document["fitted_on"])))

    def numbers(self) -> dict[str, Any]:
        return {
            "networks": [written_layers(each.layers) for each in self.networks],
            "corrections": {name: written_forest(forest) for name, forest in self.corrections.items()},
        }

    @cached_property
    def digest(self) -> str:
        return digest_of(self.numbers())

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        from ecgreview.detectors.auto.model_file import shipped_model

        # A worker reads the shipped model once, and is not sent it with every task.
        return (shipped_model, ()) if self is shipped_model() else super().__reduce_ex__(protocol)

    def step_samples(self, fs: float) -> float:
        return features.step_samples(fs)

    def judge(self, lead: Channel, first: int, last: int) -> Floats:
        """The rows of a `Judgement` for the steps `first:last`."""
        result = unjudged(last - first)
        for piece, table in self.inputs(lead, first, last):
            log_odds = table[-len(OUTPUTS) :].copy()
            for name, forest in self.corrections.items():
                log_odds[OUTPUTS.index(name)] += forest.log_odds(input_names(), table)
            unusable, limited, pause, fast = expit(mean(log_odds, _SMOOTHING_S))
            pinned = faults.on_rail(lead, piece.low, piece.high) | _stuck(piece)
            constant, flickers = faults.stillness(piece.rows, piece.low, piece.high)
            certain = pinned | constant
            causes = _causes(
                piece,
                pinned | faults.by_rail(lead, piece.low, piece.high),
                constant | flickers | (pause > 0.5),
            )
            rows = np.array([unusable, np.maximum(limited, unusable), pause, fast, causes, piece.activity])
            rows[:4, certain], rows[-1, certain] = unjudged(1)[:4], np.inf
            start, stop = max(first, piece.first), min(last, piece.first + len(certain))
            result[:, start - first : stop - first] = rows[:, start - piece.first : stop - piece.first]
        return result

    def inputs(self, lead: Channel, first: int, last: int) -> Iterator[tuple[Piece, Floats]]:
        """Each piece that reaches into the steps `first:last`, with a row for each of `input_names`."""
        for piece in features.pieces(lead, first, last):
            if piece.first < last and piece.first + len(piece.rows) > first:
                table = as_table(piece.features)
                rows = table.T[mirrored(table.shape[1], REACH)]
                log_odds = np.mean([each.log_odds(rows) for each in self.networks], axis=0)
                log_odds[:, 0] += _BY_RAIL * faults.by_rail(lead, piece.low, piece.high)
                yield piece, np.vstack((table, np.clip(log_odds.T, -_SUREST, _SUREST)))


def input_names() -> tuple[str, ...]:
    """What a correction sees: the features, and then the networks' log-odds."""
    return (*feature_names(), *OUTPUTS)


def _is_well_formed(network: Network) -> bool:
    found = [layer.shape for layer in network.layers]
    return found == shapes(len(feature_names()), found[0][1])


def _stuck(piece: Piece) -> Booleans:
    """The steps of a flat line well over a beat's height from the baseline, where no pause can be."""
    flat = highest(piece.features["range"], 0.6) < -3
    return highest(flat & (piece.features["offset"] > 1.7), 1.0).astype(bool)


def _causes(piece: Piece, at_rail: Booleans, flat: Booleans) -> Floats:
    """The cause to name if a step is masked. These are rules, since no training set labels causes."""
    found = piece.features
    quiet = (found["swing"] < 0.3) & (found["qrs_top"] < -1.9)
    only_hum = mean(found["hum"] - found["qrs_top"], 1.4) > 2
    pinned = at_rail | ((found["plateau"] > 0.5) & (found["widest_swing"] > 1.8))
    rapid = np.maximum(found["fast_floor"], found["hiss_floor"])
    slow = np.maximum(
        np.maximum(found["slow_floor"] - 0.6, found["low_floor"] - 0.4), found["mid_floor"] - 0.2
    )
    rules = [
        highest(pinned, 1.4) > 0,
        quantile(
            (flat | quiet | only_hum).astype(float),
            0.7,
            3,
        )
        > 0,
        mean(rapid - slow, 1.4) > 0,
    ]
    return np.select(rules, range(len(rules)), CAUSES.index(MOTION))

"""A model of the first release, which knows one level and judges each lead alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from scipy.special import expit

from ecgreview.detectors.auto.first_release import features
from ecgreview.detectors.auto.first_release.features import Piece, as_table, feature_names
from ecgreview.detectors.auto.first_release.network import Network
from ecgreview.detectors.auto.forest import Forest
from ecgreview.detectors.auto.numbers import (
    digest_of,
    read_forest,
    read_layers,
    written_forest,
    written_layers,
)
from ecgreview.detectors.auto.steps import CAUSES, MOTION, unjudged
from ecgreview.detectors.auto.windows import STEP_HZ, highest, mean, quantile
from ecgreview.model.arrays import Floats
from ecgreview.model.record import Channel

_SMOOTHING_S = 0.6
_RAIL_SHARE = 0.01
_SUREST = 7.0


@dataclass(frozen=True, eq=False)
class FirstModel:
    """The log-odds of artifact are the sum of the networks', the forest's and the `correction`'s."""

    format_version: ClassVar[int] = 1
    feature_set: ClassVar[int] = features.FEATURE_SET

    networks: Sequence[Network]
    forest: Forest
    correction: Forest
    fitted_on: frozenset[str]

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> FirstModel:
        return cls(
            [_network(layers) for layers in document["networks"]],
            read_forest(document["trees"], feature_names()),
            read_forest(document["correction"], feature_names()),
            frozenset(map(str, document["fitted_on"])),
        )

    def numbers(self) -> dict[str, Any]:
        return {
            "networks": [written_layers(each.layers) for each in self.networks],
            "trees": written_forest(self.forest),
            "correction": written_forest(self.correction),
        }

    @cached_property
    def digest(self) -> str:
        return digest_of(self.numbers())

    def step_samples(self, fs: float) -> float:
        return fs / STEP_HZ

    def judge(self, lead: Channel, first: int, last: int) -> Floats:
        """The rows of a `Judgement` for the steps `first:last`. It never says limited, pause or fast."""
        result = unjudged(last - first)
        for piece in features.pieces(lead, first, last):
            start, stop = max(first, piece.first), min(last, piece.first + len(piece.dead))
            if start < stop:
                log_odds = mean(self._log_odds(as_table(piece.features)), _SMOOTHING_S)
                unusable = np.where(piece.dead | piece.stuck, 1.0, expit(log_odds))
                rows = np.array([unusable, unusable, _causes(piece, lead)])
                result[[0, 1, 4], start - first : stop - first] = rows[
                    :, start - piece.first : stop - piece.first
                ]
        return result

    def _log_odds(self, table: Floats) -> Floats:
        names = feature_names()
        base = self.forest.log_odds(names, table) + sum(each.log_odds(table) for each in self.networks)
        return np.clip(base, -_SUREST, _SUREST) + self.correction.log_odds(names, table)


def _network(layers: list[list[list[float]]]) -> Network:
    arrays = read_layers(layers)
    widths = [len(feature_names()), *(array.shape[1] for array in arrays)]
    if widths[-1] != 1 or [len(array) - 1 for array in arrays] != widths[:-1]:
        raise ValueError("a network is malformed")
    return Network(arrays)


def _causes(piece: Piece, lead: Channel) -> Floats:
    """The cause to name if a step is masked. These are rules, since no training set labels causes."""
    found = piece.features
    quiet = (found["swing"] < 0.3) & (found["qrs_peak"] < -1.3)
    only_hum = found["hum_to_qrs"] > 2.5
    pinned = piece.stuck | ((found["plateau"] > 0.5) & (highest(found["swing"], 20) > 1.6))
    if rails := lead.rails or lead.header_rails:
        reach = _RAIL_SHARE * (rails[1] - rails[0])
        pinned |= (np.abs(piece.level - rails[0]) <= reach) | (np.abs(piece.level - rails[1]) <= reach)
    rapid = np.maximum(found["fast_floor"], found["hiss_floor"])
    slow = np.maximum(found["slow_floor"] - 0.7, found["mid_floor"] - 0.3)
    rules = [
        highest(pinned.astype(float), 1.4) > 0,
        quantile((piece.dead | quiet | only_hum).astype(float), 0.7, 3) > 0,
        mean(rapid - slow, 1.4) > 0,
    ]
    return np.select(rules, range(len(rules)), CAUSES.index(MOTION))

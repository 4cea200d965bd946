"""From examples to trees."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from corpus import Examples

from ecgreview.detectors.auto.features import feature_names
from ecgreview.detectors.auto.fitting import grow
from ecgreview.detectors.auto.forest import Forest
from ecgreview.model.arrays import Floats
from ecgreview.model.work import Work

WEIGHTS = {"tele": 5.0, "mitdb": 1.0, "disturbed": 0.7, "mostly clean": 0.7, "partly noisy": 0.7}
TREES, RATE = 400, 0.12
# Of a record that is labelled as a whole: the share that may be artifact, and the share that must be.
MAY_BE_ARTIFACT, MUST_BE_ARTIFACT = 0.15, 0.45


def fit(examples: Sequence[Examples], seed: int, work: Work) -> Forest:
    """A small forest says which steps bear out the label of a whole record, and the real one learns those."""
    rough = _grow([each for each in examples if each.kind != "partly noisy"], 40, 0.3, seed, work)
    log_odds = rough.log_odds(feature_names(), np.hstack([each.table for each in examples]))
    parts = np.split(log_odds, np.cumsum([len(each.targets) for each in examples])[:-1])
    return _grow([_borne_out(*pair) for pair in zip(examples, parts, strict=True)], TREES, RATE, seed, work)


def _borne_out(examples: Examples, log_odds: Floats) -> Examples:
    if examples.kind == "mostly clean":
        keep = log_odds <= max(0, np.quantile(log_odds, 1 - MAY_BE_ARTIFACT))
    elif examples.kind == "partly noisy":
        keep = log_odds >= min(0, np.quantile(log_odds, 1 - MUST_BE_ARTIFACT))
    else:
        return examples
    return replace(examples, table=examples.table[:, keep], targets=examples.targets[keep])


def _grow(examples: Sequence[Examples], trees: int, rate: float, seed: int, work: Work) -> Forest:
    table, targets = (
        np.hstack([each.table for each in examples]),
        np.hstack([each.targets for each in examples]),
    )
    weights = np.hstack([np.full(len(each.targets), WEIGHTS[each.kind]) for each in examples])
    return grow(feature_names(), table, targets, weights, work, trees=trees, rate=rate, seed=seed)

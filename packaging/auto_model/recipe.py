"""From examples to a model: the mean of boosted trees and of small networks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from corpus import Examples
from sklearn.neural_network import MLPClassifier
from threadpoolctl import threadpool_limits

from ecgreview.detectors.auto.features import feature_names
from ecgreview.detectors.auto.fitting import grow
from ecgreview.detectors.auto.forest import Forest, Tree
from ecgreview.detectors.auto.model import DECIMALS, Model
from ecgreview.detectors.auto.network import Network
from ecgreview.model.arrays import Floats
from ecgreview.model.work import Work

WEIGHTS = {
    "tele": 6.0,
    "faint motion": 1.5,
    "mitdb": 1.0,
    "disturbed": 0.85,
    "mostly clean": 1.0,
    "partly noisy": 0.35,
}
TREES, RATE, TREE_SHARE = 350, 0.1, 0.3
NETWORKS, HIDDEN, EPOCHS = 4, (64, 32), 14
# Added to the networks' inputs, in standard deviations, so that they cannot learn a record by heart.
INPUT_NOISE = 0.3
# The examples are richer in artifact than recordings are. Chosen by cross-validation to undo that.
OFFSET = -1.1
# Of a record that is labelled as a whole: the share that may be artifact, and the share that must be.
MAY_BE_ARTIFACT, MUST_BE_ARTIFACT = 0.15, 0.45


def fit(examples: Sequence[Examples], seed: int) -> Model:
    """A small forest says which steps bear out the label of a whole record, and the model learns those."""
    names = feature_names()
    certain = _stacked([each for each in examples if each.kind != "partly noisy"])
    rough = grow(names, *certain, Work(), trees=40, rate=0.3, seed=seed)
    log_odds = rough.log_odds(names, np.hstack([each.table for each in examples]))
    parts = np.split(log_odds, np.cumsum([len(each.targets) for each in examples])[:-1])
    steps = _stacked([_borne_out(*pair) for pair in zip(examples, parts, strict=True)])
    forest = grow(names, *steps, Work(), trees=TREES, rate=RATE, seed=seed)
    trees = [
        Tree(splits, tuple(round(TREE_SHARE * leaf, DECIMALS) for leaf in leaves))
        for splits, leaves in forest.trees
    ]
    with threadpool_limits(1):
        networks = [_network(*steps, NETWORKS * seed + index) for index in range(NETWORKS)]
    return Model(networks, Forest([*trees, Tree((), (OFFSET,))]))


def _network(table: Floats, targets: Floats, weights: Floats, seed: int) -> Network:
    centre, spread = table.mean(axis=1), table.std(axis=1) + 0.01
    inputs, rng = np.ascontiguousarray((table.T - centre) / spread), np.random.default_rng(seed)
    weights = (weights / weights.mean()).astype(np.float32)
    learner = MLPClassifier(
        HIDDEN, alpha=0.005, batch_size=256, learning_rate_init=2e-3, random_state=np.random.RandomState(seed)
    )
    for epoch in range(EPOCHS):
        noisy = inputs + INPUT_NOISE * rng.standard_normal(inputs.shape, dtype=np.float32)
        learner.partial_fit(noisy, targets.astype(int), sample_weight=weights, classes=[0, 1])
        # scikit-learn has no public schedule for Adam's rate.
        learner._optimizer.learning_rate_init = 2e-3 * (1 - (epoch + 1) / EPOCHS)
    layers = [np.vstack(pair).astype(float) for pair in zip(learner.coefs_, learner.intercepts_, strict=True)]
    layers[0][:-1] /= spread[:, None]
    layers[0][-1] -= centre @ layers[0][:-1]
    layers[-1] *= (1 - TREE_SHARE) / NETWORKS
    return Network([layer.round(DECIMALS).astype(np.float32) for layer in layers])


def _borne_out(examples: Examples, log_odds: Floats) -> Examples:
    if examples.kind == "mostly clean":
        keep = log_odds <= max(0.0, float(np.quantile(log_odds, 1 - MAY_BE_ARTIFACT)))
    elif examples.kind == "partly noisy":
        keep = log_odds >= min(0.0, float(np.quantile(log_odds, 1 - MUST_BE_ARTIFACT)))
    else:
        return examples
    return replace(examples, table=examples.table[:, keep], targets=examples.targets[keep])


def _stacked(examples: Sequence[Examples]) -> tuple[Floats, Floats, Floats]:
    weights = np.hstack([np.full(len(each.targets), WEIGHTS[each.kind]) for each in examples])
    return (
        np.hstack([each.table for each in examples]),
        np.hstack([each.targets for each in examples]),
        weights,
    )

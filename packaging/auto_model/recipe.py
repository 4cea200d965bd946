"""From examples to networks. JAX fits them, and nothing but this file needs JAX."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
from corpus import Example
from numpy.random import Generator

from ecgreview.detectors.auto.network import REACH, SPACINGS, Network, shapes
from ecgreview.detectors.auto.numbers import DECIMALS
from ecgreview.detectors.auto.windows import mirrored
from ecgreview.model.arrays import Floats

# How often each kind of example is drawn.
SHARES = {
    "tele": 24,
    "holter": 9,
    "noisy holter": 6,
    "malignant": 8,
    "alarm": 7,
    "hand-held": 4,
    "noisy hand-held": 2,
    "resting": 3,
    "atrial": 3,
    "noise": 7,
    "artifact": 12,
    "faint motion": 7,
    "rhythm": 9,
    "no heart": 7,
}
NETWORKS, WIDTH, UPDATES, BATCH, STEPS = 2, 40, 3500, 28, 80
RATE, DECAY = 0.02, 0.05
# Added to the inputs at each step and to a whole example, in standard deviations, so that the network
# cannot learn a record by heart.
STEP_NOISE, EXAMPLE_NOISE = 0.16, 0.12
# Any label is wrong this often, which keeps the network from growing too sure.
SLIPS = 0.005
# For each output, its weight in the loss and what is added to its log-odds afterwards. The examples are
# richer in artifact than recordings are, and cross-validation chose the offsets.
WEIGHTS, OFFSETS = (1.0, 0.5, 0.5, 0.5), (-1.1, 0.0, 0.0, 0.5)

Layers = list[Any]


class _Batch(NamedTuple):
    """By step, and then by example."""

    rows: Floats
    step_noise: Floats
    example_noise: Floats
    targets: Floats
    doubts: Floats


def fit(examples: Sequence[Example], seed: int) -> list[Network]:
    networks = []
    for index in range(NETWORKS):
        *layers, last = _fitted_layers(examples, NETWORKS * seed + index)
        last = np.vstack((last[:-1], last[-1] + OFFSETS))
        networks.append(Network([layer.round(DECIMALS).astype(np.float32) for layer in (*layers, last)]))
    return networks


def _fitted_layers(examples: Sequence[Example], seed: int) -> list[Floats]:
    rng = np.random.default_rng(seed)
    sample = np.vstack([each.rows[::20] for each in examples]).astype(np.float32)
    centre, spread = sample.mean(axis=0), sample.std(axis=0) + 0.01
    layers = [
        np.vstack((rng.normal(0, 0.7 / rows**0.5, (rows - 1, columns)), np.zeros(columns))).astype(np.float32)
        for rows, columns in shapes(len(centre), WIDTH)
    ]
    optimiser = optax.chain(
        optax.clip_by_global_norm(1.0),
        optax.contrib.muon(optax.linear_schedule(RATE, 0, UPDATES), weight_decay=DECAY),
    )

    @jax.jit
    def update(layers: Layers, state: Any, batch: _Batch) -> tuple[Any, Any]:
        inputs = (batch.rows.astype(np.float32) - centre) / spread + batch.step_noise + batch.example_noise
        gradients = jax.grad(_loss)(layers, inputs, batch.targets, batch.doubts)
        changes, state = optimiser.update(gradients, state, layers)
        return optax.apply_updates(layers, changes), state

    state, batches = optimiser.init(layers), _batches(examples, rng)
    for _ in range(UPDATES):
        layers, state = jax.block_until_ready(update(layers, state, next(batches)))
    first, *middle, last = (np.array(layer, dtype=float) for layer in layers)
    first[:-1] /= spread[:, None]
    first[-1] -= centre @ first[:-1]
    return [first, *middle, last]


def log_odds(layers: Layers, rows: Any) -> Any:
    """As `Network.log_odds`, with a second axis for the examples."""

    def through(values: Any, layer: Any) -> Any:
        return (values.reshape(-1, values.shape[-1]) @ layer[:-1] + layer[-1]).reshape(*values.shape[:2], -1)

    values = jax.nn.relu(through(rows, layers[0]))
    for layer, spacing in zip(layers[1:-1], SPACINGS, strict=True):
        around = (values[: -2 * spacing], values[spacing:-spacing], values[2 * spacing :])
        values = around[1] + jax.nn.relu(through(jnp.concatenate(around, axis=-1), layer))
    return through(values, layers[-1])


def _loss(layers: Layers, rows: Any, targets: Any, doubts: Any) -> Any:
    """Where a label is in doubt for a share of the steps, that share is left out: those that fit it worst."""
    odds = log_odds(layers, rows)
    losses = optax.sigmoid_binary_cross_entropy(odds, jnp.clip(jnp.nan_to_num(targets), SLIPS, 1 - SLIPS))
    alike = targets[:, None] == targets[None]
    worse = (alike & (losses[None] > losses[:, None])).sum(axis=1)
    kept = worse + 0.5 >= doubts * alike.sum(axis=1)
    return jnp.mean(losses * (kept & ~jnp.isnan(targets)) * jnp.array(WEIGHTS)) * len(WEIGHTS)


def _batches(examples: Sequence[Example], rng: Generator) -> Iterator[_Batch]:
    """Each example lies around one of its labelled steps."""
    counts = Counter(each.kind for each in examples)
    odds = np.cumsum([SHARES[each.kind] / counts[each.kind] for each in examples])
    labelled = [np.flatnonzero(~np.isnan(each.targets).all(axis=1)) for each in examples]
    length, width = STEPS + 2 * REACH, examples[0].rows.shape[1]
    places = cache(lambda steps: mirrored(steps, length)[length - REACH :])
    noise = STEP_NOISE * rng.standard_normal((20 * length, BATCH, width), dtype=np.float32)
    while True:
        rows = np.empty((length, BATCH, width), np.float16)
        targets, doubts = np.empty((STEPS, BATCH, len(WEIGHTS)), np.float32), []
        for column, index in enumerate(odds.searchsorted(rng.uniform(0, odds[-1], BATCH))):
            each, centre = examples[index], labelled[index][rng.integers(len(labelled[index]))]
            start = max(0, min(centre - STEPS // 2, len(each.rows) - STEPS))
            steps = places(len(each.rows))[start : start + length]
            rows[:, column], targets[:, column] = each.rows[steps], each.targets[steps[REACH:-REACH]]
            doubts.append(each.doubts)
        shares = np.array(doubts)
        yield _Batch(
            rows,
            noise[rng.integers(len(noise) - length) :][:length],
            EXAMPLE_NOISE * rng.standard_normal((BATCH, width), dtype=np.float32),
            targets,
            np.where(targets == 1, shares[:, 1], shares[:, 0]),
        )

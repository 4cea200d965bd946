"""The training examples: real stretches as labelled, and clean hearts with known disturbances."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import disturb
import hearts
import numpy as np
from datasets import Item
from draft import PAUSE, UNKNOWN, UNUSABLE, Draft, log_uniform
from labelled import Doubts, clean_stretches, labelled_stretches, ventricular_stretches
from numpy.random import Generator

from ecgreview.detectors.auto import features
from ecgreview.detectors.auto.network import OUTPUTS
from ecgreview.model.arrays import Floats
from ecgreview.model.record import Channel

SYNTHETIC = -1
_SYNTHETIC_HEARTS, _WITHOUT_HEART = 1500, 1300


class Example(NamedTuple):
    """A row of features and of targets for each step. It owes nothing to the records of other folds.

    `doubts` holds, for the targets 0 and 1 of each output, the share of the steps that may be wrong.
    """

    kind: str
    fold: int
    rows: Floats
    targets: Floats
    doubts: Floats


def recorded_examples(items: Sequence[Item], folds: Mapping[str, int], seed: int) -> Iterator[Example]:
    for index, item in enumerate(items):
        rng = np.random.default_rng([seed, 0, index])
        for kind, draft, doubts in labelled_stretches(item, rng):
            draft = draft.played(log_uniform(rng, 0.8, 1.25))
            if np.isfinite(draft.values).all():
                draft = draft.cut(0, len(draft.values))
                disturb.add_harmless(rng, draft, 0.5 * draft.height())
                draft = disturb.through_device(rng, draft, filtering=0.6)
            yield from _example(kind, folds[item.group], draft, doubts)


def disturbed_examples(
    items: Sequence[Item], folds: Mapping[str, int], noises: disturb.Noises, seed: int
) -> Iterator[Example]:
    runs: dict[int, list[Draft]] = {fold: [] for fold in folds.values()}
    for index, item in enumerate(items):
        runs[folds[item.group]] += ventricular_stretches(item, np.random.default_rng([seed, 1, index]))
    for index, item in enumerate(items):
        rng, fold = np.random.default_rng([seed, 2, index]), folds[item.group]
        for draft in clean_stretches(item, rng):
            yield from _disturbed(rng, draft.played(log_uniform(rng, 0.75, 1.35)), fold, noises, runs[fold])
    rng = np.random.default_rng([seed, 3])
    for _ in range(_SYNTHETIC_HEARTS):
        draft = hearts.synthetic_heart(rng, rng.choice((250.0, 360.0)), rng.choice((6, 10, 30, 30)))
        yield from _disturbed(rng, draft, SYNTHETIC, noises, [])
    for _ in range(_WITHOUT_HEART):
        draft = disturb.without_heart(rng, 250.0, rng.choice((5, 10, 30, 30)), noises)
        yield from _example("no heart", SYNTHETIC, disturb.through_device(rng, draft), {})


def _disturbed(
    rng: Generator, draft: Draft, fold: int, noises: disturb.Noises, runs: Sequence[Draft]
) -> Iterator[Example]:
    if not (height := draft.height()) > 1e-6:
        return
    trusted = draft.targets[UNUSABLE, 0] == 0
    kind = rng.choice(("noise", "artifact", "faint motion", "rhythm"), p=(0.22, 0.35, 0.18, 0.25))
    if rng.random() < 0.15:
        disturb.add_atrial_waves(rng, draft, height)
    if kind == "rhythm":
        length = len(draft.values)
        pauses = rng.random() < 0.45
        draft = hearts.with_pause(rng, draft) if pauses else hearts.with_ventricular_rhythm(rng, draft, runs)
        draft = draft.cut(0, int(rng.integers(length, len(draft.values))) if rng.random() < 0.3 else 10**9)
    disturb.add_harmless(rng, draft, height)
    if rng.random() < 0.2:
        disturb.add_strong_hum(rng, draft, height)
    if kind == "noise" or rng.random() < 0.3:
        disturb.add_readable_noise(rng, draft, height * (0.5 if kind == "rhythm" else 1), noises)
    if kind == "faint motion":
        disturb.add_faint_motion(rng, draft, height, noises)
    elif (
        kind == "artifact" or (kind == "noise" and not trusted) or (kind == "rhythm" and rng.random() < 0.15)
    ):
        disturb.add_artifacts(rng, draft, height, noises)
    draft = disturb.through_device(rng, draft)
    if rng.random() < 0.1:
        start, seconds = rng.integers(len(draft.values)), log_uniform(rng, 0.02, 1.4)
        draft.values[start : start + round(draft.fs * seconds)] = np.nan
    # A pause that the end cuts short is not yet known to be one.
    if not (draft.targets[PAUSE, -round(2 * draft.fs) :] == 1).all() and draft.targets[PAUSE, -1] == 1:
        draft.targets[PAUSE, -round(2 * draft.fs) :] = UNKNOWN
    yield from _example(kind, fold, draft, {})


def _example(kind: str, fold: int, draft: Draft, doubts: Doubts) -> Iterator[Example]:
    size, shares = features.step_samples(draft.fs), np.zeros((2, len(OUTPUTS)), np.float32)
    for (output, target), share in doubts.items():
        shares[target, output] = share
    for piece in features.pieces(Channel.from_array("", draft.values, draft.fs), 0, len(draft.values)):
        centres = (piece.first + np.arange(len(piece.rows))) * size + size // 2
        targets = draft.targets[:, np.minimum(centres, len(draft.values) - 1)].T.astype(np.float16)
        if not np.isnan(targets).all():
            yield Example(
                str(kind),
                fold,
                features.as_table(piece.features).T.astype(np.float16, order="C"),
                targets,
                shares,
            )

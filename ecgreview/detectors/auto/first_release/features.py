"""What the model sees at each step.

Every power is a logarithm relative to the nearby beats, so gain, offset and polarity cancel. Every window is
local and mirrored at the ends, so neither the position in the record nor the chunking shows.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ecgreview.detectors.auto.first_release.bands import (
    BANDS,
    FRAME_HZ,
    FRAMES_PER_STEP,
    Bands,
    frame_starts,
    split_bands,
)
from ecgreview.detectors.auto.first_release.likeness import Events
from ecgreview.detectors.auto.windows import (
    STEP_HZ,
    either_side,
    exact_mean,
    highest,
    lowest,
    mean,
    quantile,
    shifted,
)
from ecgreview.model.arrays import Booleans, Floats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

FEATURE_SET = 1
# No sample further than this from a step changes the decision on it.
CONTEXT_S = 60.0
# Less signal than this holds no two beats to compare.
SHORTEST_S = 2.0
# A gap up to this long is bridged, and then looks like a pause. A longer one splits the lead.
_BRIDGE_S = 1.5
# A saturated amplifier still wobbles by this share of the nearby range.
_PLATEAU_SHARE = 0.004
# The range of log10 power around the beats' that counts. Beyond it lies only rounding.
_DECADES = 6.0
# No beating heart leaves a lead constant, or within two counts, for this long.
_CONSTANT_S, _FLICKER_S = 2.2, 3.4
_TINY = 1e-200

Features = dict[str, Floats]


class Piece(NamedTuple):
    """Unbroken signal from step `first` on, with each step's raw level. See `_dead` and `_stuck`."""

    first: int
    features: Features
    dead: Booleans
    stuck: Booleans
    level: Floats


def step_count(samples: int, fs: float) -> int:
    """How many steps it takes to cover `samples`."""
    return math.ceil(samples * STEP_HZ / fs - 1e-6)


def pieces(lead: Channel, first: int, last: int) -> Iterator[Piece]:
    """The features of the steps `first:last` and of their context, wherever there is enough signal."""
    offset = max(0, lead.samples_in(first / STEP_HZ - CONTEXT_S))
    values = lead.read(offset, lead.samples_in(last / STEP_HZ + CONTEXT_S))
    present = np.isfinite(values)
    gaps = Intervals.from_mask(~present)
    breaks = gaps.at_least(lead.samples_in(_BRIDGE_S))
    for start, stop in breaks.complement(0, len(values)).at_least(lead.samples_in(SHORTEST_S)):
        part = values[start:stop]
        if gaps.clipped(start, stop):
            known = np.flatnonzero(present[start:stop])
            part = np.interp(np.arange(len(part)), known, part[known])
        begin = math.floor((offset + start) * STEP_HZ / lead.fs + 1e-6)
        steps = step_count(offset + stop, lead.fs) - begin
        lag_s = (offset + start) / lead.fs - begin / STEP_HZ
        bands = split_bands(part - part[0], lead.fs, lag_s, steps)
        low, high = _per_step(bands.frame_low).min(axis=0), _per_step(bands.frame_high).max(axis=0)
        starts = frame_starts(steps * FRAMES_PER_STEP, lead.fs, lag_s, len(part))[::FRAMES_PER_STEP]
        found, beat_power = _features(bands, low, high)
        dead, stuck = _dead(part, starts, low, high), _stuck(low, high, beat_power)
        yield Piece(begin, found, dead, stuck, (low + high) / 2 + part[0])


@cache
def feature_names() -> tuple[str, ...]:
    """In the order of the rows of `as_table`."""
    return tuple(next(pieces(Channel.from_array("", np.zeros(1000), 500), 0, 1)).features)


def as_table(features: Features) -> Floats:
    """A row for each feature and a column for each step."""
    # Rounded, so that noise in the last digit cannot put an exact 0 on either side of a threshold.
    return np.round(list(features.values()), 4).astype(np.float32)


def _dead(values: Floats, starts: np.ndarray, low: Floats, high: Floats) -> Booleans:
    """The steps of a stretch that is constant, or that only flickers by the converter's last count."""
    changes = np.abs(np.diff(values, append=values[-1]))
    count = np.minimum.reduceat(np.where(changes > 0, changes, np.inf), starts)
    constant = highest(high, _CONSTANT_S) == lowest(low, _CONSTANT_S)
    flickers = highest(high, _FLICKER_S) - lowest(low, _FLICKER_S) < 2.5 * lowest(count, _FLICKER_S)
    return highest(constant.astype(float), _CONSTANT_S) + highest(flickers.astype(float), _FLICKER_S) > 0


def _stuck(low: Floats, high: Floats, beat_power: Floats) -> Booleans:
    """The steps of a flat line well over a beat's height from the baseline, where no pause can be."""
    flat = np.square(highest(high, 0.6) - lowest(low, 0.6)) < 1e-3 * beat_power
    far = np.square(low - quantile(low, 0.5, 20)) > 50 * beat_power
    return highest((flat & far).astype(float), 1.0) > 0


def _features(bands: Bands, low: Floats, high: Floats) -> tuple[Features, Floats]:
    """Also the power of the nearby beats, to which they are relative."""
    # Filters ring on for ever in a constant stretch, at a size that only rounding decides.
    silence = np.square(1e-5 * highest(high - low, 20)) + _TINY
    moving = highest(high, 0.6) > lowest(low, 0.6)
    event_steps = np.minimum(bands.events.times_s * STEP_HZ, len(low) - 1).astype(np.intp)
    events = _EventSteps(event_steps, moving[event_steps], len(low))
    beat_power = _beat_power(bands.events, events, silence)

    def relative(power: Floats) -> Floats:
        return np.clip(np.log10((power + silence) / beat_power), -_DECADES, _DECADES)

    found: Features = {}

    def add(name: str, rows: Floats) -> None:
        found.update({f"{band}_{name}": row for band, row in zip(BANDS, rows, strict=False)})

    frames = _per_step(bands.power)
    power = frames.mean(axis=0)
    peak = relative(highest(frames.max(axis=0), 1.4))
    floor = relative(
        quantile(bands.power[:5], 0.3, 1.0, FRAME_HZ)[:, FRAMES_PER_STEP // 2 :: FRAMES_PER_STEP]
    )
    average = relative(exact_mean(power, 1.4))
    add("now", relative(exact_mean(power[:5], 0.6)))
    add("peak", peak[:5])
    add("floor", floor)
    add("floor_4s", mean(floor, 4))
    add("floor_12s", mean(floor[:4], 12))
    add("crest", peak[:4] - floor[:4])
    add("crest_5s", mean(peak[:5] - floor, 5))
    add("rise", average[:5] - quantile(average[:5], 0.25, 24))
    add("floor_rise", mean(floor[:4], 1.4) - quantile(floor[:4], 0.25, 24))
    add("unrest_5s", mean(np.abs(np.subtract(*either_side(peak[:4], 0.8))), 5))
    for band in (0, 1, 3, 4, 5):
        found[f"{BANDS[band]}_to_qrs"] = average[band] - average[2]
        found[f"{BANDS[band]}_to_qrs_5s"] = mean(average[band] - average[2], 5)
    found["qrs_lull"] = relative(lowest(highest(power[2], 3), 3))
    # Where nothing moves, the signs are those of rounding errors.
    ripple = mean(bands.ripple * moving, 2).max(axis=0)
    found["ripple"], found["ripple_10s"] = ripple, mean(ripple, 10)

    drift = np.square(np.gradient(bands.level))
    found["drift"] = relative(exact_mean(drift, 1))
    found["drift_floor"] = relative(quantile(drift, 0.4, 3))
    found["swing"] = relative(np.square(highest(high, 1.4) - lowest(low, 1.4)))
    found["swing_rise"] = found["swing"] - quantile(found["swing"], 0.25, 24)
    found["stillness"] = relative(np.square(lowest(high - low, 1)))
    found["plateau"] = _plateau(bands, low, high)
    found["plateau_3s"] = mean(found["plateau"], 3)
    found["plateau_near"] = highest(found["plateau"], 8)
    found["widest_swing"] = highest(found["swing"], 36)
    found["swing_to_widest"] = found["swing"] - found["widest_swing"]

    for name, match in (("narrow", bands.events.narrow), ("wide", bands.events.wide)):
        total = events.summed(match.power)
        unlike = np.array([events.summed(match.power * (1 - each)) for each in (match.best, match.fourth)])
        # Scaled by the beats' power, so that a huge burst counts as one bad event and not as a thousand.
        weight = np.minimum(match.power / beat_power[event_steps], 2.0)
        weighed = np.array([events.summed(weight * each) for each in (1, 1 - match.best, 1 - match.fourth)])
        for seconds in (1.4, 4, 10):
            sums = exact_mean(weighed, seconds) + 1e-6
            found[f"{name}_unlike_{seconds}s"] = np.log10(sums[1] / sums[0] + 1e-4)
            found[f"{name}_rare_{seconds}s"] = np.log10(sums[2] / sums[0] + 1e-4)
        found[f"{name}_events_4s"] = exact_mean(weighed[0], 4)
        found[f"{name}_power"] = relative(exact_mean(total, 1.4))
        residue = relative(exact_mean(unlike, 1.0))
        found[f"{name}_residue"], found[f"{name}_rare_residue"] = residue
        found[f"{name}_residue_5s"] = quantile(residue[0], 0.4, 5)
        found[f"{name}_residue_rise"] = residue[0] - quantile(residue[0], 0.25, 24)
        copy = events.largest(np.minimum(weight, 0.3) / 0.3 * -np.log10(1.001 - match.fourth))
        found[f"{name}_copy"] = highest(copy, 1.4)
        found[f"{name}_copy_5s"] = mean(found[f"{name}_copy"], 5)
        found[f"{name}_copy_20s"] = mean(found[f"{name}_copy"], 20)

    # Noise that is slight but never lets up is told from a run of odd beats only over a longer time.
    for name in ("drift", "slow_floor", "mid_floor", "fast_floor", "narrow_residue", "wide_residue"):
        found[f"{name}_30s"] = quantile(found[name], 0.3, 30)
    for seconds in (4, 30):
        found[f"slow_to_mid_floor_{seconds}s"] = (
            found[f"slow_floor_{seconds}s"] - found[f"mid_floor_{seconds}s"]
        )
        found[f"fast_to_mid_floor_{seconds}s"] = (
            found[f"fast_floor_{seconds}s"] - found[f"mid_floor_{seconds}s"]
        )
    found["wide_to_narrow_30s"] = found["wide_residue_30s"] - found["narrow_residue_30s"]
    found["wide_to_narrow_4s"] = found["wide_unlike_4s"] - found["narrow_unlike_4s"]
    found["residue_to_floor_30s"] = found["wide_residue_30s"] - found["mid_floor_30s"]

    # An amplifier takes time to settle after a swing, but gives no warning before it.
    for name in ("swing", "slow_now", "qrs_now"):
        found[f"{name}_before"], found[f"{name}_after"] = shifted(highest(found[name], 1.4), 1.0)

    # What lies to either side tells an edge of artifact from its middle, and a lone odd beat from a burst.
    names = ("swing", "mid_floor", "qrs_peak", "narrow_residue", "wide_residue", "narrow_copy")
    rows = np.array([found[name] for name in names])
    sides = (*either_side(mean(rows, 2), 1.4), *either_side(highest(rows[:5], 4), 2.2))
    for side, values in zip(("lower_side", "higher_side", "between", "near"), sides, strict=True):
        found.update({f"{name}_{side}": row for name, row in zip(names, values, strict=False)})
    return found, beat_power


class _EventSteps(NamedTuple):
    """Spreads a value for each event over the steps. Events that are not `real` are a filter's ringing."""

    steps: np.ndarray
    real: Booleans
    length: int

    def summed(self, values: Floats) -> Floats:
        return np.bincount(self.steps, values * self.real, self.length).astype(float)

    def largest(self, values: Floats) -> Floats:
        result = np.zeros(self.length)
        np.maximum.at(result, self.steps, values * self.real)
        return result


def _beat_power(events: Events, steps: _EventSteps, silence: Floats) -> Floats:
    """The typical power of the nearby events that stand out and repeat: the beats, if there are any."""
    power = events.narrow.power + silence[steps.steps]
    stands_out = power / np.maximum(highest(steps.largest(power), 1.4)[steps.steps], power)
    weight = stands_out**2 * (1e-3 + events.narrow.fourth * events.wide.best) ** 2
    weight /= (1.03 - events.narrow.fourth) ** 2
    sums = np.array([steps.summed(weight * np.log(power)), steps.summed(weight)])
    sums = exact_mean(exact_mean(sums, 20), 10)
    return np.exp((sums[0] + 1e-15 * np.log(silence)) / (sums[1] + 1e-15))


def _plateau(bands: Bands, low: Floats, high: Floats) -> Floats:
    """The share of each step that is spent at the very top or bottom of the nearby range."""
    bottom, top = lowest(low, 20), highest(high, 20)
    wobble = _PLATEAU_SHARE * (top - bottom)
    pinned = (_per_step(bands.frame_low) >= top - wobble) | (_per_step(bands.frame_high) <= bottom + wobble)
    return pinned.mean(axis=0)


def _per_step(frames: Floats) -> Floats:
    """With a new first axis for the frames within each step."""
    return np.array([frames[..., each::FRAMES_PER_STEP] for each in range(FRAMES_PER_STEP)])

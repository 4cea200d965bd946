"""What the model sees at each step.

Every power is a logarithm relative to the nearby beats, so gain, offset and polarity cancel. Every window is
local and mirrored at the ends, so neither the position in the record nor the chunking shows.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from ecgreview.detectors.auto.bands import Bands, split_bands
from ecgreview.detectors.auto.likeness import Events, Match, find_events
from ecgreview.detectors.auto.steps import BRIDGE_S, SHORTEST_S
from ecgreview.detectors.auto.windows import STEP_HZ, exact_mean, highest, lowest, mean, quantile
from ecgreview.model.arrays import Floats
from ecgreview.model.intervals import Intervals
from ecgreview.model.record import Channel

# Users' trained models name this. A changed feature needs a new number, with the old set kept for them.
FEATURE_SET = 2
# No sample further than this from a step changes what the model says about it.
CONTEXT_S = 40.0
# A saturated amplifier still wobbles by this share of the nearby range.
_PLATEAU_SHARE = 0.004
# The range of log10 power around the beats' that counts. Beyond it lies only rounding.
_DECADES = 5.0
# Periods of 0.04 to 0.46 s, in samples at 50 Hz.
_LAGS = (2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 23)
_FRAMES = 5
_TINY = 1e-24

Features = dict[str, Floats]


class Piece(NamedTuple):
    """Unbroken signal from step `first` on. `activity` is that of a `Judgement`.

    `rows` hold the samples of each step, and `low` and `high` their extremes.
    """

    first: int
    rows: Floats
    low: Floats
    high: Floats
    features: Features
    activity: Floats


def step_samples(fs: float) -> int:
    return round(fs / STEP_HZ)


def pieces(lead: Channel, first: int, last: int) -> Iterator[Piece]:
    """The features of the steps `first:last` and of their context, wherever there is enough signal."""
    size, context = step_samples(lead.fs), round(CONTEXT_S * STEP_HZ)
    begin = max(0, first - context)
    values = lead.read(begin * size, (last + context) * size)
    present = np.isfinite(values)
    gaps = Intervals() if present.all() else Intervals.from_mask(~present)
    breaks = gaps.at_least(lead.samples_in(BRIDGE_S))
    for start, stop in breaks.complement(0, len(values)).at_least(lead.samples_in(SHORTEST_S)):
        part = values[start:stop]
        if gaps.clipped(start, stop):
            known = np.flatnonzero(present[start:stop])
            part = np.interp(np.arange(len(part)), known, part[known])
        if start % size or stop % size:
            part = np.pad(part, (start % size, -stop % size), "reflect")
        yield _piece(begin + start // size, part.reshape(-1, size), lead.fs)


@cache
def feature_names() -> tuple[str, ...]:
    """In the order of the rows of `as_table`."""
    return tuple(next(pieces(Channel.from_array("", np.zeros(1000), 500), 0, 1)).features)


def as_table(features: Features) -> Floats:
    """A row for each feature and a column for each step."""
    return np.array(list(features.values()), dtype=np.float32)


def _piece(first: int, rows: Floats, fs: float) -> Piece:
    starts = np.arange(0, rows.size, rows.shape[1])
    low, high = np.minimum.reduceat(rows.ravel(), starts), np.maximum.reduceat(rows.ravel(), starts)
    # Single precision is twice as fast, and exact enough once offset and gain are gone.
    centre, scale = np.median(low), high.max() - low.min() or 1.0
    centred = np.subtract(rows, centre, out=np.empty(rows.shape, np.float32), casting="same_kind")
    centred *= np.float32(1 / scale)
    found, beat_level = _features(centred, fs, (low - centre) / scale, (high - centre) / scale)
    peak = np.maximum(np.maximum(found["mid_peak"], found["qrs_peak"]), found["fast_peak"])
    return Piece(first, rows, low, high, found, peak + beat_level + 2 * np.log10(scale))


def _features(rows: Floats, fs: float, low: Floats, high: Floats) -> tuple[Features, Floats]:
    """Also log10 of the power of the nearby beats, to which they are relative."""
    bands = split_bands(rows.T, fs)
    bottom, top = lowest(low, 20), highest(high, 20)
    silence = np.square(1e-5 * (top - bottom)) + _TINY
    squares = {name: np.square(wave) for name, wave in bands.waves.items()}
    moving = highest(high, 0.6) > lowest(low, 0.6)
    burst_power = 0.5 * squares["mid"] + squares["qrs"] + squares["fast"]
    events = find_events(bands, burst_power, np.where(moving, silence, np.inf))
    beat_power = _beat_power(events, silence)
    scale = _Scale(silence, np.log10(beat_power))

    found = _band_features(squares, scale) | _baseline_features(bands, low, high, scale)
    found |= _plateau_features(rows, low, high, bottom, top)
    found["qrs_top_3s"] = highest(found["qrs"], 3.0)
    found["qrs_top_16s"] = mean(found["qrs_top"], 16)
    found["widest_swing"] = scale.relative(np.square(top - bottom))
    for name, match in (("narrow", events.narrow), ("wide", events.wide)):
        found |= {f"{name}_{key}": row for key, row in _event_features(events, match, scale).items()}
    return found | _period_features(bands, beat_power), scale.beat_level


class _Scale(NamedTuple):
    silence: Floats
    beat_level: Floats

    def relative(self, power: Floats) -> Floats:
        level = np.log10((power + self.silence).astype(np.float32))
        return np.clip(level - self.beat_level, -_DECADES, _DECADES)

    def usual(self, rows: Floats) -> Floats:
        """The lower quartile over 24 s. Of the absolute level, so that the two reaches do not add up."""
        return np.maximum(quantile(rows + self.beat_level, 0.25, 24) - self.beat_level, -_DECADES)


def _band_features(squares: dict[str, Floats], scale: _Scale) -> Features:
    found = {}
    for name, square in squares.items():
        frames = square.reshape(_FRAMES, -1, square.shape[1]).mean(axis=1)
        found[name] = scale.relative(frames.mean(axis=0))
        if name == "hum":
            continue
        if name not in ("slow", "low"):
            found[f"{name}_peak"] = scale.relative(frames.max(axis=0))
            found[f"{name}_least"] = scale.relative(frames.min(axis=0))
        found[f"{name}_top"] = highest(found[name], 1.4)
        found[f"{name}_floor"] = floor = quantile(found[name], 0.3, 1.4)
        found[f"{name}_floor_5s"] = mean(floor, 5)
        found[f"{name}_usual"] = scale.usual(found[name])
    return found


def _baseline_features(bands: Bands, low: Floats, high: Floats, scale: _Scale) -> Features:
    level = bands.shape.mean(axis=0).astype(float)
    # The median passes a step of the baseline, and no beat.
    baseline = quantile(level, 0.5, 1.0)
    swing = scale.relative(np.square(highest(high, 1.4) - lowest(low, 1.4)))
    return {
        "range": scale.relative(np.square(high - low)),
        "swing": swing,
        "swing_usual": scale.usual(swing),
        "drift": scale.relative(np.square(np.gradient(level))),
        "shift": scale.relative(np.square(highest(baseline, 1.0) - lowest(baseline, 1.0))),
        "shift_3s": scale.relative(np.square(highest(baseline, 3.0) - lowest(baseline, 3.0))),
        "offset": np.maximum(scale.relative(np.square(level - quantile(level, 0.5, 20))), -2),
    }


def _plateau_features(rows: Floats, low: Floats, high: Floats, bottom: Floats, top: Floats) -> Features:
    """A plateau at the very top or bottom of the nearby range shows where the amplifier's rails are."""
    wobble, span = _PLATEAU_SHARE * (top - bottom), highest(top - bottom, 20) + _TINY
    at_top, at_bottom = np.zeros((2, len(rows)))
    reaches = np.flatnonzero((high >= top - wobble) | (low <= bottom + wobble))
    at_top[reaches] = (rows[reaches] >= (top - wobble)[reaches, None]).mean(axis=1)
    at_bottom[reaches] = (rows[reaches] <= (bottom + wobble)[reaches, None]).mean(axis=1)
    plateau = np.maximum(at_top, at_bottom)
    upper = highest(np.where(at_top > 0.25, high, -np.inf), 40)
    lower = lowest(np.where(at_bottom > 0.25, low, np.inf), 40)
    headroom = np.minimum(np.minimum(np.abs(upper - high), np.abs(low - lower)) / span, 0.5)
    return {
        "plateau": plateau,
        "plateau_near": highest(plateau, 8),
        "rails_seen": np.isfinite(upper) * 0.5 + np.isfinite(lower) * 0.5,
        "headroom": np.log10(headroom + 0.03),
    }


def _event_features(events: Events, match: Match, scale: _Scale) -> Features:
    # Relative to the beats and capped, so that a huge burst counts as one bad event and not as a thousand.
    weight = np.minimum(match.power / 10 ** scale.beat_level[events.steps], 2.0)
    weighed = np.array([events.summed(weight * each) for each in (1, 1 - match.best, 1 - match.fourth)])
    found = {"event": np.sqrt(weighed[0])}
    for seconds in (1.4, 5):
        sums = exact_mean(weighed, seconds) + 1e-4
        found[f"unlike_{seconds}s"], found[f"rare_{seconds}s"] = np.log10(sums[1:] / sums[0] + 1e-4)
    unlike = np.array([events.summed(match.power * (1.0001 - each)) for each in (match.best, match.fourth)])
    found["residue"], found["rare_residue"] = scale.relative(exact_mean(unlike, 1.0))
    found["residue_usual"] = scale.usual(found["residue"])
    found["copy"] = events.largest(np.minimum(weight / 0.3, 1) * -np.log10(1.001 - match.fourth))
    found["copy_top"] = highest(found["copy"], 1.4)
    found["copy_12s"] = mean(found["copy_top"], 12)
    return found


def _period_features(bands: Bands, beat_power: Floats) -> Features:
    """How well the lead repeats after each period, from -1 to 1. Flutter and fibrillation do; noise not.

    Little more than the sign counts, or the QRS complexes would drown what lies between them.
    """
    wave = bands.waves["low"] + bands.waves["mid"][::2]
    signs = wave / np.sqrt(np.square(wave) + (2e-3 * beat_power).astype(np.float32))
    size, steps = signs.shape
    padded = np.pad(signs, ((0, 0), (2, 2)))
    around = np.vstack([padded[:, shift : shift + steps] for shift in range(5)])
    starts = [2 * size - lag // 2 for lag in _LAGS]
    products = [
        np.einsum("ij,ij->j", around[start : start + size], around[start + lag : start + lag + size])
        for start, lag in zip(starts, _LAGS, strict=True)
    ]
    rows = mean(np.array(products) / size, 1.8)
    found = {f"repeats_after_{20 * lag}ms": row for lag, row in zip(_LAGS, rows, strict=True)}
    return found | {"ripple_10s": mean(rows[4:].max(axis=0), 10)}


def _beat_power(events: Events, silence: Floats) -> Floats:
    """The typical power of the nearby events that stand out and repeat: the beats, if there are any."""
    power = events.narrow.power + silence[events.steps]
    stands_out = power / highest(events.largest(power), 1.4)[events.steps]
    weight = stands_out**2 * (1e-3 + events.narrow.fourth * events.wide.best) ** 2
    weight /= (1.03 - events.narrow.fourth) ** 2
    sums = np.array([events.summed(weight * np.log(power)), events.summed(weight)])
    sums = exact_mean(exact_mean(sums, 20), 10)
    return np.exp((sums[0] + 1e-15 * np.log(silence)) / (sums[1] + 1e-15))

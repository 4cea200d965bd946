"""A stretch of any lead, brought to one rate and split into bands.

SciPy's filters are imported late: they take a second, and today's model does without them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecgreview.detectors.auto.first_release.likeness import Events, find_events, sample_at
from ecgreview.detectors.auto.windows import STEP_HZ
from ecgreview.model.arrays import Floats

FRAME_HZ = 25
FRAMES_PER_STEP = FRAME_HZ // STEP_HZ
# The last two are what lies above the ECG band: hiss without the mains, and the mains.
BANDS = ("slow", "mid", "qrs", "fast", "hiss", "hum")
_EDGES_HZ = ((0.7, 3.0), (3.0, 8.0), (8.0, 20.0), (20.0, 45.0))
_COMMON_HZ = 125
# Periods of 0.13 to 0.35 s at the common rate.
_RIPPLE_LAGS = range(16, 45, 2)
_TOP_HZ = 38.0
_NOTCH_Q = 8.0
# Linear interpolation is only faithful to the ECG band from this rate on.
_LOWEST_HZ = 300.0


class Bands(NamedTuple):
    """Each frame's power in each of `BANDS` and its raw extremes, and each step's mean and `_ripple`."""

    power: Floats
    frame_low: Floats
    frame_high: Floats
    level: Floats
    ripple: Floats
    events: Events


def split_bands(values: Floats, fs: float, lag_s: float, steps: int) -> Bands:
    """`values` hold no NaN, and begin `lag_s` after the first of `steps` steps."""
    from scipy import signal

    from ecgreview.dsp.filters import band_pass, zero_phase

    frames = steps * FRAMES_PER_STEP
    starts = frame_starts(frames, fs, lag_s, len(values))
    frame_low, frame_high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    if fs < _LOWEST_HZ:
        factor = math.ceil(_LOWEST_HZ / fs)
        values, fs = (
            signal.resample_poly(values, factor, 1, window=_kernel(factor), padtype="edge"),
            fs * factor,
        )
        starts = frame_starts(frames, fs, lag_s, len(values))
    notches, low_pass = _filters(fs)
    without_hum = zero_phase(notches, values)
    shape = np.ascontiguousarray(zero_phase(low_pass, without_hum))
    common = sample_at(shape, (np.arange(frames * _COMMON_HZ // FRAME_HZ) / _COMMON_HZ - lag_s) * fs)
    waves = [zero_phase(band_pass(_COMMON_HZ, *edges, order=2), common) for edges in _EDGES_HZ]
    squares = [np.square(wave) for wave in waves]
    power = [
        square.reshape(frames, -1) @ np.full(_COMMON_HZ // FRAME_HZ, FRAME_HZ / _COMMON_HZ)
        for square in squares
    ]
    lengths = np.maximum(np.diff(starts, append=len(values)), 1)
    power += [
        np.add.reduceat(np.square(rest), starts) / lengths
        for rest in (without_hum - shape, values - without_hum)
    ]
    events = find_events(0.5 * squares[1] + squares[2] + squares[3], _COMMON_HZ, shape, fs, lag_s)
    level = common.reshape(steps, -1).mean(axis=1)
    return Bands(np.array(power), frame_low, frame_high, level, _ripple(waves[1], steps), events)


def _ripple(wave: Floats, steps: int) -> Floats:
    """A row for each period: how well each step repeats after it, from -1 to 1. Flutter waves do; noise not.

    Only the sign counts, or the QRS complexes would drown what lies between them.
    """
    signs = np.pad(np.sign(wave).astype(np.float32), _RIPPLE_LAGS[-1])
    rows = []
    for lag in _RIPPLE_LAGS:
        start = _RIPPLE_LAGS[-1] - lag // 2
        products = signs[start : start + len(wave)] * signs[start + lag : start + lag + len(wave)]
        rows.append(products.reshape(steps, -1) @ np.ones(len(wave) // steps, dtype=np.float32))
    return np.array(rows, dtype=float) * steps / len(wave)


def frame_starts(frames: int, fs: float, lag_s: float, samples: int) -> np.ndarray:
    # The allowance keeps rounding from moving an edge that falls exactly on a sample.
    starts = np.ceil((np.arange(frames) / FRAME_HZ - lag_s) * fs - 1e-4)
    return np.clip(starts, 0, samples - 1).astype(np.intp)


@lru_cache(maxsize=16)
def _kernel(factor: int) -> Floats:
    """A low-pass whose every phase passes a constant unchanged, so that an offset leaves no ripple."""
    from scipy import signal

    kernel = signal.firwin(20 * factor + 1, 1 / factor, window=("kaiser", 7.0))
    for phase in range(factor):
        kernel[phase::factor] /= factor * kernel[phase::factor].sum()
    return kernel


@lru_cache(maxsize=64)
def _filters(fs: float) -> tuple[Floats, Floats]:
    from scipy import signal

    notches = np.vstack([signal.tf2sos(*signal.iirnotch(hz, _NOTCH_Q, fs=fs)) for hz in (50.0, 60.0)])
    return notches, signal.butter(4, _TOP_HZ, fs=fs, output="sos")

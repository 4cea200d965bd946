"""Running statistics along the last axis. The ends are mirrored, so that none of them shows where it is."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ecgreview.model.arrays import Floats

# The detector decides once in each step. Step k covers the time from k / STEP_HZ on.
STEP_HZ = 5


def _width(seconds: float, hz: float = STEP_HZ) -> int:
    return round(seconds * hz) | 1


def mean(values: Floats, seconds: float) -> Floats:
    return ndimage.uniform_filter1d(values, _width(seconds))


def exact_mean(values: Floats, seconds: float) -> Floats:
    """For powers: the running sum of `mean` would carry a burst's rounding error into later silence."""
    return ndimage.correlate1d(values, np.full(_width(seconds), 1 / _width(seconds)))


def highest(values: ArrayLike, seconds: float) -> Floats:
    return ndimage.maximum_filter1d(values, _width(seconds))


def lowest(values: ArrayLike, seconds: float) -> Floats:
    return ndimage.minimum_filter1d(values, _width(seconds))


def quantile(values: Floats, share: float, seconds: float, hz: float = STEP_HZ) -> Floats:
    width = _width(seconds, hz)
    half = width // 2
    # One flat pass over padded rows: only the one-dimensional rank filter is quick.
    padded = values[..., mirrored(values.shape[-1], half)]
    ranked = ndimage.rank_filter(padded.ravel(), int(share * width), width)
    return ranked.reshape(padded.shape)[..., half:-half]


def shifted(values: Floats, seconds: float) -> tuple[Floats, Floats]:
    """The values `seconds` earlier, and as much later."""
    shift = round(seconds * STEP_HZ)
    padded = values[..., mirrored(values.shape[-1], shift)]
    return padded[..., : -2 * shift], padded[..., 2 * shift :]


def either_side(values: Floats, seconds: float) -> tuple[Floats, Floats]:
    """The lower and the higher of the values `seconds` earlier and later."""
    earlier, later = shifted(values, seconds)
    return np.minimum(earlier, later), np.maximum(earlier, later)


def mirrored(length: int, margin: int) -> np.ndarray:
    index = np.arange(-margin, length + margin) % (2 * length)
    return np.minimum(index, 2 * length - 1 - index)

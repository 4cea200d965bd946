"""Reading channels of different rates on one time axis."""

import math

import numpy as np

from ecgreview.model.arrays import Floats
from ecgreview.model.record import Channel


def read_at_rate(channel: Channel, fs: float, start: int, stop: int) -> Floats:
    """Samples `start:stop` at a rate of `fs` or higher, interpolated linearly, and NaN past the end."""
    if fs == channel.fs and stop <= channel.samples:
        return channel.read(start, stop)
    positions = np.arange(start, stop) * (channel.fs / fs)
    first = math.floor(start * channel.fs / fs)
    values = channel.read(first, math.ceil(stop * channel.fs / fs) + 1)
    if not len(values):
        return np.full(stop - start, np.nan)
    result = np.interp(positions - first, np.arange(len(values)), values)
    return np.where(positions < channel.samples, result, np.nan)

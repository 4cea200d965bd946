"""A stretch of any lead, brought to one rate and split into bands.

A step is a whole number of samples, and a signal is a matrix with a column for each step. Filtering and
resampling are then one matrix product, whose result does not depend on where the stretch begins.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecgreview.detectors.auto.windows import STEP_HZ
from ecgreview.model.arrays import Floats

# The rate of `Bands.shape`.
SHAPE_HZ = 200
# Filters are designed on this grid, and their kernels tabulated at this many delays.
_SPACING_HZ, _DELAYS = 0.2, 1 << 15
_FREQUENCIES_HZ = np.arange(0, 110, _SPACING_HZ)


class Band(NamedTuple):
    """A filter that gives `outputs` values for each step, from `reach` steps to either side.

    The response halves at each edge, the more abruptly the higher `steepness` is.
    """

    low_hz: float
    high_hz: float
    outputs: int
    reach: int = 1
    steepness: int = 4


_SHAPE = Band(0, 36, SHAPE_HZ // STEP_HZ, steepness=6)
_HUM, _HISS = Band(48, 62, 15, steepness=24), Band(70, 92, 20, steepness=24)
_ECG_BANDS = {
    "slow": Band(0.7, 2, 5, reach=5),
    "low": Band(2, 4.5, 10, reach=2),
    "mid": Band(4.5, 9, 20),
    "qrs": Band(9, 20, 20),
    "fast": Band(20, 45, 20),
}


class Bands(NamedTuple):
    """`shape` is the lead without mains and hiss. `waves` are its bands, then the hiss and the hum."""

    shape: Floats
    waves: dict[str, Floats]


def split_bands(columns: Floats, fs: float) -> Bands:
    """`columns` hold the samples of each step, without NaN."""
    shape = filtered(columns, _SHAPE, fs)
    halved = np.ascontiguousarray(shape[::2])
    waves = {name: filtered(halved, band, SHAPE_HZ / 2) for name, band in _ECG_BANDS.items()}
    return Bands(shape, waves | {"hiss": filtered(columns, _HISS, fs), "hum": filtered(columns, _HUM, fs)})


def filtered(columns: Floats, band: Band, fs: float) -> Floats:
    """Beyond its ends the signal is mirrored. It must be longer than the band's reach."""
    matrices, steps = _matrices(band, len(columns), fs), columns.shape[1]
    result = matrices[band.reach] @ columns
    for shift in range(1, band.reach + 1):
        earlier, later = matrices[band.reach - shift], matrices[band.reach + shift]
        result[:, shift:] += earlier @ columns[:, :-shift]
        result[:, :shift] += earlier @ columns[::-1, :shift][:, ::-1].copy()
        result[:, :-shift] += later @ columns[:, shift:]
        result[:, -shift:] += later @ columns[::-1, steps - shift :][:, ::-1].copy()
    return result


@lru_cache(maxsize=512)
def _matrices(band: Band, inputs: int, fs: float) -> Floats:
    """For each step within reach, what its samples add to the outputs of the middle one."""
    places = np.arange(-band.reach * inputs, (band.reach + 1) * inputs)
    delays_s = (places + 0.5 - (np.arange(band.outputs)[:, None] + 0.5) * inputs / band.outputs) / fs
    response = _low_pass(band.high_hz, band.steepness) - _low_pass(band.low_hz, band.steepness)
    response *= _low_pass(0.42 * fs, 16)
    kernel = np.fft.irfft(response, _DELAYS)[: _DELAYS // 2]
    taper = np.cos(np.pi / 2 * np.minimum(np.abs(delays_s) * fs / (band.reach * inputs), 1) ** 3) ** 2
    weights = np.interp(np.abs(delays_s) * _DELAYS * _SPACING_HZ, np.arange(len(kernel)), kernel)
    weights *= taper * _DELAYS * _SPACING_HZ / fs
    # A constant must pass unchanged or not at all, or an offset would leave a ripple.
    weights += taper * ((band.low_hz == 0) - weights.sum(axis=1, keepdims=True)) / taper.sum(axis=1)[:, None]
    return np.array(np.hsplit(weights, 2 * band.reach + 1), dtype=np.float32)


def _low_pass(edge_hz: float, steepness: int) -> Floats:
    if not edge_hz:
        return np.zeros(len(_FREQUENCIES_HZ))
    return 0.5 ** ((_FREQUENCIES_HZ / edge_hz) ** steepness)

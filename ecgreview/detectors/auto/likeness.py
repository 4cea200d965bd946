"""Beat-to-beat similarity without a QRS detector.

Every burst of energy is an event, be it a QRS complex, a T wave or noise. The heart repeats its events,
also in bigeminy, fibrillation or under a pacemaker, and noise does not. So each event is compared with the
events around it, whatever their timing.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ecgreview.detectors.auto.bands import SHAPE_HZ, Band, Bands, filtered
from ecgreview.detectors.auto.windows import STEP_HZ
from ecgreview.model.arrays import Floats, Integers

_REACH_S = 12.0
_NEIGHBOURS = 32
_APART_S = 0.16
_BURST = Band(0, 6, outputs=10, steepness=2)
_BURST_HZ = _BURST.outputs * STEP_HZ
# Where an event is sampled, in samples from its centre: the complex alone, and with its surroundings.
_NARROW, _WIDE = np.arange(-20, 21, 2), np.arange(-52, 81, 4)
_MARGIN = 100


class Match(NamedTuple):
    """Each event's mean power, and its similarity to its best and fourth-best match: 1 is a perfect copy."""

    power: Floats
    best: Floats
    fourth: Floats


class Events(NamedTuple):
    """`steps` holds the step of each event, out of `length`."""

    steps: Integers
    length: int
    narrow: Match
    wide: Match

    def summed(self, values: Floats) -> Floats:
        return np.bincount(self.steps, values, self.length).astype(float)

    def largest(self, values: Floats) -> Floats:
        result = np.zeros(self.length)
        np.maximum.at(result, self.steps, values.astype(float))
        return result


def find_events(bands: Bands, burst_power: Floats, silence: Floats) -> Events:
    """The peaks of `burst_power` that exceed their step's `silence`."""
    energy = filtered(burst_power, _BURST, len(burst_power) * STEP_HZ).T.ravel()
    tallest = ndimage.maximum_filter1d(energy, 2 * round(_APART_S * _BURST_HZ) + 1)
    peaks = 1 + np.flatnonzero((energy[1:-1] == tallest[1:-1]) & (energy[1:-1] > energy[:-2]))
    peaks = peaks[energy[peaks] > silence[peaks // _BURST.outputs]]
    if not len(peaks):
        nothing = Match(np.empty(0), np.empty(0), np.empty(0))
        return Events(peaks, len(silence), nothing, nothing)
    before, at, after = (energy[peaks + shift].astype(float) for shift in (-1, 0, 1))
    # The vertex of a parabola: half a sample of misalignment would look like noise on a sharp complex.
    times_s = (peaks + 0.5 * (after - before) / ((at - before) + (at - after))) / _BURST_HZ
    others_s = sliding_window_view(np.pad(times_s, _NEIGHBOURS, constant_values=np.inf), 2 * _NEIGHBOURS + 1)
    comparable = np.abs(others_s - times_s[:, None]) <= _REACH_S
    comparable[:, _NEIGHBOURS] = False
    shape = np.pad(bands.shape.T.ravel(), _MARGIN, "edge")
    share, centres = np.modf(times_s * SHAPE_HZ + _MARGIN + 1)

    def match(offsets: Integers) -> Match:
        places = centres.astype(np.intp)[:, None] + offsets
        snippets = shape[places]
        snippets += (shape[1:][places] - snippets) * share.astype(np.float32)[:, None]
        return _compared(_without_trend(snippets), comparable)

    return Events(peaks // _BURST.outputs, len(silence), match(_NARROW), match(_WIDE))


def _without_trend(snippets: Floats) -> Floats:
    ramp = np.linspace(-1, 1, snippets.shape[1], dtype=np.float32)
    snippets = snippets - snippets.mean(axis=1, keepdims=True)
    return snippets - np.outer(snippets @ ramp / (ramp @ ramp), ramp)


def _compared(snippets: Floats, comparable: np.ndarray) -> Match:
    count, size = snippets.shape
    # A block of events meets its own and the two adjacent blocks in one matrix product.
    blocks = -(-count // _NEIGHBOURS)
    padded = np.zeros(((blocks + 2) * _NEIGHBOURS, size), np.float32)
    padded[_NEIGHBOURS : _NEIGHBOURS + count] = snippets
    around = sliding_window_view(padded, 3 * _NEIGHBOURS, axis=0)[::_NEIGHBOURS]
    products = padded[_NEIGHBOURS:-_NEIGHBOURS].reshape(blocks, _NEIGHBOURS, size) @ around
    width = 2 * _NEIGHBOURS + 1
    own_row = sliding_window_view(products.reshape(blocks, -1), width, axis=1)[:, :: 3 * _NEIGHBOURS + 1]
    similarity = own_row.reshape(-1, width)[:count] * comparable
    power = np.einsum("ij,ij->i", padded, padded) + np.float32(1e-30)
    own_power = power[_NEIGHBOURS : _NEIGHBOURS + count]
    # Unlike a correlation, this also asks for a like amplitude.
    similarity /= sliding_window_view(power, width)[:count] + own_power[:, None]
    similarity.sort(axis=1)
    best, fourth = np.clip(2 * similarity[:, [-1, -4]].T.astype(float), 0, 1)
    return Match(own_power.astype(float) / size, best, fourth)

"""Beat-to-beat similarity without a QRS detector.

Every burst of energy is an event, be it a QRS complex, a T wave or noise. The heart repeats its events,
also in bigeminy, fibrillation or under a pacemaker, and noise does not. So each event is compared with the
events around it, whatever their timing.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ecgreview.model.arrays import Floats

REACH_S = 20.0
_NEIGHBOURS = 48
_APART_S = 0.16
_BURST_SIGMA_S = 0.03
# Where an event is sampled, in seconds from its centre: the complex alone, and with its surroundings.
_NARROW_S = np.arange(-0.096, 0.1, 0.012)
_WIDE_S = np.arange(-0.24, 0.41, 0.02)


class Match(NamedTuple):
    """Each event's mean power, and its similarity to its best and fourth-best match: 1 is a perfect copy."""

    power: Floats
    best: Floats
    fourth: Floats


class Events(NamedTuple):
    times_s: Floats
    narrow: Match
    wide: Match


def find_events(burst_power: Floats, burst_fs: float, shape: Floats, shape_fs: float, lag_s: float) -> Events:
    """The peaks of `burst_power`, compared by `shape`, whose first sample comes `lag_s` later."""
    energy = ndimage.gaussian_filter1d(burst_power, _BURST_SIGMA_S * burst_fs)
    tallest = ndimage.maximum_filter1d(energy, 2 * round(_APART_S * burst_fs) + 1)
    peaks = 1 + np.flatnonzero((energy[1:-1] == tallest[1:-1]) & (energy[1:-1] > energy[:-2]))
    before, at, after = energy[peaks - 1], energy[peaks], energy[peaks + 1]
    # The vertex of a parabola: half a sample of misalignment would look like noise on a sharp complex.
    times_s = (peaks + 0.5 * (after - before) / ((at - before) + (at - after))) / burst_fs
    if not len(peaks):
        nothing = Match(times_s, times_s, times_s)
        return Events(times_s, nothing, nothing)
    others_s = sliding_window_view(np.pad(times_s, _NEIGHBOURS, constant_values=np.inf), 2 * _NEIGHBOURS + 1)
    comparable = np.abs(others_s - times_s[:, None]) <= REACH_S
    comparable[:, _NEIGHBOURS] = False

    def match(offsets_s: Floats) -> Match:
        snippets = sample_at(shape, (times_s[:, None] + offsets_s - lag_s) * shape_fs)
        snippets -= snippets.mean(axis=1, keepdims=True)
        ramp = offsets_s - offsets_s.mean()
        snippets -= np.outer(snippets @ ramp / (ramp @ ramp), ramp)
        power = np.square(snippets).sum(axis=1)
        others = sliding_window_view(np.pad(snippets, ((_NEIGHBOURS,) * 2, (0, 0))), 2 * _NEIGHBOURS + 1, 0)
        others_power = sliding_window_view(np.pad(power, _NEIGHBOURS), 2 * _NEIGHBOURS + 1)
        # Unlike a correlation, this also asks for a like amplitude.
        similarity = 2 * (snippets[:, None] @ others)[:, 0] / (power[:, None] + others_power + 1e-300)
        ranked = np.sort(np.clip(similarity * comparable, 0, 1), axis=1)
        return Match(power / len(offsets_s), ranked[:, -1], ranked[:, -4])

    return Events(times_s, match(_NARROW_S), match(_WIDE_S))


def sample_at(values: Floats, positions: Floats) -> Floats:
    """Linear interpolation at fractional indices. Beyond the ends the end values hold."""
    positions = np.clip(positions, 0, len(values) - 1)
    left = np.minimum(positions.astype(np.intp), len(values) - 2)
    first = values[left]
    return first + (values[left + 1] - first) * (positions - left)

"""Johannesen's QRS detection: the U3 transform in each lead, and a vote across the leads."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ecgreview.model.arrays import Booleans, Floats, Integers

_LAG_S = 0.004
_REFRACTORY_S = 0.2


class Complexes(NamedTuple):
    """The samples of the synchronised QRS complexes, and for each lead's row whether it `shows` each."""

    samples: Integers
    shows: Booleans


def u3_transform(values: Floats, fs: float, window_s: float) -> Floats:
    """In proportion to the sum of (x[k] - x[k-2])² at 500 Hz over a centred window, for each row."""
    lag = max(1, round(_LAG_S * fs))
    squares = np.zeros(values.shape)
    squares[:, lag // 2 : values.shape[1] - lag + lag // 2] = np.square(values[:, lag:] - values[:, :-lag])
    return np.maximum(ndimage.uniform_filter1d(squares, round(window_s * fs) | 1, mode="constant"), 0)


def lead_peaks(u3: Floats, fs: float, threshold: float) -> list[Integers]:
    """Each row's peaks above `threshold` times its RMS."""
    floors = np.maximum(threshold * np.sqrt(np.square(u3).mean(axis=1)), 1e-12)
    distance = round(_REFRACTORY_S * fs)
    return [
        signal.find_peaks(row, floor, distance=distance)[0] for row, floor in zip(u3, floors, strict=True)
    ]


def synchronise(peaks: list[Integers], fs: float, window_s: float, leads_needed: int) -> Complexes:
    """The complexes that enough leads show within one window. The best supported are taken first."""
    times = np.concatenate(peaks)
    rows = np.repeat(np.arange(len(peaks)), [len(each) for each in peaks])
    order = np.argsort(times, kind="stable")
    times, rows = times[order], rows[order]
    ends = np.searchsorted(times, times + window_s * fs, side="right")
    votes = ends - np.arange(len(times))
    found: dict[int, Booleans] = {}
    for first in np.argsort(-votes, kind="stable")[: np.count_nonzero(votes >= leads_needed)].tolist():
        middle = int(times[(first + ends[first] - 1) // 2])
        if all(abs(middle - other) >= _REFRACTORY_S * fs for other in found):
            found[middle] = np.bincount(rows[first : ends[first]], minlength=len(peaks)) > 0
    samples = sorted(found)
    shows = np.array([found[sample] for sample in samples], dtype=bool).reshape(-1, len(peaks)).T
    return Complexes(np.array(samples, dtype=np.int64), shows)


def with_missed_beats(sure: Complexes, faint: Complexes, samples: int, gap_rr: float) -> Complexes:
    """Fill each gap of more than `gap_rr` mean RR intervals with the best supported `faint` complex."""
    if len(sure.samples) < 2:
        return sure
    mean_rr = float(np.diff(sure.samples).mean())
    beats, shows = sure
    for index in np.argsort(-faint.shows.sum(axis=0), kind="stable"):
        sample = faint.samples[index]
        # A beat is supposed just outside each end of the window.
        bounds = np.concatenate(([-mean_rr / 2], beats, [samples + mean_rr / 2]))
        slot = int(np.searchsorted(beats, sample))
        before, after = sample - bounds[slot], bounds[slot + 1] - sample
        if before + after > gap_rr * mean_rr and min(before, after) > mean_rr / 2:
            beats, shows = (
                np.insert(beats, slot, sample),
                np.insert(shows, slot, faint.shows[:, index], axis=1),
            )
    return Complexes(beats, shows)


def qrs_onsets(u3: Floats, complexes: Complexes, share: float, reach: int) -> Integers:
    """Where U3, followed backwards, falls below `share` of its value at the complex, or else is lowest.

    The onset is the mean over the leads that show the complex.
    """
    back = u3[:, np.maximum(complexes.samples[:, None] - np.arange(reach + 1), 0)]
    below = back < share * back[..., :1]
    steps = np.where(below.any(axis=2), below.argmax(axis=2), back.argmin(axis=2))
    mean_steps = (steps * complexes.shows).sum(axis=0) / complexes.shows.sum(axis=0)
    return complexes.samples - np.rint(mean_steps).astype(np.int64)

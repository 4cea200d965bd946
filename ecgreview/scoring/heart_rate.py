"""Heart rate over the stretches that can be trusted."""

import numpy as np

from ecgreview.model.arrays import Booleans, Integers
from ecgreview.model.intervals import Intervals


def usable_intervals(beats: Integers, usable: Intervals) -> Booleans:
    """For each RR interval of sorted beats, whether it lies wholly within one usable stretch."""
    return (np.diff(usable.count_before(beats)) == np.diff(beats)) & usable.contains(beats[1:])


def heart_rate_bpm(beats: Integers, fs: float, usable: Intervals) -> float | None:
    """60 over the mean of the RR intervals that lie wholly within one usable stretch, if there are any."""
    beats = np.unique(beats)
    rr, whole = np.diff(beats), usable_intervals(beats, usable)
    return float(60 * fs / rr[whole].mean()) if whole.any() else None

"""Heart rate over the stretches that can be trusted."""

import numpy as np

from ecgreview.model.arrays import Integers
from ecgreview.model.intervals import Intervals


def heart_rate_bpm(beats: Integers, fs: float, usable: Intervals) -> float | None:
    """60 over the mean of the RR intervals that lie wholly within one usable stretch, if there are any."""
    beats = np.unique(beats)
    rr = np.diff(beats)
    whole = (np.diff(usable.count_before(beats)) == rr) & usable.contains(beats[1:])
    return float(60 * fs / rr[whole].mean()) if whole.any() else None

"""The heart rate through a long record, from whichever lead can be trusted at each time."""

import math
from collections.abc import Iterable

import numpy as np

from ecgreview.model.arrays import Floats, Integers
from ecgreview.model.intervals import Intervals
from ecgreview.scoring.heart_rate import usable_intervals

STEP_S = 10.0
# A rate needs intervals that cover this much time.
_LEAST_S = 3.0


def rate_trend(leads: Iterable[tuple[Integers, float, Intervals]], duration_s: float) -> Floats:
    """Beats per minute for each `STEP_S`, and NaN where no lead tells.

    Each lead is (beats, sampling rate, mask). An RR interval counts if it does not touch the mask, in the
    step in which it ends. The result is the median of the leads' rates.
    """
    steps = math.ceil(duration_s / STEP_S)
    rates = [np.full(steps, np.nan)]
    for beats, fs, mask in leads:
        clean = usable_intervals(beats, mask.complement(0, math.ceil(duration_s * fs)))
        step = np.minimum(beats[1:][clean] // (STEP_S * fs), steps - 1).astype(np.int64)
        seconds = np.bincount(step, np.diff(beats)[clean] / fs, steps)
        rates.append(60 * np.bincount(step, minlength=steps) / np.where(seconds < _LEAST_S, np.nan, seconds))
    ordered = np.sort(rates, axis=0)  # NaN goes last.
    known, at = (~np.isnan(ordered)).sum(axis=0), np.arange(steps)
    return np.asarray(ordered[(known - 1) // 2, at] + ordered[known // 2, at]) / 2

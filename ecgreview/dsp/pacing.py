"""Taking pacing spikes out of a lead, so that they are not mistaken for beats.

A pacemaker's pulse lasts about a millisecond, so the record shows the amplifier's response to it: a
deflection that leaps from rest and is narrower than any QRS. A monitor's filters can widen it to the width of
a narrow QRS, and it is then known by the true QRS that follows each time, too soon to be the next beat.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from ecgreview.model.arrays import Booleans, Floats, Integers
from ecgreview.model.intervals import Intervals

# At a lower rate, a QRS too can be a single sample.
_LOWEST_FS = 100.0
# A pulse stands out from the samples this far to each side, this many times more than is usual around it.
_FOOT_S, _STANDS_OUT = 0.012, 3.5
# In the time before its foot, the lead strays by less than this share of the pulse's height.
_REST_S, _UNREST = 0.04, 0.25
# That is measured on means over this time, which cancel hum and the ringing of a notch.
_RINGING_S = 0.018
# Widths: no QRS is as narrow as the first, no run of them as the second, and no spike is wider than the last.
_SURE_S, _NARROW_S, _WIDEST_S = 0.006, 0.0095, 0.019
# A doubtful pulse is judged with those this near, of which enough must agree.
_NEAR_S, _FEWEST, _AGREEING = 5.0, 4, 0.6
_FASTEST_PACING_S = 0.5
# The r of an rS complex is narrow too. A spike is not outgrown at once, and would do no harm if it were.
_OUTGROWN = 1.1
# Where the QRS of an atrial spike is steepest. A premature beat comes later than this after a QRS.
_ANSWER_S = (0.08, 0.38)
# Within one flank, a QRS covers more of its own height than a T wave, and more of the pulse's than a P wave.
_FLANK_S, _OWN_SHARE, _PULSE_SHARE = 0.02, 0.48, 0.25
# It is also blunter than the pulse, which tells it from the next beat of a tachycardia.
_LEAP_S, _BLUNTER = 0.006, 0.65
# A spike's ringing and recharge last this many widths before and after its peak, up to a limit.
_BEFORE_WIDTHS, _AFTER_WIDTHS, _LONGEST_S = 3.0, 5.0, 0.055


class _Pulses(NamedTuple):
    """`width_s` is the area over the height, which is finer than the sampling.

    A pulse is `alone` if it starts from rest and is not part of a larger wave. It is `recharging` if an
    opposite tail follows that dies away, whereas a QRS would grow.
    """

    peaks: Integers
    height: Floats
    width_s: Floats
    alone: Booleans
    recharging: Booleans


def without_spikes(values: Floats, fs: float) -> Floats:
    """`values`, which hold no NaN, with a straight line in place of each pacing spike."""
    if fs < _LOWEST_FS or len(values) < 2 * _REST_S * fs:
        return values
    pulses = _narrow_pulses(values, fs)
    narrow = (pulses.width_s < _NARROW_S) & ~_racing(pulses.peaks, fs)
    narrow = _usual_nearby(pulses, narrow, fs) & (pulses.width_s < 1.3 * _NARROW_S)
    answered = _answered(values, pulses.peaks, fs)
    answered &= _usual_nearby(pulses, answered, fs)
    spikes = pulses.alone & ((pulses.width_s < _SURE_S) | narrow | answered)
    if not spikes.any():
        return values
    peaks, width_s = pulses.peaks[spikes], pulses.width_s[spikes]
    before, after = (
        np.ceil(np.minimum(widths * width_s, _LONGEST_S) * fs).astype(np.int64)
        for widths in (_BEFORE_WIDTHS, _AFTER_WIDTHS)
    )
    after[pulses.recharging[spikes]] = round(_LONGEST_S * fs)
    zones = Intervals.from_edges(peaks - before, peaks + after).clipped(1, len(values) - 1)
    inside = np.flatnonzero(zones.to_mask(len(values)))
    edges = np.column_stack((zones.starts - 1, zones.stops)).ravel()
    bridged = values.copy()
    bridged[inside] = np.interp(inside, edges, values[edges])
    return bridged


def _narrow_pulses(values: Floats, fs: float) -> _Pulses:
    foot, rest = round(_FOOT_S * fs), round(_REST_S * fs)
    rise = values[foot:] - values[:-foot]
    bulge = rise[:-foot] - rise[foot:]
    np.abs(bulge, out=bulge)
    least = ndimage.uniform_filter1d(bulge, round(fs), output=rise[:-foot])
    least *= _STANDS_OUT
    peaks = np.flatnonzero(bulge > least)
    peaks = peaks[(bulge[peaks] > bulge[peaks - 1]) & (bulge[peaks] >= bulge.take(peaks + 1, mode="clip"))]
    peaks = foot + peaks[_around(bulge, peaks, -2 * foot, 2 * foot).argmax(axis=1) == 2 * foot]
    shape = _around(values, peaks, -rest, rest)
    shape -= np.median(shape[:, : rest - foot], axis=1, keepdims=True)
    shape *= np.sign(shape[:, rest, None])
    height = np.maximum(shape[:, rest], np.finfo(float).tiny)
    calmed = sliding_window_view(shape[:, : rest - foot], round(_RINGING_S * fs), axis=1).mean(axis=2)
    alone = np.abs(calmed).max(axis=1) < _UNREST * height
    alone &= np.abs(shape[:, rest + foot :]).max(axis=1) < _OUTGROWN * height
    recharging = np.abs(shape[:, rest + 2 * foot :]).max(axis=1) < -shape[:, rest + foot]
    # Each side counts from the peak down to the pulse's foot.
    sides = (shape[:, rest:], shape[:, rest - 1 :: -1])
    areas = [(side * np.cumprod(side > 0.1 * height[:, None], axis=1)).sum(axis=1) for side in sides]
    narrow = (shape[:, rest] > 0) & (sum(areas) < _WIDEST_S * fs * height)
    width_s = np.add(*areas)[narrow] / height[narrow] / fs
    return _Pulses(peaks[narrow], height[narrow], width_s, alone[narrow], recharging[narrow])


def _racing(peaks: Integers, fs: float) -> Booleans:
    """Which pulses come evenly and faster than pacemakers are set to, as an infant's narrow beats do."""
    gaps_s = np.diff(peaks, prepend=-np.inf, append=np.inf) / fs
    shorter, longer = np.minimum(gaps_s[:-1], gaps_s[1:]), np.maximum(gaps_s[:-1], gaps_s[1:])
    return (longer < _FASTEST_PACING_S) & (longer < 1.15 * shorter)


def _answered(values: Floats, peaks: Integers, fs: float) -> Booleans:
    """Which pulses a QRS follows."""
    flank, leap, rest = round(_FLANK_S * fs), round(_LEAP_S * fs), round(_REST_S * fs)
    first, last = (round(seconds * fs) for seconds in _ANSWER_S)
    flanks = _changes(_around(values, peaks, first, last), flank)
    steepest = peaks + first + flanks.argmax(axis=1) + flank // 2
    pulse, answer = _around(values, peaks, -rest, rest), _around(values, steepest, -2 * rest, 2 * rest)
    pulse_height, answer_height = np.ptp(pulse, axis=1), np.ptp(answer, axis=1)
    steep = flanks.max(axis=1) > np.maximum(_OWN_SHARE * answer_height, _PULSE_SHARE * pulse_height)
    pulse_leap, answer_leap = _changes(pulse, leap).max(axis=1), _changes(answer, leap).max(axis=1)
    return steep & (answer_leap * pulse_height < _BLUNTER * pulse_leap * answer_height)


def _usual_nearby(pulses: _Pulses, flags: Booleans, fs: float) -> Booleans:
    """Whether most pulses around each are flagged. Small ones, which may be noise, hardly count."""
    low, high = (np.searchsorted(pulses.peaks, pulses.peaks + side * _NEAR_S * fs) for side in (-1, 1))

    def total(of: Floats | Booleans) -> Floats:
        return np.add.reduceat(np.append(of, 0.0), np.column_stack((low, high)).ravel())[::2]

    weight = np.square(pulses.height)
    return (total(flags & pulses.alone) >= _FEWEST) & (total(weight * flags) > _AGREEING * total(weight))


def _around(values: Floats, samples: Integers, first: int, last: int) -> Floats:
    """A row for each of the samples. Beyond its ends, `values` stays level."""
    if len(samples) and samples.min() + first >= 0 and samples.max() + last < len(values):
        return sliding_window_view(values, last - first + 1)[samples + first]
    return values.take(samples[:, None] + np.arange(first, last + 1), mode="clip")


def _changes(rows: Floats, lag: int) -> Floats:
    return np.abs(rows[:, lag:] - rows[:, :-lag])

"""The filter through which a lead is looked at. No detector sees its output."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ecgreview.dsp.chunks import derived
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import UsageError
from ecgreview.model.record import Channel

# Any lower, and each page would wait for minutes of signal on either side.
LOWEST_EDGE_HZ = 0.02
_SLOW_BELOW_HZ = 0.3
_MEANS_PER_PERIOD = 200
_NOTCH_Q = 15.0
# A filter has settled when a step has died away to e**-7, under a thousandth.
_TIME_CONSTANTS = 7
_LEAST_MARGIN_S = 2.0


@dataclass(frozen=True)
class DisplayFilter:
    """A zero-phase Butterworth band, and perhaps a notch. A `low_hz` of 0 keeps the baseline."""

    low_hz: float
    high_hz: float
    notch_hz: float = 0.0

    def __post_init__(self) -> None:
        if not (self.low_hz == 0 or self.low_hz >= LOWEST_EDGE_HZ):
            raise UsageError(f"The lower edge must be 0, for none, or at least {LOWEST_EDGE_HZ:g} Hz.")
        if not max(self.low_hz, 1) < self.high_hz < math.inf:
            raise UsageError("The upper edge must be above the lower one, and above 1 Hz.")
        if not 0 <= self.notch_hz < math.inf:
            raise UsageError("The notch must be at a positive frequency, or 0 for none.")

    @property
    def name(self) -> str:
        band = f"{self.low_hz:g}–{self.high_hz:g} Hz"
        return f"{band}, notch {self.notch_hz:g} Hz" if self.notch_hz else band

    def of(self, lead: Channel) -> Channel:
        """The filtered lead, named after as much of the filter as its sampling rate can carry."""
        from ecgreview.dsp import filters

        fs = lead.fs
        low_hz, high_hz, notch_hz = (
            hz if filters.can_carry(fs, hz) else 0.0 for hz in (self.low_hz, self.high_hz, self.notch_hz)
        )
        band = f"{low_hz:g}–{high_hz or fs / 2:g} Hz"
        name = f"{band}, notch {notch_hz:g} Hz" if notch_hz else band
        if 0 < low_hz < _SLOW_BELOW_HZ:
            level = partial(_without_wander, fs=fs, low_hz=low_hz)
            lead, low_hz = derived(lead, name, level, _settling_s(low_hz, 2)), 0.0
        settles_s = max(_settling_s(low_hz, 4), _settling_s(high_hz, 4), _LEAST_MARGIN_S)

        def transform(values: Floats) -> Floats:
            if notch_hz:
                notch = filters.notch(fs, notch_hz, _NOTCH_Q)
                values = filters.zero_phase_with_hum(notch, values, fs, notch_hz)
            if low_hz:
                # Without a mirror image to settle on, a record that starts in a QRS would tilt for seconds.
                return filters.mirrored_band_pass(values, fs, low_hz, self.high_hz, settles_s)
            return filters.zero_phase(filters.low_pass(fs, high_hz), values) if high_hz else values

        return derived(lead, name, transform, settles_s)


DIAGNOSTIC = DisplayFilter(0.05, 150.0)
MONITOR = DisplayFilter(0.5, 40.0)
# The band in which Redmond and colleagues look for the QRS.
QRS_BAND = DisplayFilter(0.7, 33.0)


def _without_wander(values: Floats, fs: float, low_hz: float) -> Floats:
    """A very low high-pass, made quick: it is of second order, and finds the wander in means of blocks."""
    size = max(int(fs / low_hz / _MEANS_PER_PERIOD), 1)
    starts = np.linspace(0, len(values), max(round(len(values) / size), 1), endpoint=False).astype(int)
    sizes, weights = np.diff(starts, append=len(values)), _wander_weights(fs / size, low_hz)
    means = np.pad(np.add.reduceat(values, starts) / sizes, len(weights) // 2, "symmetric")
    wander = np.convolve(means, weights, "valid")
    return values - np.interp(np.arange(len(values), dtype=float), starts + (sizes - 1) / 2, wander)


@lru_cache(maxsize=16)
def _wander_weights(fs: float, low_hz: float) -> Floats:
    """What the high-pass takes away from an impulse."""
    from ecgreview.dsp.filters import band_pass, zero_phase

    impulse = np.pad([1.0], round(fs * _settling_s(low_hz, 2)))
    weights = impulse - zero_phase(band_pass(fs, low_hz, math.inf, 2), impulse)
    return weights / weights.sum()


def _settling_s(edge_hz: float, order: int) -> float:
    """From the pole of a Butterworth filter that dies away most slowly."""
    return _TIME_CONSTANTS / (2 * math.pi * edge_hz * math.sin(math.pi / 2 / order)) if edge_hz else 0.0

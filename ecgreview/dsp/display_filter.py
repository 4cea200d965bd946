"""The filter through which a lead is looked at. No detector sees its output."""

import math
from dataclasses import dataclass

import numpy as np

from ecgreview.dsp.chunks import derived
from ecgreview.model.arrays import Floats
from ecgreview.model.errors import UsageError
from ecgreview.model.record import Channel

# Any lower, and each page would wait for minutes of signal on either side.
LOWEST_EDGE_HZ = 0.02
# Below this the high-pass is of second order, which settles in half the time.
_GENTLE_BELOW_HZ = 0.3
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
        order = 2 if low_hz < _GENTLE_BELOW_HZ else 4
        settles_s = max(_settling_s(low_hz, order), _settling_s(high_hz, 4), _LEAST_MARGIN_S)
        mirrored = lead.samples_in(settles_s / 2)

        def transform(values: Floats) -> Floats:
            if notch_hz:
                notch = filters.notch(fs, notch_hz, _NOTCH_Q)
                values = filters.zero_phase_with_hum(notch, values, fs, notch_hz)
            if high_hz and order == 2:
                values = filters.zero_phase(filters.low_pass(fs, high_hz), values)
            if not low_hz:
                return values
            sections = filters.band_pass(fs, low_hz, self.high_hz if order == 4 else math.inf, order)
            # Without a mirror image to settle on, a record that starts in a QRS would tilt for seconds.
            return filters.zero_phase(sections, np.pad(values, mirrored, "reflect"))[mirrored:][: len(values)]

        band = f"{low_hz:g}–{high_hz or fs / 2:g} Hz"
        return derived(lead, f"{band}, notch {notch_hz:g} Hz" if notch_hz else band, transform, settles_s)


DIAGNOSTIC = DisplayFilter(0.05, 150.0)
MONITOR = DisplayFilter(0.5, 40.0)
# The band in which Redmond and colleagues look for the QRS.
QRS_BAND = DisplayFilter(0.7, 33.0)


def _settling_s(edge_hz: float, order: int) -> float:
    """From the pole of a Butterworth filter that dies away most slowly."""
    return _TIME_CONSTANTS / (2 * math.pi * edge_hz * math.sin(math.pi / 2 / order)) if edge_hz else 0.0

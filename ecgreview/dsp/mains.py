"""Telling 50 Hz from 60 Hz mains."""

import numpy as np

from ecgreview.dsp.filters import can_carry
from ecgreview.model.record import Channel

_CANDIDATES_HZ = (50.0, 60.0)
_PROBES = 8
_PROBE_S = 4.0


def detect_mains(lead: Channel) -> float:
    """The candidate with more power in a few probes along the lead, and 50 Hz where neither has any."""
    size = min(lead.samples, lead.samples_in(_PROBE_S))
    if size < 2 or not can_carry(lead.fs, max(_CANDIDATES_HZ)):
        return _CANDIDATES_HZ[0]
    starts = np.linspace(0, lead.samples - size, min(_PROBES, lead.samples // size)).astype(int)
    # Differencing levels the ECG's falling spectrum, which would favour the lower candidate.
    probes = np.nan_to_num(np.diff([lead.read(start, start + size) for start in starts.tolist()]))
    power = np.abs(np.fft.rfft(probes * np.hanning(size - 1))) ** 2
    hz = np.fft.rfftfreq(size - 1, 1 / lead.fs)
    # The median keeps one burst of artifact from deciding.
    strength = [np.median(power[:, np.abs(hz - mains) <= 0.5].sum(axis=1)) for mains in _CANDIDATES_HZ]
    return _CANDIDATES_HZ[int(np.argmax(strength))]

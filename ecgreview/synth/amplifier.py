"""The recorder of Clifford and Oefinger's chapter: Bessel filters, clipping and quantisation."""

from functools import lru_cache

import numpy as np

from ecgreview.model.arrays import Floats

# A 12-bit converter with 2.5 µV steps.
STEPS_PER_MV = 400
RAILS_MV = (-2047 / STEPS_PER_MV, 2047 / STEPS_PER_MV)
# After this long the high-pass has forgotten how it started.
SETTLING_S = 20.0

_HIGH_PASS_HZ = 0.05
_LOW_PASS_HZ = 150.0


def band_limited(values_mv: Floats, fs: float) -> Floats:
    """Causal, as analogue filters are. They delay the R peak by about one sample."""
    from scipy import signal

    return signal.sosfilt(_sections(fs), values_mv)


def digitised(values_mv: Floats) -> Floats:
    return np.rint(np.clip(values_mv, *RAILS_MV) * STEPS_PER_MV) / STEPS_PER_MV


@lru_cache(maxsize=16)
def _sections(fs: float) -> Floats:
    from scipy import signal

    high_pass = signal.bessel(2, _HIGH_PASS_HZ, "highpass", norm="mag", fs=fs, output="sos")
    low_pass = signal.bessel(4, min(_LOW_PASS_HZ, 0.4 * fs), "lowpass", norm="mag", fs=fs, output="sos")
    return np.vstack((high_pass, low_pass))

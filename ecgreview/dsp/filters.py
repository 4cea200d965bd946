"""Zero-phase filters and envelopes. Frequencies are in Hz and times in seconds."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import fft, linalg, signal

from ecgreview.model.arrays import Floats

# A filter edge needs this much of the sampling rate to stay clear of the Nyquist frequency.
_USABLE_SHARE_OF_FS = 0.48
_NOTCH_RING_S = 1.0
_HUM_FIT_S = 0.2


def can_carry(fs: float, hz: float) -> bool:
    return hz < _USABLE_SHARE_OF_FS * fs


@lru_cache(maxsize=256)
def band_pass(fs: float, low_hz: float, high_hz: float, order: int = 4) -> Floats:
    """Butterworth sections. Where the rate cannot carry `high_hz`, only the high-pass remains."""
    if can_carry(fs, high_hz):
        return signal.butter(order, (low_hz, high_hz), "bandpass", fs=fs, output="sos")
    return signal.butter(order, low_hz, "highpass", fs=fs, output="sos")


@lru_cache(maxsize=64)
def low_pass(fs: float, cutoff_hz: float) -> Floats:
    return signal.butter(4, cutoff_hz, fs=fs, output="sos")


@lru_cache(maxsize=64)
def elliptic_high_pass(fs: float, cutoff_hz: float) -> Floats:
    """Fifth order, with 0.5 dB of ripple and an 80 dB stop band."""
    return signal.ellip(5, 0.5, 80, cutoff_hz, "highpass", fs=fs, output="sos")


@lru_cache(maxsize=64)
def notch(fs: float, hz: float, q: float) -> Floats:
    return signal.tf2sos(*signal.iirnotch(hz, q, fs=fs))


def zero_phase(sections: Floats, values: Floats) -> Floats:
    """Filter forwards and backwards along the last axis. Any length from one sample on will do."""
    steady = _steady_state(sections.tobytes()).reshape(len(sections), *(1,) * (values.ndim - 1), 2)
    pad = min(3 * (2 * len(sections) + 1), values.shape[-1] - 1)
    before = 2 * values[..., :1] - values[..., pad:0:-1]
    after = 2 * values[..., -1:] - values[..., -2 : -pad - 2 : -1]
    result = np.concatenate((before, values, after), axis=-1)
    # As sosfiltfilt, which would solve for the steady state anew on every page turn.
    for _ in ("forwards", "backwards"):
        result = signal.sosfilt(sections, result, zi=steady * result[..., :1])[0][..., ::-1]
    return result[..., pad : result.shape[-1] - pad]


@lru_cache(maxsize=256)
def _steady_state(sections: bytes) -> Floats:
    return signal.sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))


def mirrored_band_pass(values: Floats, fs: float, low_hz: float, high_hz: float, settles_s: float) -> Floats:
    """`band_pass` forwards and backwards, as if the signal went on in mirror images.

    On a page of signal, the cosine transform takes half the time of the sections. It mirrors the start
    itself. The end is padded, to a length that it is quick at.
    """
    size = fft.next_fast_len(len(values) + round(settles_s * fs), real=True)
    pad = size - len(values)
    mirror = values[::-1][:pad] if pad <= len(values) else np.resize(np.append(values[::-1], values), pad)
    # Single precision is twice as fast, and exact enough for the eye once the offset is gone.
    centred = np.concatenate((values - values[0], mirror - values[0]), dtype=np.float32)
    spectrum = fft.dct(centred, overwrite_x=True)
    spectrum *= _band_gains(size, fs, low_hz, high_hz)
    return fft.idct(spectrum, overwrite_x=True)[: len(values)].astype(np.float64)


@lru_cache(maxsize=4)
def _band_gains(size: int, fs: float, low_hz: float, high_hz: float) -> Floats:
    """The squared magnitude of `band_pass` at each frequency of a cosine transform."""
    warped, low = np.tan(np.pi / 2 * np.arange(1, size) / size), np.tan(np.pi * low_hz / fs)
    if can_carry(fs, high_hz):
        high = np.tan(np.pi * high_hz / fs)
        off_band = (warped - low * high / warped) / (high - low)
    else:
        off_band = low / warped
    return np.append(0, 1 / (1 + np.square(np.square(np.square(off_band))))).astype(np.float32)


def zero_phase_with_hum(sections: Floats, values: Floats, fs: float, hum_hz: float) -> Floats:
    """As `zero_phase`, for sections with a notch at `hum_hz`.

    A notch rings where hum sets in, so the hum is carried on beyond both ends for it to settle on.
    """
    fit, pad = min(round(_HUM_FIT_S * fs), len(values)), round(_NOTCH_RING_S * fs)
    if fit * hum_hz < 2 * fs:
        return zero_phase(sections, values)
    carry_back = _hum_continuation(fs, hum_hz, fit, pad)
    before, after = carry_back(values[:fit]), carry_back(values[: -fit - 1 : -1])[::-1]
    return zero_phase(sections, np.concatenate((before, values, after)))[pad:-pad]


@lru_cache(maxsize=64)
def _hum_continuation(fs: float, hum_hz: float, fit: int, pad: int) -> Callable[[Floats], Floats]:
    """From a signal's first `fit` samples to `pad` before them: its hum on the level at which it starts."""
    phase = 2 * np.pi * hum_hz / fs * np.arange(-pad, fit)
    waves = np.column_stack((np.cos(phase), np.sin(phase)))
    solve = np.linalg.pinv(np.column_stack((waves[pad:], np.ones(fit), np.arange(fit))))[:2]

    def carry_back(start: Floats) -> Floats:
        hum = waves[: pad + 1] @ (solve @ start)
        return hum[:-1] + (start[0] - hum[-1])

    return carry_back


def hamming_rms(values: Floats, fs: float, window_s: float) -> Floats:
    """The root of the mean square under a centred Hamming window, in the unit of `values`."""
    size = round(window_s * fs) | 1
    first, second = _hamming_matrices(size)
    rows, half = -(-len(values) // len(first)) + 1, size // 2
    squares = np.pad(values, (half, rows * len(first) - len(values) - half), "symmetric")
    blocks = np.square(squares, out=squares).reshape(rows, -1)
    # The convolution as two matrix products, which is several times as fast as a direct one.
    power = blocks[:-1] @ first
    power += blocks[1:] @ second
    return np.sqrt(power, out=power).ravel()[: len(values)]


@lru_cache(maxsize=8)
def _hamming_matrices(size: int) -> list[Floats]:
    """What a block of samples, and the block after it, add to each of the block's weighted means."""
    window, block = np.hamming(size), max(size - 1, 16)
    column = np.pad(window / window.sum(), (0, 2 * block - size))
    return np.split(linalg.toeplitz(column, np.zeros(block)), 2)

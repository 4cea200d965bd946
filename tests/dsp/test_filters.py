import numpy as np
import pytest
from scipy import signal

from ecgreview.dsp import filters
from ecgreview.dsp.display_filter import QRS_BAND
from ecgreview.dsp.mains import detect_mains
from ecgreview.model.record import Channel

NOISE = np.random.default_rng(1).normal(size=5000)


def test_zero_phase_equals_scipys_filtfilt():
    sections = filters.band_pass(500, 0.7, 33)
    np.testing.assert_allclose(
        filters.zero_phase(sections, NOISE), signal.sosfiltfilt(sections, NOISE), atol=1e-9
    )


@pytest.mark.parametrize(("fs", "size"), [(500, 5000), (2000, 4321), (125, 777), (500, 30), (500, 3)])
def test_rms_equals_the_plain_convolution(fs, size):
    window = np.hamming(round(0.05 * fs) | 1)
    padded = np.pad(NOISE[:size] ** 2, len(window) // 2, "symmetric")
    expected = np.sqrt(np.convolve(padded, window / window.sum(), "valid"))
    np.testing.assert_allclose(filters.hamming_rms(NOISE[:size], fs, 0.05), expected, rtol=1e-5)


def test_missing_samples_do_not_spread_through_a_filter():
    values = NOISE.copy()
    values[[0, 700]] = values[2000:3000] = values[3001:3500] = np.nan
    filtered = QRS_BAND.of(Channel.from_array("I", values, 500)).read()
    assert np.array_equal(np.isnan(filtered), np.isnan(values))


@pytest.mark.parametrize("hz", [50, 60])
def test_mains_is_detected(hz):
    hum = 0.5 * np.sin(2 * np.pi * hz * np.arange(5000) / 500)
    assert detect_mains(Channel.from_array("I", NOISE + hum, 500)) == hz

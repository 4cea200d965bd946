import numpy as np
import pytest

from ecgreview.dsp import filters
from ecgreview.dsp.display_filter import DIAGNOSTIC, MONITOR, QRS_BAND, DisplayFilter
from ecgreview.model.errors import UsageError
from ecgreview.model.record import Channel


def gain(band, hz, fs=500):
    wave = np.sin(2 * np.pi * hz * np.arange(300 * fs) / fs)
    middle = band.of(Channel.from_array("I", wave, fs)).read(100 * fs, 200 * fs)
    return np.sqrt(2 * np.mean(middle**2))


@pytest.mark.parametrize("band", [DIAGNOSTIC, MONITOR, QRS_BAND, DisplayFilter(5, 15)])
def test_a_band_passes_its_middle_and_halves_its_edges(band):
    gains = [gain(band, hz) for hz in (band.low_hz, 9, band.high_hz)]
    assert gains == pytest.approx([0.5, 1, 0.5], abs=0.01)


@pytest.mark.parametrize(("fs", "samples"), [(500, 7001), (500, 300), (60, 2000)])
def test_a_band_is_the_butterworth_filter_run_both_ways_over_mirror_images(fs, samples):
    values, pad = 50 + np.random.default_rng(0).normal(size=samples), 20 * fs
    expected = filters.zero_phase(filters.band_pass(fs, 0.7, 33), np.pad(values, pad, "symmetric"))
    found = QRS_BAND.of(Channel.from_array("I", values, fs)).read()
    np.testing.assert_allclose(found, expected[pad:-pad], atol=1e-4)


def test_a_lower_edge_of_zero_keeps_the_baseline():
    assert DisplayFilter(0, 40).of(Channel.from_array("I", np.full(999, 3.0), 500)).read() == pytest.approx(3)


@pytest.mark.parametrize("hz", [50, 60])
def test_the_notch_takes_the_hum_up_to_both_ends_and_little_else(hz):
    band = DisplayFilter(0.05, 150, hz)
    hum = Channel.from_array("I", np.sin(2 * np.pi * hz * np.arange(5000) / 500 + 1), 500)
    assert np.abs(band.of(hum).read()).max() < 0.03
    assert gain(band, hz - 15) > 0.97


@pytest.mark.parametrize("band", [DIAGNOSTIC, MONITOR, DisplayFilter(0.02, 100, 50), DisplayFilter(0, 1.5)])
def test_a_page_is_the_same_wherever_it_is_read_from(band):
    wander = 300 + np.cumsum(np.random.default_rng(0).normal(0, 0.005, 250 * 400))
    filtered = band.of(Channel.from_array("I", wander, 250))
    whole = filtered.read()
    for start in (0, 3000, 50_000, 97_500):
        np.testing.assert_allclose(
            filtered.read(start, start + 2500), whole[start : start + 2500], atol=0.002
        )


def test_a_strip_that_starts_and_ends_in_a_qrs_keeps_a_level_baseline():
    time_s = np.arange(5001) / 500
    beats = 2 * np.exp(-(((time_s + 0.5) % 1 - 0.5) ** 2) / 0.015**2)
    baseline = DIAGNOSTIC.of(Channel.from_array("I", beats, 500)).read()[250::500]
    assert np.ptp(baseline) < 0.01


@pytest.mark.parametrize(
    ("fs", "name"),
    [
        (500, "0.05–150 Hz, notch 50 Hz"),
        (128, "0.05–64 Hz, notch 50 Hz"),
        (100, "0.05–50 Hz"),
        (0.1, "0–0.05 Hz"),
    ],
)
@pytest.mark.parametrize("samples", [1, 2, 700])
def test_the_name_claims_only_what_the_sampling_rate_can_carry(fs, name, samples):
    filtered = DisplayFilter(0.05, 150, 50).of(Channel.from_array("I", np.ones(samples), fs))
    assert filtered.name == name and np.isfinite(filtered.read()).sum() == samples


@pytest.mark.parametrize("edges", [(0.001, 40), (-1, 40), (40, 40), (0, 0.5), (1, np.nan), (1, 40, -50)])
def test_a_band_that_cannot_be_is_refused(edges):
    with pytest.raises(UsageError):
        DisplayFilter(*edges)

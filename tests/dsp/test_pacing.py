import numpy as np
import pytest
from scipy import signal

from ecgreview.dsp import chunks
from ecgreview.dsp.pacing import without_spikes
from ecgreview.dsp.qrs import detect_beats, find_beats
from ecgreview.formats.catalog import open_record
from ecgreview.model.beats import Beats
from ecgreview.model.record import Channel
from ecgreview.scoring.beats import match_beats
from ecgreview.synth.records import synthesize


def spikes(times_s, fs, samples, low_pass_hz):
    """Pulses of height 1 with their recharge, as an amplifier records them."""
    fine = np.zeros(10 * samples)
    fine[np.rint(times_s[times_s > 0] * 10 * fs).astype(int)] = 1
    decay = np.exp(-1 / (0.02 * 10 * fs))
    fine -= 0.5 * signal.lfilter([1 - decay], [1, -decay], fine)
    recorded = signal.sosfilt(signal.butter(2, low_pass_hz, fs=10 * fs, output="sos"), fine)[::10]
    return recorded / recorded.max()


def paced(fs, low_pass_hz, delays_s, duration_s=40):
    synthetic = synthesize(1, artifacts=(), duration_s=duration_s, fs=fs)
    values, beats_s = synthetic.record.leads[0].read(), synthetic.beats.samples / fs
    times_s = np.concatenate([beats_s - delay_s for delay_s in delays_s])
    return values + 2 * np.ptp(values) * spikes(times_s, fs, len(values), low_pass_hz), synthetic.beats


def waves(centres_s, mv, width_s, fs=500, duration_s=30):
    return mv * np.exp(-0.5 * ((np.arange(duration_s * fs)[:, None] / fs - centres_s) / width_s) ** 2).sum(
        axis=1
    )


@pytest.mark.parametrize(("fs", "low_pass_hz"), [(250, 40), (360, 70), (1000, 150)])
@pytest.mark.parametrize("delays_s", [[0.18], [0.35], [0.06], [0.24, 0.06]])
def test_the_qrs_is_found_and_not_its_spikes(fs, low_pass_hz, delays_s):
    values, truth = paced(fs, low_pass_hz, delays_s)
    counts = match_beats(Beats(fs, find_beats(-values, fs, True), ()), truth, 1, 39).counts()
    assert counts.tp > 30
    assert (counts.fn, counts.fp) == (0, 0)


def test_spikes_that_do_not_capture_are_no_beats():
    assert not len(find_beats(spikes(np.arange(0.5, 20), 1000, 20_000, 150), 1000, True))


def test_chunks_give_the_paced_beats_of_one_piece(monkeypatch):
    lead = Channel.from_array("II", paced(250, 40, [0.25], duration_s=300)[0], 250)
    whole = detect_beats(lead)
    monkeypatch.setattr(chunks, "CHUNK_S", 47.3)
    assert np.array_equal(detect_beats(lead), whole)


@pytest.mark.parametrize(
    ("rr_s", "parts"),
    [
        pytest.param(0.4, [(0, 1, 0.0035), (0.18, 0.2, 0.03)], id="infant"),
        pytest.param(0.8, [(0, 0.3, 0.003), (0.03, -1, 0.012)], id="narrow r before a deep S"),
        pytest.param(0.8, [(0, 1, 0.006), (0.25, 1, 0.04)], id="tall T wave"),
        pytest.param(1.4, [(0, 1, 0.006), (0.45, -1.5, 0.02)], id="bigeminy"),
    ],
)
def test_narrow_beats_are_no_spikes(rr_s, parts):
    values = sum(waves(np.arange(1, 29, rr_s) + delay_s, mv, width_s) for delay_s, mv, width_s in parts)
    assert without_spikes(values, 500) == pytest.approx(values, abs=0.01)


@pytest.mark.parametrize(("name", "least"), [("2812", 0.99), ("1242", 0.8)])
def test_real_paced_records_are_followed(data, name, least):
    record = open_record(data / "cinc2014" / f"{name}.hea")
    lead = record.leads[0]
    counts = match_beats(Beats(lead.fs, detect_beats(lead), ()), record.annotators["atr"]()).counts()
    assert counts.se > least
    assert counts.tp / (counts.tp + counts.fp) > least - 0.1

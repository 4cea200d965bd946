import numpy as np
import pytest

from ecgreview.dsp import chunks
from ecgreview.dsp.qrs import detect_beats
from ecgreview.model.beats import Beats
from ecgreview.model.errors import NotApplicable
from ecgreview.model.record import Channel
from ecgreview.scoring.beats import match_beats
from ecgreview.synth.records import synthesize


def clean(**design):
    synthetic = synthesize(1, artifacts=(), **{"duration_s": 60} | design)
    return synthetic.record.leads[0].read().copy(), synthetic.beats


def errors(values, truth, unit="mV"):
    """The times of the missed and the false beats, away from the ends."""
    found = detect_beats(Channel.from_array("II", values, truth.fs, unit=unit))
    match = match_beats(Beats(truth.fs, found, ()), truth, 0.5, len(values) / truth.fs - 0.5)
    assert len(match.found_s) > 10
    return np.concatenate((match.missed_s, match.false_s))


@pytest.mark.parametrize("fs", [50, 125, 360, 2000])
@pytest.mark.parametrize(("gain", "unit"), [(1, "mV"), (-0.1, "mV"), (4000, "counts"), (-1e-3, "counts")])
def test_every_beat_is_found_at_any_rate_gain_and_polarity(fs, gain, unit):
    values, truth = clean(fs=fs)
    assert not errors(gain * (values + 300), truth, unit).size


def test_irregular_rhythm_is_followed():
    assert not errors(*clean(rr_jitter=0.45)).size


@pytest.mark.parametrize("speed", [0.5, 2.8])
def test_very_slow_and_very_fast_rhythms_are_followed(speed):
    values, truth = clean(duration_s=120)
    assert not errors(values, Beats(truth.fs * speed, truth.samples, ())).size


def test_detection_recovers_at_once_from_a_huge_spike():
    values, truth = clean()
    values[15_000:15_020] += 50
    assert np.all(np.abs(errors(values, truth) - 30) < 1)


def test_sudden_drop_in_amplitude_loses_no_beat():
    values, truth = clean()
    values[truth.samples[35] + 250 :] *= 0.15
    assert not errors(values, truth).size


def test_a_pause_holds_no_beat():
    values, truth = clean()
    start, stop = truth.samples[[30, 38]] + 250
    values[start:stop] = values[start] + np.random.default_rng(0).normal(0, 0.01, stop - start)
    assert not errors(values, Beats(truth.fs, np.delete(truth.samples, range(31, 39)), ())).size


def test_missing_samples_cost_only_their_own_beats():
    values, truth = clean()
    values[10_000:15_000] = np.nan
    assert np.all(np.abs(errors(values, truth) - 25) < 5.1)


def test_chunks_give_the_beats_of_one_piece(monkeypatch):
    lead = synthesize(2, duration_s=400, fs=250).record.leads[0]
    whole = detect_beats(lead)
    monkeypatch.setattr(chunks, "CHUNK_S", 47.3)
    assert np.array_equal(detect_beats(lead), whole)


@pytest.mark.parametrize("unit", ["mV", "counts"])
@pytest.mark.parametrize("values", [[], [1.0], np.full(5000, 511.3), np.full(5000, np.nan)])
def test_empty_flat_and_missing_leads_have_no_beats(values, unit):
    assert detect_beats(Channel.from_array("II", values, 250, unit=unit)).tolist() == []


def test_too_low_a_rate_gives_a_reason():
    with pytest.raises(NotApplicable, match="40 Hz"):
        detect_beats(Channel.from_array("II", np.zeros(100), 10))


def test_blocked_p_waves_do_not_fill_a_pause():
    times_s, p_waves_s = np.arange(30_000) / 500, np.arange(0.6, 59.5, 0.8)
    beats_s = p_waves_s[np.arange(len(p_waves_s)) % 10 < 8] + 0.2

    def waves(centres_s, mv, width_s):
        return mv * np.exp(-0.5 * ((times_s[:, None] - centres_s) / width_s) ** 2).sum(axis=1)

    values = waves(p_waves_s, 0.3, 0.02) + waves(beats_s, 1.0, 0.01)
    assert not errors(values, Beats(500, np.rint(beats_s * 500).astype(np.int64), ())).size

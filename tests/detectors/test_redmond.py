from dataclasses import replace

import numpy as np
import pytest

from ecgreview.detectors.redmond import Redmond
from ecgreview.dsp import chunks, filters
from ecgreview.dsp.memo import ArrayMemo
from ecgreview.formats.catalog import open_record
from ecgreview.model.errors import NotApplicable, UsageError
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.masks import compare_with_review
from ecgreview.study.profiles import load_profile
from ecgreview.study.study import Study

FS = 500


def heartbeat(seconds=60, fs=FS):
    phase = np.arange(round(seconds * fs)) / fs % 0.8
    return np.exp(-(((phase - 0.4) / 0.02) ** 2))


def noisy(values, start_s, stop_s):
    values[start_s * FS : stop_s * FS] += np.random.default_rng(0).normal(0, 0.5, (stop_s - start_s) * FS)
    return values


def record_of(values, fs=FS, **details):
    return Record("synthetic", (replace(Channel.from_array("I", values, fs), **details),))


def seconds(values, layer, detector=None, **details):
    mask = (detector or Redmond()).assess(record_of(values, **details)).leads["I"].layers[layer]
    return [(round(start / FS, 1), round(stop / FS, 1)) for start, stop in mask]


def test_a_clean_lead_is_not_masked_and_its_tallest_beat_is_no_rail():
    assessment = Redmond().assess(record_of(3 * heartbeat()))
    assert not assessment.leads["I"].final
    assert "rail" not in assessment.leads["I"].layers
    assert "No rails are known" in assessment.notices[0]


def test_contact_within_one_percent_of_a_rail_is_widened_by_a_second():
    values = heartbeat()
    values[10 * FS], values[20 * FS], values[30 * FS] = 4.96, 4.94, -7.0
    assert seconds(values, "rail", rails=(-5, 5)) == [(9.0, 11.0), (29.0, 31.0)]


def test_a_plateau_at_the_extreme_is_a_rail():
    values = heartbeat()
    values[10 * FS : 11 * FS] = 3.3
    assert seconds(values, "rail") == [(9.0, 12.0)]


def test_a_header_range_that_the_samples_contradict_is_not_used():
    assert "rail" not in Redmond().assess(record_of(heartbeat(), header_rails=(-10, 0.1))).leads["I"].layers


def test_low_power_counts_only_from_three_seconds():
    values = heartbeat() - heartbeat().mean()
    values[8 * FS : 10 * FS] = values[24 * FS : 32 * FS] = 0
    [(start, stop)] = seconds(values, "low_power")
    assert 23.5 <= start <= 25 and 31 <= stop <= 32.5


def test_clean_gap_under_five_seconds_is_masked_at_the_ends_too():
    values = noisy(noisy(noisy(heartbeat(), 4, 6), 10, 12), 18, 20)
    assert seconds(values, "final") == [(0.0, 12.0), (18.0, 20.0)]


def test_mains_is_not_high_frequency_noise():
    hum = 0.3 * np.sin(2 * np.pi * 60 * np.arange(60 * FS) / FS + 1)
    assert seconds(heartbeat() + hum, "high_frequency") == []


def test_missing_samples_are_a_layer_of_final_and_of_no_other():
    values = heartbeat()
    values[20 * FS : 28 * FS] = np.nan
    assert seconds(values, "missing") == seconds(values, "final") == [(20.0, 28.0)]


@pytest.mark.parametrize("values", [np.zeros(9000), np.full(9000, np.nan), np.ones(1), np.arange(7.0)])
def test_flat_missing_and_tiny_leads_are_wholly_masked(values):
    assert Redmond().assess(record_of(values)).leads["I"].final.total == len(values)


def test_a_stage_that_the_rate_cannot_carry_is_left_out_with_a_notice():
    assessment = Redmond().assess(record_of(heartbeat(fs=64), fs=64))
    assert "high_frequency" not in assessment.leads["I"].layers
    assert any("cannot carry" in notice for notice in assessment.notices)


def test_raw_counts_are_refused_with_the_remedy():
    with pytest.raises(NotApplicable, match="--gain"):
        Redmond().assess(record_of(heartbeat(), unit="counts"))


@pytest.mark.parametrize(
    "settings", [{"nonsense": 1}, {"min_clean_s": "nan"}, {"band_low_hz": 20, "band_high_hz": 5}]
)
def test_wrong_settings_are_refused(settings):
    with pytest.raises(UsageError):
        Redmond().with_settings(settings)


def test_chunks_give_the_masks_of_one_piece_with_artifact_across_the_seams(monkeypatch):
    values = noisy(heartbeat(150), 18, 22)
    values[38 * FS : 43 * FS], values[59 * FS : 61 * FS], values[79 * FS : 101 * FS] = 0, 4.0, np.nan
    values[120 * FS - 3 : 120 * FS + 3] = np.nan
    whole = Redmond().assess(record_of(values)).leads["I"].layers
    monkeypatch.setattr(chunks, "CHUNK_S", 20.0)
    assert all(whole.values())
    assert Redmond().assess(record_of(values), Work(threads=2)).leads["I"].layers == whole


@pytest.mark.parametrize("memory_bytes", [0, 1 << 20])
def test_moving_a_threshold_does_not_run_the_filters_again(monkeypatch, memory_bytes):
    record, moved = record_of(noisy(heartbeat(), 18, 22)), Redmond(high_frequency_mv=0.4)
    expected, memo = moved.assess(record).leads["I"].layers, ArrayMemo("signal", memory_bytes)
    assert Redmond().assess(record, Work(memo=memo)).leads["I"].layers != expected
    monkeypatch.setattr(filters, "zero_phase", lambda *_: pytest.fail("a filter ran"))
    assert moved.assess(record, Work(memo=memo)).leads["I"].layers == expected


def test_agreement_with_the_scorers_of_tele(data):
    counts = Counts()
    for entry in Study.open([data / "tele"], load_profile("tele").options).entries:
        record = entry.open()
        final = Redmond().assess(record).leads["I"].final
        counts += compare_with_review(final, record.raters["visual"]().leads["I"], min_clean_s=5).counts
    assert counts.kappa >= 0.76
    assert counts.sp >= 0.97


def test_the_published_thresholds_do_not_transfer_to_holter_data(data):
    record = open_record(data / "mitdb" / "100.hea")
    assessment = Redmond().assess(record)
    assert assessment.leads["MLII"].final.total > 0.9 * record.leads[0].samples
    assert any("Sharp beats" in notice for notice in assessment.notices)

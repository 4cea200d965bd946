"""The shipped model was trained on the real records here, so those tests guard against regressions only.

It has never seen the synthetic records.
"""

import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import resample_poly

from ecgreview.detectors.auto import features, steps
from ecgreview.detectors.auto.model import Model
from ecgreview.detectors.registry import DEFAULT_DETECTOR, get_detector
from ecgreview.dsp import chunks
from ecgreview.dsp.memo import ArrayMemo
from ecgreview.formats.catalog import open_record
from ecgreview.formats.recordings.wfdb.writer import write_record
from ecgreview.model.assessment import is_cause
from ecgreview.model.errors import NotApplicable
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record
from ecgreview.model.work import Work
from ecgreview.study.profiles import load_profile
from ecgreview.synth.artifacts import Artifact
from ecgreview.synth.records import synthesize

AUTO = get_detector("auto")


def record_of(values, fs=500, unit="mV"):
    return Record("test", (Channel.from_array("I", values, fs, unit=unit),))


def assess(values, fs=500, unit="mV"):
    return AUTO.assess(record_of(values, fs, unit)).leads["I"]


def synthetic(*artifacts, seed=1, duration_s=40):
    return synthesize(seed, duration_s=duration_s, artifacts=artifacts).record.leads[0].read().copy()


def real(data, name, options=None):
    return open_record(data / name, options or ReadOptions(), name)


def test_auto_is_the_default():
    assert get_detector(DEFAULT_DETECTOR).name == "auto"


@pytest.mark.parametrize("kind", steps.CAUSES)
def test_each_artifact_is_masked_under_its_own_cause(kind):
    lead = assess(synthetic(Artifact(kind, 15, 22)))
    truth = Intervals.span(7500, 11000)
    assert (lead.layers[kind] & truth).total > 0.7 * truth.total
    assert (lead.final & truth).total > 0.85 * truth.total
    assert ((lead.final | lead.layers["limited"]) & truth).total > 0.95 * truth.total
    assert not lead.final - truth.widened(750)


def test_causes_and_missing_share_out_the_final_mask():
    values = synthesize(5, duration_s=300).record.leads[0].read().copy()
    values[[777, 40_000]] = values[60_010:63_333] = values[64_000:64_900] = np.nan
    lead = assess(values)
    assert list(lead.layers) == [*steps.CAUSES, "limited", "suspect", "missing", "final"]
    causes = [mask for name, mask in lead.layers.items() if is_cause(name)]
    assert Intervals.union_of(causes) == lead.final
    assert sum(mask.total for mask in causes) == lead.final.total
    assert not (lead.layers["limited"] | lead.layers["suspect"]) & lead.final


@pytest.mark.parametrize(("gain", "offset"), [(-1, 0), (0.01, 3), (409.5, 2048), (-1e6, -8e6)])
def test_gain_offset_and_polarity_change_nothing(gain, offset):
    values = synthesize(5, duration_s=120).record.leads[0].read()
    original, changed = assess(values), assess(values * gain + offset, unit="counts")
    assert original.final
    assert changed.layers == original.layers


@pytest.mark.parametrize("fs", [125, 128, 250, 360, 1000, 2000])
def test_masks_hardly_depend_on_the_rate(fs):
    values = synthetic(Artifact("motion", 8, 13), Artifact("saturation", 25, 29))
    other = assess(resample_poly(values, fs, 500, padtype="line"), fs).final.rescaled(500 / fs)
    assert (other ^ assess(values).final).total < 0.04 * len(values)


def test_position_in_the_record_plays_no_part():
    values = synthesize(5, duration_s=300).record.leads[0].read()
    whole, later = assess(values).quality.channel, assess(values[25_000:]).quality.channel
    np.testing.assert_allclose(later.read(300), whole.read(550), atol=0.01)


@pytest.mark.parametrize("fs", [128, 499.7])
def test_chunks_give_the_same_as_one_piece(fs, monkeypatch):
    values = synthesize(7, duration_s=400, fs=fs).record.leads[0].read().copy()
    values[round(96 * fs) : round(99 * fs)] = values[round(193.9 * fs) : round(194.4 * fs)] = np.nan
    whole = assess(values, fs)
    curve = whole.quality.channel.read()
    monkeypatch.setattr(chunks, "CHUNK_S", 97.13)
    chunked = assess(values, fs)
    assert chunked.layers == whole.layers
    np.testing.assert_allclose(chunked.quality.channel.read(), curve, atol=0.01)


def test_sensitivity_moves_the_limit_without_judging_again(monkeypatch):
    record, work = synthesize(5, duration_s=120).record, Work(memo=ArrayMemo("test"))
    AUTO.assess(record, work)
    monkeypatch.delattr(Model, "judge")
    masks = []
    for sensitivity in (0.02, 0.5, 0.98):
        (lead,) = AUTO.with_settings({"sensitivity": sensitivity}).assess(record, work).leads.values()
        low = Intervals.from_mask(lead.quality.channel.read() < lead.quality.limit).rescaled(100)
        assert not low - lead.final - lead.layers["suspect"]
        masks.append(lead.final)
    assert not masks[0] - masks[1] and not masks[1] - masks[2]
    assert masks[0].total < masks[2].total


@pytest.mark.parametrize(
    "values",
    [
        np.zeros(5000),
        np.full(5000, 1023.0),
        np.full(5000, np.nan),
        np.random.default_rng(0).normal(size=5000),
        np.random.default_rng(0).normal(size=5000).cumsum(),
        np.sin(2 * np.pi * 50 * np.arange(5000) / 500),
        np.sin(2 * np.pi * 1.2 * np.arange(5000) / 500),
        np.sin(2 * np.pi * 10 * np.arange(5000) / 500),
        np.random.default_rng(0).normal(0, 0.2, 5000).round(),
        np.linspace(0, 1, 5000),
    ],
    ids=[
        "zero",
        "constant",
        "absent",
        "white",
        "brown",
        "mains",
        "slow sine",
        "fast sine",
        "last count",
        "ramp",
    ],
)
def test_a_lead_without_a_heart_is_masked_and_unacceptable(values):
    result = AUTO.assess(record_of(values))
    assert result.leads["I"].final.total > 0.95 * len(values)
    assert not result.verdict.acceptable and result.verdict.score < 0.5


@pytest.mark.parametrize(("samples", "fs", "reason"), [(1, 500, "2 s"), (900, 500, "2 s"), (900, 25, "--fs")])
def test_too_little_signal_gives_a_reason(samples, fs, reason):
    with pytest.raises(NotApplicable, match=reason):
        assess(np.zeros(samples), fs)


def test_clean_gap_under_five_seconds_beside_artifact_is_masked():
    lead = assess(synthetic(*(Artifact("saturation", start, start + 3) for start in (8, 14, 25))))
    assert lead.final.contains(500 * np.array([4, 12.5, 21])).tolist() == [False, True, False]


def test_a_short_clean_strip_stays_unmasked():
    assert not assess(synthetic()[:2000]).final


@pytest.mark.parametrize("length", [1, 100, 600, 4000])
def test_missing_samples_do_not_spread(length):
    values = synthetic()
    values[9030 : 9030 + length] = np.nan
    lead = assess(values)
    assert lead.final == lead.layers["missing"] == Intervals.span(9030, 9030 + length)


def test_the_rule_for_short_clean_stretches_is_a_setting():
    record = record_of(synthetic(Artifact("saturation", 8, 11), Artifact("saturation", 18, 21)))
    for min_clean_s, masked in ((0, False), (10, True)):
        result = AUTO.with_settings({"min_clean_s": min_clean_s}).assess(record)
        assert result.min_clean_s == min_clean_s
        assert result.leads["I"].final.contains([14.5 * 500]).tolist() == [masked]


def test_noise_that_hides_only_the_waves_is_limited_and_joins_final_for_them():
    values, noisy = synthetic(duration_s=60), Intervals.span(10_000, 20_000)
    values[10_000:20_000] += np.random.default_rng(0).normal(0, 0.2, 10_000)
    beats, waves = (
        AUTO.with_settings({"purpose": each}).assess(record_of(values)) for each in ("beats", "waves")
    )
    assert not beats.leads["I"].final
    assert (beats.leads["I"].layers["limited"] ^ noisy).total < 0.2 * noisy.total
    assert waves.leads["I"].final == waves.leads["I"].layers["limited"] == beats.leads["I"].layers["limited"]
    assert waves.verdict.score < beats.verdict.score


def test_a_mouse_is_readable_once_it_is_named(data):
    record = real(data, "mouse/Mouse_24.hea").cropped(0, 200)
    (lead,) = AUTO.with_settings({"species": "mouse"}).assess(record).leads.values()
    assert (lead.final | lead.layers["suspect"]).total < 0.02 * record.leads[0].samples
    assert lead.quality.channel.duration_s == pytest.approx(200, abs=0.1)


def test_a_rate_too_low_for_the_species_is_refused():
    with pytest.raises(NotApplicable, match="200 Hz for a mouse"):
        AUTO.with_settings({"species": "mouse"}).assess(record_of(np.zeros(5000), 128))


def test_brain_waves_do_not_pass_as_ecg(data):
    channels = real(data, "devices/eeg.bdf").channels[:8]
    record = Record("eeg", tuple(replace(each, kind="ecg") for each in channels))
    for lead in AUTO.assess(record).leads.values():
        assert lead.final.total > 0.9 * channels[0].samples


def test_garbage_of_a_wearable_is_masked(data):
    record = real(data, "devices/wearable.edf").cropped(0, 200)
    garbage = Intervals([(0, 8), (75, 83)]).rescaled(256)
    final = AUTO.assess(record).leads[record.leads[0].name].final
    assert not garbage - final and final.total < 0.6 * record.leads[0].samples


def test_nearing_a_stated_rail_lowers_the_quality_and_nearing_a_headers_does_not():
    values = synthetic() + 4 * np.exp(-0.5 * ((np.arange(20_000) - 10_000) / 1500) ** 2)
    rails = (-values.max() - 0.1, values.max() + 0.1)

    def quality(**known):
        lead = replace(record_of(values).leads[0], **known)
        return AUTO.assess(Record("test", (lead,))).leads["I"].quality.channel.read(100, 101)[0]

    assert quality(rails=rails) + 0.1 < quality(header_rails=rails) == quality()


def test_verdict_names_the_lead_at_fault():
    clean = AUTO.assess(synthesize(2, duration_s=10, leads=12, artifacts=()).record)
    assert clean.verdict.acceptable and clean.uncertainty < 0.05
    off = synthesize(2, duration_s=10, leads=12, artifacts=[Artifact("lead_off", -1, 11, ("V2",))])
    verdict = AUTO.assess(off.record).verdict
    (failed,) = (each for each in verdict.criteria if each.failed)
    assert not verdict.acceptable and failed.leads == ("V2",) and "electrodes" in failed.advice


@pytest.mark.parametrize("name", ["100", "106", "107", "201", "208"])
def test_sinus_bigeminal_paced_and_fibrillating_rhythm_stay_unmasked(data, name):
    record = real(data, f"mitdb/{name}.hea")
    gold = record.raters["atr"]()
    for lead, result in AUTO.assess(record.cropped(0, 400)).leads.items():
        assert (result.final - gold.leads[lead].artifact()).total < 0.02 * 400 * 360


def test_electrode_motion_of_the_stress_test_is_masked(data):
    noisy = Intervals.span(60 * 360, 180 * 360)
    for lead in AUTO.assess(real(data, "nstdb/118e00.hea").cropped(240, 480)).leads.values():
        assert (lead.final ^ noisy).total < 0.08 * noisy.total


def test_training_records_are_recognised_in_another_format(data, tmp_path):
    record = real(data, "tele/1.dat", load_profile("tele").options)
    copy = open_record(write_record(record, tmp_path / "copy"), ReadOptions(), "copy")
    assert AUTO.was_fitted_on(record) and AUTO.was_fitted_on(copy)
    assert AUTO.was_fitted_on(record_of(-200 * record.leads[0].read()))
    assert AUTO.was_fitted_on(real(data, "nstdb/118e06.hea"))
    for other in (synthetic(), np.zeros(5000), np.full(5000, np.nan), np.arange(5000.0)):
        assert not AUTO.was_fitted_on(record_of(other))


def test_detector_survives_pickling_with_its_settings():
    detector = replace(AUTO, sensitivity=0.3)
    assert pickle.loads(pickle.dumps(detector)).describe() == detector.describe()
    assert len(pickle.dumps(detector)) < 1000


def test_features_are_finite_on_extreme_values():
    values = np.concatenate((np.zeros(20_000), 1e9 * synthetic(), np.full(20_000, 1e-9), 1e-9 * synthetic()))
    (piece,) = features.pieces(record_of(values).leads[0], 0, 800)
    assert np.isfinite(features.as_table(piece.features)).all()


def test_detecting_needs_no_lightgbm():
    code = (
        "import sys; sys.modules['lightgbm'] = None\n"
        "from ecgreview.detectors.registry import get_detector\n"
        "from ecgreview.synth.records import synthesize\n"
        "assert get_detector('auto').assess(synthesize(1, artifacts=()).record).verdict.acceptable"
    )
    subprocess.run([sys.executable, "-c", code], check=True)

import tracemalloc

import numpy as np
import pytest

from ecgreview.model.errors import UsageError
from ecgreview.synth.amplifier import RAILS_MV
from ecgreview.synth.artifacts import Artifact
from ecgreview.synth.records import synthesize


def first_lead(seed, **design):
    return synthesize(seed, **design).record.leads[0]


def test_seed_fixes_the_samples():
    assert np.array_equal(first_lead(1).read(), first_lead(1).read())
    assert not np.array_equal(first_lead(1).read(), first_lead(2).read())


def test_samples_do_not_depend_on_the_window_read():
    whole = first_lead(1, duration_s=300, fs=250).read()
    for start, stop in ((0, 1), (29_990, 30_010), (30_000, 60_000), (10, 74_999)):
        assert np.array_equal(first_lead(1, duration_s=300, fs=250).read(start, stop), whole[start:stop])


def test_blocks_join_without_a_step():
    design = {"duration_s": 1300, "fs": 250, "artifacts": ()}
    steps = np.abs(np.diff(first_lead(3, **design).read()))
    assert np.median(steps[29_999::30_000]) < 0.03


def test_limb_leads_obey_einthoven_and_goldberger():
    record = synthesize(4, leads=12, artifacts=[Artifact("motion", 3, 6), Artifact("muscle", 8, 9)]).record
    i, ii, iii, avr, avl, avf = (lead.read() for lead in record.leads[:6])
    for derived, expected in ((iii, ii - i), (avr, -(i + ii) / 2), (avl, i - ii / 2), (avf, ii - i / 2)):
        assert np.abs(derived - expected).max() < 0.005


def test_true_beats_are_the_r_peaks_and_their_rate_varies():
    synthetic = synthesize(5, artifacts=())
    values, beats = synthetic.record.leads[0].read(), synthetic.beats.samples[1:-1]
    assert all(abs(values[beat - 100 : beat + 100].argmax() - 100) <= 3 for beat in beats)
    assert 0.01 < np.diff(beats).std() / np.diff(beats).mean() < 0.1


def test_each_artifact_is_where_the_truth_says():
    kinds = ("saturation", "muscle", "lead_off", "motion")
    plan = [Artifact(kind, 2 + 5 * index, 5 + 5 * index, ("V5",)) for index, kind in enumerate(kinds)]
    noisy, clean = synthesize(6, leads=2, artifacts=plan), synthesize(6, leads=2, artifacts=())
    assert np.array_equal(noisy.record.leads[0].read(), clean.record.leads[0].read())
    assert not noisy.truth.leads["II"].regions
    values, regions = noisy.record.leads[1].read(), noisy.truth.leads["V5"].regions
    error = values - clean.record.leads[1].read()
    part = {label: slice(start + 50, stop - 50) for start, stop, label in regions}
    assert np.abs(values[part["rail"]]).max() == RAILS_MV[1]
    assert np.diff(error[part["high_frequency"]]).std() > 0.1
    assert values[part["low_power"]].std() < 0.003
    assert error[part["other"]].std() > 0.25
    assert np.abs(error[~regions.mask().to_mask(len(values))]).max() < 0.2


@pytest.mark.parametrize("mains_hz", [50, 60])
def test_mains_has_the_stated_frequency(mains_hz):
    spectrum = np.abs(np.fft.rfft(first_lead(7, duration_s=10, artifacts=(), mains_hz=mains_hz).read()))
    assert (480 + spectrum[480:700].argmax()) / 10 == mains_hz


def test_a_day_of_twelve_leads_is_made_only_where_it_is_read():
    first_lead(0).read()
    tracemalloc.start()
    for lead in synthesize(8, duration_s=86_400, leads=12).record.leads:
        assert lead.read(lead.samples - 5000).std() > 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 100e6


@pytest.mark.parametrize(
    "design", [{"leads": 0}, {"leads": 13}, {"leads": ("X",)}, {"fs": 1}, {"duration_s": float("nan")}]
)
def test_impossible_design_is_refused(design):
    with pytest.raises(UsageError):
        synthesize(0, **design)

"""Rhythm is not artifact. The shipped model was fitted on these records: this guards against regressions."""

import numpy as np
import pytest

from ecgreview.detectors.auto import rhythm
from ecgreview.detectors.auto.signs import Signs
from ecgreview.detectors.auto.steps import Judgement
from ecgreview.detectors.registry import get_detector
from ecgreview.formats.catalog import open_record
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record

AUTO = get_detector("auto")
FS = 360
# Between two beats of mitdb/100, after the T wave.
CALM = 8837 + 180


@pytest.fixture
def beating(data):
    return [lead.read(0, 60 * FS) for lead in real(data, "mitdb/100").leads]


def real(data, name):
    return open_record(data / f"{name}.hea", ReadOptions(), name)


def paused(values, seconds, noise_mv=0.008):
    silence = values[CALM] + np.random.default_rng(0).normal(0, noise_mv, round(seconds * FS))
    return np.insert(values, CALM, silence)


def assess(*signals, **settings):
    record = Record("test", tuple(Channel.from_array(str(at), each, FS) for at, each in enumerate(signals)))
    return list(AUTO.with_settings(settings).assess(record).leads.values())


def share(mask, start, seconds):
    return mask.clipped(start, start + round(seconds * FS)).total / (seconds * FS)


@pytest.mark.parametrize("leads", [1, 2])
@pytest.mark.parametrize("seconds", [3.5, 8, 90])
def test_a_pause_is_suspect_and_not_masked(beating, seconds, leads):
    for lead in assess(*(paused(each, seconds) for each in beating[:leads])):
        assert not lead.final
        assert share(lead.layers["suspect"], CALM, seconds) > 0.8


@pytest.mark.parametrize("noise_mv", [0.002, 0.01])
@pytest.mark.parametrize("name", ["100", "203", "207"])
def test_a_very_clean_pause_is_suspect_too_also_where_the_record_ends_in_it(data, name, noise_mv):
    rng, signals = np.random.default_rng(0), []
    for lead in real(data, f"mitdb/{name}").leads:
        values = lead.read(120 * FS, 160 * FS).copy()
        for start in (15 * FS, 36 * FS):
            level = np.median(values[start - FS : start + FS])
            values[start : start + 4 * FS] = level + rng.normal(0, noise_mv, 4 * FS)
        signals.append(values)
    for lead in assess(*signals):
        assert [share(lead.layers["suspect"], start, 4) > 0.9 for start in (15 * FS, 36 * FS)] == [True] * 2


@pytest.mark.parametrize("block", [7, 80])
def test_stops_do_not_depend_on_the_blocks_in_which_they_are_sought(block, monkeypatch):
    activity, zeros = np.zeros(400, np.float16), np.zeros(400)
    activity[::4] = 1
    for start, stop in ((5, 25), (73, 91), (150, 160), (238, 265), (384, 400)):
        activity[start:stop] = -3
    judged = Judgement(1.0 * (activity < 0), zeros, zeros, zeros, zeros, activity)
    monkeypatch.setattr(rhythm, "_BLOCK", block)
    # The first follows too few beats, and the third is too short.
    assert list(rhythm._stops(Signs.of(judged, 0, 0.5))) == [(73, 91), (238, 265), (384, 400)]


def test_a_slow_beat_is_neither(beating):
    (lead,) = assess(paused(beating[0], 1.2))
    assert not lead.final and not lead.layers["suspect"]


def test_a_lead_that_is_flat_while_another_beats_is_off(beating):
    flat, other = assess(paused(beating[0], 8)[: 60 * FS], beating[1])
    assert share(flat.layers["lead_off"], CALM, 8) > 0.9
    assert not flat.layers["suspect"] and not other.final


def test_leads_at_different_rates_bear_witness_for_each_other(beating):
    leads = (
        Channel.from_array("a", paused(beating[0], 8)[::2], FS / 2),
        Channel.from_array("b", beating[1], FS),
    )
    flat = AUTO.assess(Record("test", leads)).leads["a"]
    assert share(flat.layers["lead_off"].rescaled(2), CALM, 8) > 0.9


def test_an_exactly_constant_lead_stays_masked(beating):
    for lead in assess(*(paused(each, 8, noise_mv=0) for each in beating)):
        assert share(lead.layers["lead_off"], CALM, 8) > 0.9


def test_a_flat_lead_is_masked_once_no_heart_is_near(beating):
    (lead,) = assess(paused(beating[0], 900)[: CALM + 900 * FS])
    assert share(lead.layers["suspect"], CALM, 590) > 0.99
    assert share(lead.layers["lead_off"], CALM + 610 * FS, 290) > 0.99


@pytest.mark.parametrize("purpose", ["beats", "waves"])
def test_the_rule_for_short_stretches_does_not_swallow_a_pause(beating, purpose):
    values, rng = paused(beating[0], 4), np.random.default_rng(1)
    for start in (CALM - 8 * FS, CALM + 8 * FS):
        values[start : start + 4 * FS] += rng.normal(0, 1.5, 4 * FS)
    (lead,) = assess(values, min_clean_s=15, purpose=purpose)
    assert share(lead.final, CALM - 8 * FS, 4) == 1 and share(lead.final, CALM, 4) == 0
    assert share(lead.layers["suspect"], CALM, 4) > 0.8


@pytest.mark.parametrize(("name", "start_s"), [("611", 1200), ("422", 1600), ("426", 700)])
def test_tachycardia_and_fibrillation_are_suspect_and_not_masked(data, name, start_s):
    during = Intervals.span(0, 60 * 250)
    for lead in AUTO.assess(real(data, f"vfdb/{name}").cropped(start_s, start_s + 60)).leads.values():
        assert lead.final.total < 0.05 * during.total
        assert lead.layers["suspect"].total > 0.8 * during.total

import numpy as np
import pytest

from ecgreview.detectors.registry import get_detector
from ecgreview.formats.catalog import open_record
from ecgreview.live.monitor import Monitor, TwelveLeadVerdicts
from ecgreview.live.signs import Sign, SteadySign
from ecgreview.model.record import Channel, Record
from ecgreview.synth.artifacts import Artifact
from ecgreview.synth.records import synthesize


def readings(record, detector="auto"):
    return list(Monitor(get_detector(detector)).readings(record))


@pytest.mark.parametrize("level", [0.0, 5.1, np.nan])
def test_a_lead_that_fails_is_unusable_within_three_seconds_and_usable_within_five_after(data, level):
    lead = open_record(data / "mitdb" / "100").leads[0]
    values = lead.read(0, lead.samples_in(34)).copy()
    values[lead.samples_in(15) : lead.samples_in(25)] = level
    found = readings(Record("r", (Channel.from_array("II", values, lead.fs),)))
    states = {reading.t: reading.signs["II"].state for reading in found}
    unusable = {t for t, state in states.items() if state == "unusable"}
    assert set(range(18, 26)) <= unusable <= set(range(16, 30)) and unusable == set(
        range(min(unusable), max(unusable) + 1)
    )
    assert (states[2], states[15], states[34]) == ("unknown", "good", "good")
    assert (found[14].clean_s, found[20].clean_s) == (13, 0) and found[-1].longest_clean_s >= 13


def test_readings_do_not_depend_on_when_the_samples_arrive():
    record = synthesize(2, duration_s=12, artifacts=[Artifact("muscle", 5, 8)]).record
    monitor = Monitor(get_detector("auto"))
    bit_by_bit = [
        each for at in np.arange(0.3, 12.5, 0.7) for each in monitor.readings(record.cropped(0, at))
    ]
    assert bit_by_bit == readings(record) and len(bit_by_bit) == 12


def test_a_window_that_is_far_behind_jumps_to_the_present():
    record = synthesize(2, duration_s=600, artifacts=()).record
    [reading] = Monitor(get_detector("redmond")).readings(record, most_behind_s=4)
    assert (reading.t, reading.clean_s) == (600, 1)


def test_a_detector_that_cannot_judge_says_why_and_shows_no_sign():
    last = readings(synthesize(2, duration_s=6, artifacts=()).record, "sweeney")[-1]
    assert "accelerometer" in last.refusal and list(last.signs.values()) == [Sign()]


@pytest.mark.parametrize(
    ("present", "shown"),
    [("guguguggg", "guuuuuugg"), ("glglgllgg", "ggggggllg"), ("gulg", "guug")],
)
def test_signs_do_not_flicker(present, shown):
    signs = {"g": Sign("good"), "l": Sign("limited", "noise"), "u": Sign("unusable", "motion")}
    steady = SteadySign()
    assert "".join(steady.update(signs[letter]).state[0] for letter in present) == shown


def test_twelve_leads_get_hayns_verdict_on_the_last_ten_seconds():
    off = [Artifact("lead_off", 12, 30, ("V2", "V3"))]
    record, verdicts = synthesize(3, duration_s=24, leads=12, artifacts=off).record, TwelveLeadVerdicts()
    found = [verdicts.at(record, t) for t in (9, 10, 23, 24)]
    assert [each and each.acceptable for each in found] == [None, True, True, False]

from pathlib import Path

import pytest
from scipy import ndimage, signal

from ecgreview.detectors.registry import get_detector
from ecgreview.dsp.memo import ArrayMemo
from ecgreview.model.work import Work
from ecgreview.synth.records import synthesize

PUBLISHED = ["redmond", "hayn", "hayn-simple", "johannesen", "sweeney"]


def outcome(assessment):
    return (
        {name: lead.layers for name, lead in assessment.leads.items()},
        assessment.verdict,
        assessment.windows,
    )


@pytest.mark.parametrize("name", ["auto", *PUBLISHED])
def test_moving_the_thresholds_runs_no_filter_and_gives_the_result_of_a_fresh_run(name, monkeypatch):
    record = synthesize(3, duration_s=60, leads=3, motion_protocol=True).record
    detector, work = get_detector(name), Work(memo=ArrayMemo("signal"))
    # Johannesen's share of beats decides which leads the check for swapped arms measures.
    movable = [each for each in detector.parameters() if each.search and each.name != "shown_beats_pct"]
    moved = detector.with_settings({each.name: each.search[0] for each in movable})
    expected = outcome(moved.assess(record))
    assert outcome(detector.assess(record, work)) != expected
    held = {channel: channel.read() for channel in record.channels}
    for channel, values in held.items():  # A synthetic channel runs filters of its own.
        object.__setattr__(channel, "source", lambda start, stop, values=values: values[start:stop])
    for module, function in ((signal, "sosfilt"), (ndimage, "convolve1d")):
        monkeypatch.setattr(module, function, lambda *_, **__: pytest.fail("a filter ran"))
    assert outcome(moved.assess(record, work)) == expected


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_methods_page_names_every_parameter(name):
    page = (Path(__file__).parents[2] / "docs" / "methods.md").read_text(encoding="utf-8")
    assert [each.name for each in get_detector(name).parameters() if f"`{each.name}" not in page] == []

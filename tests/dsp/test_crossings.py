from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.detectors.redmond import Redmond
from ecgreview.dsp import crossings
from ecgreview.dsp.crossings import Crossings
from ecgreview.model.record import Channel
from ecgreview.model.work import Work
from ecgreview.synth.records import synthesize


class Kept(dict):
    def __call__(self, key, compute):
        if key not in self:
            self[key] = compute()
        return self[key]


LEVELS = st.lists(st.tuples(st.sampled_from([0.0, 1.0, 2.0, np.nan]), st.integers(1, 30)), min_size=4)


@given(LEVELS, st.sampled_from([0.5, 1.0, 1.5]), st.integers(0, 25))
def test_extremes_of_blocks_give_what_the_whole_curve_gives(levels, limit, shortest):
    curve, memo = Channel.from_array("", np.repeat(*zip(*levels, strict=True)), 0.5), Kept()
    whole, _, later = (Crossings(curve, 2, curve.samples, block, memo, "") for block in (1, 8, 8))
    assert later.above(limit) == whole.above(limit)
    assert later.below(limit, shortest) == whole.below(limit, shortest)


def test_only_what_is_in_doubt_is_computed_again():
    values, memo, read = np.zeros(100_000), Kept(), []
    values[5003:5100] = 1
    curve = Channel.from_array("", values, 100)
    Crossings(curve, 0, curve.samples, 32, memo, "")
    watched = replace(curve, source=lambda *span: read.append(span) or curve.read(*span))
    assert list(Crossings(watched, 0, curve.samples, 32, memo, "").above(0.5)) == [(5003, 5100)]
    assert read == [(4992, 5120)]


@pytest.mark.parametrize("moved", [{"high_frequency_mv": 0.03}, {"low_power_mv": 0.1, "low_power_min_s": 1}])
def test_long_record_keeps_half_a_byte_a_sample_and_gets_the_same_masks(moved, monkeypatch):
    record, detector, memo = synthesize(2, duration_s=700).record, Redmond(**moved), Kept()
    expected = {name: lead.layers for name, lead in detector.assess(record).leads.items()}
    monkeypatch.setattr(crossings, "WHOLE_UP_TO_SAMPLES", 0)
    before = Redmond().assess(record, Work(memo=memo))
    assert sum(each.nbytes for each in memo.values()) < 0.51 * sum(lead.samples for lead in record.leads)
    after = detector.assess(record, Work(memo=memo))
    assert {name: lead.layers for name, lead in after.leads.items()} == expected
    assert {name: lead.layers for name, lead in before.leads.items()} != expected

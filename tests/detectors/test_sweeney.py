from dataclasses import replace

import numpy as np
import pytest

from ecgreview.detectors.sweeney.detector import Sweeney
from ecgreview.dsp import chunks
from ecgreview.formats.catalog import open_record
from ecgreview.model.errors import NotApplicable
from ecgreview.model.options import ReadOptions
from ecgreview.model.record import Channel, Record
from ecgreview.synth.records import synthesize


def protocol(seed=0, duration_s=60):
    return synthesize(seed, duration_s=duration_s, fs=200, motion_protocol=True).record


def with_axes(axes, fs=200, unit="g"):
    sensors = (Channel.from_array(name, values, fs, "accelerometer", unit) for name, values in axes.items())
    return Record("test", (protocol().leads[0], *sensors))


def axes_of(record):
    return {channel.name: channel.read().copy() for channel in record.channels[1:]}


def masked_by_epoch(record, **settings):
    """The masked shares of whole-body motion, differential motion and rest."""
    return Sweeney(**settings).assess(record).leads["II"].final.to_mask(12_000).reshape(3, -1).mean(axis=1)


def assert_only_differential_motion_is_masked(record, **settings):
    body, differential, rest = masked_by_epoch(record, **settings)
    assert differential > 0.9
    assert max(body, rest) < 0.05


@pytest.mark.parametrize("seed", range(5))
def test_differential_form_spares_whole_body_motion_and_the_single_form_does_not(seed):
    assert_only_differential_motion_is_masked(protocol(seed))
    assert masked_by_epoch(protocol(seed), form="single")[0] > 0.5


def test_sensors_at_an_angle_need_aligning():
    assert Sweeney(align=False).assess(protocol()).leads["II"].traces[-1].channel.read(0, 4000).mean() > 0.1
    assert Sweeney().assess(protocol()).leads["II"].traces[-1].channel.read(0, 3800).mean() < 0.01


@pytest.mark.parametrize(
    ("unit", "gain", "offset"), [("m/s²", 9.81, 0), ("mg", 1e3, 0), ("counts", 256, 512)]
)
def test_any_unit_and_another_rate_will_do(unit, gain, offset):
    axes = {name: gain * values[::4] + offset for name, values in axes_of(protocol()).items()}
    assert_only_differential_motion_is_masked(with_axes(axes, 50, unit))


@pytest.mark.parametrize("sign", [1, -1])
def test_single_axes_in_opposite_motion_are_not_taken_for_a_reversed_sensor(sign):
    body, twist, hiss = np.random.default_rng(0).normal(0, 0.5, (3, 12_000))
    epoch = np.arange(12_000) // 4000
    common, opposite = 1 + body * (epoch == 0), twist * (epoch == 1)
    axes = {"acc RA": common + opposite + 0.01 * hiss, "acc LL": sign * (common - opposite)}
    assert_only_differential_motion_is_masked(with_axes(axes))


@pytest.mark.parametrize("unit", ["g", "counts"])
@pytest.mark.parametrize("form", ["differential", "single"])
def test_still_recording_is_masked_only_without_the_floor(unit, form):
    hiss = np.random.default_rng(0).normal(1, 0.005, (2, 12_000))
    record = with_axes({"acc1": hiss[0], "acc2": hiss[1]}, unit=unit)
    assert not masked_by_epoch(record, form=form).any()
    assert masked_by_epoch(record, form=form, floor_g=0).any()


def test_quality_is_the_share_without_motion_in_a_centred_second():
    result = Sweeney().assess(protocol()).leads["II"]
    difference = result.traces[-1]
    moving = difference.channel.read() > difference.limit
    expected = 1 - np.convolve(moving, np.ones(201) / 201, "same")
    assert np.allclose(result.quality.channel.read(3000, 9000), expected[3000:9000])


def test_channels_can_be_assigned_whatever_their_names():
    record = protocol()
    renamed = (
        replace(axis, name=name, kind="other")
        for axis, name in zip(record.channels[1:], "abcdef", strict=True)
    )
    record = Record("test", (record.leads[0], *renamed))
    with pytest.raises(NotApplicable, match="has none"):
        Sweeney().assess(record)
    assert_only_differential_motion_is_masked(record, sensor_1="a,b,c", sensor_2="d, e, f")


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"sensor_1": "acc1_x", "sensor_2": "acc2_x,acc2_y"}, "same number of axes"),
        ({"sensor_1": "acc1_x", "sensor_2": "acc1_x"}, "not one or two sensors"),
        ({"sensor_1": "acc1_x", "form": "differential"}, "needs two sensors"),
        ({"sensor_1": "acc1_x", "sensor_2": "II"}, "different units"),
        ({"sensor_1": "nothing"}, "no channel 'nothing'"),
    ],
)
def test_wrong_assignment_gives_its_reason(settings, reason):
    with pytest.raises(NotApplicable, match=reason):
        Sweeney(**settings).assess(protocol())


@pytest.mark.parametrize("unit", ["g", "counts"])
@pytest.mark.parametrize("values", [[], [1.0], np.ones(50), np.full(12_000, np.nan)])
def test_too_little_accelerometer_data_gives_a_reason(values, unit):
    with pytest.raises(NotApplicable, match="there is less"):
        Sweeney().assess(with_axes({"acc1": values, "acc2": values}, unit=unit))


def test_gap_in_an_accelerometer_is_reported_and_does_not_spread():
    axes = axes_of(protocol())
    axes["acc2_y"][10_000:11_000] = np.nan
    assert_only_differential_motion_is_masked(with_axes(axes))
    assert any("no data for 5 s" in notice for notice in Sweeney().assess(with_axes(axes)).notices)


def test_chunks_give_the_mask_of_one_piece(monkeypatch):
    record = protocol(duration_s=180)
    whole = Sweeney().assess(record).leads["II"].final
    monkeypatch.setattr(chunks, "CHUNK_S", 19.7)
    assert Sweeney().assess(record).leads["II"].final == whole


def test_real_record_with_one_sensor_gets_the_single_form(data):
    result = Sweeney().assess(open_record(data / "motion" / "nilspod_60s.csv", ReadOptions(), "nilspod"))
    assert any("single form" in notice for notice in result.notices)
    assert next(iter(result.leads.values())).traces[-1].channel.unit == "g"

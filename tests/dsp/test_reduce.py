import numpy as np
import pytest

from ecgreview.dsp.reduce import polyline
from ecgreview.gui.state.trace_index import build_indexes
from ecgreview.model.record import Channel
from ecgreview.model.work import Work
from ecgreview.system.folders import cache_folder

SAMPLES, SPIKE = 4_000_003, 2_621_439


@pytest.fixture(scope="module")
def spiked():
    values = np.zeros(SAMPLES, dtype=np.float32)
    values[SPIKE], values[-1] = 7.0, -3.0
    values[SPIKE - 500 : SPIKE] = values[SPIKE + 1 : SPIKE + 500] = np.nan
    return Channel.from_array("I", values, 500)


@pytest.mark.parametrize("key", [None, "on disk"])
def test_a_spike_between_missing_samples_and_the_last_sample_show_at_every_zoom(spiked, key):
    index = build_indexes({"I": spiked}, key, Work(threads=2))["I"]
    for span in np.geomspace(10, SAMPLES, 40).astype(int):
        start = max(0, min(SPIKE - span // 3, SAMPLES - span))
        line = polyline(spiked, start, start + span, 900, index)
        assert np.nanmax(line.values) == 7.0
        assert abs(line.positions[np.nanargmax(line.values)] - SPIKE) <= span / 900 + 1
        assert len(line.values) <= 4 * 900 + 8
        assert np.nanmin(polyline(spiked, SAMPLES - span, SAMPLES, 900, index).values) == -3.0


def test_a_stored_index_is_not_built_again_and_a_damaged_one_is(spiked):
    first = np.array(build_indexes({"I": spiked}, "key", Work())["I"])
    unreadable = Channel("I", 500, SAMPLES, lambda start, stop: pytest.fail("the samples were read"))
    np.testing.assert_array_equal(build_indexes({"I": unreadable}, "key", Work())["I"], first)
    for path in cache_folder().glob("*/*"):
        path.write_bytes(b"cut")
    np.testing.assert_array_equal(build_indexes({"I": spiked}, "key", Work())["I"], first)


def test_an_index_works_without_a_cache_folder(spiked, private_home):
    (private_home / "cache").write_text("a file in the folder's place")
    assert np.nanmax(build_indexes({"I": spiked}, "key", Work())["I"]) == 7.0

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.dsp.reduce import Scrolled, polyline
from ecgreview.gui.state.trace_index import build_indexes
from ecgreview.model.errors import FileError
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


def wavy(samples, readable=None):
    def source(start, stop):
        reads.append(stop - start)
        if stop > (readable or samples):
            raise FileError("a.dat", "is damaged")
        return np.sin(np.arange(start, stop) / 7.0)

    reads = []
    return Channel("I", 500, samples, source), reads


@given(
    st.integers(0, 3000),
    st.lists(
        st.tuples(st.integers(-700, 700), st.sampled_from([40, 500, 501, 650])), min_size=1, max_size=12
    ),
)
def test_scrolling_gives_the_points_that_a_fresh_view_would(start, moves):
    (channel, _), scrolled = wavy(3001), Scrolled()
    for shift, size in moves:
        start = min(max(start + shift, 0), 3000)
        line, fresh = (each(channel, start, start + size, 100) for each in (scrolled.polyline, polyline))
        np.testing.assert_array_equal(line.positions, fresh.positions)
        # In the outermost bins, only a wider view knows which extreme comes first.
        pairs = 2 if fresh.reduced else 1
        np.testing.assert_array_equal(*(np.sort(each.values.reshape(-1, pairs)) for each in (line, fresh)))


def test_paging_reads_ahead_but_damage_further_on_hides_no_page():
    (channel, reads), scrolled = wavy(20_000, readable=7000), Scrolled()
    for start in range(0, 7000, 1000):
        assert len(scrolled.polyline(channel, start, start + 1000, 100).values) == 200
    assert reads[:2] == [1000, 4000]
    with pytest.raises(FileError):
        scrolled.polyline(channel, 7000, 8000, 100)

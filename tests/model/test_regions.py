import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.model.regions import Regions

SIZE = 40
edges = st.integers(0, SIZE)


@given(st.lists(st.tuples(st.sampled_from(["a", "b", "erase", "split"]), edges, edges)))
def test_every_sample_has_the_label_last_painted_on_it(steps):
    regions, expected = Regions(), np.full(SIZE, "")
    for action, start, stop in steps:
        if action == "split":
            regions = regions.split(start)
        else:
            regions = (
                regions.erased(start, stop) if action == "erase" else regions.painted(start, stop, action)
            )
            expected[start:stop] = "" if action == "erase" else action
    assert Regions(regions) == regions  # The constructor refuses empty and overlapping regions.
    for label in "ab":
        assert np.array_equal(regions.mask([label]).to_mask(SIZE), expected == label)


def test_overlapping_regions_of_one_label_become_one():
    regions = Regions([(0, 5, "a"), (8, 12, "a")]).painted(4, 9, "a")
    assert list(regions) == [(0, 12, "a")]


def test_another_label_is_trimmed_and_not_merged():
    assert list(Regions([(0, 10, "a")]).painted(4, 6, "b")) == [(0, 4, "a"), (4, 6, "b"), (6, 10, "a")]


def test_a_split_leaves_two_regions_and_no_gap():
    assert list(Regions([(0, 10, "a")]).split(4)) == [(0, 4, "a"), (4, 10, "a")]


def test_overlapping_input_is_refused():
    with pytest.raises(ValueError, match="overlap"):
        Regions([(0, 5, "a"), (4, 6, "b")])


def test_every_piece_of_a_region_keeps_its_comment_and_joined_regions_pool_theirs():
    regions = Regions([(0, 10, "a"), (20, 30, "a")]).commented([(5, " loose\n lead"), (20, "cough")])
    assert regions.comments == {0: "loose lead", 20: "cough"}
    assert regions.split(4).comments == {0: "loose lead", 4: "loose lead", 20: "cough"}
    assert regions.split(4).painted(3, 5, "a") == regions != Regions(regions)
    assert regions.erased(0, 22).comments == {22: "cough"}
    assert regions.painted(24, 26, "b", "new").comments == {
        0: "loose lead",
        20: "cough",
        24: "new",
        26: "cough",
    }
    assert regions.painted(8, 22, "a").comments == {0: "loose lead; cough"}
    assert regions.commented([(0, "")]).comments == regions.within(25, 26).comments == {20: "cough"}

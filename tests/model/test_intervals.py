import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ecgreview.model.intervals import Intervals

SIZE = 40
masks = arrays(bool, SIZE)
positions = st.integers(-5, SIZE + 5)


def painted(pairs):
    mask = np.zeros(SIZE, dtype=bool)
    for start, stop in pairs:
        mask[max(start, 0) : max(stop, 0)] = True
    return mask


@given(masks, masks)
def test_set_algebra_equals_boolean_arrays(first, second):
    a, b = Intervals.from_mask(first), Intervals.from_mask(second)
    assert a | b == Intervals.from_mask(first | second)
    assert a & b == Intervals.from_mask(first & second)
    assert a - b == Intervals.from_mask(first & ~second)
    assert a ^ b == Intervals.from_mask(first ^ second)
    assert a.complement(0, SIZE) == Intervals.from_mask(~first)
    assert a.total == first.sum()
    assert np.array_equal(a.to_mask(SIZE), first)


@given(st.lists(st.tuples(st.integers(0, SIZE), st.integers(0, SIZE))))
def test_pairs_in_any_order_are_merged_and_empty_ones_dropped(pairs):
    assert Intervals(pairs) == Intervals.from_mask(painted(pairs))


@given(masks, positions, positions)
def test_a_set_reaches_the_spans_that_hold_one_of_its_samples(mask, start, stop):
    assert Intervals.from_mask(mask).reaches(start, stop) == (mask & painted([(start, stop)])).any()


@given(masks, positions, positions)
def test_clipping_keeps_only_the_span(mask, start, stop):
    assert Intervals.from_mask(mask).clipped(start, stop) == Intervals.from_mask(
        mask & painted([(start, stop)])
    )


@given(masks)
def test_membership_and_running_count_equal_the_array(mask):
    intervals = Intervals.from_mask(mask)
    assert np.array_equal(intervals.contains(np.arange(SIZE)), mask)
    assert np.array_equal(intervals.count_before(np.arange(SIZE + 1)), np.cumsum([0, *mask]))


@given(masks, st.integers(0, 6))
def test_widening_is_a_dilation(mask, by):
    dilated = np.convolve(mask, np.ones(2 * by + 1), "same") > 0
    assert Intervals.from_mask(mask).widened(by).clipped(0, SIZE) == Intervals.from_mask(dilated)


def test_touching_keeps_whole_ranges_that_share_a_sample():
    ranges = Intervals([(0, 4), (6, 9), (12, 20)])
    assert ranges.touching(Intervals([(4, 6), (8, 12)])) == Intervals([(6, 9)])
    assert not ranges.touching(Intervals())


def test_short_gaps_are_filled_at_the_ends_too_and_a_gap_of_the_limit_stays():
    mask = Intervals([(4, 6), (11, 12), (16, 18)])
    assert list(mask.with_gaps_filled(5, 22)) == [(0, 6), (11, 22)]


def test_intervals_cannot_be_changed_through_their_arrays():
    with pytest.raises(ValueError, match="read-only"):
        Intervals([(1, 2)]).starts[0] = 0

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from ecgreview.model.beats import Beats
from ecgreview.model.intervals import Intervals
from ecgreview.model.species import SPECIES
from ecgreview.scoring.beats import match_beats, summarise_beats
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.heart_rate import heart_rate_bpm

positions = st.lists(st.integers(0, 3000), min_size=1, max_size=25)


def beats(*samples, fs=1000, flutter=()):
    return Beats(fs, np.array(samples, dtype=np.int64), ("N",) * len(samples), Intervals(flutter))


def test_beats_match_within_150_ms_and_no_further():
    assert match_beats(beats(1150, 2151), beats(1000, 2000)).counts() == Counts(tp=1, fp=1, fn=1)


@given(positions, positions)
def test_matching_is_one_to_one_and_finds_the_most_pairs(tested, reference):
    near = np.abs(np.subtract.outer(tested, reference)) <= 150
    pairs = int((maximum_bipartite_matching(csr_array(near)) >= 0).sum())
    counts = match_beats(beats(*tested), beats(*reference)).counts()
    assert counts == Counts(tp=pairs, fp=len(tested) - pairs, fn=len(reference) - pairs)


def test_annotators_may_count_at_different_rates():
    assert match_beats(beats(250, 500, fs=250), beats(1000, 2000)).counts() == Counts(tp=2)


def test_skipped_time_and_flutter_are_left_out_but_a_pair_across_the_edge_counts():
    reference = beats(100, 1010, 5000, flutter=[(2000, 4000)])
    assert match_beats(beats(500, 990, 2500, 3000), reference, skip_s=1).counts() == Counts(tp=1, fn=1)


def test_masked_beats_and_detections_do_not_count_outside_the_mask():
    match = match_beats(beats(1000, 2500, 4000), beats(1000, 2000, 5000))
    assert match.counts(Intervals.span(150, 300), fs=100) == Counts(tp=1, fp=1, fn=1)


def test_gross_pools_beats_and_average_leaves_out_undefined_figures():
    summary = summarise_beats([Counts(tp=90, fn=10), Counts(fn=5)])
    assert summary["gross"] == {"se": 90 / 105, "ppv": 1.0}
    assert summary["average"] == {"se": 0.45, "se_n": 2, "ppv": 1.0, "ppv_n": 1}


def test_heart_rate_uses_only_intervals_within_one_usable_stretch():
    samples = np.array([0, 100, 200, 230, 260, 500, 600])
    assert heart_rate_bpm(samples, 100, Intervals([(0, 230), (250, 300), (301, 700)])) == pytest.approx(60)


@pytest.mark.parametrize("samples", [[], [5], [5, 50]])
def test_heart_rate_is_undefined_without_a_usable_interval(samples):
    assert heart_rate_bpm(np.array(samples, dtype=np.int64), 100, Intervals.span(0, 50)) is None


def test_the_window_is_rounded_to_whole_samples_as_in_bxb():
    match = match_beats(beats(288, 539, fs=250), beats(250, 500, fs=250))
    assert match.counts() == Counts(tp=1, fp=1, fn=1)


def test_beats_within_the_tested_annotators_own_flutter_are_dropped():
    tested = beats(1000, 2000, 2500, 3000, flutter=[(1500, 2700)])
    assert match_beats(tested, beats(1000, 2000, 3000)).counts() == Counts(tp=2, fn=1)


def test_the_window_of_a_mouse_does_not_reach_its_next_beat():
    match = match_beats(beats(1030, 1150), beats(1000, 1100), species=SPECIES["mouse"])
    assert match.counts() == Counts(tp=1, fp=1, fn=1)

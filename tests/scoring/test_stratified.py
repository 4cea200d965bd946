import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.model.intervals import Intervals
from ecgreview.scoring import stratified
from ecgreview.scoring.cohort import figures_of
from ecgreview.scoring.strata import (
    LeadMask,
    allocate,
    draw_more,
    in_turn,
    masked_by_window,
    stratify,
    window_edges_s,
)
from ecgreview.scoring.stratified import Census, StratifiedSample, confusion_cases

WINDOWS, EACH = 3000, 100


class Population:
    """Bursts of artifact, of which a detector misses a fifth, and some false alarms."""

    def __init__(self, bursts):
        random = np.random.default_rng(bursts)
        gold, mask = np.zeros((2, WINDOWS * EACH), bool)
        for start in random.integers(200, len(gold), bursts):
            stop = start + int(random.exponential(150)) + 10
            gold[start:stop] = True
            mask[start + random.integers(-20, 20) : stop + random.integers(-20, 20)] |= random.random() > 0.2
        for start in random.integers(len(gold), size=bursts // 4):
            mask[start : start + 120] = True
        cells = (gold & mask, ~gold & mask, gold & ~mask, ~gold & ~mask)
        self.table = np.array([each.reshape(WINDOWS, EACH).sum(axis=1) for each in cells]).T
        masked, samples = self.table[:, :2].sum(axis=1), self.table.sum(axis=1)
        self.strata = stratify(masked, samples)
        self.census = Census.of(self.strata, samples, [(samples - masked, masked)])
        self.share, self.truth = gold.mean(), figures_of(self.table.sum(axis=0)[None])[:, 0]

    def sample(self, drawn, seed=0):
        return StratifiedSample(self.strata[drawn], self.census, seed)

    def intervals(self, drawn, seed=0, cases=None):
        cases = confusion_cases(0) if cases is None else cases
        return np.array(self.sample(drawn, seed).intervals(self.table[drawn], figures_of, cases), float)

    def holds(self, intervals):
        return (intervals[..., 0] <= self.truth + 1e-9) & (self.truth - 1e-9 <= intervals[..., 1])


@pytest.mark.parametrize(("bursts", "windows"), [(25, 30), (25, 120), (600, 60)])
def test_intervals_hold_the_whole_figure_in_92_percent_of_200_draws(bursts, windows, monkeypatch):
    monkeypatch.setattr(stratified, "RESAMPLES", 400)
    population = Population(bursts)
    assert (population.share < 0.02) == (bursts == 25)
    found = [
        population.intervals(draw_more(population.strata, [], windows, seed), seed) for seed in range(200)
    ]
    assert population.holds(np.array(found)).mean(axis=0).min() >= 0.92


def test_resampling_alone_would_miss_errors_that_were_not_seen():
    population = Population(25)
    found = [population.intervals(draw_more(population.strata, [], 30, seed), seed, []) for seed in range(30)]
    assert population.holds(np.array(found))[:, 0].mean() < 0.6


def test_intervals_narrow_with_more_windows_and_close_when_all_are_reviewed():
    population = Population(600)
    few, many, every = (
        population.intervals(draw_more(population.strata, [], n, 1)) for n in (40, 640, WINDOWS)
    )
    assert (np.diff(many) < np.diff(few) / 3).all()
    assert every == pytest.approx(np.column_stack((population.truth, population.truth)))


def test_large_sample_gives_the_textbook_interval_of_a_stratified_total():
    population = Population(600)
    drawn = draw_more(population.strata, [], 1200, 3)
    values, strata = population.table[drawn, 0], population.strata[drawn]
    variance = sum(
        size * (size - (strata == h).sum()) * values[strata == h].var(ddof=1) / (strata == h).sum()
        for h, size in enumerate(population.census.windows)
    )
    [(low, high)] = population.sample(drawn).intervals(values[:, None], lambda totals: totals.T)
    assert (high - low) / 2 == pytest.approx(1.96 * np.sqrt(variance), rel=0.08)


def test_counts_stay_unbiased_when_windows_are_added_and_only_partly_reviewed():
    population, totals = Population(600), []
    for seed in range(600):
        first = draw_more(population.strata, [], 30, seed)
        begun = (first + draw_more(population.strata, first, 80, seed))[:50]
        assert len(set(begun)) == 50
        totals.append(population.sample(begun).totals(population.table[begun]))
    error = np.mean(totals, axis=0) - population.table.sum(axis=0)
    assert (np.abs(error) < 3 * np.std(totals, axis=0) / np.sqrt(len(totals))).all()


@given(st.lists(st.integers(0, 50), min_size=4, max_size=4).filter(sum), st.integers(4, 220))
def test_allocation_reaches_every_stratum_and_only_grows(sizes, windows):
    taken = np.array(allocate(sizes, windows))
    assert taken.sum() == min(windows, sum(sizes)) and (taken <= sizes).all()
    assert ((taken > 0) == (np.array(sizes) > 0)).all()
    assert (allocate(sizes, windows + 1) >= taken).all()


def test_windows_cover_every_sample_of_leads_at_different_rates():
    edges = window_edges_s(64.0, 10)
    assert edges.tolist() == [0, 10, 20, 30, 40, 50, 64] and window_edges_s(3.0, 10).tolist() == [0, 3]
    leads = [LeadMask(100, 6400, Intervals([(0, 1100)])), LeadMask(12.5, 800, Intervals())]
    masked, samples = masked_by_window(leads, edges)
    assert (masked.sum(), samples.sum()) == (1100, 7200)
    assert stratify(masked, samples).tolist() == [0, 1, 2, 3, 3, 3]


@pytest.mark.parametrize(
    ("reviewed", "counting"),
    [
        ("xxx....", "xxx...."),
        ("xx.xxx.", "xx.xxx."),
        ("xx....x", "xx....."),
        ("...x..x", "......."),
        ("x.x.x.", "x.x.x."),
    ],
)
def test_window_far_ahead_of_the_rater_waits_for_its_turn(reviewed, counting):
    assert "".join(".x"[int(each)] for each in in_turn(np.array(list(reviewed)) == "x")) == counting

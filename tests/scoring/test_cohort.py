import statistics

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecgreview.model.intervals import Intervals
from ecgreview.scoring import bootstrap
from ecgreview.scoring.cohort import Spread, as_table, summarize
from ecgreview.scoring.confusion import FIGURES, Counts
from ecgreview.scoring.events import region_hits
from ecgreview.scoring.verdicts import merge_grades, score_verdicts

counts = st.builds(Counts, *[st.sampled_from([0, 0, 1, 7, 500, 4_000_000_000])] * 4)


@given(st.lists(counts, max_size=8))
def test_spreads_are_those_of_the_defined_figures(records):
    cohort = summarize(records)
    assert cohort.gross == sum(records, Counts())
    assert summarize(as_table(records)) == cohort
    for name in FIGURES:
        values = [value for each in records if (value := getattr(each, name)) is not None]
        spread = cohort.per_record[name]
        assert spread.n == len(values)
        assert spread.mean == (pytest.approx(statistics.mean(values), abs=1e-9) if values else None)
        assert spread.sd == (pytest.approx(statistics.stdev(values), abs=1e-9) if len(values) > 1 else None)


def test_record_without_artifact_has_no_sensitivity():
    assert summarize([Counts(tn=9), Counts(tp=3, fn=1)]).per_record["se"] == Spread(0.75, None, 1)


def test_bootstrap_matches_a_plain_loop_over_records():
    table = np.random.default_rng(3).integers(0, 4, (15, 4)) * 100
    draws = np.random.default_rng(5).integers(15, size=(bootstrap.RESAMPLES, 15))[:50]
    resampled = bootstrap.replicate(table, 5)
    for column, draw in enumerate(draws):
        cohort = summarize(table[draw])
        assert resampled.gross[:, column] == pytest.approx(list(cohort.gross.figures().values()))
        assert resampled.mean[:, column] == pytest.approx([cohort.per_record[name].mean for name in FIGURES])


def test_interval_of_a_proportion_is_the_textbook_one():
    table = as_table([Counts(tp=1)] * 320 + [Counts(fn=1)] * 80)
    half = 1.96 * (0.8 * 0.2 / 400) ** 0.5
    assert bootstrap.interval(bootstrap.replicate(table, 0).gross[0]) == pytest.approx(
        (0.8 - half, 0.8 + half), abs=0.005
    )


def test_longer_records_do_not_narrow_the_interval():
    table = np.random.default_rng(0).integers(1, 50, (20, 4))
    short, long = (bootstrap.interval(bootstrap.replicate(table * k, 0).gross[0]) for k in (1, 1000))
    assert short == pytest.approx(long)


def test_figure_from_one_record_has_no_interval():
    resampled = bootstrap.replicate(as_table([Counts(5, 1, 2, 9), Counts(fp=3, tn=9)]), 0)
    assert bootstrap.interval(resampled.gross[FIGURES.index("se")]) is None
    assert bootstrap.interval(resampled.gross[FIGURES.index("sp")]) == (0.75, 0.9)
    assert np.isnan(bootstrap.replicate(as_table([Counts(5, 1, 2, 9)]), 0).gross).all()


def test_region_counts_once_whatever_its_length():
    gold = Intervals([(0, 1000), (2000, 2010), (3000, 3010), (4000, 4010)])
    assert region_hits(gold, Intervals([(0, 1000), (2005, 2010), (3009, 4000)])) == (4, 3, 2)


def test_acceptable_is_the_positive_class():
    score = score_verdicts([(True, True)] * 5 + [(True, False)] * 2 + [(False, True)] + [(False, False)] * 2)
    assert (score.counts, score.positive_class) == (Counts(5, 2, 1, 2), "acceptable")
    assert score.majority_baseline == 0.6
    assert score_verdicts([]).majority_baseline is None


@pytest.mark.parametrize(
    ("grades", "merged"),
    [
        ([], None),
        ([None, None], None),
        (["good", None], "acceptable"),
        (["adequate", "adequate", "poor"], "acceptable"),
        (["adequate", "poor"], "unacceptable"),
        (["excellent"] * 3 + ["unacceptable"], "acceptable"),
        (["excellent"] * 6 + ["unacceptable"] * 2, "indeterminate"),
        (["excellent"] * 5 + ["unacceptable"] * 2, "unacceptable"),
        (["acceptable", "indeterminate"], "acceptable"),
        (["indeterminate"], "indeterminate"),
    ],
)
def test_grades_merge_by_the_rule_of_the_challenge(grades, merged):
    assert merge_grades(grades) == merged

import numpy as np

from ecgreview.model.intervals import Intervals
from ecgreview.scoring.rate_trend import rate_trend


def test_the_rate_comes_from_the_leads_that_are_not_masked():
    beats = np.r_[np.arange(0, 2000, 100), np.arange(2000, 4000, 50)]
    noisy = np.union1d(beats, np.arange(1010, 1900, 30))
    leads = [
        (noisy, 100, Intervals([(1000, 2000), (3000, 4000)])),
        (2 * beats, 200, Intervals.span(6000, 8000)),
    ]
    np.testing.assert_allclose(rate_trend(leads, 40), [60, 60, (120 + 120 / 1.05) / 2, np.nan])


def test_one_lead_that_counts_double_is_outvoted_and_no_beats_give_no_rate():
    leads = [(np.arange(0, 1000, step), 100, Intervals()) for step in (50, 100, 100)]
    assert rate_trend(leads, 10).tolist() == [60]
    assert np.isnan(rate_trend([(np.zeros(0, np.int64), 100, Intervals())], 15)).tolist() == [True, True]

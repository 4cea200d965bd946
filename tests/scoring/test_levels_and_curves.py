import numpy as np
import pytest
from scipy.special import expit
from sklearn import metrics

from ecgreview.formats.labels.butqdb import LEAD, read_butqdb
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LIMITED_BY_NAME, LeadReview
from ecgreview.report.further_figures import CurveTally
from ecgreview.scoring.agreement import measure_agreement
from ecgreview.scoring.bootstrap import Bootstrap
from ecgreview.scoring.confusion import Counts
from ecgreview.scoring.curves import BINS, THRESHOLDS, ScoreCounts, areas, binned, count_scores, curve_points
from ecgreview.scoring.levels import WEIGHTINGS, Levels, level_table, weighted_kappas
from ecgreview.scoring.masks import scored_artifact


def levels_of(values):
    return Levels(Intervals.from_mask(values == 1), Intervals.from_mask(values == 2))


def test_level_table_and_weighted_kappa_match_scikit_learn():
    random = np.random.default_rng(0)
    gold = np.repeat(random.integers(3, size=200), 7)
    tested, scored = np.roll(gold, 3), np.repeat(random.random(140) < 0.8, 10)
    table = level_table(levels_of(gold), levels_of(tested), Intervals.from_mask(scored))
    assert (table == metrics.confusion_matrix(gold[scored], tested[scored])).all()
    expected = [metrics.cohen_kappa_score(gold[scored], tested[scored], weights=each) for each in WEIGHTINGS]
    assert weighted_kappas(table)[:, 0] == pytest.approx(expected)
    assert np.isnan(weighted_kappas(np.diag([9, 0, 0]))).all()


def test_short_gap_is_unusable_only_beside_unusable_signal():
    regions = Regions([(0, 10, "noisy"), (12, 20, "noisy"), (22, 30, "rail")])
    lead = LeadReview(1, 60, regions, Intervals.span(0, 60))
    assert Levels.of_review(lead, scored_artifact(lead, 5), {"noisy"}) == (
        Intervals.span(0, 20),
        Intervals.span(20, 30),
    )


def test_detectors_levels_do_not_depend_on_whether_final_holds_limited():
    layers = {"motion": Intervals.span(0, 5), "limited": Intervals.span(5, 9)}
    for final in (Intervals.span(0, 5), Intervals.span(0, 9)):
        assert Levels.of_layers(layers | {"final": final}) == (Intervals.span(5, 9), Intervals.span(0, 5))


def test_butqdb_annotators_agree_on_its_three_classes_as_scikit_learn_says(data):
    reviews = read_butqdb(next((data / "butqdb").glob("*.csv")))
    pair = ("annotator1", "annotator2")
    leads = [reviews[name].leads[LEAD] for name in pair]
    at = np.concatenate([np.arange(*span) for span in leads[0].reviewed & leads[1].reviewed])
    classes = [
        lead.regions.mask(["qrs_only"]).contains(at) + 2 * lead.regions.mask(["unusable"]).contains(at)
        for lead in leads
    ]
    found = measure_agreement({name: reviews[name] for name in pair}, limited=LIMITED_BY_NAME).levels[pair]
    expected = metrics.cohen_kappa_score(*classes, weights="linear")
    assert weighted_kappas(np.array(found))[0, 0] == pytest.approx(expected)


def histogram(scores, artifact, scored, each=1.0):
    parts = [(Intervals.from_mask(artifact), Intervals.from_mask(scored))]
    [counts] = count_scores(np.array_split(binned(scores), 7), each, parts)
    whole = np.zeros(2 * BINS)
    whole[counts.cells] = counts.samples
    return whole


@pytest.mark.parametrize(("sharpness", "decimals", "error"), [(1, 2, 1e-12), (1, 16, 1e-3), (8, 16, 1e-3)])
def test_areas_match_scikit_learn_also_for_scores_that_crowd_against_0_and_1(sharpness, decimals, error):
    random = np.random.default_rng(1)
    artifact, scored = np.repeat(random.random(2000) < 0.1, 10), np.repeat(random.random(200) < 0.9, 100)
    scores = expit(sharpness * (random.normal(-1, 0.8, 20000) + 1.5 * artifact)).round(decimals)
    known = artifact[scored], scores[scored]
    expected = metrics.roc_auc_score(*known), metrics.average_precision_score(*known)
    assert areas(histogram(scores, artifact, scored)[None])[:, 0] == pytest.approx(expected, abs=error)


def test_points_are_those_of_scikit_learns_roc_curve():
    random = np.random.default_rng(2)
    artifact = random.random(999) < 0.3
    scores = np.clip(random.normal(0.4, 0.2, 999) + 0.2 * artifact, 0, 1).round(2)
    thresholds, se, sp, _ = np.array(curve_points(histogram(1 - (1 - scores), artifact, np.ones(999)))).T
    false, found, limits = metrics.roc_curve(artifact, scores, drop_intermediate=False)
    assert np.array([thresholds, se, 1 - sp]) == pytest.approx(np.array([limits, found, false])[:, 1:])


def test_slow_curve_counts_each_sample_under_its_step_up_to_the_leads_end():
    random = np.random.default_rng(3)
    steps, artifact = random.random(40), random.random(1030) < 0.5
    by_sample = steps[
        np.minimum(np.rint(np.arange(41) * 25.6).searchsorted(np.arange(1030), "right") - 1, 39)
    ]
    assert (
        histogram(steps, artifact, np.ones(1030), 25.6) == histogram(by_sample, artifact, np.ones(1030))
    ).all()


def test_bins_of_stored_scores_never_change():
    assert (np.diff(THRESHOLDS) > 0).all()
    assert binned([0, 1e-9, 0.25, 0.5, 1 - 1e-6, 1, np.nan]).tolist() == [0, 101, 718, 968, 1775, 1936, 1936]


def test_interval_of_the_area_is_that_of_resampling_records_with_scikit_learn():
    random, tally = np.random.default_rng(4), CurveTally()
    artifact = random.random((12, 200)) < 0.3
    scores = expit(random.normal(size=artifact.shape) + random.uniform(0, 3, (12, 1)) * artifact)
    for record in range(12):
        whole = histogram(scores[record], artifact[record], np.ones(200)).astype(int)
        tally.add(record, ScoreCounts(np.flatnonzero(whole), whole[whole > 0]))
    summary, _ = tally.summary(Bootstrap(0), Counts(1, 1, 1, 1), 0)
    draws = random.integers(12, size=(400, 12))
    found = [metrics.roc_auc_score(artifact[each].ravel(), scores[each].ravel()) for each in draws]
    assert summary["roc_auc"]["interval"] == pytest.approx(np.quantile(found, [0.025, 0.975]), abs=0.015)

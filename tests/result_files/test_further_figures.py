import tracemalloc
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics

import ecgreview
from ecgreview.__main__ import main
from ecgreview.formats.score_file import Curve, read_scores, write_scores
from ecgreview.model.assessment import Assessment, LeadAssessment
from ecgreview.model.intervals import Intervals
from ecgreview.model.review import Label
from ecgreview.scoring.curves import count_scores
from ecgreview.system.folders import cache_folder
from tests.result_files.helpers import SAMPLES, Opening, draw, rows

PLUGIN = """
import numpy as np
def score(signal, fs):
    return np.tanh(np.abs(signal - np.median(signal))).round(3)
def both(signal, fs):
    return {"own": signal > 99, "score": score(signal, fs)}
"""


@dataclass(frozen=True)
class ThreeLevels(Opening):
    name = "three"

    def _assess(self, record, work):
        layers = {
            "rail": Intervals.span(0, 500),
            "limited": Intervals.span(500, 1500),
            "final": Intervals.span(0, 500),
        }
        return Assessment({lead.name: LeadAssessment(layers) for lead in record.leads})


def validate(study, out, *arguments, **options):
    return ecgreview.validate(study.home.root, out, *arguments, jobs=1, **options).summary


def truth_and_scores(study):
    names = {}
    exec(PLUGIN, names)
    records = [entry.open() for entry in study.entries]
    gold = [
        record.raters["truth"]().leads[lead.name].artifact().to_mask(SAMPLES)
        for record in records
        for lead in record.leads
    ]
    return np.array(gold), np.array(
        [names["score"](lead.read(), 0) for record in records for lead in record.leads]
    )


def test_plugin_and_imported_scores_give_scikit_learns_areas(study, out, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.py").write_text(PLUGIN)
    gold, scores = truth_and_scores(study)
    for entry, own in zip(study.entries, np.split(scores, 3), strict=True):
        Path("scores").mkdir(exist_ok=True)
        np.save(f"scores/{entry.name}.npy", own.T)
    assert main(["import", "study", "--from=scores", "--rater=file", "--algorithm", "--threshold=0.3"]) == 0
    summary = validate(
        study, out, "truth", [ecgreview.get_detector("net:score", threshold=0.3), "net:both"], against="file"
    )
    expected = [
        metric(gold.ravel(), scores.ravel())
        for metric in (metrics.roc_auc_score, metrics.average_precision_score)
    ]
    for each, se in zip(
        summary["tested"], ((scores[gold] >= 0.3).mean(), 0, (scores[gold] >= 0.3).mean()), strict=True
    ):
        curves = each["masks"]["curves"]
        assert [curves[key]["value"] for key in ("roc_auc", "average_precision")] == pytest.approx(
            expected, abs=1e-9
        )
        assert curves["roc_auc"]["interval"][0] < expected[0] < curves["roc_auc"]["interval"][1]
        assert curves["in_use"]["se"] == pytest.approx(se)
    assert {row["detector"] for row in rows(out / "curves.csv")} == {"net:score", "net:both", "file"}
    assert "precision-recall curves" in (out / "report.html").read_text(encoding="utf-8")
    for path in cache_folder().glob("??/*"):
        if path.read_bytes().startswith(b"PK"):
            path.write_bytes(b"lost")
    assert validate(study, out, "truth", "net:both")["curves"] == summary["tested"][1]["masks"]["curves"]
    windows = validate(study, out, "truth", against="file", windows=6)["curves"]["roc_auc"]
    assert [windows["value"], *windows["interval"]] == pytest.approx([expected[0]] * 3)
    for path in Path("scores").iterdir():
        np.save(path, np.load(path) > 0.3)
    assert main(["import", "study", "--from=scores", "--rater=file", "--overwrite"]) == 0
    assert validate(study, out, "truth", against="file")["curves"] is None


def test_memory_of_a_curve_does_not_grow_with_its_length(tmp_path):
    def peak(samples):
        tracemalloc.start()
        write_scores(
            tmp_path / "s", {"I": Curve.of(lambda start, stop: np.full(stop - start, 0.25), 1, samples)}, ""
        )
        parts = [(Intervals.span(0, 9), Intervals.span(0, samples))]
        [counts] = count_scores(read_scores(tmp_path / "s", "")["I"].chunks(), 1, parts)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert counts.samples.tolist() == [9, samples - 9]
        return used

    assert peak(1 << 23) < 1.1 * peak(1 << 20)


def test_three_levels_are_added_only_where_both_sides_have_them_and_two_stay_as_they_were(study, out):
    for entry in study.entries:
        draw(entry, "ann", [(0, 300, "unreadable"), (300, 1000, "wander")])
    before = validate(study, out, "ann", ThreeLevels())
    study.with_settings(labels=(Label("wander", limited=True),)).remember("labels")
    after = validate(study, out, "ann", [ThreeLevels(), Opening()])
    assert (before["levels"], after["tested"][1]["masks"]["levels"], after["counts"]) == (
        None,
        None,
        before["counts"],
    )
    gold, tested = np.repeat([2, 1, 0], [300, 700, 3000]), np.repeat([2, 1, 0], [500, 1000, 2500])
    assert after["levels"]["table"] == (3 * metrics.confusion_matrix(gold, tested)).tolist()
    kappa = after["levels"]["weighted_kappa"]["quadratic"]["value"]
    assert kappa == pytest.approx(metrics.cohen_kappa_score(gold, tested, weights="quadratic"))
    assert "Three levels" in (out / "report.html").read_text(encoding="utf-8")


def test_ceiling_sets_all_pairs_on_the_samples_that_all_raters_reviewed(study, out):
    for shift, entry in enumerate(study.entries):
        draw(entry, "ann", [(0, 900 + 100 * shift, "a")])
        draw(entry, "bob", [(200, 1200, "a")], reviewed=[(0, 2000)])
    ceiling = validate(study, out, "ann", Opening(), raters=["ann", "bob"])["ceiling"]
    at = np.tile(np.arange(2000), 3)
    ann, bob, tested = at < np.repeat([900, 1000, 1100], 2000), (at >= 200) & (at < 1200), at < 1000
    expected = [metrics.cohen_kappa_score(*pair) for pair in ((ann, bob), (ann, tested), (bob, tested))]
    assert [pair["kappa"]["value"] for pair in ceiling["pairs"]] == pytest.approx(expected)
    assert ceiling["pairs"][0]["dice"]["value"] == pytest.approx(metrics.f1_score(ann, bob))
    assert ceiling["tested"][0]["difference"]["value"] == pytest.approx(np.mean(expected[1:]) - expected[0])
    assert "Beside the raters" in (out / "report.html").read_text(encoding="utf-8")
    assert (
        "check the names"
        in validate(study, out, "ann", Opening(), raters=["ann", "bbo"])["design"]["warnings"][0]
    )


def test_agreement_gets_a_report_that_never_replaces_another_commands(study, out):
    for entry in study.entries:
        draw(entry, "<ann>", [(0, 300, "noisy")], grade="good")
        draw(entry, "bob", [(0, 100, "a"), (100, 400, "noisy")], grade="good")
    report = ecgreview.agreement(study.home.root, out, ["<ann>", "bob"], subject=r"(\d)$").files[-1]
    page = report.read_text(encoding="utf-8")
    assert report.name == "report.html" and "<ann>" not in page
    assert all(
        part in page for part in ("Three levels", "Grades", "Subjects", "Most disputed", "Too few subjects")
    )
    validate(study, out, "bob", Opening())
    assert ecgreview.agreement(study.home.root, out, ["<ann>", "bob"]).files[-1].name == "agreement.html"


def test_autos_curve_costs_no_second_pass_and_comes_from_the_cache(study, out, monkeypatch):
    detector, judged = ecgreview.get_detector("auto"), []
    judge = type(detector.model).judge
    monkeypatch.setattr(type(detector.model), "judge", lambda *each: judged.append(each) or judge(*each))
    ecgreview.detect(study.home.root, out, detector, jobs=1)
    assert validate(study, out, "truth", detector)["curves"]["roc_auc"]["value"] > 0.5
    assert len(judged) == sum(len(entry.open().leads) for entry in study.entries)

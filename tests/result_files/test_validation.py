import json

import pytest

from ecgreview.batch.survey import row_for, survey, survey_rater
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.review import Label
from ecgreview.model.work import Work
from ecgreview.result_files.validation import export_validation
from ecgreview.scoring.confusion import Counts
from ecgreview.study.study import analysed_part
from tests.result_files.helpers import Opening, draw, rows


def validate(study, out, *detectors, reference="ann", against=None):
    export_validation(study, out, Work(), reference, detectors, against)
    return json.loads((out / "summary.json").read_text())


def test_unreviewed_is_not_clean(study, out):
    draw(study.entries[0], "ann", [(500, 1500, "a"), (3000, 3500, "a")], [(200, 2000)], blind=True)
    draw(study.entries[1], "ann", [(0, 100, "a")], [])
    summary = validate(study, out, Opening())
    assert summary["counts"] == {"tp": 500, "fp": 300, "fn": 500, "tn": 500}
    assert summary["records"] == {"found": 3, "used": 1, "left_out": 2, "failed": 0}
    assert [each["reason"] for each in summary["left_out"]] == [
        "no reviewed span and no grade",
        "no review by ann",
    ]
    assert (summary["reference"]["blind"], summary["intervals"]["gross"]["se"]) == (1, None)
    assert (out / "per_record.csv").read_text().splitlines() == [
        "record,lead,tp,fp,fn,tn,se,sp,ppv,npv,kappa,fitted_on",
        f"synthetic_0001,I,500,300,500,500,0.5,0.625,0.625,0.5,{Counts(500, 300, 500, 500).kappa},0",
    ]


def test_labels_and_regions_are_scored_within_the_scope(study, out):
    draw(study.entries[0], "ann", [(0, 100, "a"), (200, 300, "fine"), (900, 1300, "b"), (1900, 2500, "b")])
    study = study.with_settings(first_s=10, labels=(Label("a"), Label("fine", artifact=False)))
    masks = validate(study, out, Opening())["tested"][0]["masks"]
    assert masks["counts"] == {"tp": 200, "fp": 800, "fn": 400, "tn": 600}
    assert {label: each["share"] for label, each in masks["labels"].items()} == {"a": 1.0, "b": 0.2}
    assert [(each["found"], each["of"]) for each in masks["regions"].values()] == [
        (2, 3),
        (1, 3),
        (1, 1),
        (0, 1),
    ]


def test_all_detectors_meet_the_first_ones_gold_standard(study, out):
    for entry in study.entries:
        draw(entry, "ann", [(400, 1000, "a")])
    summary = validate(study, out, Opening(min_clean_s=5.0), Opening(samples=500))
    first, second = summary["tested"]
    assert (summary["reference"]["min_clean_s"], second["name"]) == (5.0, "opening (2)")
    assert summary["counts"] == first["masks"]["counts"] == {"tp": 3000, "fp": 0, "fn": 0, "tn": 9000}
    assert second["masks"]["difference"]["gross"]["se"] == {"value": -0.5, "interval": [-0.5, -0.5]}


def test_difference_is_paired_by_record(study, out):
    for entry, stop in zip(study.entries, (1000, 2000, 4000), strict=True):
        draw(entry, "ann", [(0, stop, "a")])
    second = validate(study, out, Opening(), Opening())["tested"][1]["masks"]
    assert second["intervals"]["gross"]["se"] == [0.25, 1.0]
    assert second["difference"]["gross"]["se"]["interval"] == [0, 0]


def test_rater_is_scored_only_where_both_reviewed(study, out):
    draw(study.entries[0], "ann", [(0, 1000, "a")], [(0, 3000)])
    draw(study.entries[0], "bob", [(900, 1200, "a")], [(800, 4000)])
    draw(study.entries[1], "ann")
    summary = validate(study, out, against="bob")
    assert summary["counts"] == {"tp": 100, "fp": 200, "fn": 100, "tn": 1800}
    assert summary["left_out"][0]["reason"] == "no review by bob"
    first, second, _ = survey_rater(study, "bob", "ann", Work())
    assert (first.counts, first.longest_clean_s) == (Counts(**summary["counts"]), 14.0)
    assert (second.counts, second.left_out) == (None, "no review by bob")


def test_grades_alone_score_the_verdicts(study, out):
    for entry, grade in zip(study.entries, ("good", "adequate", "poor"), strict=True):
        draw(entry, "ann", reviewed=[], grade=grade)
    summary = validate(study, out, Opening())
    assert (summary["unit"], summary["positive_class"]) == ("records", "acceptable")
    assert summary["counts"] == {"tp": 1, "fp": 1, "fn": 1, "tn": 0}
    assert summary["verdicts"]["majority_baseline"] == 2 / 3
    assert [row["fn"] for row in rows(out / "per_record.csv")] == ["1", "0", "0"]


def test_review_of_another_signal_is_a_failure(study, out):
    draw(study.entries[0], "ann")
    draw(study.entries[1], "ann", checksum="sha256:other")
    draw(study.entries[2], "ann")
    study.entries[2].review_path("ann").write_text("{")
    exported = export_validation(study, out, Work(), "ann", [Opening()])
    assert exported.summary["records"] == {"found": 3, "used": 1, "left_out": 0, "failed": 2}
    assert "the review by ann was made on a different signal" in exported.failures[0].cause
    assert "the review by ann is damaged" in exported.failures[1].cause


def test_nothing_to_score_is_an_error(study, out):
    draw(study.entries[0], "ann", reviewed=[])
    with pytest.raises(UsageError, match=r"no rater 'anne'; there are: ann, .*truth"):
        validate(study, out, Opening(), reference="anne")
    with pytest.raises(EcgReviewError, match=r"nothing to score: no review by ann \(2 of 3 records\)"):
        validate(study, out, Opening())
    assert not list(out.iterdir())


def test_every_file_says_that_the_detector_was_fitted(study, out):
    detector = Opening(tuned_on=frozenset({study.entries[0].open().checksum}))
    summary = validate(study, out, detector, reference="truth")
    assert "opening was fitted on 1 of these 3 records" in summary["fitted_on"]["statement"]
    assert summary["fitted_on"]["statement"] in (out / "report.html").read_text()
    assert [row["fitted_on"] for row in rows(out / "per_record.csv")] == list("110000")
    assert [row["fitted_on"] for row in rows(out / "comparison.csv")] == list("100")


def test_survey_open_record_and_export_agree(study, out):
    study, detector = study.with_settings(first_s=15), Opening(min_clean_s=5.0)
    surveyed = list(survey(study, detector, "truth", Work()))
    for entry, row in zip(study.entries, surveyed, strict=True):
        record = entry.open()
        assessment = detector.assess(analysed_part(record, 15))
        assert row == row_for(
            entry.name, record, assessment, entry.review("truth", record), study.settings, detector
        )
    summary = validate(study, out, detector, reference="truth")
    assert sum((row.counts for row in surveyed), Counts()) == Counts(**summary["counts"])

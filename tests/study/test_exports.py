import csv
import json
from dataclasses import dataclass, replace

import numpy as np
import pytest

from ecgreview.formats.catalog import open_record
from ecgreview.model.assessment import Assessment, LeadAssessment, Verdict
from ecgreview.model.detector import Detector, parameter
from ecgreview.model.errors import Cancelled, EcgReviewError, UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.regions import Regions
from ecgreview.model.review import Label, LeadReview, Review
from ecgreview.model.work import Work
from ecgreview.report import figures
from ecgreview.scoring.confusion import Counts
from ecgreview.study.batch.survey import row_for, survey, survey_rater
from ecgreview.study.exports.clean_stretches import export_clean_stretches
from ecgreview.study.exports.detection import export_detection
from ecgreview.study.exports.raters import build_consensus, export_agreement, study_agreement
from ecgreview.study.exports.validation import export_validation
from ecgreview.study.study import Study, analysed_part
from ecgreview.study.synthetic import write_synthetic_study
from ecgreview.system.folders import cache_folder

FS, SAMPLES = 200, 4000
assessed = []


@dataclass(frozen=True)
class Opening(Detector):
    """Masks the opening of lead I, and accepts all records but the first."""

    name, version, summary = "opening", "1", ""

    samples: int = parameter(1000, "")
    min_clean_s: float = parameter(0.0, "")

    def _assess(self, record, work):
        assessed.append(record.name)
        masks = {
            lead.name: Intervals.span(0, min(self.samples, lead.samples) * (lead.name == "I"))
            for lead in record.leads
        }
        leads = {name: LeadAssessment({"rail": mask, "final": mask}) for name, mask in masks.items()}
        verdict = Verdict(np.bool_(not record.name.endswith("1")), np.float32(0.3), "=why", 0, 20)
        return Assessment(leads, verdict, (verdict,), min_clean_s=self.min_clean_s)


@pytest.fixture
def study(tmp_path, monkeypatch):
    assessed.clear()
    for drawing in ("draw_strip", "draw_histograms"):  # The report's own tests draw them.
        monkeypatch.setattr(figures, drawing, lambda _: b"")
    write_synthetic_study(tmp_path / "study", 3, 0, Work(), duration_s=20.0, fs=FS, leads=("I", "II"))
    return Study.open([tmp_path / "study"])


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def draw(entry, rater, regions=(), reviewed=((0, SAMPLES),), **details):
    lead = LeadReview(FS, SAMPLES, Regions(regions), Intervals(reviewed))
    stored = entry.stored(rater)
    review = Review({"I": lead}, **{"checksum": entry.open().checksum} | details)
    entry.save(rater, review, stored and stored.revision)


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def validate(study, out, *detectors, reference="ann", against=None):
    export_validation(study, out, Work(), reference, detectors, against)
    return json.loads((out / "summary.json").read_text())


def test_detection_writes_the_fixed_columns(study, out):
    export_detection(study, Opening(), out, Work())
    assert (out / "masks.csv").read_text().splitlines()[:3] == [
        "record,lead,layer,start,stop,start_s,stop_s",
        "synthetic_0001,I,rail,0,1000,0.0,5.0",
        "synthetic_0001,I,final,0,1000,0.0,5.0",
    ]
    assert (out / "quality.csv").read_text().splitlines()[:3] == [
        "record,lead,usable_pct,longest_clean_s,rail_pct",
        "synthetic_0001,I,75.0,15.0,25.0",
        "synthetic_0001,II,100.0,20.0,0.0",
    ]
    verdicts = rows(out / "verdicts.csv")
    assert list(verdicts[0])[:4] == ["record", "verdict", "score", "reason"]
    assert [row["verdict"] for row in verdicts] == ["unacceptable", "acceptable", "acceptable"]
    assert verdicts[0]["reason"] == "'=why"
    quality = json.loads((out / "detection.json").read_text())["quality"]
    assert (quality["wholly_clean"], quality["with_10_s_clean"], quality["measures"][0]["mean"]) == (
        0,
        3,
        87.5,
    )


def test_broken_record_is_listed_without_its_path(study, out, tmp_path):
    study.entries[1].path.write_text("")
    exported = export_detection(study, Opening(), out, Work())
    assert [failure.path for failure in exported.failures] == [study.entries[1].path]
    assert exported.summary["left_out"] == [
        {"record": "synthetic_0002", "reason": "is empty", "failed": True}
    ]
    assert len(rows(out / "verdicts.csv")) == 2
    assert not any(tmp_path.name in path.read_text() for path in exported.files)


def test_cache_serves_only_the_same_signal_options_scope_and_settings(study, out):
    def assessments(study, detector):
        assessed.clear()
        return list(survey(study, detector, None, Work())) and len(assessed)

    assert [assessments(study, Opening()) for _ in range(2)] == [3, 0]
    assert assessments(study, Opening(samples=5)) == 3
    assert assessments(study, Opening(tuned_on=frozenset({"x"}))) == 3
    assert assessments(study.with_settings(first_s=4), Opening()) == 3
    assert assessments(study.with_settings(options=ReadOptions(mains=60)), Opening()) == 3
    signal = study.entries[0].path.with_suffix(".dat")
    signal.write_bytes(signal.read_bytes()[::-1])
    assert assessments(study, Opening()) == 1
    for path in cache_folder().glob("??/*"):
        path.write_bytes(path.read_bytes()[:-3])
    assert assessments(study, Opening()) == 3


def test_cancelled_run_changes_no_file_and_resumes(study, out):
    before = {path: path.read_bytes() for path in export_detection(study, Opening(9), out, Work()).files}
    assessed.clear()
    work = Work(lambda fraction: len(assessed) == 1 and work.cancel())
    with pytest.raises(Cancelled):
        export_detection(study, Opening(), out, work)
    assert {path: path.read_bytes() for path in out.iterdir()} == before
    export_detection(study, Opening(), out, Work())
    assert assessed == [entry.name for entry in study.entries]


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


def test_clean_stretches_hold_the_samples_of_the_record(study, out):
    export_clean_stretches(study, Opening(), out, Work(), min_s=15)
    row = rows(out / "clean_stretches.csv")[0]
    assert (row["lead"], row["start"], row["stop"]) == ("I", "1000", "4000")
    expected = study.entries[0].open().channel("I").read(1000)
    assert open_record(out / row["file"]).channel("I").read() == pytest.approx(expected, abs=5e-4)


def test_raters_clean_stretch_must_be_reviewed_and_long_enough(study, out):
    draw(study.entries[0], "ann", [(500, 600, "a")], [(0, 3000)])
    export_clean_stretches(study, "ann", out, Work())
    assert [(row["start"], row["stop"]) for row in rows(out / "clean_stretches.csv")] == [("600", "3000")]


def test_pair_counts_on_records_that_a_third_rater_has_not_reviewed(study, out):
    for entry in study.entries[:2]:
        draw(entry, "ann", [(0, 300, "a")])
        draw(entry, "bob", [(0, 100, "a")], blind=True)
    draw(study.entries[0], "eve")
    pooled = study_agreement(study, ["ann", "bob", "eve"], Work())
    assert (pooled.pairs["ann", "bob"], pooled.samples) == (Counts(200, 0, 400, 7400), SAMPLES)
    summary = export_agreement(study, ["ann", "bob", "eve"], out, Work()).summary
    assert (summary["fleiss"]["kappa"], summary["pairs"][0]["dice"]) == (pooled.fleiss, 0.5)
    assert summary["raters"]["bob"] == {"reviews": 2, "blind": 2}
    assert [row["only_a"] for row in rows(out / "agreement.csv")] == ["200", "300", "100", "200"]


def test_raters_who_only_graded_are_compared_and_merged(study, out):
    for entry, grades in zip(study.entries, ("good good", "poor poor", "excellent poor"), strict=True):
        for rater, grade in zip(("ann", "bob"), grades.split(), strict=True):
            draw(entry, rater, reviewed=[], grade=grade)
    pair = export_agreement(study, ["ann", "bob"], out, Work()).summary["pairs"][0]
    assert (pair["kappa"], pair["graded_records"], pair["grade_kappa"]) == (None, 3, 0.4)
    build_consensus(study, ["ann", "bob"], "both", Work())
    assert [entry.stored("both").review.acceptable for entry in study.entries] == [True, False, True]
    with pytest.raises(UsageError, match="'evve' has reviewed no record"):
        export_agreement(study, ["ann", "bob", "evve"], out, Work())


def test_adjudicated_consensus_is_never_overwritten(study):
    first, second, _ = study.entries
    draw(first, "ann", [(0, 300, "a")])
    original = first.review_path("ann").read_bytes()
    assert build_consensus(study, ["ann", "truth"], "both", Work()).built == (first.name,)
    stored = first.stored("both")
    assert first.review("both", first.open()).leads["I"].artifact().clipped(0, 300).total == 300
    first.save("both", replace(stored.review, note="adjudicated"), stored.revision)
    draw(second, "ann")
    again = build_consensus(study, ["ann", "truth"], "both", Work())
    assert (again.built, again.kept, len(again.left_out)) == ((second.name,), (first.name,), 1)
    assert first.stored("both").review.note == "adjudicated"
    assert first.review_path("ann").read_bytes() == original
    with pytest.raises(UsageError, match="name of its own"):
        build_consensus(study, ["ann", "truth"], "ann", Work())

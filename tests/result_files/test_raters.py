from dataclasses import replace

import pytest

from ecgreview.model.errors import UsageError
from ecgreview.model.work import Work
from ecgreview.result_files.agreement import export_agreement, study_agreement
from ecgreview.result_files.raters import build_consensus
from ecgreview.scoring.confusion import Counts
from tests.result_files.helpers import SAMPLES, draw, rows


def test_pair_counts_on_records_that_a_third_rater_has_not_reviewed(study, out):
    for entry in study.entries[:2]:
        draw(entry, "ann", [(0, 300, "a")])
        draw(entry, "bob", [(0, 100, "a")], blind=True)
    draw(study.entries[0], "eve")
    pooled = study_agreement(study, ["ann", "bob", "eve"], Work()).pooled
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

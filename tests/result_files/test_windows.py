import json
from dataclasses import replace

import numpy as np
import pytest

import ecgreview
from ecgreview.__main__ import main
from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.model.errors import EcgReviewError, UsageError
from ecgreview.model.intervals import Intervals
from ecgreview.model.regions import Regions
from ecgreview.model.review import LeadReview, Review
from ecgreview.model.work import Work
from ecgreview.report import figures
from ecgreview.study.draw import draw_path, load_draw, save_draw
from ecgreview.study.store import Conflict
from ecgreview.study.study import Study
from ecgreview.system.documents import DamagedFile
from tests.result_files.helpers import FS, Opening, rows

DETECTOR = Opening(samples=70 * FS, min_clean_s=5.0)


@pytest.fixture
def study(tmp_path, monkeypatch):
    for drawing in ("draw_strip", "draw_histograms"):
        monkeypatch.setattr(figures, drawing, lambda _: b"")
    write_synthetic_study(tmp_path / "study", 2, 0, Work(), duration_s=204.0, fs=FS, leads=("I",))
    return Study.open([tmp_path / "study"])


@pytest.fixture
def validate(study, out):
    def validate(reference="truth", detector=DETECTOR, path=study.home.root, **options):
        return ecgreview.validate(path, out, reference, detector, jobs=1, **options).summary

    return validate


def review(study, rater, windows, context_s=5, truth_of="truth"):
    """Copy the truth that is in view around each window, and mark the window alone as reviewed."""
    for entry in study.entries:
        record = entry.open()
        truth = entry.review(truth_of, record)
        lead = truth.leads["I"]
        if own := Intervals.union_of(each.on(lead) for each in windows if each.record == entry.key):
            seen = own.widened(context_s * FS)
            regions = Regions.from_layers(
                (name, lead.regions.mask([name]) & seen) for name in lead.regions.labels
            )
            mine = truth.with_lead("I", replace(lead, regions=regions, reviewed=own))
            stored = entry.stored(rater)
            entry.save(rater, replace(mine, checksum=record.checksum), stored and stored.revision)


def test_counts_are_a_direct_numpy_count_of_the_windows_weighted_back(study, validate, out):
    summary, total = validate(windows=16, seed=3, min_clean_s=0), np.zeros(4)
    strata = {each["name"]: each for each in summary["design"]["strata"]}
    for row in rows(out / "windows.csv"):
        gold = (
            ecgreview.read_review(study.home.root / row["record"], "truth")
            .leads["I"]
            .artifact()
            .to_mask(204 * FS)
        )
        part = slice(*(round(float(row[edge]) * FS) for edge in ("start_s", "stop_s")))
        gold, mask = gold[part], (np.arange(204 * FS) < 70 * FS)[part]
        counts = np.array(
            [(gold & mask).sum(), (~gold & mask).sum(), (gold & ~mask).sum(), (~gold & ~mask).sum()]
        )
        total += counts * strata[row["stratum"]]["windows"] / strata[row["stratum"]]["reviewed"]
    assert {name: each["windows"] for name, each in strata.items()} == {
        "masked": 14,
        "beside_mask": 2,
        "clear": 24,
    }
    assert list(summary["counts"].values()) == np.rint(total).tolist()
    assert sum(int(row["tn"]) for row in rows(out / "per_record.csv")) == pytest.approx(total[3], abs=16)
    assert "Sampling design" in (out / "report.html").read_text(encoding="utf-8")


def test_all_windows_give_the_whole_figures_for_any_detector_and_a_single_record(study, validate):
    other, single = [Opening(samples=9000, min_clean_s=5.0), DETECTOR], study.entries[1].path
    whole, whole_single = validate(detector=other), validate(path=single)
    validate(windows=999)
    review(study, "ann", load_draw(study).windows[:-1])
    partly = validate("ann", other)
    assert (partly["design"]["reviewed"], partly["design"]["strata_from"]) == (39, "opening")
    estimate = validate(detector=other, windows=40)
    assert [each["masks"]["counts"] for each in estimate["tested"]] == [
        each["masks"]["counts"] for each in whole["tested"]
    ]
    assert estimate["intervals"]["gross"]["sp"] == pytest.approx([whole["gross"]["sp"]] * 2)
    difference = estimate["tested"][1]["masks"]["difference"]["gross"]["sp"]["value"]
    assert difference == pytest.approx(whole["tested"][1]["masks"]["difference"]["gross"]["sp"]["value"])
    assert validate(path=single, windows=20)["counts"] == whole_single["counts"]


def test_person_gets_the_draw_and_the_next_step_and_unreviewed_windows_never_count(
    study, validate, out, capsys
):
    command = [
        "validate",
        str(study.home.root),
        "--reference=ann",
        "--detector=redmond",
        f"--out={out}",
        "--jobs=1",
    ]
    assert main([*command, "--windows=24"]) == 0
    assert "0 of 24 windows" in (said := capsys.readouterr().out) and "Random windows" in said
    assert [path.name for path in out.iterdir()] == ["windows.csv"]
    assert {row["stratum"] for row in rows(out / "windows.csv")} == {""}
    windows = load_draw(study).windows
    review(study, "ann", windows[:1])
    assert main(command) == 1 and "too few for an estimate" in capsys.readouterr().err
    half = windows[18]._replace(stop_s=windows[18].stop_s - 0.01)
    review(study, "ann", [*windows[:18], half, windows[23]])
    assert main(command) == 0 and "random windows are used" in (said := capsys.readouterr().out)
    assert "1 window reviewed out of turn" in said
    assert [bool(row["tn"]) for row in rows(out / "windows.csv")] == [True] * 18 + [False] * 6
    assert validate("ann", use_windows=False)["design"]["kind"] == "records"
    assert "are not used" in validate("truth")["design"]["notes"][0]


def test_regions_beside_a_window_give_it_the_gap_rule_of_the_whole_record(study, validate):
    for entry in study.entries:
        record, marks = entry.open(), Regions((at, at + 20, "a") for at in range(0, 200 * FS, 900))
        lead = LeadReview(FS, 204 * FS, marks, Intervals.span(0, 204 * FS))
        entry.save("all", Review({"I": lead}, record.checksum), None)
    expected = validate("all", windows=12)["counts"]
    windows = load_draw(study).windows
    review(study, "ann", windows, truth_of="all")
    review(study, "blinkered", windows, context_s=0, truth_of="all")
    assert validate("ann")["counts"] == expected != validate("blinkered")["counts"]


def test_stored_draw_grows_but_is_never_silently_replaced(study, validate):
    validate("ann", windows=10, seed=5)
    first = load_draw(study)
    validate("ann", "redmond", windows=15)
    grown = load_draw(study)
    assert (grown.windows[:10], len(set(grown.windows)), grown.frames) == (first.windows, 15, first.frames)
    for other in (
        {"seed": 6},
        {"window_s": 5},
        {"windows": 12},
        {"first_s": 100},
        {"path": study.entries[0].path},
    ):
        with pytest.raises(UsageError, match="--redraw"):
            validate("ann", **{"windows": 15} | other)
        assert "this run alone" in validate("truth", **{"windows": 15} | other)["design"]["notes"][0]
    with pytest.raises(Conflict):
        save_draw(study, first)
    assert load_draw(study) == grown
    before = draw_path(study).read_bytes()
    validate("ann", windows=8, seed=6, redraw=True)
    assert (load_draw(study).seed, draw_path(study).with_suffix(".json.replaced-1").read_bytes()) == (
        6,
        before,
    )


def test_records_that_changed_or_came_later_are_listed_and_not_estimated(study, validate, tmp_path):
    validate(windows=30)
    review(study, "ann", load_draw(study).windows)
    write_synthetic_study(tmp_path / "study/later", 1, 9, Work(), duration_s=20.0, fs=FS, leads=("I",))
    write_synthetic_study(tmp_path / "study", 1, 0, Work(), duration_s=100.0, fs=FS, leads=("I",))
    summary = validate("ann")
    assert [each["failed"] for each in summary["left_out"]] == [False, True]
    assert summary["design"]["windows"] == 20


@pytest.mark.parametrize(
    "damage", [{"window_s": 7}, {"frames": {}}, {"windows": [{"record": 1}]}, {"window_s": 0}]
)
def test_damaged_draw_is_refused_and_left_alone(study, validate, damage):
    validate("ann", windows=10)
    draw_path(study).write_text(text := json.dumps(json.loads(draw_path(study).read_text()) | damage))
    with pytest.raises(DamagedFile, match=r"windows\.json"):
        validate("ann", windows=10)
    assert draw_path(study).read_text() == text


@pytest.mark.parametrize(
    "options",
    [{"windows": 2}, {"windows": 9, "window_s": 0}, {"window_s": 5}, {"windows": 9, "use_windows": False}],
)
def test_impossible_request_stores_nothing(study, validate, options):
    with pytest.raises(EcgReviewError):
        validate(**options)
    assert not draw_path(study).exists()


def test_agreement_and_ceiling_are_weighted_like_the_validation(study, validate, out):
    validate(windows=20)
    windows = load_draw(study).windows
    review(study, "ann", windows)
    review(study, "bob", windows)
    entry = study.entries[0]
    stored = entry.stored("bob")
    entry.save(
        "bob",
        stored.review.with_lead("I", replace(stored.review.leads["I"], regions=Regions())),
        stored.revision,
    )
    against = validate("ann", None, against="bob")
    pair = ecgreview.agreement(study.home.root, out, ["ann", "bob"], jobs=1).summary["pairs"][0]
    ceiling = validate("ann", raters=["ann", "bob"], min_clean_s=0)["ceiling"]
    unweighted = ecgreview.agreement(study.home.root, out, ["ann", "bob"], use_windows=False).summary[
        "pairs"
    ][0]
    assert [pair["kappa"], ceiling["mean_kappa"]["value"]] == pytest.approx(
        [against["gross"]["kappa"]] * 2, abs=1e-3
    )
    assert abs(pair["kappa"] - unweighted["kappa"]) > 0.01
    assert pair["intervals"]["kappa"][0] < pair["kappa"] < pair["intervals"]["kappa"][1]

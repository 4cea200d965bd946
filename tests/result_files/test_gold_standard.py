"""What a validation says about its gold standard, and the rule by which that is scored."""

import json
import shutil

import pytest

import ecgreview
from ecgreview.__main__ import main
from ecgreview.model.intervals import Intervals
from ecgreview.study.profiles import Profile, save_profile
from ecgreview.system.resources import resource_path
from tests.result_files.helpers import Opening, draw


def artifact(summary):
    return summary["counts"]["tp"] + summary["counts"]["fn"]


@pytest.mark.parametrize(("rule_s", "samples"), [(None, 900), (0, 100), (4, 100), (4.5, 900), (20, 4000)])
def test_a_set_rule_takes_the_place_of_the_detectors(study, out, rule_s, samples):
    draw(study.entries[0], "a", [(800, 900, "rail")])
    detector = Opening(min_clean_s=5.0)
    summary = ecgreview.validate(study.home.root, out, "a", detector, min_clean_s=rule_s, jobs=1).summary
    as_drawn = summary["tested"][0]["masks"]["as_drawn"]
    assert artifact(summary) == samples
    assert (as_drawn and artifact(as_drawn)) == (100 if samples > 100 else None)
    assert ("As drawn" in (out / "report.html").read_text(encoding="utf-8")) == (samples > 100)


@pytest.mark.parametrize(
    ("stored", "flag", "both"), [(None, [], 50), (5, [], 900), (5, ["as-drawn"], 50), (0, ["5"], 900)]
)
def test_agreement_and_validate_score_raters_by_the_same_rule(study, out, stored, flag, both):
    draw(study.entries[0], "a", [(800, 900, "rail")])
    draw(study.entries[0], "b", [(850, 950, "rail")])
    study.with_settings(min_clean_s=stored).remember("min_clean_s")
    shared = [
        str(study.home.root),
        "--out",
        str(out),
        "--jobs",
        "1",
        *(["--min-clean-s", *flag] if flag else []),
    ]
    assert main(["agreement", *shared, "--raters", "a", "b"]) == 0
    assert main(["validate", *shared, "--reference", "a", "--against", "b"]) == 0
    [pair] = json.loads((out / "agreement.json").read_bytes())["pairs"]
    counts = json.loads((out / "summary.json").read_bytes())["counts"]
    assert pair["both"] == both
    assert [pair[key] for key in ("both", "only_b", "only_a", "neither")] == list(counts.values())


@pytest.mark.parametrize("rule", ["-1", "nan", "inf", "long"])
def test_a_rule_that_is_no_time_is_wrong_usage(study, out, rule):
    assert (
        main(
            [
                "validate",
                str(study.home.root),
                "--out",
                str(out),
                "--reference",
                "truth",
                f"--min-clean-s={rule}",
            ]
        )
        == 2
    )


def test_an_unacceptable_record_that_is_reviewed_as_clean_is_warned_of(study, out):
    blank, drawn, graded = study.entries
    draw(blank, "a", grade="unacceptable")
    draw(drawn, "a", [(0, 900, "rail")], grade="unacceptable")
    draw(graded, "a", reviewed=(), grade="unacceptable")
    gold = ecgreview.validate(study.home.root, out, "a", Opening(), jobs=1).summary["reference"]
    assert gold["unacceptable_without_regions"] == [blank.name]
    assert gold["warnings"][0] in (out / "report.html").read_text(encoding="utf-8")


def test_a_review_of_little_but_the_masks_is_warned_of(study, out):
    masks_alone, evenly, whole = study.entries
    draw(masks_alone, "a", [(0, 1000, "rail")], reviewed=[(0, 1200)])
    draw(evenly, "a", [(500, 1000, "rail")], reviewed=[(500, 2500)])
    draw(whole, "a", [(0, 1000, "rail")])
    gold = ecgreview.validate(study.home.root, out, "a", Opening(), jobs=1).summary["reference"]
    [warning] = gold["warnings"]
    assert gold["favouring_masks"] == [masks_alone.name]
    assert masks_alone.name in warning and warning in (out / "report.html").read_text(encoding="utf-8")


def test_the_disputes_that_a_consensus_has_not_settled_are_warned_of(study, out):
    settled = ({}, {"I": Intervals([(800, 850)])}, {"I": Intervals([(800, 850), (900, 950)])})
    for entry, done in zip(study.entries, settled, strict=True):
        draw(entry, "a", [(800, 900, "rail")])
        draw(entry, "b", [(850, 950, "rail")])
        draw(entry, "both", [(800, 950, "rail")], copied_from=("a", "b"), settled=done)
    gold = ecgreview.validate(study.home.root, out, "both", Opening(), jobs=1).summary["reference"]
    [warning] = gold["warnings"]
    assert gold["open_disputes"] == {study.entries[0].name: 2, study.entries[1].name: 1}
    assert "3 disputes" in warning and warning in (out / "report.html").read_text(encoding="utf-8")


def test_atr_as_the_gold_standard_is_warned_of_everywhere(data, study, out, capsys):
    record = str(data / "nstdb" / "118e00")
    assert (
        main(["validate", record, "--out", str(out), "--reference", "atr", "--first", "20", "--jobs", "1"])
        == 0
    )
    [warning] = json.loads((out / "summary.json").read_bytes())["reference"]["warnings"]
    assert "no complete review" in warning and warning in capsys.readouterr().out
    assert warning in (out / "report.html").read_text(encoding="utf-8")


def test_a_model_and_a_profile_are_named_beside_their_figures(study, out, tmp_path, capsys):
    model = shutil.copy(resource_path("auto-model.json"), tmp_path / "ward.json")
    save_profile(Profile("patch", detector="redmond"))
    for flags, title in (
        (["--detector", str(model)], "auto (model ward.json)"),
        (["--profile", "patch"], "redmond (profile patch)"),
    ):
        for command in (["detect"], ["validate", "--reference", "truth"]):
            assert main([*command, str(study.entries[0].path), "--out", str(out), "--jobs", "1", *flags]) == 0
            assert title in capsys.readouterr().out
            assert title in (out / "report.html").read_text(encoding="utf-8")

import json
from importlib.util import find_spec

import pytest

from ecgreview.__main__ import main
from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.model.work import Work

NO_DASK = find_spec("distributed") is None


@pytest.fixture
def run(tmp_path, capsys):
    """Runs a command line in which STUDY is three synthetic records."""
    write_synthetic_study(tmp_path / "study", 3, 0, Work())

    def run(line, study=tmp_path / "study"):
        words = [str(study) if word == "STUDY" else word for word in line.split()]
        status = main([words[0], "--out", str(tmp_path / "out"), "--jobs", "1", *words[1:]])
        printed = capsys.readouterr()
        return status, printed.out, [each for each in printed.err.splitlines() if not each.endswith("%")]

    return run


def summary(tmp_path, name="summary.json"):
    return json.loads((tmp_path / "out" / name).read_text())


def test_tele_gives_its_check_values(run, data, tmp_path):
    assert run("validate STUDY --profile tele --reference visual --against software", data / "tele")[0] == 0
    found = summary(tmp_path)
    assert found["counts"] == {"tp": 709_033, "fp": 212_098, "fn": 7_884, "tn": 1_526_809}
    spreads = [found["per_record"][name] for name in ("se", "sp", "ppv", "npv")]
    assert [(round(each["mean"], 3), each["n"]) for each in spreads] == [
        (0.979, 135),
        (0.841, 167),
        (0.709, 144),
        (0.993, 156),
    ]


def test_redmond_reaches_its_figures_on_tele(run, data, tmp_path):
    assert run("validate STUDY --profile tele --reference visual --detector redmond", data / "tele")[0] == 0
    assert summary(tmp_path)["gross"]["kappa"] >= 0.76
    assert summary(tmp_path)["gross"]["sp"] >= 0.97


def test_challenge_scores_verdicts_beside_the_baseline(run, data, tmp_path):
    line = "validate STUDY --reference challenge --detector hayn-simple --sample 30"
    status, printed, _ = run(line, data / "cinc2011")
    assert status == 0
    assert "acceptable is positive" in printed
    assert "Majority baseline" in printed
    accepted = set((data / "cinc2011/RECORDS-acceptable").read_text().split())
    found = summary(tmp_path)
    assert found["counts"]["tp"] + found["counts"]["fn"] == len(accepted & set(found["checksums"])) > 15


def test_detector_without_verdicts_cannot_be_scored_on_grades(run, data):
    status, _, errors = run(
        "validate STUDY --reference challenge --detector redmond --sample 2", data / "cinc2011"
    )
    assert status == 1
    assert "redmond gives no verdict" in errors[0]


def test_failed_record_is_one_line_and_the_rest_are_done(run, tmp_path):
    (tmp_path / "study/synthetic_0002.dat").unlink()
    status, printed, errors = run("detect STUDY --detector redmond --first 20 --export-clean 5")
    assert (status, len(errors)) == (1, 1)
    assert "synthetic_0002" in errors[0]
    assert "assessed 2 records" in printed
    assert summary(tmp_path, "detection.json")["scope"]["first_s"] == 20
    assert list((tmp_path / "out/clean").glob("*.hea"))


def test_each_detector_takes_the_settings_that_it_has(run, tmp_path):
    status, printed, _ = run(
        "validate STUDY --reference truth --detector redmond --detector hayn --set rail_widen_s=2"
    )
    assert status == 0
    assert "hayn against truth" in printed
    assert summary(tmp_path)["detector"]["parameters"]["rail_widen_s"] == 2


def test_agreement_builds_a_consensus_that_is_a_rater(run, data, tmp_path):
    scope = f"STUDY --profile tele --sample 4 --reviews {tmp_path / 'reviews'}"
    status, printed, _ = run(f"agreement {scope} --raters visual software --consensus both", data / "tele")
    assert status == 0
    assert "4 built" in printed
    pair = summary(tmp_path, "agreement.json")["pairs"][0]
    assert run(f"validate {scope} --reference both --against visual", data / "tele")[0] == 0
    assert summary(tmp_path)["counts"]["fn"] == pair["only_b"] > 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("validate STUDY --reference truth --against truth --detector redmond", "cannot go with"),
        ("validate STUDY --reference nobody --detector redmond", "no rater 'nobody'"),
        ("validate STUDY --reference truth --against nobody", "no rater 'nobody'"),
        ("validate STUDY --reference truth --detector redmond --set colour=red", "no setting 'colour'"),
        ("agreement STUDY --raters truth", "at least two"),
        ("agreement STUDY --raters truth nobody", "no rater 'nobody'"),
        ("detect STUDY --detector redmond --export-clean nan", "--export-clean"),
        (
            "detect STUDY --detector redmond --scheduler bogus://127.0.0.1",
            "--scheduler" if NO_DASK else "not a scheduler",
        ),
        ("detect STUDY --detector redmond --first 0", "above 0"),
    ],
)
def test_wrong_usage_is_one_line_and_status_two(run, line, cause):
    status, _, errors = run(line)
    assert (status, len(errors)) == (2, 1)
    assert cause in errors[0]


def test_folder_that_cannot_be_written_is_named(run, tmp_path):
    (tmp_path / "out").touch()
    status, _, errors = run("detect STUDY --detector redmond")
    assert status == 1
    assert "out: cannot be written" in errors[0]

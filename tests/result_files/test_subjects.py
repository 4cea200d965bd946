import shutil

import numpy as np
import pytest

import ecgreview
from ecgreview.__main__ import main
from ecgreview.demo.synthetic import write_synthetic_study
from ecgreview.fitting import tuning
from ecgreview.label_exchange.subject_table import grouped
from ecgreview.model.errors import FileError, UsageError
from ecgreview.model.review import Label
from ecgreview.model.work import Work
from ecgreview.report import figures
from ecgreview.study.settings import load_settings
from ecgreview.study.study import Study
from ecgreview.study.subjects import Subjects
from tests.result_files.helpers import FS, Opening, rows

BY_NUMBER = r"_(\d+)$"


@pytest.fixture(scope="module")
def copies(tmp_path_factory):
    """Five folders with the same eight records."""
    folder = tmp_path_factory.mktemp("copies")
    write_synthetic_study(folder / "visit0", 8, 0, Work(), duration_s=20.0, fs=FS, leads=("I",))
    for visit in range(1, 5):
        shutil.copytree(folder / "visit0", folder / f"visit{visit}")
    return folder


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    for drawing in ("draw_strip", "draw_histograms"):
        monkeypatch.setattr(figures, drawing, lambda _: b"")


def validate(paths, out, **options):
    return ecgreview.validate(
        paths, out, "truth", [Opening(), Opening(samples=2500)], jobs=1, **options
    ).summary


def test_five_copies_grouped_by_subject_give_the_intervals_of_one(copies, out):
    one, apart, together = (
        validate(copies / "visit0", out),
        validate(copies, out),
        validate(copies, out, subject=BY_NUMBER),
    )
    for kind in ("gross", "mean"):
        expected = np.array(list(one["intervals"][kind].values()))
        assert np.array(list(together["intervals"][kind].values())) == pytest.approx(expected)
        assert (np.diff(list(apart["intervals"][kind].values())) < 0.7 * np.diff(expected)).all()
    second = [each["tested"][1]["masks"] for each in (one, together)]
    assert second[1]["difference"]["gross"]["se"]["interval"] == pytest.approx(
        second[0]["difference"]["gross"]["se"]["interval"]
    )
    assert (
        second[1]["regions"]["gold_touched"]["interval"] == second[0]["regions"]["gold_touched"]["interval"]
    )
    assert (together["subjects"]["count"], together["gross"]) == (8, apart["gross"])
    first, own = rows(out / "per_subject.csv")[0], rows(out / "per_record.csv")[0]
    assert (first["subject"], first["records"], int(first["tn"])) == (own["subject"], "5", 5 * int(own["tn"]))
    assert "40 records of 8 subjects" in (out / "report.html").read_text(encoding="utf-8")


def test_too_few_subjects_give_no_interval_and_say_so(copies, out, capsys):
    main(["validate", str(copies), "--reference=truth", "--against=atr", f"--out={out}", "--subject=("])
    assert "not a regular expression" in capsys.readouterr().err
    summary = validate(copies, out, subject=r"visit[0-2]/(s)|visit(\d)")
    assert [each["subject"] for each in summary["subjects"]["table"]] == ["s", "3", "4"]
    assert set(summary["intervals"]["gross"].values()) == set(summary["intervals"]["mean"].values()) == {None}
    assert "Too few subjects for an interval" in (out / "report.html").read_text(encoding="utf-8")


def test_record_without_a_subject_is_its_own_and_is_named(copies, out):
    summary = validate(copies / "visit0", out, subject_table={"synthetic_0001": "a", "synthetic_0002": "a"})
    assert (summary["subjects"]["count"], len(summary["subjects"]["unassigned"])) == (7, 6)
    assert "No subject was found for 6 records" in summary["design"]["warnings"][-1]
    with pytest.raises(UsageError, match="finds a subject for no record"):
        validate(copies, out, subject="patient(.)")


@pytest.mark.parametrize(
    "text",
    [
        "record,subject\nsynthetic_0001,ä 1\nsynthetic_0002.hea,b\n",
        '\ufeffVisits\r\nAge;Patient ID;File name\r\n70;"ä 1";synthetic_0001\r\n;;\r\n'
        "71;b;synthetic_0002\r\n3;c;gone\r\n",
        "synthetic_0001\tä 1\nsynthetic_0002\tb",
    ],
)
def test_table_of_subjects_is_read_as_people_save_it(copies, tmp_path, text):
    (tmp_path / "people.csv").write_bytes(text.encode())
    study = grouped(Study.open([copies / "visit0"]), None, tmp_path / "people.csv")
    assert list(map(study.subject_of, study.entries[:3])) == ["ä 1", "b", None]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("synthetic_0001,a\nsynthetic_0001,b", "line 2 gives"),
        ("other,a", "names none"),
        ("record,age,who\nsynthetic_0001,70,a", "more than two columns"),
        ("record,subject", "holds no"),
    ],
)
def test_bad_table_of_subjects_is_refused(copies, tmp_path, text, cause):
    (tmp_path / "people.csv").write_text(text)
    with pytest.raises(FileError, match=cause):
        grouped(Study.open([copies / "visit0"]), None, tmp_path / "people.csv")


def test_tuning_keeps_a_subject_in_one_fold(copies, monkeypatch):
    def stop(*arguments):
        raise KeyError(deal(*arguments))

    deal = tuning.deal_folds
    monkeypatch.setattr(tuning, "deal_folds", stop)
    study = grouped(
        Study.open([copies / "visit0"]), None, {f"synthetic_000{n + 1}": n // 3 for n in range(8)}
    )
    with pytest.raises(KeyError) as folds:
        tuning.tune(study, ecgreview.get_detector("redmond"), "truth", Work())
    assert (
        len(set(zip(folds.value.args[0], np.arange(8) // 3, strict=True)))
        == len(set(folds.value.args[0]))
        == 3
    )


def test_subjects_and_limited_labels_are_stored_as_version_2(copies, tmp_path):
    labels, subjects = (Label("noisy"), Label("wander", False, True)), Subjects("(a)", {"b": "c"})
    study = Study.open([copies], reviews=tmp_path).with_settings(labels=labels, subjects=subjects)
    study.remember("labels", "subjects")
    stored = load_settings(tmp_path)
    assert (stored.labels, stored.subjects, stored.limited) == (
        labels,
        subjects,
        {"wander", "qrs_only", "limited"},
    )
    assert '"format_version": 2' in (tmp_path / "study.json").read_text()

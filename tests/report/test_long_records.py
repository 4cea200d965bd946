import numpy as np

from ecgreview.batch.detection import LeadMasks
from ecgreview.model.intervals import Intervals
from ecgreview.model.options import ReadOptions
from ecgreview.model.work import Work
from ecgreview.report import figures
from ecgreview.report.long_records import LongRecord, LongRecords
from ecgreview.result_files.detection import export_detection
from ecgreview.study.study import Study
from tests.result_files.helpers import Opening, rows


def lead(duration_s, *masked_s, fs=100):
    return LeadMasks(fs, round(duration_s * fs), {"final": Intervals(masked_s).rescaled(fs)})


def test_hours_and_stretches_are_by_lead_and_for_all_leads_at_once():
    record = LongRecord.of("r", {"I": lead(5400, (3000, 4500)), "II": lead(5400, (0, 360), fs=250)})
    assert [row[1:] for row in record.hourly_rows() if row[1] != "II"] == [
        ("I", 0, 3600, 3000, 83.333333),
        ("I", 3600, 5400, 900, 50),
        (None, 0, 3600, 2640, 73.333333),
        (None, 3600, 5400, 900, 50),
    ]
    assert [row[1:] for row in record.stretch_rows() if row[1] != "I"] == [
        ("II", 1, 360, 5400, 5040),
        (None, 1, 360, 3000, 2640),
        (None, 2, 4500, 5400, 900),
    ]


def test_a_record_under_an_hour_is_not_long():
    assert LongRecord.of("r", {"I": lead(3599)}) is None


def test_what_is_shown_is_bounded_and_is_the_least_usable():
    records, month_s = LongRecords(), 30 * 86_400
    for number in range(25):
        records.add(LongRecord.of(str(number), {f"L{at}": lead(month_s, (0, number)) for at in range(15)}))
    summary = records.summary()
    assert summary["records"] == 25
    assert [each["record"] for each in summary["least_usable"]] == [str(n) for n in range(24, 14, -1)]
    worst = summary["least_usable"][0]
    assert (len(worst["edges_s"]), len(worst["leads"]), worst["leads_not_shown"]) == (73, 13, 3)


def test_the_report_of_a_long_record_has_its_hours_and_stretches(tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "draw_histograms", lambda _: b"")
    np.savetxt(tmp_path / "night.csv", np.sin(np.arange(54_000)), "%.3f", header="I", comments="")
    study = Study.open([tmp_path / "night.csv"], ReadOptions(fs=10, unit="mV"))
    export_detection(study, Opening(samples=7230), tmp_path / "out", Work())
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert all(text in report for text in ("Record night over time", ">30.0<", "0:12:03"))
    assert [row["usable_s"] for row in rows(tmp_path / "out" / "hourly_quality.csv")] == ["2877.0", "1800.0"]
    assert [row["length_s"] for row in rows(tmp_path / "out" / "longest_clean.csv")] == ["4677.0"]

import json
import re
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta, timezone

import edfio
import numpy as np
import pytest

from ecgreview.__main__ import main
from ecgreview.formats.catalog import open_record
from ecgreview.formats.recordings.edf.labels import read_edf_labels, write_edf_labels
from ecgreview.formats.recordings.wfdb.annotations import Annotation, format_annotations
from ecgreview.model.errors import FileError
from ecgreview.model.options import ReadOptions
from ecgreview.model.regions import Regions

WAVE = np.sin(np.arange(6000) / 9)


def wfdb(folder, when):
    (folder / "a.hea").write_text(f"a 1 100 6000 {when}\na.dat 16 200 16 0 0 0 0 II\n")
    (folder / "a.dat").write_bytes((200 * WAVE).astype("<i2").tobytes())
    return open_record(folder / "a.hea")


def edf(path, day, clock, *notes, signals=True):
    leads = [edfio.EdfSignal(WAVE, 100, label="II", physical_dimension="mV")] if signals else []
    annotations = [edfio.EdfAnnotation(*note) for note in notes]
    edfio.Edf(
        leads, recording=edfio.Recording(startdate=day), starttime=clock, annotations=annotations
    ).write(path)
    return path


@pytest.mark.parametrize(
    ("when", "start", "clock"),
    [
        ("8:26:04.5 26/10/1994", "1994-10-26T08:26:04.500000", "08:26:04.500000"),
        ("0:0:0 01/02/2003", "2003-02-01T00:00:00", "00:00:00"),
        ("19:46:25", None, "19:46:25"),
        ("0:0:0 0/0/0", None, None),
        ("25:00:00", None, None),
        ("", None, None),
    ],
)
def test_info_gives_the_start_of_a_wfdb_record(tmp_path, capsys, when, start, clock):
    wfdb(tmp_path, when)
    main(["info", str(tmp_path / "a.hea"), "--json"])
    facts = json.loads(capsys.readouterr().out)
    assert (facts["start"], facts["time_of_day"]) == (start, clock)


def test_an_edf_file_has_its_start_and_its_annotations(tmp_path):
    clock = time(23, 59, 58, 250000)
    record = open_record(
        edf(tmp_path / "a.edf", date(2024, 1, 2), clock, (3, None, "Pill"), (50, 20, "Walk"))
    )
    assert record.start == datetime.combine(date(2024, 1, 2), clock)
    assert record.events == ((3, 0, "Pill"), (50, 10, "Walk"))
    anonymous = open_record(edf(tmp_path / "b.edf", None, time(22)))
    assert (anonymous.start, anonymous.time_of_day) == (None, time(22))


@pytest.mark.parametrize(
    ("title", "stamp", "start"),
    [
        ("", "2024-03-01T09:00:{s:05.2f}Z", datetime(2024, 3, 1, 9, tzinfo=UTC)),
        ("", "01.03.2024 09:00:{s:05.2f}", datetime(2024, 3, 1, 9)),
        ("", "03/13/2024 9:00:{s:05.2f} PM", datetime(2024, 3, 13, 21)),
        ("", "03/04/2024 09:00:{s:05.2f}", time(9)),
        ("", "09:00:{s:05.2f}", time(9)),
        ("", "00:00:{s:05.2f}", None),
        ("", "17092836{s:05.2f}", datetime(2024, 3, 1, 9, tzinfo=UTC)),
        ("Date of Birth,1970-01-01 08:00:00\n", "{s}", None),
        (
            "Recorded Date,2024-03-01 09:00:00 -0130\n",
            "{s}",
            datetime(2024, 3, 1, 9, tzinfo=timezone(-timedelta(minutes=90))),
        ),
    ],
)
def test_time_stamps_give_the_start(tmp_path, title, stamp, start):
    rows = "".join(f"{stamp.format(s=n / 100)},{value:.3f}\n" for n, value in enumerate(WAVE[:200]))
    (tmp_path / "a.csv").write_text(f"{title}time,II\n{rows}")
    record = open_record(tmp_path / "a.csv", ReadOptions(fs=100))
    assert (record.start or record.time_of_day) == start


def test_a_rhythm_holds_until_the_next_and_is_given_in_words(tmp_path):
    notes = [(100, "+", "(N"), (200, "N", "None"), (1000, "+", "(XY"), (1500, "N", "PSE"), (2000, "[", "")]
    annotations = [Annotation(sample, symbol, note=note) for sample, symbol, note in notes]
    (tmp_path / "a.atr").write_bytes(format_annotations(tmp_path, annotations, 100))
    assert wfdb(tmp_path, "").events == (
        (1, 9, "normal rhythm (N)"),
        (10, 50, "XY"),
        (15, 0, "pause (PSE)"),
        (20, 40, "ventricular flutter or fibrillation"),
    )


def test_real_records_have_their_flutter_and_their_start(data):
    flutter = [each for each in open_record(data / "mitdb/207").events if "flutter" in each.text]
    assert [each.text for each in flutter] == ["ventricular flutter (VFL)"] * 6
    assert sum(each.duration_s for each in flutter) == pytest.approx(144, abs=1)
    assert open_record(data / "formats/aecg/subject1_0.xml").start.year > 1990


@pytest.mark.parametrize(
    ("when", "day", "clock", "regions"),
    [
        ("23:59:50 01/01/2024", date(2024, 1, 2), time(0, 0, 20), [(3500, 4500)]),
        ("23:59:50", date(2024, 1, 2), time(0, 0, 20), [(3500, 4500)]),
        ("10:00:10 02/01/2024", date(2024, 1, 2), time(10), [(0, 500)]),
        ("10:00:10 02/01/2024", None, None, [(500, 1500)]),
        ("", date(2024, 1, 2), time(10), [(500, 1500)]),
    ],
)
def test_imported_edf_labels_are_aligned_by_their_start(tmp_path, when, day, clock, regions):
    labels = edf(tmp_path / "b.edf", day, clock, (5, 10, "noise"), signals=False)
    assert list(read_edf_labels(labels, wfdb(tmp_path, when), (), []).leads["II"].artifact()) == regions


def test_edf_labels_of_another_day_are_refused(tmp_path):
    labels = edf(tmp_path / "b.edf", date(2024, 1, 1), time(10), (5, 10, "noise"), signals=False)
    with pytest.raises(FileError, match="starts 86400 s before record a"):
        read_edf_labels(labels, wfdb(tmp_path, "10:00:00 02/01/2024"), (), [])


@pytest.mark.parametrize(
    ("when", "header"),
    [
        ("8:26:04.529 26/10/1994", b"26.10.9408.26.04"),
        ("8:26:04 26/10/2704", b"01.01.8508.26.04"),
        ("", b"01.01.8500.00.00"),
    ],
)
def test_exported_edf_labels_carry_the_start_and_come_back_in_place(tmp_path, when, header):
    record = wfdb(tmp_path, when)
    review = record.blank_review()
    review = replace(review, leads={"II": replace(review.leads["II"], regions=Regions([(0, 77, "rail")]))})
    write_edf_labels(review, record, tmp_path / "b.edf")
    assert (tmp_path / "b.edf").read_bytes()[168:184] == header
    assert read_edf_labels(tmp_path / "b.edf", record, (), []).leads == review.leads


def test_neither_the_date_nor_an_event_reaches_a_review_a_result_or_a_report(tmp_path):
    record = edf(tmp_path / "a.edf", date(1994, 10, 26), time(8), (5, 10, "noise"), (9, 0, "Quixote wakes"))
    labels = tmp_path / "labels.csv"
    labels.write_text("start_s,stop_s\n5,15\n")
    out = ["--out", str(tmp_path / "out"), "--jobs", "1"]
    assert main(["import", str(record), "--from", str(labels), "--rater", "ab"]) == 0
    assert main(["detect", str(record), "--detector", "redmond", *out]) == 0
    assert main(["export", str(record), "--rater", "ab", *out]) == 0
    written = [
        file for name in ("out", "reviews") for file in (tmp_path / name).rglob("*.*") if file.is_file()
    ]
    assert {"report.html", "a.edf.json"} <= {file.name for file in written}
    for file in written:
        assert not re.search(r"1994[-/. ]?(10|Oct)|26[./]10[./]|Quixote", file.read_text(encoding="utf-8"))

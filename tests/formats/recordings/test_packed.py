"""Workbooks and gzip files, which are read by the rules for text."""

import gzip
import io
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from ecgreview.formats.catalog import find_records, open_record
from ecgreview.formats.recordings.text import source
from ecgreview.formats.shared.progress import reporting_to
from ecgreview.model.errors import Cancelled, FileError
from ecgreview.model.work import Work
from tests.formats.recordings.layouts import MV, rows

HEADING = ("time (s)", "II (mV)")
TABLE = [HEADING, *((n / 250, value) for n, value in enumerate(MV.tolist()))]
CSV = ",".join(HEADING) + "\n" + rows("{s},{v}")
NOON = datetime(2024, 1, 2, 12)


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, table in enumerate(sheets):
        sheet = book.create_sheet(f"Jo Example {number}")
        for row in table:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


def with_member(content, name, change):
    result = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for each in old.namelist():
            new.writestr(each, change(old.read(each)) if each.endswith(name) else old.read(each))
    return result.getvalue()


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


def stamped(origin):
    return [("Time", "II (mV)"), *((origin + timedelta(seconds=s), value) for s, value in TABLE[1:])]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv.gz", lambda: gzip.compress(CSV.encode("utf-16"))),
        ("a.gz", lambda: gzip.compress(CSV[:999].encode()) + gzip.compress(CSV[999:].encode())),
        ("a.xlsx", lambda: workbook(TABLE)),
        ("a.xlsx", lambda: workbook([("Name", "Jo Example"), (), *TABLE])),
        ("a.xlsx", lambda: workbook([("Name", "Jo Example"), ("Age", 50)], [], TABLE)),
        ("a.xlsx", lambda: workbook([(None, *row) for row in TABLE])),
        ("a.xlsx", lambda: workbook(stamped(NOON))),
        ("a.xlsx", lambda: workbook(stamped(timedelta()))),
        ("a.xlsx", lambda: workbook([(line,) for line in CSV.splitlines()])),
        ("a.xlsx", lambda: workbook([[str(cell).replace(".", ",") for cell in row] for row in TABLE])),
    ],
    ids=["utf-16", "members", "plain", "title", "cover", "indented", "dates", "durations", "pasted", "texts"],
)
def test_packing_changes_neither_samples_nor_checksum(saved, tmp_path, name, content):
    path = saved(name, content())
    assert find_records(tmp_path) == [path]
    record = open_record(path)
    assert [(record.name, lead.name, lead.fs) for lead in record.leads] == [("a", "II", 250)]
    np.testing.assert_array_equal(record.leads[0].read(), MV)
    assert record.checksum == open_record(saved("plain.csv", CSV.encode())).checksum
    assert "Example" not in repr(record)


def test_sheets_are_recordings_by_number_and_a_number_is_never_in_doubt(saved, tmp_path):
    whole = [HEADING, *((n / 250, 1.344 if n == 9 else 12 + n % 5) for n in range(300))]
    saved("a.xlsx", workbook(TABLE, [("notes",)], whole))
    saved("~$a.xlsx", b"lock")
    saved("participants.xlsx", workbook([("name", "age"), ("Jo", 50)]))
    first, third = map(open_record, find_records(tmp_path))
    assert (first.name, third.name, third.leads[0].read()[9]) == ("a#1", "a#3", 1.344)
    assert "left out: 2" in first.notices[0]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv.gz", lambda: gzip.compress(CSV.encode())[:-20], "truncated or damaged gzip"),
        ("a.csv.gz", lambda: gzip.compress(b"1\n" * (1 << 19)) * 2000, "unpacks to more than"),
        ("a.edf.gz", lambda: gzip.compress(b"\x93NUMPY"), "is compressed NumPy.*unpack it"),
        ("a.xlsx", lambda: workbook(TABLE)[:-99], "truncated, damaged or not an Excel"),
        ("a.xlsx", lambda: b"\xd0\xcf\x11\xe0", "password"),
        ("a.xlsx", lambda: workbook([]), "is empty"),
        ("a.xlsx", lambda: workbook([range(2000)]), "more than 1024 columns"),
        (
            "a.xlsx",
            lambda: with_member(workbook(TABLE), "sheet1.xml", lambda old: old + bytes(40 << 20)),
            "unpacks",
        ),
        (
            "a.xlsx",
            lambda: with_member(
                workbook(TABLE), "sheet1.xml", lambda old: old.replace(b"<v>0.4<", b"<v>Jo Example<")
            ),
            "damaged",
        ),
        (
            "a.xlsx",
            lambda: with_member(
                workbook(TABLE), "sheet1.xml", lambda old: b'<!DOCTYPE a [<!ENTITY b "c">]>' + old
            ),
            "damaged",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_archive_is_refused_with_its_cause_and_none_of_its_text(saved, name, content, cause):
    with pytest.raises(FileError, match=cause) as refusal:
        open_record(saved(name, content()))
    assert "Example" not in str(refusal.value)


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz", "a.xlsx"])
def test_a_first_opening_shows_progress_and_can_be_cancelled(saved, monkeypatch, private_home, name):
    monkeypatch.setattr(source, "_BLOCK_CHARACTERS", 20_000)
    monkeypatch.setattr(source, "_IN_MEMORY_BYTES", 0)
    table = [HEADING, *enumerate(np.random.default_rng(0).normal(size=8000).tolist())]
    text = "".join(f"{first},{second}\n" for first, second in table).encode()
    path = saved(name, workbook(table) if "xlsx" in name else gzip.compress(text) if "gz" in name else text)
    stopping, shown = Work(lambda fraction: stopping.cancel()), []
    with reporting_to(stopping), pytest.raises(Cancelled):
        open_record(path)
    assert not [each for each in private_home.rglob("*") if each.is_file()]
    with reporting_to(Work(shown.append)):
        assert open_record(path).leads[0].samples == 8000
    assert shown == sorted(shown)
    assert shown[0] < shown[-1] <= 1

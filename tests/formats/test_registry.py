"""A format needs its own module and a line in the list, and nothing else."""

import csv
import sys
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtWidgets import QFileDialog

import ecgreview
from ecgreview.__main__ import main
from ecgreview.formats import registry
from ecgreview.formats.catalog import find_records, open_record
from ecgreview.formats.format import Format
from ecgreview.gui.commands.file import choose_records
from ecgreview.model.errors import FileError
from ecgreview.model.record import Channel, Record
from ecgreview.study.study import Study


def open_toy(path, options, name, line=1):
    """After a line that names the format, each line holds the seconds of one recording."""
    seconds = int(path.read_text().splitlines()[line])
    return Record(name, (Channel.from_array("II", np.sin(np.arange(250 * seconds) / 9), 250),))


def toy_parts(path, start):
    return {str(line): partial(open_toy, line=line) for line in range(1, len(start.splitlines()))}


@pytest.fixture(autouse=True)
def toy(monkeypatch):
    format = Format("Toy", ("toy",), open_toy, lambda start: start.startswith(b"%PDF toy"), parts=toy_parts)
    monkeypatch.setitem(sys.modules, "ecgreview.formats.recordings.toy", SimpleNamespace(FORMAT=format))
    monkeypatch.setattr(registry, "_MODULES", ("toy", *registry._MODULES))
    registry.formats.cache_clear()
    yield
    registry.formats.cache_clear()


def write_toy(path, *seconds):
    path.write_text("\n".join(map(str, ["%PDF toy", *seconds])))
    return path


def test_a_new_format_is_found_and_opened_whatever_its_files_are_called(tmp_path):
    names = ["1.2.840.17", "1.2.840.18", "a#b.toy", "bare", "c.TOY", "d.txt"]
    for name in names:
        write_toy(tmp_path / name, 3)
    (tmp_path / "RECORDS").write_text("bare")
    (tmp_path / "d.toy").write_text("%PDF toy\n3")
    assert [path.name for path in find_records(tmp_path)] == sorted([*names, "d.toy"])
    records = [entry.open() for entry in Study.open([tmp_path]).entries]
    assert [record.name for record in records] == [
        "1.2.840.17",
        "1.2.840.18",
        "a#b",
        "bare",
        "c",
        "d.toy",
        "d.txt",
    ]
    assert all(record.duration_s == 3 and not record.raters for record in records)
    assert open_record(tmp_path / "a#b").duration_s == 3


def test_messages_and_the_file_dialog_name_a_new_format(tmp_path, monkeypatch):
    with pytest.raises(FileError, match="a folder with Toy, WFDB"):
        Study.open([tmp_path])
    filters = []
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *given: filters.append(given[3]) or ([], ""))
    choose_records(None, tmp_path)
    assert "*.toy *.hea" in filters[0]


def test_each_recording_of_a_file_is_a_record_with_results_of_its_own(tmp_path):
    file = write_toy(tmp_path / "a.toy", 12, 20)
    assert (
        main(["detect", str(file), "--detector", "redmond", "--jobs", "1", "--out", str(tmp_path / "o")]) == 0
    )
    with (tmp_path / "o/quality.csv").open() as table:
        assert [row["record"] for row in csv.DictReader(table)] == ["a#1", "a#2"]
    first, second = Study.open([file]).entries
    assert first.stamp() != second.stamp()
    assert [ecgreview.open_record(tmp_path / name).duration_s for name in ("a.toy#1", "a#2")] == [12, 20]
    with pytest.raises(FileError, match=r"holds 2 recordings; name one, as in a\.toy#1"):
        ecgreview.open_record(file)
    with pytest.raises(FileError, match="has no recording '3'"):
        ecgreview.open_record(f"{file}#3")


def test_reviews_stay_with_their_recording_when_the_file_gains_another(tmp_path):
    (alone,) = Study.open([write_toy(tmp_path / "a.toy", 3)]).entries
    alone.save("ab", alone.open().blank_review(alone.open().checksum), None)
    first, second = Study.open([write_toy(tmp_path / "a.toy", 3, 4)]).entries
    assert first.review("ab", first.open())
    assert second.review("ab", second.open()) is None
    assert Study.open([tmp_path / "a.toy#2"]).entries[0].key == second.key == "a.toy#2"

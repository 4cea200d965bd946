"""No file that may be a recording is passed over in silence."""

import json

import numpy as np
import pytest

from ecgreview.__main__ import main
from ecgreview.formats.catalog import find_records
from ecgreview.model.errors import FileError
from ecgreview.study.study import Study

BINARY = bytes(range(256)) * 4
WAVE = np.round(np.sin(np.arange(3000) / 9), 3).tolist()
TABLE = "\n".join(map(str, WAVE)).encode()


def test_files_that_may_be_recordings_are_named_and_no_others(tmp_path):
    named = {
        "a.gdf": (BINARY, "is binary"),
        "bare": (BINARY, "is binary"),
        "export.zip": (b"PK\x03\x04" + BINARY, "ZIP"),
        "logger.asc": (TABLE, "table of samples"),
        "watch.json": (json.dumps({"signal": WAVE}).encode(), "JSON"),
        "cart.xml": (b"<?xml version='1.0'?><CardiologyXML><a/></CardiologyXML>", "is XML but not"),
    }
    silent = {
        **dict.fromkeys(("paper.pdf", "plot.png", "Thumbs.db", "a.csv.bak", "w.qrs", "q.hea--"), BINARY),
        **{"RECORDS": b"a\nw\n", "empty": b"", "orphan.atr": b"\1\4\0\0", "settings.xml": b"<a><b/></a>"},
        "model.json": json.dumps({"format_version": 1, "weights": WAVE}).encode(),
    }
    for name, content in (
        {"a.csv": TABLE, "w.hea": b""} | silent | {n: c for n, (c, _) in named.items()}
    ).items():
        (tmp_path / name).write_bytes(content)
    errors = []
    assert [path.name for path in find_records(tmp_path, errors)] == ["a.csv", "w.hea"]
    assert {error.path.name for error in errors} == set(named)
    assert all(named[error.path.name][1] in error.cause for error in errors)


def test_detect_names_them_on_the_terminal_and_in_the_report(tmp_path, capsys):
    (tmp_path / "in/deep").mkdir(parents=True)
    (tmp_path / "in/a.csv").write_bytes(TABLE)
    (tmp_path / "in/deep/b.gdf").write_bytes(BINARY)
    flags = ["--fs", "250", "--detector", "redmond", "--jobs", "1", "--out", str(tmp_path / "out")]
    assert main(["detect", str(tmp_path / "in"), *flags]) == 1
    assert "b.gdf: is binary" in capsys.readouterr().err
    report = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert ">deep/b.gdf<" in report
    assert "is binary" in report


def test_a_folder_of_nothing_else_names_them_too(tmp_path):
    for name in ("a.gdf", "b.gdf"):
        (tmp_path / name).write_bytes(BINARY)
    with pytest.raises(FileError, match=r"no recordings that can be read: a\.gdf, b\.gdf \(is binary"):
        Study.open([tmp_path])


def test_detect_accounts_for_every_device_file(data, tmp_path):
    main(
        [
            "detect",
            str(data / "devices"),
            "--detector",
            "redmond",
            "--first",
            "10",
            "--jobs",
            "1",
            "--out",
            str(tmp_path),
        ]
    )
    summary = json.loads((tmp_path / "detection.json").read_text(encoding="utf-8"))
    accounted = [*summary["checksums"], *(each["record"] for each in summary["left_out"])]
    assert len(accounted) == len(list((data / "devices").iterdir()))

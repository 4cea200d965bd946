import json
import subprocess
import sys

import pytest

from ecgreview.__main__ import main


def run(*arguments):
    return main([str(each) for each in arguments])


def test_info_describes_each_channel(data, capsys):
    assert run("info", data / "formats/text/chest_strap_dropout.txt", "--json") == 0
    shape = {"name": "ecg", "kind": "ecg", "fs": 130, "samples": 1300, "unit": "mV"}
    assert json.loads(capsys.readouterr().out)["channels"] == [
        shape | {"min": -0.632, "max": 0.902, "missing": 130}
    ]
    assert run("info", data / "mitdb/100") == 0
    assert "MLII  ecg   360  650000" in capsys.readouterr().out


def test_info_gives_null_for_a_lead_without_values(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("II\nnan\nnan\n")
    assert run("info", tmp_path / "a.csv", "--fs", 100, "--json") == 0
    (channel,) = json.loads(capsys.readouterr().out)["channels"]
    assert (channel["min"], channel["max"], channel["missing"]) == (None, None, 2)


@pytest.mark.parametrize(("name", "cause"), [("gone.edf", "does not exist"), ("a.csv", "--fs")])
def test_a_file_that_cannot_be_read_is_one_line_and_status_one(tmp_path, capsys, name, cause):
    (tmp_path / "a.csv").write_text("1\n2\n")
    assert run("info", tmp_path / name) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert name in line
    assert cause in line


@pytest.mark.parametrize("form", ["csv", "wfdb", "edf"])
def test_exported_labels_validate_perfectly_once_imported(data, tmp_path, form):
    study = [
        data / "tele/1.dat",
        data / "tele/10.dat",
        "--profile",
        "tele",
        "--reviews",
        tmp_path / "reviews",
    ]
    assert run("export", *study, "--rater", "visual", "--format", form, "--out", tmp_path / "out") == 0
    assert run("import", *study, "--from", tmp_path / "out", "--rater", "copy", "--algorithm") == 0
    assert run("validate", *study, "--reference", "visual", "--against", "copy", "--out", tmp_path / "v") == 0
    counts = json.loads((tmp_path / "v/summary.json").read_text())["counts"]
    assert (counts["fp"], counts["fn"], counts["tp"] > 3000) == (0, 0, True)


def test_opening_records_imports_nothing_slow():
    slow = {"wfdb", "scipy", "pandas", "requests"}
    code = f"import sys, ecgreview.label_exchange; print(*{slow} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )

"""Windows and its shells, by imitation."""

import io
import os
import shutil
import subprocess
import sys

import pytest

from ecgreview.__main__ import main


@pytest.fixture
def study(tmp_path):
    assert main(["synth", "--out", str(tmp_path / "study [1]"), "--count", "2", "--duration", "12"]) == 0
    return tmp_path / "study [1]"


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "held"),
    [
        ("detect --detector redmond --export-clean 1", "clean_stretches.csv"),
        ("validate --reference truth --detector redmond", "report.html"),
        ("beats --reference atr", "beats.json"),
        ("export --rater truth --format wfdb", "synthetic_0002.truth"),
    ],
)
def test_a_result_that_is_open_elsewhere_leaves_the_earlier_run_whole(
    study, tmp_path, capsys, hold_open, command, held
):
    name, *options = command.split()
    arguments = [name, str(study), *options, "--out", str(tmp_path / "out"), "--jobs", "1"]
    assert main(arguments) == 0
    before = contents(tmp_path / "out")
    assert not list((tmp_path / "out").rglob(".*"))
    main(["synth", "--out", str(study), "--count", "3", "--duration", "14", "--seed", "1"])
    capsys.readouterr()
    hold_open(held)
    assert main(arguments) == 1
    printed = capsys.readouterr()
    assert (f"{held}: cannot be written" in printed.err, printed.out) == (True, "")
    assert contents(tmp_path / "out") == before


def test_wildcards_are_expanded_when_the_shell_has_not(study, tmp_path, capsys):
    options = ["--rater", "truth", "--out", str(tmp_path / "out")]
    assert main(["export", str(study / "*_000?.hea"), *options]) == 0
    assert "Exported 2 of 2" in capsys.readouterr().out
    assert main(["export", str(study / "*.edf"), *options]) == 1
    assert "*.edf: does not exist" in capsys.readouterr().err


def test_a_name_outside_the_consoles_code_page_is_escaped(study, monkeypatch):
    shutil.copy(study / "synthetic_0001.hea", study / "心電図.hea")
    console = io.TextIOWrapper(io.BytesIO(), "cp437")
    monkeypatch.setattr(sys, "stdout", console)
    assert main(["info", str(study / "心電図.hea")]) == 0
    assert rb"\u5fc3\u96fb\u56f3" in console.buffer.getvalue()


def test_a_closed_pipe_ends_quietly(study):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ecgreview", "info", study / "synthetic_0001"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
